"""Which cells of a raster a job is to read, worked out from its header alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..datatypes.selection import Selection, Source
from ..errors import RectharmError
from ..harmonics.fit import plan_levels
from ..io.access import Dataset
from ..io.crs.stated import stated_crs
from ..io.history import NO_HISTORY, History
from ..io.lattice import Lattice, window_of
from ..io.opening import files_behind, open_source
from ..io.provenance import reduction_of
from ..io.read_cells import unit_of
from ..io.transform import Affine
from ..io.values import read_values, working_type
from ..numerics.grid import Array, Shape, Window
from ..projection.by_rows import ByRows, goes_by_rows
from ..projection.footprint import Footprint, measure
from ..projection.frame import Frame, OwnCells
from ..projection.placement import Placement
from ..projection.stereographic import Conformal, distortion
from ..runtime.memory import MB, require_memory
from ..runtime.naming import with_setting
from ..runtime.progress import SILENT, Progress

FEWEST_CELLS = 4  # along each side
# Cells that agree to within this share are used as they are, at a cost of about that much error.
EVEN_ENOUGH = 0.0025
# Degrees from the centre to the farthest cell. At the first the scale varies by 1%; at the second
# by a half, and a hemisphere is beyond it.
CONTINENTAL = 11.5
TOO_WIDE = 70.0
# The automatic margin is the largest of these, since the error from what lies beyond it falls
# only as one over its width. It is cut to FARTHEST_MARGIN metres, where curvature costs as much.
MARGIN_CELLS = 256
MARGIN_SIDES = 0.25
MARGIN_HEIGHTS = 20
FARTHEST_MARGIN = 500e3
LEAST_MARGIN_CELLS = 16
BASE_MEMORY = 150 * MB  # the packages, and a fit's work on small arrays


@dataclass(frozen=True)
class Plan:
    """The `window` to read and the `rectangle` to give results on, among the `whole`'s cells.

    Both may run past its edges. `radius` is the rectangle's, and `footprint` the window's. Uneven
    cells are resampled, unless they are taken `by_rows`. The field may be `reduced` to the "pole"
    or the "equator" already.
    """

    source: Source
    unit: str
    whole: Lattice
    window: Window
    rectangle: Window
    footprint: Footprint
    radius: float
    working_type: type[np.floating]
    result_type: type[np.floating]
    files: tuple[str, ...]
    reduced: str = ""
    history: History = NO_HISTORY
    by_rows: bool = False

    @property
    def title(self) -> str:
        return self.source.title

    @property
    def lattice(self) -> Lattice:
        """The window's cells, upright."""
        return self.whole.cut(self.window).upright()

    @property
    def wanted(self) -> Window:
        """The rectangle's place among the window's upright cells."""
        return _within(self.window, self.rectangle, self.whole.flip)

    @property
    def margin(self) -> float:
        """The widest margin on any side, in metres."""
        wanted = self.wanted
        window = self.window
        rows = max(wanted.row, window.rows - wanted.row - wanted.rows)
        cols = max(wanted.col, window.cols - wanted.col - wanted.cols)
        return max(rows * self.footprint.dy, cols * self.footprint.dx)

    @property
    def resampled(self) -> bool:
        return self.footprint.unevenness > EVEN_ENOUGH and not self.by_rows

    @property
    def cell_bytes(self) -> int:
        return np.dtype(self.working_type).itemsize

    @property
    def blending_arrays(self) -> int:
        """The maps' worth of memory that a product takes beyond its own, if it is made by rows."""
        return 2 if self.by_rows else 0

    def part(self, at: Window) -> Plan:
        """The plan for reading only some of the upright cells."""
        cells = _within(Window(0, 0, *self.window.shape), at, self.whole.flip)
        cells = cells.moved(self.window.row, self.window.col)
        return replace(self, window=cells, rectangle=cells)

    def coarsened(self, stride: Shape) -> Plan:
        """The plan of a raster that has one cell for each whole block of the upright window."""
        window = Window(0, 0, self.window.rows // stride[0], self.window.cols // stride[1])
        cells = self.lattice.transform * Affine.scale(stride[1], stride[0])
        dx, dy = self.footprint.dx * stride[1], self.footprint.dy * stride[0]
        return replace(
            self,
            whole=replace(self.whole, shape=window.shape, transform=cells),
            window=window,
            rectangle=window,
            footprint=replace(self.footprint, dx=dx, dy=dy),
        )

    def frame(self, like: Placement | None = None) -> Frame:
        """`like` is the frame of a larger plan, whose scale this one is to share."""
        if self.resampled:
            true_scale = like.true_scale if like else None
            return Conformal(self.lattice, self.footprint, self.wanted, true_scale)
        return (ByRows if self.by_rows else OwnCells)(self.lattice, self.footprint)

    def by_rows_if_suited(self) -> Plan:
        return replace(self, by_rows=self.resampled and goes_by_rows(self.lattice, self.footprint))

    def bytes_needed(self, frame: Frame, maps: int) -> float:
        """The job's peak memory in bytes. A test compares it with what is measured."""
        maps += self.blending_arrays
        shape = self.window.shape
        return BASE_MEMORY + array_bytes(shape, frame.resampled_shape, self.cell_bytes, maps)

    def require(self, needed: float, memory: float | None, why: str = "") -> None:
        require_memory(
            needed,
            memory,
            f'Fitting {self.window.cols:,} x {self.window.rows:,} cells of "{self.source.title}"',
            f"{why or 'This job cannot be done in tiles.'} Pick a smaller rectangle or margin, or "
            "resample the raster to larger cells.",
        )

    def read(self, dataset: Dataset, progress: Progress) -> Array:
        """The window's values, upright. Cells off the raster have none."""
        around = self.whole.columns_around
        inside = _clipped(self.whole, self.window)
        if inside == self.window:
            return read_values(dataset, self.source, inside, around, progress)[self.whole.flip]
        values = np.full(self.window.shape, np.nan, self.working_type)
        if min(inside.shape) > 0:
            place = inside.moved(-self.window.row, -self.window.col).slices
            values[place] = read_values(dataset, self.source, inside, around, progress)
        return values[self.whole.flip]

    def announce(self, frame: Frame, progress: Progress) -> None:
        window = self.window
        wanted = self.rectangle
        cut = "" if wanted == window else f", for a result of {wanted.cols} x {wanted.rows}"
        progress.info(
            f'Read {window.cols} x {window.rows} cells of "{self.source.title}"{cut}. '
            + frame.description
        )
        if self.radius > CONTINENTAL:
            cost = "the longest wavelengths are out"
            if not self.by_rows:
                cost = (
                    f"scale varies by {distortion(self.radius):.1%} across it. Heights are out by "
                    "up to that share, and the longest wavelengths by more"
                )
            progress.warn_of(
                "flat-earth",
                f"The rectangle is continental, and the method treats the Earth as flat: {cost}. "
                "A smaller rectangle avoids this.",
            )


def plan_reading(
    dataset: Dataset, selection: Selection, height: float, extension: float, progress: Progress
) -> Plan:
    """Plan for products `height` metres away, on the rectangle grown by `extension` metres."""
    source, title = selection.source, selection.source.title
    whole, rectangle, own = _rectangle(dataset, selection, progress)
    window, footprint = _with_margin(whole, rectangle, own, selection, height)
    if extension:
        rectangle, window = _extended(whole, rectangle, window, extension, own)
        footprint = measure(whole.cut(window))
        _check_flat(footprint, title, f"Set a smaller extension{with_setting('extension')}.")
    double = dataset.bands[source.band - 1].dtype == "float64"
    return Plan(
        source,
        unit_of(dataset, source),
        whole,
        window,
        rectangle,
        footprint,
        own.radius,
        working_type(dataset, source.band),
        np.float64 if double else np.float32,
        files_behind(dataset, source),
        reduction_of(dataset, source.band),
        History.of(dataset, source),
    )


def measure_rectangle(selection: Selection) -> tuple[Window, Footprint]:
    """Measure the selected cells without reading values, for a recipe that depends on them."""
    with open_source(selection.source) as dataset:
        return _rectangle(dataset, selection, SILENT)[1:]


def _rectangle(
    dataset: Dataset, selection: Selection, progress: Progress
) -> tuple[Lattice, Window, Footprint]:
    source, title = selection.source, selection.source.title
    whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
    rectangle = window_of(whole, selection.rectangle, title)
    if min(rectangle.shape) < FEWEST_CELLS:
        raise too_few(f"{rectangle.cols} x {rectangle.rows}", title)
    own = measure(whole.cut(rectangle))
    _check_flat(own, title, "Pick a smaller rectangle.")
    return whole, rectangle, own


def _within(window: Window, part: Window, flip: tuple[slice, slice]) -> Window:
    """Where a part lies in a window, once the window is flipped."""
    row, col = part.row - window.row, part.col - window.col
    row = row if flip[0].step > 0 else window.rows - part.rows - row
    col = col if flip[1].step > 0 else window.cols - part.cols - col
    return Window(row, col, *part.shape)


def too_few(cells: str, title: str) -> RectharmError:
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


def _with_margin(
    whole: Lattice, rectangle: Window, own: Footprint, selection: Selection, height: float
) -> tuple[Window, Footprint]:
    margin = selection.margin
    if margin is not None:
        if not 0 <= margin < math.inf:
            raise RectharmError(f"The margin is {margin}. Give 0 or more metres, or leave it out.")
        window = _grown(whole, rectangle, margin, own)
        footprint = measure(whole.cut(window))
        _check_flat(
            footprint, selection.source.title, f"Set a smaller margin{with_setting('margin')}."
        )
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
    rows, cols = math.ceil(margin / own.dy), math.ceil(margin / own.dx)
    if around := whole.columns_around:  # a ring needs only enough overlap to hide its seam
        cols = min(cols, max(around - rectangle.cols, 0) // 2 + LEAST_MARGIN_CELLS)
    return _clipped(whole, rectangle.grown(rows, cols))


def _clipped(whole: Lattice, window: Window) -> Window:
    ring = Window(0, window.col, whole.shape[0], window.cols)
    return window.within(ring if whole.columns_around else Window(0, 0, *whole.shape))


def _extended(
    whole: Lattice, rectangle: Window, window: Window, extension: float, own: Footprint
) -> tuple[Window, Window]:
    """The rectangle grown, off the raster if need be, and the window grown to hold it."""
    rows, cols = (math.ceil(extension / cell - 1e-3) for cell in (own.dy, own.dx))
    if max(rows, cols) > 2 * max(rectangle.shape):
        raise RectharmError(
            f"An extension of {extension:g} m is over twice the rectangle's size, and the data "
            "says nothing of the field so far away. Give less."
        )
    wide = rectangle.grown(rows, cols)
    if whole.past_poles(wide):
        raise RectharmError("The extension would pass a pole. Give less.")
    return wide, wide.around(window)


def array_bytes(shape: Shape, resampled: Shape | None, size: int, maps: int) -> float:
    """The arrays that live at once in a fit and its `maps`, at `size` bytes to a cell."""

    def fitting(shape: Shape) -> float:
        _, (rows, cols) = plan_levels(shape)
        return size * (float(rows) * cols + shape[0] * cols + 2.0 * shape[0] * shape[1])

    cells = float(shape[0]) * shape[1]
    needed = fitting(shape) + (1 + maps) * size * cells
    resampling = fitting(resampled) + 8.0 * math.prod(resampled) + 60 * cells if resampled else 0
    return needed + resampling
