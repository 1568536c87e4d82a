"""A raster's contours at a round interval, thinned on steep slopes as a draughtsman would."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..datatypes.selection import Selection, Source
from ..errors import RectharmError
from ..numerics.contours import zero_contour
from ..numerics.grid import Array
from ..numerics.round_values import multiples, round_above
from ..reading.decimated import read_overview
from ..runtime.progress import SILENT

MOST_CELLS = 900  # along a side: about three to a millimetre on an A3 page
INDEX_EVERY = 5
LEVELS = 30  # at most, between the 2nd and 98th percentiles, at the automatic interval
MOST_LEVELS = 500
# As shares of the map's longer side, which is about 250 mm on an A3 page.
CLOSEST = 1 / 450  # lines that would lie closer are left out
USUAL_GAP = 1 / 130  # which the automatic interval keeps over three quarters of the map
SHORTEST = 1 / 90


@dataclass(frozen=True)
class ContourLine:
    """Its `path` has (x, y) rows in the raster's CRS. Every fifth level is an index contour."""

    level: float
    is_index: bool
    path: Array


@dataclass(frozen=True)
class Contours:
    interval: float
    unit: str
    lines: list[ContourLine]


def trace_contours(source: Source, interval: float | None = None) -> Contours:
    """The `interval` is in the raster's unit. By default it is a round one that suits the map."""
    overview = read_overview(Selection(source), MOST_CELLS, SILENT)
    grid = overview.grid
    values = grid.values.astype(float)
    if min(values.shape) < 2 or np.nanmin(values) == np.nanmax(values):
        raise RectharmError(f'"{source.title}" is flat, or one cell wide, so it has no contours.')
    side = max(values.shape[0] * grid.dy, values.shape[1] * grid.dx)
    slopes = np.nan_to_num(np.hypot(*np.gradient(values, grid.dy, grid.dx)))
    interval = interval or _automatic_interval(values, slopes, side)
    low, high = np.nanpercentile(values, [2, 98])
    if (high - low) / interval > MOST_LEVELS:
        raise RectharmError(
            f'An interval of {interval:g} gives "{source.title}" over {MOST_LEVELS} contours. Give '
            f"{round_above((high - low) / MOST_LEVELS):g} or more, or leave it out."
        )
    # A spike has any number of levels, none of which would be drawn.
    drawable = values[(slopes * CLOSEST * side <= INDEX_EVERY * interval) & np.isfinite(values)]
    lines = []
    for level in _levels(drawable, interval):
        is_index = round(level / interval) % INDEX_EVERY == 0
        steepest = interval * (INDEX_EVERY if is_index else 1) / (CLOSEST * side)
        contour = zero_contour(values - level)
        for points in contour.lines(contour.sample(slopes)[contour.start] <= steepest):
            rows = contour.rows[points]
            cols = contour.cols[points]
            if np.hypot(grid.dy * np.diff(rows), grid.dx * np.diff(cols)).sum() >= SHORTEST * side:
                path = np.column_stack(overview.lattice.centres(rows, cols))
                lines.append(ContourLine(level, is_index, path))
    return Contours(interval, overview.unit, lines)


def _automatic_interval(values: Array, slopes: Array, side: float) -> float:
    low, high = np.nanpercentile(values, [2, 98])
    spread = high - low or np.nanmax(values) - np.nanmin(values)
    steep = np.percentile(slopes[np.isfinite(values)], 75)
    return round_above(float(max(spread / LEVELS, steep * USUAL_GAP * side)))


def _levels(values: Array, interval: float) -> list[float]:
    """Those within an index interval of some value."""
    bands = np.unique(np.round(values / (INDEX_EVERY * interval))).tolist()
    ends = (((n - 1) * INDEX_EVERY * interval, (n + 1) * INDEX_EVERY * interval) for n in bands)
    return sorted({level for low, high in ends for level in multiples(interval, low, high)})
