"""A frame for uneven cells: a stereographic projection centred on them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..harmonics.evaluation.off_grid import spline_gain
from ..harmonics.fit import extend_grid, fit_grid, fit_vanishing
from ..harmonics.gains import chain
from ..harmonics.model import Model
from ..harmonics.prior.model import Prior
from ..harmonics.series import Gain
from ..io.crs.compass import Compass
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice
from ..io.transform import Affine
from ..numerics.grid import Array, Grid, Window
from ..numerics.precision import TINY
from ..runtime.blas import single_threaded
from ..runtime.progress import Progress
from .footprint import SAMPLES, Footprint, Globe
from .frame import Axes, Vector, Waves
from .placement import Placement
from .warp import APRON, Positions, interpolate, resample

# The new cells are this much finer than the old, so that splines keep the shortest waves.
OVERSAMPLING = 1.2
# Near a pole the old cells are slivers. The new grid never has more than this many per old one.
MOST_CELLS = 6
# The first fit's extrapolation is kept this many cells beyond the data, so that the edge falls on
# data.
COLLAR = 2
# The share of a side by which a cell may move between two lattices that count as aligned. The first
# fit's prior and extrapolation then serve for all of the frame, which leaves the second fit no gaps
# and only straight edges. Values that vanish at their edges need neither, so may be TURNED more.
ALIGNED = 0.1
TURNED = 0.4


def distortion(radius: float) -> float:
    """How much the projection's scale grows from its centre to `radius` degrees away."""
    return float(np.tan(np.radians(radius) / 2) ** 2)


