"""Ordinary kriging between the cells of a lattice."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..errors import RectharmError
from ..numerics.grid import Array, Blocks, Shape, Window
from ..numerics.matrices import product
from ..runtime.threads import blocks
from .prior import Prior

# The least noise, as a share of the variogram across the block, that keeps the solve stable.
NUGGET = 1e-12
# What is added in turn, should rounding still make a very smooth prior singular.
JITTERS = (0.0, 1e-10, 1e-8, 1e-6)
# Wider blocks are copied one by one, since a view of them all is too large for a 32-bit system.
WIDEST_VIEW = 256


@dataclass(frozen=True)
class System:
    """The covariance of some cells' differences from the first, which are free of the level.

    `factor` is its lower Cholesky factor, in units of `deviation`. `towards_first` is each cell's
    generalised covariance with the first, its noise included.
    """

    factor: Array
    towards_first: Array
    deviation: float

    def innovations(self, values: Array) -> Array:
        """Each cell's misfit from the cells before it, in standard deviations, for each column."""
        differences = np.subtract(values, values[0], dtype=float) / self.deviation
        return np.asarray(lapack.dtrtrs(self.factor, differences, lower=True)[0])

    def weights(self, values: Array) -> Array:
        """One weight per cell and then a constant, for each column of `values`."""
        differences = np.subtract(values, values[0], dtype=float)
        weights = lapack.dpotrs(self.factor, differences, lower=True)[0]
        weights[0] = -weights.sum(axis=0)
        return np.vstack([weights, values[0] - self.towards_first @ weights])

    @cached_property
    def whitening(self) -> Array:
        """The matrix W that gives the innovations. WᵀW is the precision, for an unknown level."""
        inverse = lapack.dtrtri(self.factor, lower=True)[0]
        inverse[0] = 0
        inverse[:, 0] = -inverse.sum(axis=1)
        inverse /= self.deviation
        return np.asarray(inverse)

    @cached_property
    def precisions(self) -> Array:
        """One over the variance of each cell's leave-one-out misfit."""
        return np.asarray(np.einsum("ij,ij->j", self.whitening, self.whitening))


class Kriging:
    """Predicts the window `targets` from any cells of a block of `shape` that starts at (0, 0)."""

    def __init__(self, prior: Prior, dx: float, dy: float, shape: Shape, targets: Window) -> None:
        rows = max(shape[0], shape[0] - targets.row, targets.row + targets.rows)
        cols = max(shape[1], shape[1] - targets.col, targets.col + targets.cols)
        down, across = np.ogrid[1 - rows : rows, 1 - cols : cols]
        table = prior.variogram(across * dx, -down * dy)
        self._scale = float(table.max() + prior.noise_variance) or 1.0
        self._slope_variance = prior.slope_variance / self._scale
        self._dx, self._dy = dx, dy
        #: The field's usual change over four cells.
        self.usual = prior.local_variance(dx, dy) ** 0.5
        self._table = table / -self._scale
        self._nugget = prior.noise_variance / self._scale + NUGGET
        self._origin = rows - 1, cols - 1
        self._targets = targets

    def system(self, rows: Array, cols: Array, variances: Array | float = 0.0) -> System:
        """Factorise the covariance of these cells, whose `variances` add to the prior's noise."""
        width = self._table.shape[1]
        flat = rows * width + cols
        table, centred = self._table.ravel(), flat + self._origin[0] * width + self._origin[1]
        noise = np.broadcast_to(self._nugget + np.divide(variances, self._scale), flat.shape)
        towards_first = table[centred - flat[0]]
        shift = towards_first - noise[0] / 2
        towards_first[0] += noise[0]
        for jitter in JITTERS:
            system = table.take(centred[:, None] - flat, mode="clip")
            system -= shift
            system -= shift[:, None]
            system[0] = system[:, 0] = 0
            system.flat[:: len(flat) + 1] += noise + jitter
            factor, failed = lapack.dpotrf(system.T, lower=True, overwrite_a=True)
            if not failed:
                return System(factor, towards_first, self._scale**0.5)
        raise RectharmError(
            "The grid's spectrum gives no valid covariance, so it cannot be fitted. Check it for "
            "dummy values that are not declared as no data."
        )

    def predict(self, rows: Array, cols: Array, weights: Array) -> Array:
        """The noise-free field on the targets, one block for each column of `weights`."""
        size = self._targets.rows * self._targets.cols
        rows = self._origin[0] + self._targets.row - rows
        cols = self._origin[1] + self._targets.col - cols
        field = np.repeat(weights[-1][:, None], size, axis=1)
        for some in blocks(len(rows), (1 << 20) // size):
            towards = self._blocks(rows[some], cols[some])
            field += product(weights[some].T, towards.reshape(-1, size))
        return field.reshape(-1, *self._targets.shape)

    def _blocks(self, rows: Array, cols: Array) -> Array:
        """The table's blocks of the targets' shape, with these corners."""
        tall, wide = self._targets.shape
        if wide <= WIDEST_VIEW:
            return Blocks(self._table, (tall, wide))[rows, cols]
        return np.stack([self._table[r : r + tall, c : c + wide] for r, c in zip(rows, cols)])

    def influence(self, system: System, rows: Array, cols: Array, at: tuple[Array, Array]) -> Array:
        """How far each innovation (a row) moves the estimate at each cell `at` (a column)."""
        down, across = at[0] - rows[:, None], at[1] - cols[:, None]
        towards = self._table[down + self._origin[0], across + self._origin[1]]
        return system.innovations(towards - system.towards_first[:, None]) * self._scale

    def slope(self, rows: Array, cols: Array, weights: Array) -> tuple[float, float]:
        """The regional gradient east and north, per metre, for one column of weights."""
        pull = self._slope_variance * weights[:-1]
        return float(pull @ cols * self._dx), float(pull @ rows * -self._dy)
