"""The report that compares the bases."""

from __future__ import annotations

import math
from dataclasses import astuple

from ....io.crs.parsing import parse_crs
from ....io.writing import Band
from ....reading.decimated import Overview
from ....reading.profile import Profile
from ....report.page import Page
from ....runtime.progress import Progress
from .boundary_derivatives import BORDER
from .scores import Figures, Samples, Score, Trial

# An error above this share of the data's own slope is little better than a guess of zero.
# It is not tuned.
UNRESOLVED = 0.5
COLUMNS = [
    f"{what} {where}" for what in ("Residual", "Slope", "Curvature") for where in ("inside", "edge")
]


class ComparisonReport(Page):
    """Tables and plots of every basis's trial."""

    def render(
        self, data: Overview | Profile, samples: Samples, trials: list[Trial], progress: Progress
    ) -> str:
        from . import plots as draw

        def show(png: bytes, caption: str, done: float) -> None:
            self.figure(png, caption, wide=True)
            progress.advance(done)

        unit = data.unit
        order = trials[0].scores[-1].order
        self.facts(_facts(data, samples, order))
        if isinstance(data, Profile):
            show(draw.profile(data), "The profile", 0.1)
        else:
            band = Band(data.grid.values, "", unit)
            aspect = data.grid.dy / data.grid.dx
            self.figure(self.plots.draw_map(band, "field", data.lattice, aspect), "The samples")
        self.heading("Findings")
        for finding in findings(samples, trials, unit):
            self.paragraph(finding)

        self.heading(f"Errors at order {order}")
        self.paragraph(_definitions(samples, unit))
        self._scores([trial.scores[-1] for trial in trials], samples.sizes)
        budget = min(trial.scores[-1].terms for trial in trials)
        within = [[s for s in trial.scores if s.terms <= budget] for trial in trials]
        if all(within):
            self.heading(f"Errors with at most {budget} terms")
            self.paragraph("At one order the bases differ in size. Here they have the same budget.")
            self._scores([scores[-1] for scores in within], samples.sizes)

        self.heading("Convergence")
        self.paragraph(
            "A curve that falls converges, one that levels off does not, and one that rises "
            "diverges. Above the dashed line a series is worse than a guess of zero. In the grey "
            "band the data's own derivative is too uncertain to tell the bases apart."
        )
        show(draw.convergence(samples, trials, "order", unit), "Against order", 0.3)
        show(draw.convergence(samples, trials, "terms", unit), "Against number of terms", 0.55)
        self.heading("Residuals")
        self.paragraph("The data less each series. Ringing shows as ripples that grow at an edge.")
        show(draw.residuals(samples, trials, unit), f"Residuals at order {order}", 0.8)
        self.heading("Derivatives at the edges")
        self.paragraph(
            "The term-wise slope of each series in colour, over the data's own in black. Each "
            "panel has its own scale. A cosine's slope is zero on the sides by construction, and "
            "a sine or a periodic series grows steeper there with every order. Cosine+sine is free "
            "to take any slope, and swings if the data has detail that its order cannot resolve."
        )
        show(draw.edge_slopes(samples, trials, unit), f"Slopes at order {order}", 1)
        return self.html(f"Bases compared on {data.title}")

    def _scores(self, scores: list[Score], sizes: Figures) -> None:
        rows = [
            [_name(s), str(s.order), str(s.terms), *map(_figure, (s.largest, *astuple(s.errors)))]
            for s in scores
        ]
        own = ["the data itself", "", "", "", *map(_figure, astuple(sizes))]
        self.table(["Basis", "Order", "Terms", "Largest residual", *COLUMNS], [*rows, own])


def findings(samples: Samples, trials: list[Trial], unit: str) -> list[str]:
    """What the scores say, for the log and the report."""
    scores = [score for trial in trials for score in trial.scores]
    sizes = samples.sizes
    said = []
    for key, words, per in (
        ("value_inside", "residual inside", ""),
        ("value_edge", "residual at the edges", ""),
        ("slope_edge", "error of the slope at the edges", " per m"),
    ):
        if math.isfinite(own := getattr(sizes, key)):
            errors = [getattr(score.errors, key) for score in scores]
            best = scores[errors.index(min(errors))]
            units = f" {unit}".rstrip() + per
            said.append(
                f"The least {words} is {min(errors):.3g}{units}, by {_name(best)} at order "
                f"{best.order} ({best.terms} terms). The data's own RMS there is {own:.3g}{units}."
            )
    if samples.is_profile:
        said.append(
            "A profile has only two edge samples, so one order can be best there by chance. Judge "
            "by the trend of the curves."
        )
    if samples.doubt(1) > UNRESOLVED * sizes.slope_edge:
        said.append(
            "The data is too rough from sample to sample to fix its own slope at the edges, so "
            "do not rank the bases by that figure. Continue the field upward first."
        )
    elif min(score.errors.slope_edge for score in scores) > UNRESOLVED * sizes.slope_edge:
        said.append(
            "No basis recovers the slope at the edges: the data has finer detail than these orders "
            "resolve. Raise the order, choose a smaller part, or continue the field upward first."
        )
    return said


def _facts(data: Overview | Profile, samples: Samples, order: int) -> dict[str, str]:
    rows, cols = samples.grid.shape
    grid = samples.grid
    if isinstance(data, Profile):
        crs = data.crs
        ends = " to ".join(f"({data.x[i]:.8g}, {data.y[i]:.8g})" for i in (0, -1))
        taken = f"{cols}, {grid.dx:.5g} m apart, along {samples.x[-1]:.0f} m from {ends}"
    else:
        crs = data.lattice.crs
        taken = f"{cols} x {rows}, {grid.dx:.5g} x {grid.dy:.5g} m apart"
        if data.stride != (1, 1):
            taken += f": one column in {data.stride[1]}, and one row in {data.stride[0]}"
    return {
        "Input": data.files[0],
        "CRS": parse_crs(crs).name if crs else "None, taken as metres",
        "Samples": taken,
        "Gaps": f"{(~samples.known).sum()} of the {samples.known.size} samples",
        "Fit": f"Plain least squares up to order {order}, with the data's mean taken off. The "
        "numbers in brackets are Haines's equations.",
    }


def _definitions(samples: Samples, unit: str) -> str:
    edges = "the first and the last sample"
    if not samples.is_profile:
        edges += " of each row and column, and derivatives there are taken across the edge"
    return (
        f"RMS errors in {unit or 'the unit of the raster'}, per metre for the slope and per square "
        f"metre for the curvature. The edges are {edges}. Inside leaves out {BORDER:.0%} at each "
        "end. Term-wise derivatives are compared with differences of the data: at an edge, with "
        "the cubic through the outermost four samples. A fifth sample would change that slope by "
        f"{_figure(samples.doubt(1))} and that curvature by {_figure(samples.doubt(2))}, so "
        "smaller errors mean little. The last row is the error of a series that is zero."
    )


def _name(score: Score) -> str:
    return f"{score.basis} ({score.equation})"


def _figure(value: float) -> str:
    return "unknown" if math.isnan(value) else f"{value:.3g}"
