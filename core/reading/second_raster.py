"""A second raster, on any grid and in any CRS, read onto the cells of the first."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import ndimage

from ..datatypes.selection import Source
from ..errors import RectharmError
from ..io.access import Dataset
from ..io.crs.hints import hinted_crs
from ..io.crs.parsing import parse_crs
from ..io.crs.stated import stated_crs
from ..io.lattice import Lattice, border
from ..io.opening import open_source
from ..io.provenance import reduction_of
from ..io.read_cells import unit_of
from ..io.transform import Affine
from ..io.values import read_values, working_type
from ..numerics.coarse_cells import block_means
from ..numerics.grid import Array, Window
from ..projection.placement import Placement, is_placed
from ..projection.warp import APRON, Positions, resample
from ..runtime.memory import require_memory
from ..runtime.progress import SILENT, Progress, counting_cells

COINCIDENT = 1e-4  # cells: centres that are this near are the same
FINER = 1.5  # with this many cells to one of the input's, they are averaged
THINNED = 4  # and far finer ones are first block-averaged, to no fewer than this many
AT_ONCE = 1 << 22  # the most cells to read
NARROWEST = 8  # the fewest cells across a piece of the input
SAMPLES = 65  # along each side of the input, to find the window


@dataclass(frozen=True)
class Overlay:
    """Values on the cells that were asked for, NaN where the raster has none."""

    values: Array
    unit: str


def read_overlay(source: Source, onto: Lattice, progress: Progress = SILENT) -> Overlay:
    """Cells that coincide are copied, much finer ones are averaged, and the rest is a spline."""
    with open_source(source, progress) as dataset:
        raster = SecondRaster(dataset, source, onto.crs, progress)
        values = raster.on(Placement(onto), progress)
    if np.isnan(values).all():
        raise elsewhere(source.title)
    return Overlay(values, raster.unit)


class SecondRaster:
    """An open raster that is to go with an input in this `crs`."""

    def __init__(
        self, dataset: Dataset, source: Source, crs: str | None, progress: Progress
    ) -> None:
        self._dataset = dataset
        self._source = source
        self.whole = second_lattice(dataset, source, progress)
        self.unit = unit_of(dataset, source)
        self.reduced = reduction_of(dataset, source.band)
        if is_placed(self.whole.crs) != is_placed(crs):
            progress.warn_of(
                "crs",
                f'Only one of "{source.title}" and the input has a CRS, so both are taken to have '
                "the same coordinates.",
            )

    def on(self, onto: Placement, progress: Progress) -> Array:
        """NaN where it has no data. Only what is needed is read, and never much at once."""
        with counting_cells(progress, exact=False) as counting:
            return self._in_pieces(onto, counting)

    def _in_pieces(self, onto: Placement, progress: Progress) -> Array:
        shape = onto.lattice.shape
        if own := _own_cells(self.whole, onto):
            return self._copied(own, progress)
        window = _window(self.whole, onto)
        if window is None:
            return np.full(shape, np.nan, np.float32)
        axis = int(np.argmax(shape))
        if window.rows * window.cols > AT_ONCE and shape[axis] >= 2 * NARROWEST:
            middle = shape[axis] // 2
            whole = Window(0, 0, *shape)
            step = (0, middle) if axis else (middle, 0)
            first = replace(whole, **{"cols" if axis else "rows": middle})
            halves = first, whole.moved(*step).within(whole)
            parts = [
                self._in_pieces(onto.cut(half), progress.share(i, 2))
                for i, half in enumerate(halves)
            ]
            return np.concatenate(parts, axis)
        require_memory(
            60.0 * window.rows * window.cols + 70.0 * math.prod(shape),
            None,
            f'Reading {window.cols:,} x {window.rows:,} cells of "{self._source.title}"',
            "Resample it to larger cells, or pick a smaller rectangle.",
        )
        reading = progress.part(0, 0.3)
        values = read_values(
            self._dataset, self._source, window, self.whole.columns_around, reading
        )
        values, lattice = _thinned(values, self.whole.cut(window), onto)
        place = Placement(lattice)
        positions = Positions(lambda r, c: place.cells(*onto.coordinates(r, c)), shape)
        return _resampled(values, positions, onto.lattice, progress.part(0.3, 1))

    def _copied(self, wanted: Window, progress: Progress) -> Array:
        """A window of its own cells, which may run past its edges."""
        values = np.full(wanted.shape, np.nan, working_type(self._dataset, self._source.band))
        inside = wanted.within(Window(0, 0, *self.whole.shape))
        if min(inside.shape):
            place = inside.moved(-wanted.row, -wanted.col).slices
            values[place] = read_values(self._dataset, self._source, inside, 0, progress)
        return values


def _own_cells(whole: Lattice, onto: Placement) -> Window | None:
    """The window of a raster that these cells are, if they are one. It needs no resampling."""
    if onto.centre or onto.lattice.crs != whole.crs or math.prod(onto.lattice.shape) > AT_ONCE:
        return None
    rows, cols = onto.lattice.shape
    corners = np.array([[0, cols, 0], [0, 0, rows]])
    there = np.array((~whole.transform * onto.lattice.transform) * (corners[0], corners[1]))
    col, row = np.rint(there[:, 0]).astype(np.int64).tolist()
    if np.abs(there - corners - [[col], [row]]).max() >= COINCIDENT:
        return None
    # Longitudes beyond the raster's own may come round to it again.
    past_sides = col < 0 or col + cols > whole.shape[1]
    if past_sides and _is_geographic(whole.crs):
        return None
    return Window(row, col, rows, cols)


@lru_cache(maxsize=32)
def _is_geographic(crs: str | None) -> bool:
    return crs is not None and parse_crs(crs).is_geographic


def second_lattice(dataset: Dataset, source: Source, progress: Progress) -> Lattice:
    """The cells of a raster other than the input. With no CRS, it has the input's coordinates."""
    stated = source.crs or dataset.crs or hinted_crs(dataset, False)
    crs = stated_crs(dataset, source, progress) if stated else None
    return Lattice(dataset.shape, dataset.transform, crs)


