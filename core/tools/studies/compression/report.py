"""The report that compares wavelets with Fourier series."""

from __future__ import annotations

from collections.abc import Mapping

from ....io.writing import Band
from ....numerics.grid import Array
from ....reading.decimated import Overview
from ....report.page import Page
from ...wavelets.options import FAMILIES
from .comparison import STEP_BUDGET, STEP_SAMPLES, Compression

VALUE_BITS = 16  # a value's share of the storage: rounding to this is far below the errors shown
Scores = Mapping[str, list[Compression]]


class CompressionReport(Page):
    def render(self, data: Overview, scores: Scores, steps: Mapping[str, Array]) -> str:
        from . import plots as draw

        grid = data.grid
        unit = data.unit
        band = Band(grid.values, "", unit)
        caption = f"The {grid.shape[1]} x {grid.shape[0]} samples"
        self.figure(self.plots.draw_map(band, "field", data.lattice, grid.dy / grid.dx), caption)
        self.heading("Error against the numbers stored")
        for finding in findings(scores, unit):
            self.paragraph(finding)
        for caption, cost, count in (
            ("Positions not counted", "Real numbers stored", lambda s: s.numbers),
            ("Positions counted", f"Bytes, at {VALUE_BITS} bits to a number", _bytes),
        ):
            curves = {n: (list(map(count, r)), [s.rmse for s in r]) for n, r in scores.items()}
            self.figure(draw.errors(curves, cost, unit), caption, wide=True)
        rows = zip(*scores.values())
        self.table(
            ["RMSE with at most", *scores],
            ([f"{row[0].budget} numbers", *(f"{s.rmse:.3g}" for s in row)] for row in rows),
        )
        self.paragraph(
            "A complex coefficient is two numbers, and its conjugate is free. Every basis pays "
            "three for a plane. Coefficients are chosen by iterative thresholding and fitted by "
            "least squares to the cells with data. That is the best choice for the Fourier and "
            "cosine bases on a full rectangle; otherwise a longer search may find a better one."
        )
        self.heading("Overshoot at a step")
        overshoots = {name: row[0].step_overshoot for name, row in scores.items()}
        caption = f"A unit step of {STEP_SAMPLES} samples, from {STEP_BUDGET} numbers"
        self.figure(draw.steps(steps, overshoots), caption, wide=True)
        return self.html(f"Wavelets against Fourier series on {data.title}")


def findings(scores: Scores, unit: str) -> list[str]:
    """The best wavelet against the best series, at every third budget down from the largest."""

    def said(score: Compression) -> str:
        return f"{score.basis} (RMSE {f'{score.rmse:.3g} {unit}'.rstrip()})"

    found = []
    by_budget = list(zip(*scores.values()))
    for row in reversed(by_budget[::-3]):
        ranked = sorted(row, key=lambda score: score.rmse)
        wavelet = next(s for s in ranked if s.basis in FAMILIES.values())
        series = next(s for s in ranked if s.basis not in FAMILIES.values())
        found.append(
            f"With {row[0].budget} numbers the best wavelet is {said(wavelet)}, and the best "
            f"series is {said(series)}."
        )
    return found


def _bytes(score: Compression) -> float:
    return (VALUE_BITS * score.numbers + score.position_bits) / 8
