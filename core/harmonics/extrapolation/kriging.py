"""Ordinary kriging between the cells of a lattice, for a stack of systems at once.

Threads gain nothing on small arrays, so every array has the systems along its first axis and their
cells along its last. Between those there may be several fields. A cell's "innovation" is its
misfit from the cells before it, in standard deviations.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from ...errors import RectharmError
from ...numerics.cholesky import factorise_with_jitter, substitute
from ...numerics.grid import Array, Blocks, Shape, Window
from ...numerics.matrices import product
from ...runtime.threads import blocks
from ..prior.model import Prior

# The least noise, as a share of the variogram across the block, that keeps the solve stable.
NUGGET = 1e-12
# What is added in turn, should rounding still make a very smooth prior singular. It is a
# safety net, which ordinary grids never need.
JITTERS = (0.0, 1e-10, 1e-8, 1e-6)
# The noise, in those units, of a cell that only pads a system to the size of the others.
PADDING = 1e40
# The rest are for speed, and change the result by rounding only.
# Half of a covariance matrix is enough, and it is gathered this many rows at a time.
BAND = 48
UPPER = np.triu(np.ones((BAND, BAND)))
MANY_FIELDS = 6  # from which one matrix product is faster than a transform for each
AT_ONCE = 8  # blocks in one transform, which then stays in the cache
Result = TypeVar("Result")


@dataclass(frozen=True)
class Systems:
    """The covariances of the cells' differences from the first, which are free of the level.

    The cells are at `rows` and `cols`. `factors` are upper Cholesky factors, in units of
    `deviation`. `towards_first` is each cell's generalised covariance with the first, its noise
    included.
    """

    rows: Array
    cols: Array
    factors: Array
    towards_first: Array
    deviation: float

    def __getitem__(self, index: int) -> Systems:
        one = slice(index, index + 1)
        return Systems(
            self.rows[one],
            self.cols[one],
            self.factors[one],
            self.towards_first[one],
            self.deviation,
        )

    def innovations(self, values: Array) -> Array:
        """Each cell's misfit from the cells before it, in standard deviations."""
        differences = np.subtract(values, values[..., :1], dtype=float)
        return np.asarray(substitute(self.factors, differences) / self.deviation)

    def weights(self, innovations: Array, firsts: Array) -> Array:
        """One weight per cell and then a constant, for fields whose first cells hold `firsts`."""
        weights = substitute(self.factors, innovations * self.deviation, back=True)
        weights[..., 0] = -weights.sum(axis=2)
        levels = firsts - np.einsum("sfc,sc->sf", weights, self.towards_first)
        return np.dstack([weights, levels])

    def weights_of(self, values: Array) -> Array:
        return self.weights(self.innovations(values), values[..., 0])

    @cached_property
    def whitening(self) -> Array:
        """The first system's matrix W that gives the innovations. WᵀW is the precision."""
        inverse = lapack.dtrtri(self.factors[0].T, lower=True)[0]
        inverse[0] = 0
        inverse[:, 0] = -inverse.sum(axis=1)
        inverse /= self.deviation
        return np.asarray(inverse)

    @cached_property
    def precisions(self) -> Array:
        """One over the variance of each cell's leave-one-out misfit, in the first system."""
        return np.asarray(np.einsum("ij,ij->j", self.whitening, self.whitening))


class FactorCache:
    """Up to `room` bytes of solves, kept for other fields with the same gaps and the same prior."""

    def __init__(self, room: int = 0) -> None:
        self._room = room
        self._kept: dict[tuple[bytes, ...], Any] = {}

    def once(self, solve: Callable[[], Result], size: int, key: Sequence[Array | float]) -> Result:
        """The result of a `solve` that depends on the `key` alone, and takes `size` bytes."""
        as_bytes = tuple(np.asarray(each).tobytes() for each in key)
        if as_bytes in self._kept:
            return cast(Result, self._kept[as_bytes])
        result = solve()
        if size <= self._room:
            self._kept[as_bytes] = result
            self._room -= size
        return result


