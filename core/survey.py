"""Reading a rectangle of a raster, with a margin around it, ready to be fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .errors import RectharmError
from .ground.conformal import Conformal, distortion
from .ground.footprint import Footprint, measure
from .ground.frame import Frame, OwnCells
from .harmonics.fit import plan_levels
from .harmonics.grid import Array, Grid, Shape, Window
from .memory import MB, require_memory
from .progress import SILENT, Progress
from .raster.crs import stated_crs
from .raster.lattice import Lattice, window_of
from .raster.picking import files_behind, unit_of
from .raster.source import open_source
from .raster.values import read_values, working_type
from .selection import Selection

FEWEST_CELLS = 4  # along each side
# Cells that agree to within this share are used as they are, at a cost of about that much error.
EVEN_ENOUGH = 0.0025
# Degrees from the centre to the farthest cell. At the first the scale varies by 1%; at the second
# by a half, and a hemisphere is beyond it.
CONTINENTAL, TOO_WIDE = 11.5, 70.0
# The automatic margin is the largest of these, since the error from what lies beyond it falls
# only as one over its width. It is cut to FARTHEST_MARGIN metres, where curvature costs as much.
MARGIN_CELLS, MARGIN_SIDES, MARGIN_HEIGHTS, FARTHEST_MARGIN = 256, 0.25, 20, 500e3
LEAST_MARGIN_CELLS = 16


@dataclass(frozen=True)
class Survey:
    """The data that was read, and the cells of it (`wanted`) on which results are given.

    It is turned upright, so that the order of a file's rows cannot change a result.
    `result_lattice` has the wanted cells in the file's order.
    """

    title: str
    unit: str
    grid: Grid
    lattice: Lattice
    wanted: Window
    result_lattice: Lattice
    frame: Frame
    footprint: Footprint
    result_type: type[np.floating]
    files: tuple[str, ...]

    @property
    def values(self) -> Array:
        """The input on the wanted cells."""
        return self.grid.values[self.wanted.slices]

    @property
    def margin(self) -> float:
        """The widest margin that was read on any side, in metres."""
        wanted, grid = self.wanted, self.grid
        rows = max(wanted.row, grid.shape[0] - wanted.row - wanted.rows)
        cols = max(wanted.col, grid.shape[1] - wanted.col - wanted.cols)
        return max(rows * grid.dy, cols * grid.dx)

    def holding(self, values: Array) -> Survey:
        """The same cells with other values."""
        survey = replace(self, grid=replace(self.grid, values=values))
        _check_data(survey)
        return survey


def read_survey(
    selection: Selection, height: float = 0.0, maps: int = 1, progress: Progress = SILENT
) -> Survey:
    """Read for products `height` metres away, with memory to spare for `maps` of them at once."""
    source, title = selection.source, selection.source.title
    with open_source(source) as dataset:
        whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
        rectangle = window_of(whole, selection.rectangle, title)
        if min(rectangle.shape) < FEWEST_CELLS:
            raise _too_few(f"{rectangle.cols} x {rectangle.rows}", title)
        own = measure(whole.cut(rectangle))
        _check_flat(own, title, "Pick a smaller rectangle.")
        window, footprint = _with_margin(whole, rectangle, own, selection, height)
        lattice, wanted = whole.cut(window).upright(), _within(window, rectangle, whole.flip)
        frame: Frame = OwnCells(lattice, footprint)
        if footprint.unevenness > EVEN_ENOUGH:
            frame = Conformal(lattice, footprint, wanted)

        size = np.dtype(working_type(dataset, source.band)).itemsize
        require_memory(
            _bytes_needed(window.shape, frame.resampled_shape, size, maps),
            selection.memory,
            f'Fitting {window.cols:,} x {window.rows:,} cells of "{title}"',
            "Pick a smaller rectangle or margin, or resample the raster to larger cells.",
        )
        values = read_values(dataset, source, window, whole.columns_around, progress)
        double = dataset.dtypes[source.band - 1] == "float64"
        survey = Survey(
            title,
            unit_of(dataset, source),
            Grid(values[whole.flip], footprint.dx, footprint.dy),
            lattice,
            wanted,
            whole.cut(rectangle),
            frame,
            footprint,
            np.float64 if double else np.float32,
            files_behind(dataset, source),
        )
    _check_data(survey)
    progress.info(
        f'Read {window.cols} x {window.rows} cells of "{title}", for a result of {wanted.cols} x '
        f"{wanted.rows}. {frame.description}"
    )
    if own.radius > CONTINENTAL:
        progress.warn(
            f"The rectangle is continental, and the method treats the Earth as flat: scale varies "
            f"by {distortion(own.radius):.1%} across it. Heights are out by up to that share, and "
            "the longest wavelengths by more. A smaller rectangle avoids this."
        )
    return survey


def _within(window: Window, part: Window, flip: tuple[slice, slice]) -> Window:
    """Where a part lies in a window, once the window is flipped."""
    row, col = part.row - window.row, part.col - window.col
    row = row if flip[0].step > 0 else window.rows - part.rows - row
    col = col if flip[1].step > 0 else window.cols - part.cols - col
    return Window(row, col, *part.shape)


def _too_few(cells: str, title: str) -> RectharmError:
    return RectharmError(
        f'The rectangle holds too few cells of "{title}": only {cells}. Pick one with data on at '
        f"least {FEWEST_CELLS} x {FEWEST_CELLS}."
    )


def _check_flat(footprint: Footprint, title: str, remedy: str) -> None:
    if np.isnan([footprint.radius, footprint.unevenness]).any():
        raise RectharmError(
            f'Some cells of "{title}" are not on the globe in its CRS. Check the CRS. {remedy}'
        )
    if footprint.radius > TOO_WIDE:
        raise RectharmError(
            f'This much of "{title}" spans nearly a hemisphere or more, and the method treats the '
            f"Earth as flat. {remedy}"
        )


def _check_data(survey: Survey) -> None:
    known = np.isfinite(survey.values)
    if not known.any():
        raise RectharmError(
            f'"{survey.title}" has no data in the rectangle. Draw it where the layer has values.'
        )
    count, rows, cols = map(np.count_nonzero, (known, known.any(axis=1), known.any(axis=0)))
    if min(rows, cols) < FEWEST_CELLS or count < FEWEST_CELLS**2:
        raise _too_few(f"{count} with data, in {cols} columns and {rows} rows", survey.title)


def _with_margin(
    whole: Lattice, rectangle: Window, own: Footprint, selection: Selection, height: float
) -> tuple[Window, Footprint]:
    margin = selection.margin
    if margin is not None:
        if not 0 <= margin < math.inf:
            raise RectharmError(f"The margin is {margin}. Give 0 or more metres, or leave it out.")
        window = _grown(whole, rectangle, margin, own)
        footprint = measure(whole.cut(window))
        _check_flat(footprint, selection.source.title, "Set a smaller margin.")
        return window, footprint

    cell = math.sqrt(own.dx * own.dy)
    side = cell * math.sqrt(rectangle.rows * rectangle.cols)
    margin = max(MARGIN_CELLS * cell, MARGIN_SIDES * side, min(MARGIN_HEIGHTS * abs(height), side))
    margin = min(margin, max(FARTHEST_MARGIN, LEAST_MARGIN_CELLS * cell))
    while (window := _grown(whole, rectangle, margin, own)) != rectangle:
        footprint = measure(whole.cut(window))
        if footprint.radius <= TOO_WIDE and np.isfinite(footprint.unevenness):
            return window, footprint
        margin = margin / 2 if margin > cell else 0
    return rectangle, own


def _grown(whole: Lattice, rectangle: Window, margin: float, own: Footprint) -> Window:
    rows, cols, around = (
        math.ceil(margin / own.dy),
        math.ceil(margin / own.dx),
        whole.columns_around,
    )
    if around:  # a ring needs only enough overlap to hide its seam
        cols = min(cols, max(around - rectangle.cols, 0) // 2 + LEAST_MARGIN_CELLS)
    wide = rectangle.grown(rows, cols)
    top, bottom = max(wide.row, 0), min(wide.row + wide.rows, whole.shape[0])
    left, right = wide.col, wide.col + wide.cols
    if not around:
        left, right = max(left, 0), min(right, whole.shape[1])
    return Window(top, left, bottom - top, right - left)


def _bytes_needed(shape: Shape, resampled: Shape | None, size: int, maps: int) -> float:
    """The peak, from the arrays that live at once. A test holds it to what is measured."""

    def fitting(shape: Shape) -> float:
        _, (rows, cols) = plan_levels(shape)
        return size * (float(rows) * cols + shape[0] * cols + 2.0 * shape[0] * shape[1])

    cells = float(shape[0]) * shape[1]
    needed = 150 * MB + fitting(shape) + (1 + maps) * size * cells
    return needed + (
        fitting(resampled) + 8.0 * math.prod(resampled) + 60 * cells if resampled else 0
    )
