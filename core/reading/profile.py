"""Sampling a raster along a line, at equal steps on the ground."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..datatypes.selection import Line, Selection, Source
from ..errors import RectharmError
from ..io.access import Dataset
from ..io.crs.stated import stated_crs
from ..io.lattice import Lattice, window_of
from ..io.opening import files_behind, open_source
from ..io.read_cells import read_cells, unit_of
from ..numerics.grid import Array, Shape, Window
from ..projection.track import Track
from ..runtime.job_files import note_inputs
from ..runtime.progress import LOGGED, Progress

# Points at which a line is traced. Twice over, they find its ends on any raster to well within a
# cell, and chords this short measure its length to better than a millionth.
TRACE_POINTS = 1 << 15
MOST_SAMPLES = 1 << 16  # more than the cells along any real survey
FEWEST_SAMPLES = 2
# In cells: what rounding in a change of CRS may move a point by.
SLACK = 1e-5
# A turn of this many degrees changes the slope along the line by a quarter of that across it.
BEND = 15.0


@dataclass(frozen=True)
class Profile:
    """Values `spacing` metres apart, with NaN in gaps. The first and the last are never gaps.

    `x` and `y` are where they lie, in the raster's `crs`. `bends` are the distances at which the
    line turns sharply.
    """

    title: str
    unit: str
    values: Array
    spacing: float
    x: Array
    y: Array
    crs: str | None
    bends: Array
    files: tuple[str, ...]

    @property
    def distances(self) -> Array:
        """Metres from the first sample."""
        return np.arange(len(self.values)) * self.spacing


def read_profile(
    selection: Selection, line: Line, most: int = MOST_SAMPLES, progress: Progress = LOGGED
) -> Profile:
    """Sample a raster along a line, about once for each cell that it crosses.

    The line is cut to the rectangle and to the data. Values are interpolated by cubics, or linearly
    beside a gap, and are never extrapolated.

    Returns:
        Values in the raster's unit, at equal steps of `spacing` metres on the ground.

    Args:
        line: The profile.
        most: The most samples to take.
    """
    selection.refuse_surroundings()
    source, title = selection.source, selection.source.title
    with open_source(source, progress) as dataset:
        whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
        window = window_of(whole, selection.rectangle, title)
        around = whole.columns_around
        track = Track(line, whole)

        def on_raster(places: Array) -> Array:
            return _covers(window, around, *track.cells(places))

        traced = _trace(track, on_raster)
        if len(traced) < FEWEST_SAMPLES:
            raise _off_data(title, selection)
        places, spacing = _equal_steps(track, traced, on_raster(traced), whole.shape[1], most)
        values = _values(dataset, source, track, window, places, progress)
        unit = unit_of(dataset, source)
        files = files_behind(dataset, source)

    known = np.flatnonzero(np.isfinite(values))
    if len(known) < FEWEST_SAMPLES:
        raise _off_data(title, selection)
    values, places = (array[known[0] : known[-1] + 1] for array in (values, places))
    step = (places[-1] - places[0]) / (len(places) - 1)
    inside = (track.corners > places[0] + step) & (track.corners < places[-1] - step)
    corners = track.corners[inside]
    sharp = corners[track.turns(corners, step) > BEND] if corners.size else corners
    bends = np.interp(sharp, places, np.arange(len(places)) * spacing)

    progress.info(f'Sampled "{title}" at {len(values)} points, {spacing:.5g} m apart.')
    if max(places[0], track.corners[-1] - places[-1]) > step:
        progress.warn_of(
            "gaps",
            f'The line runs beyond the data of "{title}" or the rectangle. It is cut to the '
            f"{spacing * (len(values) - 1):.0f} m from its first value to its last.",
        )
    files += (line.file,) if line.file else ()
    note_inputs(files)
    x, y = track.coordinates(places)
    return Profile(title, unit, values, spacing, x, y, whole.crs, bends, files)


def values_along(source: Source, track: Track, places: Array, progress: Progress) -> Array:
    """The raster at these places on a track, and NaN where that is off its data."""
    with open_source(source) as dataset:
        return _values(dataset, source, track, Window(0, 0, *dataset.shape), places, progress)


def _values(
    dataset: Dataset,
    source: Source,
    track: Track,
    window: Window,
    places: Array,
    progress: Progress,
) -> Array:
    def read(rows: Array, cols: Array) -> Array:
        return read_cells(dataset, source, rows, cols, around, progress)

    around = track.lattice.columns_around
    on = _covers(window, around, *track.cells(places))
    values = np.full(len(places), np.nan)
    if on.any():
        values[on] = _interpolate(read, *track.cells(places[on]), dataset.shape, around)
    return values


def _off_data(title: str, selection: Selection) -> RectharmError:
    where = " inside the rectangle" if selection.rectangle else ""
    return RectharmError(
        f'The line crosses no data of "{title}"{where}. Draw it over the layer, and check the CRS '
        "of both."
    )


def _covers(window: Window, around: int, rows: Array, cols: Array) -> Array:
    """Which points lie among the centres of the window's cells."""
    down, across = rows - window.row + SLACK, cols - window.col + SLACK
    width = window.cols - 1
    if around:
        across = across % around
        width = around if window.cols >= around else width
    along = (across >= 0) & (across <= width + 2 * SLACK)
    return np.asarray(along & (down >= 0) & (down <= window.rows - 1 + 2 * SLACK))


