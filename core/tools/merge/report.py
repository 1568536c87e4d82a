"""What a merge did, for the log and the report."""

from __future__ import annotations

import math

import numpy as np

from ...io.lattice import Lattice
from ...io.writing import Band
from ...numerics.grid import Array
from ...report.page import Page
from ...runtime.progress import Progress
from .datums import Datum, misfit_of
from .overlaps import Overlap
from .parts import Part

NAMED = 4  # grids in one warning


def tell_of_datums(
    parts: list[Part], datums: list[Datum], overlaps: list[Overlap], unit: str, progress: Progress
) -> None:
    unit = f" {unit}".rstrip()
    for part, datum in list(zip(parts, datums))[1:]:
        if datum.group != datums[0].group:
            progress.warn_of(
                "mismatch",
                f'"{part.title}" touches no grid that leads to the first, so it is not on the '
                "first one's datum. Add a grid that bridges them, such as a regional one.",
            )
        if datum.offset or datum.tilt.any():
            tilted = ""
            if datum.tilt.any():
                east, north = 2 * datum.tilt
                tilted = f", and a tilt of {east:+.3g} to its east and {north:+.3g} to its north"
            progress.info(
                f'"{part.title}" gets an offset of {datum.offset:+.5g} ± '
                f"{math.sqrt(datum.variance):.2g}{unit}{tilted}."
            )
    _warn_of_unchecked(parts, overlaps, progress)
    for overlap in overlaps:
        names, before, after = _row(parts, datums, overlap)
        progress.info(
            f"Where {names} {'abut' if overlap.abutting else 'overlap'}, they differ by "
            f"{before}{unit} RMS as given, and by {after}{unit} on one datum."
        )


def _warn_of_unchecked(parts: list[Part], overlaps: list[Overlap], progress: Progress) -> None:
    """Name the grids that meet others only where a wrong unit or sign would not show."""
    met = {index for each in overlaps for index in (each.first, each.second)}
    checked = {index for each in overlaps if each.checked for index in (each.first, each.second)}
    titles = [f'"{parts[index].title}"' for index in sorted(met - checked)]
    if titles:
        more = f" and {len(titles) - NAMED} more" if len(titles) > NAMED else ""
        progress.warn_of(
            "weak-data",
            f"The unit and sign of {', '.join(titles[:NAMED])}{more} could not be checked, since "
            "the ground where the grids meet is too quiet or too small. Make sure that they are "
            "right.",
        )


class MergeReport(Page):
    def render(
        self,
        parts: list[Part],
        datums: list[Datum],
        overlaps: list[Overlap],
        merged: Band,
        lattice: Lattice,
    ) -> str:
        """`merged` is a thumbnail of the lattice."""
        self.figure(self.plots.draw_map(merged, "field", lattice, 1.0), merged.description)
        self.heading("Grids")
        self.table(
            ["Grid", "Height (m)", "Cell (m)", "Noise", "Offset", "Tilt east", "Tilt north"],
            (
                [part.title, *(f"{number:.5g}" for number in _figures(part, datum))]
                for part, datum in zip(parts, datums)
            ),
        )
        self.heading("Overlaps")
        self.paragraph(
            "Each pair is compared at the greater of its heights, on the coarser of its cells. The "
            "maps show the second grid less the first, on one datum. That misfit is feathered "
            "within the overlap, and stays as a step where grids only abut."
        )
        rows = [_row(parts, datums, overlap) for overlap in overlaps]
        self.table(["Grids", "RMS as given", "RMS on one datum"], rows)
        for overlap, (names, *_) in zip(overlaps, rows):
            misfit = Band(misfit_of(overlap, datums), names, merged.unit)
            ground = overlap.cells
            picture = self.plots.draw_map(misfit, "signed", ground.lattice, ground.dy / ground.dx)
            self.figure(picture, names)
        return self.html(f"{parts[0].title}: {merged.description}")


def _figures(part: Part, datum: Datum) -> list[float]:
    noise = float(f"{part.noise:.2g}")
    return [part.height, part.cell, noise, datum.offset, *2 * datum.tilt]


def _row(parts: list[Part], datums: list[Datum], overlap: Overlap) -> list[str]:
    def rms(values: Array) -> str:
        used = overlap.weights > 0
        return f"{np.sqrt(np.average(values[used] ** 2, weights=overlap.weights[used])):.3g}"

    names = f'"{parts[overlap.first].title}" and "{parts[overlap.second].title}"'
    return [names, rms(overlap.excess), rms(misfit_of(overlap, datums))]
