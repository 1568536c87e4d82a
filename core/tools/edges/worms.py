"""Worms (multiscale edges): the maxima of the horizontal gradient at one height."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...numerics.contours import Contour, zero_contour
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...runtime.progress import Progress
from .cell_gradient import Cells
from .noise_levels import noise_level

# A worm's points must exceed this many deviations of the gradient's noise. Noise alone does so
# in exp(-9) of the cells.
ABOVE_NOISE = 3.0
# A line is followed down to this share of the least strength, so that it does not break up.
# It is not tuned.
FADING = 0.5
# A shorter line, in cells or in heights, has no direction that the data could show.
SHORTEST_CELLS = 5.0
SHORTEST_HEIGHTS = 1.0
# The automatic heights double from one cell, up to this share of the data's shorter side.
HIGHEST = 1 / 12
FEWEST_HEIGHTS = 3
MOST_HEIGHTS = 7
# Lines weaker than this share of the RMS gradient at their height are left out. Chosen by eye on
# the Blanca and Gabbs surveys.
WEAKEST = 0.5


@dataclass(frozen=True)
class Worm:
    """A line of (x, y) in the CRS, its mean horizontal gradient and its length in metres.

    The field is higher on its right, as one walks along it on the ground.
    """

    path: Array
    height: float
    strength: float
    length: float


def automatic_heights(field: Field) -> list[float]:
    """Round numbers of metres, each twice the last."""
    series = field.fit.native_model.series
    rows, cols = field.fit.native_model.shape
    top = HIGHEST * min(rows * series.dy, cols * series.dx)
    cell = float(f"{field.cell:.2g}")
    heights = [cell * 2.0**i for i in range(MOST_HEIGHTS)]
    return [h for i, h in enumerate(heights) if i < FEWEST_HEIGHTS or h <= top]


def find_worms(field: Field, cells: Cells, weakest: float, progress: Progress) -> list[Worm]:
    """Where the horizontal gradient H peaks along its own direction n: n·∇H falls through zero."""
    x, y = (field.in_frame(axis, progress.share(i, 6)) for i, axis in enumerate("xy"))
    gradient = np.hypot(x, y)
    heading = np.arctan2(y, x)
    east, north = np.cos(heading), np.sin(heading)
    terms = {"xx": east * east, "xy": 2 * east * north, "yy": north * north}
    bend = sum(
        weight * field.in_frame(axes, progress.share(2 + i, 6))
        for i, (axes, weight) in enumerate(terms.items())
    )
    contour = zero_contour(np.asarray(bend))
    strength = contour.sample(gradient)
    least = weakest * _rms(gradient)
    rounding = np.finfo(gradient.dtype).eps * np.nanmax(np.abs(field.fit.survey.values))
    noise = max(ABOVE_NOISE * noise_level(field, 1), rounding / field.cell)
    # A regional slope is strong everywhere, and noise alone would draw peaks on it.
    local = np.hypot(x - np.nanmedian(x), y - np.nanmedian(y))
    strong = strength > max(FADING * least, noise)
    strong &= contour.sample(local) > max(FADING * weakest * _rms(local), noise)
    kept = _peaks(contour, field, cells) & strong[contour.start] & strong[contour.end]
    lines = contour.lines(kept)
    if not lines:
        return []

    order = np.concatenate(lines)
    stops = np.cumsum([len(line) for line in lines])
    starts = np.append(0, stops[:-1])
    rows = contour.rows[order]
    cols = contour.cols[order]
    travelled = np.append(0, np.cumsum(cells.steps(rows, cols)))
    lengths = travelled[stops - 1] - travelled[starts]
    means = np.add.reduceat(strength[order], starts) / (stops - starts)
    shortest = max(SHORTEST_CELLS * field.cell, SHORTEST_HEIGHTS * field.height)
    places = np.column_stack(cells.lattice.centres(rows, cols))
    way = -1 if cells.lattice.mirrored else 1
    return [
        Worm(places[starts[i] : stops[i]][::way], field.height, float(means[i]), float(lengths[i]))
        for i in np.flatnonzero((lengths >= shortest) & (means >= least))
    ]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.nanmean(np.square(values, dtype=float))))


def _peaks(contour: Contour, field: Field, cells: Cells) -> Array:
    """The steps that cross a peak and not a trough: the field rises to their right at both ends."""
    down, across = (contour.sample(slope) for slope in cells.slopes(field))
    start, end = contour.start, contour.end
    rows, cols = (place[end] - place[start] for place in (contour.rows, contour.cols))
    start_rises, end_rises = (down[at] * cols - across[at] * rows > 0 for at in (start, end))
    return start_rises & end_rises