class Kriging:
    """Predicts the window `targets` from any cells of a block of `shape` that starts at (0, 0)."""

    def __init__(self, prior: Prior, dx: float, dy: float, shape: Shape, targets: Window) -> None:
        rows = max(shape[0], shape[0] - targets.row, targets.row + targets.rows)
        cols = max(shape[1], shape[1] - targets.col, targets.col + targets.cols)
        down, across = np.ogrid[:rows, 1 - cols : cols]
        half = prior.variogram(across * dx, -down * dy)
        table = np.vstack([half[:0:-1, ::-1], half])  # opposite lags have the same value
        self._scale = float(table.max() + prior.noise_variance) or 1.0
        self._slope_variance = prior.slope_variance / self._scale
        self._dx = dx
        self._dy = dy
        #: The field's usual change over four cells.
        self.local_change = prior.local_variance(dx, dy) ** 0.5
        # The generalised covariance at every lag, with the lag of zero at `_origin`.
        self._table = table / -self._scale
        self._nugget = prior.noise_variance / self._scale + NUGGET
        self._origin = rows - 1, cols - 1
        self._shape = shape
        self._targets = targets
        self._period = [
            fft.next_fast_len(a + b - 1, real=True) for a, b in zip(shape, targets.shape)
        ]

    def systems(self, rows: Array, cols: Array, variances: Array | float = 0.0) -> Systems:
        """Factorise the covariances of these cells, whose `variances` add to the prior's noise.

        A cell with an infinite variance has no effect.
        """
        flat = self._flat(rows, cols)
        noise = self._nugget + np.divide(variances, self._scale)
        noise = np.broadcast_to(np.minimum(noise, PADDING), flat.shape)
        towards_first = self._between(flat[:, :1], flat)[:, 0]
        shift = towards_first - noise[:, :1] / 2
        towards_first[:, 0] += noise[:, 0]

        def covariances(some: Array | slice, jitter: float) -> Array:
            return self._covariances(flat[some], shift[some], noise[some] + jitter)

        try:
            factors = factorise_with_jitter(covariances, JITTERS)
        except FloatingPointError:
            raise RectharmError(
                "The grid's spectrum gives no valid covariance, so it cannot be fitted. Check it "
                "for dummy values that are not declared as no data."
            ) from None
        return Systems(rows, cols, factors, towards_first, self._scale**0.5)

    def predict(self, systems: Systems, weights: Array) -> Array:
        """Each noise-free field on the targets: its weights, convolved with the variogram."""
        if len(weights) == 1 and weights.shape[1] >= MANY_FIELDS:
            first = self._targets.moved(*self._origin)
            corners = first.row - systems.rows[0], first.col - systems.cols[0]
            towards = Blocks(self._table, first.shape)[corners]
            fields = product(weights[0, :, :-1], towards.reshape(len(towards), -1))
        else:
            fields = self._convolved(systems, weights[..., :-1])
        fields = fields.reshape(*weights.shape[:2], *self._targets.shape)
        return np.asarray(fields + weights[..., -1, None, None])

    def influence(self, systems: Systems, rows: Array, cols: Array) -> Array:
        """How far each innovation moves the estimates at these cells, which stand for fields."""
        towards = self._between(self._flat(rows, cols), self._flat(systems.rows, systems.cols))
        towards -= systems.towards_first[:, None]
        return systems.innovations(towards) * self._scale

    def slope(self, rows: Array, cols: Array, weights: Array) -> tuple[float, float]:
        """The regional gradient east and north, per metre, for the weights of one field."""
        scaled = self._slope_variance * weights[:-1]
        east = float(scaled @ cols * self._dx)
        north = float(scaled @ rows * -self._dy)
        return east, north

    def _convolved(self, systems: Systems, weights: Array) -> Array:
        """Spread each field's weights on its block, and convolve them with the table by FFT."""
        count = len(weights) * weights.shape[1]
        size = self._shape[0] * self._shape[1]
        starts = size * np.arange(count).reshape(*weights.shape[:2], 1)
        cells = starts + (systems.rows * self._shape[1] + systems.cols)[:, None]
        spread = np.bincount(cells.ravel(), weights.ravel(), count * size)
        down, across = Window(self._shape[0] - 1, self._shape[1] - 1, *self._targets.shape).slices
        fields = np.empty((count, *self._targets.shape))
        for some in blocks(count, AT_ONCE):
            waves = fft.rfft(spread.reshape(-1, *self._shape)[some], self._period[1])
            waves = fft.fft(waves, self._period[0], axis=1)
            waves *= self._spectrum
            waves = fft.ifft(waves, axis=1, overwrite_x=True)[:, down]
            fields[some] = fft.irfft(waves, self._period[1])[:, :, across]
        return fields

    def _flat(self, rows: Array, cols: Array) -> Array:
        """One index for each cell, such that their differences are offsets in the table."""
        return np.asarray(rows * self._table.shape[1] + cols)

    def _between(self, some: Array, others: Array) -> Array:
        """The generalised covariance of each pair, in each system."""
        lags = (some + self._table.size // 2)[:, :, None] - others[:, None]
        return np.asarray(self._table.ravel().take(lags, mode="wrap"))

    def _covariances(self, flat: Array, shift: Array, noise: Array) -> Array:
        """The upper triangles of the covariances of the differences from the first cell."""
        matrices = np.zeros((*flat.shape, flat.shape[1]))
        for band in blocks(flat.shape[1], BAND):
            rest = slice(band.start, None)
            tall = band.stop - band.start
            part = self._between(flat[:, band], flat[:, rest])
            part -= shift[:, None, rest]
            part -= shift[:, band, None]
            part[:, :, :tall] *= UPPER[:tall, :tall]
            matrices[:, band, rest] = part
        matrices[:, 0] = 0
        np.einsum("sii->si", matrices)[:] += noise  # on the diagonals
        return matrices

    @cached_property
    def _spectrum(self) -> Array:
        """That of the table, on a period in which no lag from a cell to a target meets another."""
        lags = self._targets.moved(*self._origin)
        lags = lags.around(lags.moved(1 - self._shape[0], 1 - self._shape[1]))
        return np.asarray(fft.rfft2(self._table[lags.slices], self._period))