def elsewhere(title: str) -> RectharmError:
    return RectharmError(
        f'"{title}" has no data where the input is. Check its CRS, or choose one that covers it.'
    )


def spans(whole: Lattice, onto: Placement) -> Array:
    """For each of a raster's axes, how many of its cells a cell in the middle of `onto` is wide."""
    row, col = np.divide(onto.lattice.shape, 2)
    corner = onto.coordinates(row + np.array([0, 1, 0]), col + np.array([0, 0, 1]))
    at = np.array(Placement(whole).cells(*corner))
    around = whole.columns_around
    steps = at[:, 1:] - at[:, :1]
    if around:
        steps[1] = (steps[1] + around / 2) % around - around / 2
    return np.asarray(np.nan_to_num(np.hypot(*steps.T), nan=1.0))


def _thinned(values: Array, lattice: Lattice, onto: Placement) -> tuple[Array, Lattice]:
    """Means of blocks, of which each has data if half of its cells do."""
    down, across = np.minimum(spans(lattice, onto) // THINNED, np.divide(values.shape, 4)).astype(
        int
    )
    if min(down, across) < 2:
        return values, lattice
    rows, cols = values.shape[0] // down, values.shape[1] // across
    values = values[: rows * down, : cols * across]
    means = block_means(values, (down, across))
    means[block_means(np.isfinite(values), (down, across)) < 0.5] = np.nan
    cells = lattice.transform * Affine.scale(across, down)
    return means.astype(values.dtype), Lattice((rows, cols), cells, lattice.crs)


def _window(whole: Lattice, placement: Placement) -> Window | None:
    onto = placement.lattice
    inner = np.meshgrid(*(np.linspace(0, n - 1, SAMPLES) for n in onto.shape))
    edge = border(-0.5, -0.5, *np.subtract(onto.shape, 0.5))
    samples = (np.append(one, other) for one, other in zip(edge, inner))
    rows, cols = Placement(whole).cells(*placement.coordinates(*samples))
    # The row of a pole may lie between the samples.
    steps = np.abs(np.diff(rows[-SAMPLES * SAMPLES :].reshape(SAMPLES, SAMPLES)))
    slack = 2 * np.fmax.reduce(steps, axis=None, initial=0) if whole.columns_around else 0
    rows, cols = rows[np.isfinite(rows)], cols[np.isfinite(rows)]
    if not rows.size:
        return None
    around = whole.columns_around
    if around and np.ptp(across := (cols + around / 2) % around - around / 2) < np.ptp(cols):
        cols = across
    rows = np.array([rows.min() - slack, rows.max() + slack])
    apron = max(APRON, int(min(2 * spans(whole, placement).max(), max(whole.shape))))
    top, left = (math.floor(v.min()) - apron for v in (rows, cols))
    bottom, right = (math.ceil(v.max()) + apron + 1 for v in (rows, cols))
    top, bottom = max(top, 0), min(bottom, whole.shape[0])
    if not around:
        left, right = max(left, 0), min(right, whole.shape[1])
    if bottom <= top or right <= left:
        return None
    return Window(top, left, bottom - top, right - left)


def _resampled(values: Array, positions: Positions, onto: Lattice, progress: Progress) -> Array:
    rows, cols = (np.arange(n) for n in onto.shape)
    at = positions(rows, cols)
    known = np.isfinite(values)
    size = np.reshape(values.shape, (2, 1, 1))
    with np.errstate(invalid="ignore"):
        covered = (np.abs(at - (size - 1) / 2) <= size / 2 + COINCIDENT).all(axis=0)
    at[:, ~covered] = np.nan
    nearest = tuple(np.rint(np.nan_to_num(at)).clip(0, size - 1).astype(np.int32))
    covered &= known[nearest]
    if not covered.any():
        return np.full(onto.shape, np.nan)
    widths = [_span(along) for along in at]
    if max(widths) < FINER and all(np.nanmax(np.abs(v - np.rint(v))) < COINCIDENT for v in at):
        return np.where(covered, values[nearest], np.nan)
    del at, nearest
    values = values if known.all() else _filled(values)
    values = np.pad(values, APRON, "reflect", reflect_type="odd")
    for axis, span in enumerate(widths):
        if span >= FINER:
            reach = np.abs(np.arange(-int(span), int(span) + 1))
            box = np.clip(span / 2 + 0.5 - reach, 0, 1)
            values = ndimage.convolve1d(values, box / box.sum(), axis)
    return np.where(covered, resample(values, positions, rows, cols, progress), np.nan)


def _span(along: Array) -> float:
    """How many cells along one axis of the overlay a typical cell of the input is wide."""
    steps = np.hypot(np.diff(along, axis=0)[:, :-1], np.diff(along, axis=1)[:-1])
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) if steps.size else 1.0


def _filled(values: Array) -> Array:
    """Fill gaps for the spline, by odd reflection about their edge, which keeps the slope."""
    gaps = np.isnan(values)
    rim = ndimage.distance_transform_edt(gaps, None, False, True)[:, gaps]
    opposite = (2 * rim - np.nonzero(gaps)).clip(0, np.subtract(values.shape, 1)[:, None])
    edge = values[tuple(rim)]
    inside = values[tuple(opposite)]
    values[gaps] = np.where(np.isnan(inside), edge, 2 * edge - inside)
    return values
