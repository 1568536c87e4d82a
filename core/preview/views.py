"""A fit cut down to what a screen shows of it: exactly, or as a quick draft."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from scipy import ndimage
from scipy.interpolate import make_interp_spline

from ..harmonics.gains import chain
from ..harmonics.model import Model
from ..harmonics.series import Gain
from ..io.lattice import Lattice
from ..io.transform import Affine
from ..numerics.grid import Array, Grid, Shape, Window
from ..pipeline.fit import Fit
from ..pipeline.surroundings.restoring import surroundings_of
from ..projection.frame import Axes, Frame, Waves
from ..projection.placement import Placement
from ..projection.warp import Positions
from ..runtime.progress import Progress
from .excerpt import Excerpt, truncated

# The samples in a draft. Tilt, the dearest product, then takes some 30 ms on one core.
DRAFT_SAMPLES = 300_000
MAGNIFIED = 4  # pixels to a cell, from which the exact picture is interpolated
AXIS_NODES = 16  # along each side of a draft; a CRS's north turns slowly


@dataclass(frozen=True)
class Screen:
    """Pixels, whose corner (column, row) is at x = a·column + b·row + c, y = d·column + e·row + f.

    `crs` is WKT. With none, the coordinates are the raster's own.
    """

    shape: Shape
    transform: tuple[float, float, float, float, float, float]
    crs: str | None = None


@dataclass(frozen=True)
class View:
    """A fit whose wanted cells are on show, and for each pixel the index of its cell among them.

    A pixel with no data has the index after the last. If cells are larger than pixels, `places`
    has each pixel's fractional row and column.
    """

    fit: Fit
    cells: Array
    places: Array | None = None

    def on_screen(self, values: Array, empty: float | np.generic) -> Array:
        """The value under each pixel, or `empty`. Between large cells it is interpolated."""
        nearest = np.append(values.ravel(), empty).take(self.cells)
        if self.places is None:
            return nearest
        smooth = ndimage.map_coordinates(values, self.places, order=1, mode="nearest")
        return np.where(np.isnan(smooth) | (self.cells == values.size), nearest, smooth)


def exact_view(fit: Fit, screen: Screen) -> View | None:
    """View the raster's own cells, or return None if no data is on the screen."""
    survey, wanted = fit.survey, fit.survey.wanted
    places = _places(Placement(survey.lattice), screen)
    rows, cols = np.rint(places)
    shown = (rows >= wanted.row) & (rows < wanted.row + wanted.rows)
    shown &= (cols >= wanted.col) & (cols < wanted.col + wanted.cols)
    shown[shown] = np.isfinite(survey.grid.values[rows[shown].astype(int), cols[shown].astype(int)])
    if not shown.any():
        return None
    window, cells = _indexed(rows[shown], cols[shown], shown)
    view = View(replace(fit, survey=replace(survey, wanted=window)), cells)
    if window.rows * window.cols * MAGNIFIED > np.count_nonzero(shown):
        return view
    return replace(
        view, places=np.nan_to_num(places) - np.reshape([window.row, window.col], (2, 1, 1))
    )


def draft_view(exact: View, screen: Screen, progress: Progress) -> View:
    """Samples of the fit's own plane, no more of them than can be redrawn at once."""
    fit, survey, wanted = exact.fit, exact.fit.survey, exact.fit.survey.wanted
    shown = exact.cells < wanted.rows * wanted.cols
    rows, cols = (each[shown] for each in _places(survey.frame.placement, screen))
    full = fit.model.series
    series = truncated(full, math.sqrt((np.ptp(rows) + 1) * (np.ptp(cols) + 1) / DRAFT_SAMPLES))
    steps = series.dy / full.dy, series.dx / full.dx
    window, cells = _indexed(np.rint(rows / steps[0]), np.rint(cols / steps[1]), shown)
    axes = _axes(fit, window, steps) if survey.frame.resampled_shape else survey.frame.axes(wanted)
    excerpt = Excerpt(series, window, progress)
    around = None
    if surroundings := surroundings_of(fit):
        down, across = (index * step for index, step in zip(window.indices, steps))
        around = partial(surroundings.between_cells, rows=down, cols=across)
    resampled = survey.frame.resampled_shape
    frame = _Samples(fit.model, excerpt, window, series.dx, series.dy, axes, resampled, around)
    values = frame.evaluate(fit.model, chain(), window, progress)
    grid = Grid(values, series.dx, series.dy)
    whole = Window(0, 0, *window.shape)
    sampled = replace(survey, grid=grid, wanted=whole, frame=cast(Frame, frame))
    # The samples reach far into the gaps, where the data's range is no limit.
    native = replace(fit.native_model, bounds=(-np.inf, np.inf))
    return View(replace(fit, survey=sampled, native_model=native), cells)


@dataclass(frozen=True)
class _Samples:
    """As much of a frame as a `Field` uses, for one window of samples of one fit.

    It has that fit's parts at hand, in quicker forms, and so ignores the ones that it is given.
    """

    model: Model
    excerpt: Excerpt
    window: Window
    dx: float
    dy: float
    directions: Axes
    resampled_shape: Shape | None
    surroundings: Callable[[Gain], Array] | None

    def evaluate(self, parts: Waves, gain: Gain, at: Window, progress: Progress) -> Array:
        values = self.excerpt.evaluate(gain, progress)
        plane = self.model.plane.gained(gain, self.model.width)
        plane.add_to(values, self.window, self.dx, self.dy)
        if self.surroundings:
            values += self.surroundings(gain)
        return values

    def axes(self, at: Window) -> Axes:
        return self.directions


def _places(placement: Placement, screen: Screen) -> Array:
    """The fractional row and column under each pixel."""
    pixels = Lattice(screen.shape, Affine(*screen.transform), screen.crs)
    positions = Positions(
        lambda rows, cols: placement.cells(*pixels.centres(rows, cols), screen.crs),
        (max(screen.shape[0], 2), max(screen.shape[1], 2)),
    )
    return positions(*(np.arange(n) for n in screen.shape))


def _indexed(rows: Array, cols: Array, shown: Array) -> tuple[Window, Array]:
    window = Window.spanning(rows, cols)
    cells = np.full(shown.shape, window.rows * window.cols, np.intp)
    cells[shown] = (rows - window.row) * window.cols + cols - window.col
    return window, cells


def _axes(fit: Fit, at: Window, steps: tuple[float, float]) -> Axes:
    """The CRS's directions at the samples of a resampled frame."""
    placement = fit.survey.frame.placement
    crs = fit.survey.lattice.crs
    nodes = [np.linspace(side.start, side.stop, AXIS_NODES) for side in at.slices]
    down, across = (
        make_interp_spline(along, np.eye(AXIS_NODES), 1)(np.arange(side.start, side.stop))
        for along, side in zip(nodes, at.slices)
    )
    rows, cols = np.meshgrid(nodes[0] * steps[0], nodes[1] * steps[1], indexing="ij")
    x, y, _ = placement.coordinates(rows, cols)
    east, north = placement.directions(x, y, crs, (fit.model.series.dx, fit.model.series.dy))
    parts = [
        (down @ np.nan_to_num(part) @ across.T).astype(np.float32)
        for part in (*east, *north, placement.scale(rows, cols) + 0 * rows)
    ]
    return Axes((parts[0], parts[1]), (parts[2], parts[3]), parts[4])