def _trace(track: Track, on_raster: Callable[[Array], Array]) -> Array:
    """Close places, vertices among them, from where the line enters to where it last leaves."""
    start = 0.0
    stop = track.corners[-1]
    corners = track.corners
    for _ in range(2):
        between = corners[(corners > start) & (corners < stop)]
        places = np.union1d(np.linspace(start, stop, TRACE_POINTS), between)
        on = np.flatnonzero(on_raster(places))
        if not on.size:
            return np.empty(0)
        start = places[max(on[0] - 1, 0)]
        stop = places[min(on[-1] + 1, len(places) - 1)]
    return places[on[0] : on[-1] + 1]


def _equal_steps(
    track: Track, traced: Array, on: Array, width: int, most: int
) -> tuple[Array, float]:
    """Places about a cell apart, and the metres between them."""
    metres = np.linalg.norm(np.diff(track.in_space(traced)), axis=0)
    if not np.isfinite(metres).all():
        raise RectharmError(
            "Part of the line lies where the raster's CRS has no ground. Draw it nearer the layer."
        )
    down, across = np.diff(track.cells(traced))
    seam = np.abs(across) > width / 2  # where longitudes start again
    counted = on[1:] & on[:-1] & ~seam
    distances = np.append(0, metres.cumsum())
    cells = np.hypot(down, across)[counted].sum() * distances[-1] / (metres[counted].sum() or 1)
    count = max(min(round(cells) + 1, most), FEWEST_SAMPLES)
    steps, spacing = np.linspace(0, distances[-1], count, retstep=True)
    return np.interp(steps, distances, traced), float(spacing)


def _interpolate(
    read: Callable[[Array, Array], Array], rows: Array, cols: Array, shape: Shape, around: int
) -> Array:
    down, row_weights = _stencil(rows, shape[0])
    across, col_weights = _stencil(cols, None if around else shape[1])
    near = read(down[:, :, None], across[:, None, :])
    gaps = np.isnan(near)
    estimates = []
    for by_row, by_col in zip(row_weights, col_weights):
        weights = by_row[:, :, None] * by_col[:, None, :]
        weights[gaps & (np.abs(weights) <= SLACK)] = 0
        total = np.where(weights != 0, weights * near, 0).sum(axis=(1, 2))
        estimates.append(total / weights.sum(axis=(1, 2)))
    cubic, linear = estimates
    return np.where(np.isnan(cubic), linear, cubic)


def _stencil(at: Array, count: int | None) -> tuple[Array, tuple[Array, Array]]:
    """The four nearest of `count` cells, with the weights of a cubic and of a line through them."""
    size = min(count or 4, 4)
    first = np.floor(at).astype(int) - 1
    cells = (np.clip(first, 0, count - size) if count else first)[:, None] + np.arange(size)
    offsets = at[:, None] - cells
    cubic = np.ones(offsets.shape)
    for node in range(size):
        for other in set(range(size)) - {node}:
            cubic[:, node] *= offsets[:, other] / (node - other)
    return cells, (cubic, np.maximum(1 - np.abs(offsets), 0))