class Conformal:
    """Resamples into the projection, and evaluates back at the raster's cell centres."""

    def __init__(
        self, lattice: Lattice, footprint: Footprint, wanted: Window, true_scale: float | None
    ) -> None:
        """Without a `true_scale`, the scale factor averages one over the `wanted` cells."""
        self._lattice = lattice
        self._footprint = footprint
        crs = parse_crs(lattice.crs or "metres")
        self._unit = crs.axis_info[0].unit_conversion_factor
        self._globe = None if crs.is_engineering else Globe(lattice, crs)
        self._true_scale = 1.0
        if self._globe:
            self._project = self._globe.stereographic(footprint.centre)
            mean = self._scale(*self._metres(*_sample(wanted, 0))).mean()
            self._true_scale = true_scale or float(mean)

        whole = Window(0, 0, *lattice.shape)
        x, y = self._metres(*_sample(whole, 0, 8 * SAMPLES))
        self._dx, self._dy = self._steps(whole, np.ptp(x) * np.ptp(y))
        pad = 2 * COLLAR * max(footprint.dx, footprint.dy)
        self._west = x.min() - pad
        self._north = y.max() + pad
        rows, cols = (np.ptp(y) + 2 * pad) / self._dy, (np.ptp(x) + 2 * pad) / self._dx
        self.resampled_shape = int(rows) + 2, int(cols) + 2
        self._forth = Positions(self._new_cells, lattice.shape)

    @property
    def description(self) -> str:
        lon, lat = self._footprint.centre
        onto = f"cells of {self._dx:.5g} x {self._dy:.5g} m"
        if self._globe:
            onto += f" in a stereographic projection centred on {lon:.4f} E, {lat:.4f} N"
            onto += f", whose scale varies by {distortion(self._footprint.radius):.2%}"
        return f"Cells vary by {self._footprint.unevenness:.1%}, so they are resampled to {onto}."

    @property
    def placement(self) -> Placement:
        size = self._true_scale if self._globe else 1 / self._unit
        west = self._west - self._dx / 2
        north = self._north + self._dy / 2
        cells = Affine.scale(size) * Affine(self._dx, 0, west, 0, -self._dy, north)
        lattice = Lattice(self.resampled_shape, cells, self._lattice.crs)
        return Placement(lattice, self._footprint.centre if self._globe else None, self._true_scale)

    @single_threaded()
    def fit(
        self, grid: Grid, progress: Progress, prior: Prior | None = None
    ) -> tuple[Model, Model]:
        aligned = self._old_cells_within(ALIGNED)
        under = aligned or Window(0, 0, *grid.shape)
        # The plane's level is kept apart, or single precision would round the detail away.
        own, values = extend_grid(grid, under.grown(APRON, APRON), progress.part(0, 0.3), prior)
        collared = None
        if not aligned:
            collared = ndimage.maximum_filter(
                np.pad(np.isfinite(grid.values), APRON), 2 * COLLAR + 1
            )
        values = self._forward(values, under, progress.part(0.3, 0.5), collared)
        prior = own.prior if aligned else None
        model = fit_grid(Grid(values, self._dx, self._dy), progress.part(0.5, 1), prior)
        return replace(model, plane=model.plane.raised(own.plane.level)), own

    @single_threaded()
    def fit_vanishing(self, grid: Grid, progress: Progress, prior: Prior) -> Model:
        if not (under := self._old_cells_within(TURNED)):
            return self.fit(grid, progress, prior)[0]
        under = under.around(Window(0, 0, *grid.shape))
        values = np.zeros(under.grown(APRON, APRON).shape, grid.values.dtype)
        values[Window(APRON - under.row, APRON - under.col, *grid.shape).slices] = grid.values
        values = self._forward(values, under, progress.part(0, 0.6))
        return fit_vanishing(Grid(values, self._dx, self._dy), prior, progress.part(0.6, 1))

    def _forward(
        self, values: Array, under: Window, progress: Progress, where: Array | None = None
    ) -> Array:
        """Resample to all of the frame, from a window of the raster's cells and its apron."""

        def old_cells(rows: Array, cols: Array) -> tuple[Array, Array]:
            rows, cols = self._old_cells(rows, cols)
            return rows - under.row, cols - under.col

        positions = Positions(old_cells, self.resampled_shape)
        whole = Window(0, 0, *self.resampled_shape)
        return resample(values, positions, *whole.indices, progress, where)

    def _old_cells_within(self, share: float) -> Window | None:
        """The raster's cells under the whole frame, unless one moves by this share of a side."""
        new = np.array(_sample(Window(0, 0, *self.resampled_shape), 0))
        old = np.array(self._old_cells(*new))
        apart = old / np.c_[list(self._lattice.shape)] - new / np.c_[list(self.resampled_shape)]
        return Window.spanning(*old) if (np.abs(apart) < share).all() else None

    @single_threaded()
    def evaluate(self, model: Waves, gain: Gain, at: Window, progress: Progress) -> Array:
        gain = chain(gain, spline_gain(self._dx, self._dy))
        spline = model.evaluate(gain, self.under(at), progress.part(0, 0.4))
        level = float(spline[len(spline) // 2].mean())  # kept apart, as in `resample`
        spline = np.ascontiguousarray(np.subtract(spline, level, out=spline))
        return interpolate(spline, level, self._forth, *at.indices, progress.part(0.4, 1))

    def places(self, rows: Array, cols: Array) -> Array:
        """The frame's rows and columns, for every pair of these of the raster's."""
        return self._forth(rows, cols)

    def under(self, at: Window) -> Window:
        return Window(0, 0, *self.resampled_shape).grown(APRON, APRON)

    @single_threaded()
    def back(self, values: Array, at: Window, progress: Progress) -> Array:
        return resample(values, self._forth, *at.indices, progress)

    def axes(self, at: Window) -> Axes:
        rows, cols = at.indices
        back = ~self._lattice.transform

        def direction(down: float, across: float) -> tuple[Vector, Array]:
            step = 0.01 * np.array([down, across]) / np.hypot(down, across)
            ahead = self._forth(rows + step[0], cols + step[1])
            ahead -= self._forth(rows - step[0], cols - step[1])
            x, y = ahead[1] * self._dx, ahead[0] * -self._dy
            length = np.maximum(np.hypot(x, y), TINY)
            return ((x / length).astype(np.float32), (y / length).astype(np.float32)), length

        x, y = np.array([[back.d, back.a], [back.e, back.b]])
        eastward, northward = Compass.of(self._lattice.crs).east_north(x, y)
        east, width = direction(*eastward)
        north, height = direction(*northward)
        on_pole = width < 1e-5 * height  # where a step east goes nowhere
        east = np.where(on_pole, north[1], east[0]), np.where(on_pole, -north[0], east[1])
        down, across = self._forth(rows, cols)
        scale = self._scale(self._west + across * self._dx, self._north - down * self._dy)
        return Axes(east, north, scale.astype(np.float32))

    def _scale(self, x: Array, y: Array) -> Array:
        """Metres of the frame per metre of ground."""
        if not self._globe:
            return np.ones(x.shape)
        squared = (x * x + y * y) * self._true_scale**2
        return (1 + squared / (4 * self._globe.a * self._globe.b)) / self._true_scale

    def _metres(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        if not self._globe:  # a sheared local grid
            x, y = self._lattice.centres(rows, cols)
            return x * self._unit, y * self._unit
        x, y = self._project(*self._globe.locate(rows, cols))
        return x / self._true_scale, y / self._true_scale

    def _new_cells(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        x, y = self._metres(rows, cols)
        return (self._north - y) / self._dy, (x - self._west) / self._dx

    def _old_cells(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        x = (self._west + cols * self._dx) * self._true_scale
        y = (self._north - rows * self._dy) * self._true_scale
        if not self._globe:
            return self._lattice.cells(x / self._unit, y / self._unit, 0)
        return self._globe.cells(*self._project(x, y, inverse=True))

    def _steps(self, whole: Window, area: float) -> tuple[float, float]:
        """The cell size that resolves the shortest waves of 90% of the raster's cells."""
        rows, cols = _sample(whole, 0.5)
        here = np.array(self._metres(rows, cols))
        steps = [self._metres(rows + 0.25, cols) - here, self._metres(rows, cols + 0.25) - here]
        per_metre = np.abs(np.linalg.inv(4 * np.array(steps).T)).sum(axis=1)
        dx, dy = 1 / (OVERSAMPLING * np.percentile(per_metre, 90, axis=0))
        coarsen = max(np.sqrt(area / (dx * dy * MOST_CELLS * whole.rows * whole.cols)), 1)
        return float(dx * coarsen), float(dy * coarsen)


def _sample(at: Window, inset: float, count: int = SAMPLES) -> tuple[Array, Array]:
    rows = np.linspace(at.row + inset, at.row + at.rows - 1 - inset, count)
    cols = np.linspace(at.col + inset, at.col + at.cols - 1 - inset, count)
    down, across = np.meshgrid(rows, cols)
    return down.ravel(), across.ravel()
