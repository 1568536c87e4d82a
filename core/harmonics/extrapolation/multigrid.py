"""The multigrid levels: the data on ever coarser lattices, each padded for extrapolation.

Going down, a `Level` and its `Extrapolation` give the next coarser level. Coming back up, a
`CoarseFit` gives a `Residual`, and that gives the model with one more level in it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...numerics.grid import Array, Grid, Shape, Window
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each
from ..model import Model, Plane
from ..series import BLOCK, Series
from .patch_views import HALO, OVERLAP, REACH, RELIABLE, SHARE, STEP, VIEW
from .patches import Extrapolation
from .spikes import SPREADS, Outliers

# Reliable values creep outward from level to level, by RELIABLE + RELIABLE/2 + ... cells in all.
CREEP = 2 * RELIABLE
#: Cells around the data that a level can change.
FRINGE = CREEP + REACH
# Cells before the data on a padded grid: whole patches must cover the fringe. It is even.
BORDER = FRINGE + OVERLAP + HALO


@dataclass(frozen=True)
class Level:
    """A grid of `shape` inside a `padded` one, where its cell (0, 0) is at (BORDER, BORDER).

    `variances` is the noise beyond the prior's of each padded cell, if any has some.
    """

    padded: Grid
    shape: Shape
    variances: Array | None = None

    @classmethod
    def empty(cls, shape: Shape, dx: float, dy: float, dtype: np.dtype) -> Level:
        """A level of NaN, which is a whole number of STEPs larger than a VIEW."""
        size = [VIEW + STEP * math.ceil((n + 2 * BORDER - VIEW) / STEP) for n in shape]
        return cls(Grid(np.full(size, np.nan, dtype), dx, dy), shape)

    @classmethod
    def finest(cls, grid: Grid, offset: float) -> Level:
        """The grid less a constant."""
        level = cls.empty(grid.shape, grid.dx, grid.dy, grid.values.dtype)
        inside = level.padded.values[Window(BORDER, BORDER, *grid.shape).slices]
        np.subtract(grid.values, offset, out=inside)
        return level

    @property
    def cells(self) -> Window:
        """All the padded cells, counted from the data's first."""
        return Window(-BORDER, -BORDER, *self.padded.shape)

    @property
    def reach(self) -> Window:
        """The data's cells and the fringe."""
        return Window(0, 0, *self.shape).grown(FRINGE, FRINGE)

    def coarser(self, known: Array, extrapolation: Extrapolation, spikes: Outliers) -> Level:
        """Take every second cell, with the reliable kriged ones, which carry the edge's slope.

        Outliers along the edges are corrected first, and the variance that they add is passed on.
        `spikes` are removed too, since a coarse cell would turn one into a broad anomaly.
        """
        fine = self.padded
        corrections = extrapolation.corrections
        known = known[::2, ::2].copy()
        values = np.where(known, fine.values[::2, ::2], 0)
        extrapolation.add_to(values, extrapolation.kriged * extrapolation.reliable * SHARE, step=2)
        extrapolation.add_to(known, extrapolation.reliable, step=2)
        corrections.add_to(values, -corrections.errors, step=2)
        _remove_spikes_from(values, spikes.moved(BORDER, BORDER), fine.values)

        shape = (self.shape[0] + 1) // 2, (self.shape[1] + 1) // 2
        level = Level.empty(shape, 2 * fine.dx, 2 * fine.dy, values.dtype)
        inside = Window(0, 0, *shape).grown(CREEP, CREEP)
        source = inside.moved(BORDER // 2, BORDER // 2).slices
        target = inside.moved(BORDER, BORDER).slices
        np.copyto(level.padded.values[target], values[source], where=known[source])
        if self.variances is None and not corrections.variances.any():
            return level

        variances = np.zeros(level.padded.shape)
        corrections.add_to(variances[BORDER // 2 :, BORDER // 2 :], corrections.variances, step=2)
        if self.variances is not None:
            variances[target] += self.variances[::2, ::2][source]
        return replace(level, variances=variances)

    def overwrite_with_residual(
        self, values: Array, plane: Plane, extrapolation: Extrapolation
    ) -> Array:
        """The data and its extrapolation on `self.reach`, less a plane and a coarser series.

        `values` holds that series on `self.cells`. To save memory, the result is a part of it.
        """
        padded = self.padded

        def add_plane(rows: slice) -> None:
            at = Window(rows.start - BORDER, -BORDER, *values[rows].shape)
            plane.add_to(values[rows], at, padded.dx, padded.dy)

        def subtract_from_data(rows: slice) -> None:
            strip = np.subtract(padded.values[rows], values[rows], out=values[rows])
            np.copyto(strip, 0, where=np.isnan(strip))

        strips = blocks(len(values), BLOCK // padded.shape[1])
        each(add_plane, strips)
        in_gaps = extrapolation.weight * (extrapolation.kriged - extrapolation.cut_from(values))
        each(subtract_from_data, strips)
        extrapolation.add_to(values, in_gaps)
        extrapolation.corrections.add_to(values, extrapolation.corrections.fringe)
        return values[self.reach.moved(BORDER, BORDER).slices]


@dataclass(frozen=True)
class CoarseFit:
    """A `model` of the coarser levels, and the `level` that is to be added to it.

    Both are less a constant `offset`, which keeps single precision for the detail.
    """

    model: Model
    level: Level
    extrapolation: Extrapolation
    offset: float = 0.0

    def residual(self, progress: Progress) -> Residual:
        """What the model leaves of the level.

        The result does not refer to the level. A caller that keeps no `CoarseFit` therefore frees
        the level's grid before `Residual.fitted` makes the largest array of the whole fit.
        """
        plane = self.model.plane
        values = self.model.series.evaluate(self.level.cells, progress=progress)
        values = self.level.overwrite_with_residual(values, plane, self.extrapolation)
        model = replace(self.model, plane=plane.raised(self.offset))
        return Residual(model, values, self.level.reach)

    def extended(self, at: Window, progress: Progress) -> Array:
        """The values that the whole fit would have on a window, less its plane's level."""
        series = self.model.series
        plane = self.model.plane
        wide = at.around(self.level.cells)
        values = series.evaluate(wide, progress=progress)

        def on(window: Window) -> Array:
            return values[window.moved(-wide.row, -wide.col).slices]

        scratch = on(self.level.cells).copy()
        residual = self.level.overwrite_with_residual(scratch, plane, self.extrapolation)
        on(self.level.reach)[:] += residual
        replace(plane, level=0.0).add_to(on(at), at, series.dx, series.dy)
        return on(at)


@dataclass(frozen=True)
class Residual:
    """The `values` that a coarser `model` leaves unexplained on the window `at`."""

    model: Model
    values: Array
    at: Window

    def fitted(self, progress: Progress) -> Model:
        """The model, with the terms added that make it pass through these values too."""
        coarse = self.model.series
        series = Series.through(
            self.values, self.at, coarse.period, coarse.dx, coarse.dy, progress, plus=coarse
        )
        return replace(self.model, series=series)


def _remove_spikes_from(coarse: Array, spikes: Outliers, fine: Array) -> None:
    """In place, replace each spike that is still on the coarse cells by its neighbours' median."""
    spikes = spikes[(spikes.rows % 2 == 0) & (spikes.cols % 2 == 0)]
    cells = spikes.rows // 2, spikes.cols // 2
    median = fine[spikes.rows, spikes.cols] - spikes.errors
    uncorrected = np.abs(coarse[cells] - median) > np.abs(spikes.errors) / SPREADS
    coarse[cells] = np.where(uncorrected, median, coarse[cells])
