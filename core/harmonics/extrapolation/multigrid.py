"""The multigrid levels: the data on ever coarser lattices, each padded for extrapolation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.grid import Array, Grid, Shape, Window
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each
from ..model import Model, Plane
from ..series import BLOCK, Series
from .patch_views import HALO, OVERLAP, REACH, SHARE, STEP, SURE, VIEW
from .patches import Extrapolation
from .spikes import SPREADS, Outliers

# `sure` values creep outward from level to level, by SURE + SURE/2 + ... cells in all.
CREEP = 2 * SURE
#: Cells around the data that a level can change.
FRINGE = CREEP + REACH
# Cells before the data on a padded grid: whole tiles must cover the fringe. It is even.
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
        size = [VIEW + STEP * -((VIEW - n - 2 * BORDER) // STEP) for n in shape]
        return cls(Grid(np.full(size, np.nan, dtype), dx, dy), shape)

    @classmethod
    def of(cls, grid: Grid, offset: float) -> Level:
        """The finest level: the grid less a constant."""
        level = cls.empty(grid.shape, grid.dx, grid.dy, grid.values.dtype)
        inside = level.padded.values[Window(BORDER, BORDER, *grid.shape).slices]
        np.subtract(grid.values, offset, out=inside)
        return level

    def coarser(self, known: Array, edge: Extrapolation, spikes: Outliers) -> Level:
        """Take every second cell, with the `sure` extrapolated ones, which carry the edge's slope.

        Outliers along the edges are corrected first, and the variance that they add is passed on.
        `spikes` are removed too, since a coarse cell would turn one into a broad anomaly.
        """
        fine, known = self.padded, known[::2, ::2]
        values = np.where(known, fine.values[::2, ::2], 0)
        edge.add(edge.guess * edge.sure * SHARE, values, 2)
        edge.doubts.add(-edge.doubts.errors, values, 2)
        _level_off(spikes.moved(BORDER, BORDER), fine.values, values)
        known = known.copy()
        edge.add(edge.sure, known, 2)
        shape = (self.shape[0] + 1) // 2, (self.shape[1] + 1) // 2
        level = Level.empty(shape, 2 * fine.dx, 2 * fine.dy, values.dtype)
        inside = Window(0, 0, *shape).grown(CREEP, CREEP)
        here, there = inside.moved(BORDER // 2, BORDER // 2), inside.moved(BORDER, BORDER)
        np.copyto(level.padded.values[there.slices], values[here.slices], where=known[here.slices])
        if self.variances is None and not edge.doubts.variances.any():
            return level
        variances = np.zeros(level.padded.shape)
        edge.doubts.add(edge.doubts.variances, variances[BORDER // 2 :, BORDER // 2 :], 2)
        if self.variances is not None:
            variances[there.slices] += self.variances[::2, ::2][here.slices]
        return replace(level, variances=variances)

    def correction(self, edge: Extrapolation, residual: Array, plane: Plane) -> Array:
        """The data and its extrapolation on `self.reach`, less a plane and a coarser series.

        `residual` holds that series on `self.cells`, and is overwritten.
        """
        padded = self.padded

        def add_plane(rows: slice) -> None:
            at = Window(rows.start - BORDER, -BORDER, *residual[rows].shape)
            plane.add_to(residual[rows], at, padded.dx, padded.dy)

        def subtract(rows: slice) -> None:
            block = np.subtract(padded.values[rows], residual[rows], out=residual[rows])
            np.copyto(block, 0, where=np.isnan(block))

        strips = blocks(len(residual), BLOCK // padded.shape[1])
        each(add_plane, strips)
        tiles = edge.weight * (edge.guess - edge.cut(residual))
        each(subtract, strips)
        edge.add(tiles, residual)
        edge.doubts.add(edge.doubts.fringe, residual)
        return residual[self.reach.moved(BORDER, BORDER).slices]

    @property
    def cells(self) -> Window:
        """The padded grid's."""
        return Window(-BORDER, -BORDER, *self.padded.shape)

    @property
    def reach(self) -> Window:
        """The data's cells and the fringe."""
        return Window(0, 0, *self.shape).grown(FRINGE, FRINGE)


class CoarseFit:
    """A `model` of the coarser levels, less an `offset`, and the level that is to be added to it.

    It can be used once, since it frees the level's grid before the largest arrays are made.
    """

    def __init__(self, model: Model, offset: float, level: Level, edge: Extrapolation) -> None:
        self.model, self.offset, self._finest = model, offset, [(level, edge)]

    def completed(self, progress: Progress) -> Model:
        (level, edge), coarse, plane = self._finest.pop(), self.model.series, self.model.plane
        values, reach = coarse.evaluate(level.cells, progress=progress.part(0, 0.4)), level.reach
        values = level.correction(edge, values, plane)
        del level, edge
        lattice = coarse.period, coarse.dx, coarse.dy
        series = Series.through(values, reach, *lattice, progress.part(0.4, 1))
        series.add(coarse)
        return replace(self.model, series=series, plane=plane.raised(self.offset))

    def extended(self, at: Window, progress: Progress) -> Array:
        """The completed model's values on a window, less its plane's level."""
        (level, edge), coarse, plane = self._finest.pop(), self.model.series, self.model.plane
        wide = at.around(level.cells)
        values = coarse.evaluate(wide, progress=progress)

        def on(window: Window) -> Array:
            return values[window.moved(-wide.row, -wide.col).slices]

        on(level.reach)[:] += level.correction(edge, on(level.cells).copy(), plane)
        replace(plane, level=0.0).add_to(on(at), at, coarse.dx, coarse.dy)
        return on(at)


def _level_off(spikes: Outliers, fine: Array, coarse: Array) -> None:
    """On the coarse cells, replace each spike that is still there by its neighbours' median."""
    spikes = spikes[(spikes.rows | spikes.cols) % 2 == 0]
    at, usual = (spikes.rows // 2, spikes.cols // 2), fine[spikes.rows, spikes.cols] - spikes.errors
    unmended = np.abs(coarse[at] - usual) > np.abs(spikes.errors) / SPREADS
    coarse[at] = np.where(unmended, usual, coarse[at])
