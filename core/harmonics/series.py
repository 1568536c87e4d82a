"""Haines's cosine+sine series on a rectangle, and the transforms between it and a lattice."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..progress import SILENT, Progress
from ..threads import blocks, each
from .grid import Array, Shape, Window

# Values per block of a transform: large enough to hide Python's overhead, small enough to
# stay in the cache and to let Cancel in.
BLOCK = 1 << 18


@dataclass(frozen=True)
class Wavenumbers:
    """Wavenumbers east (`x`) and north (`y`) in radians per metre. They broadcast together."""

    x: Array
    y: Array

    @property
    def radial(self) -> Array:
        squared = self.x * self.x + self.y * self.y
        return np.sqrt(squared, out=squared)


Gain = Callable[[Wavenumbers], Array]


@dataclass(frozen=True)
class Series:
    """Σ c(k) exp(i k·r), which repeats after `period` (rows, columns) cells of `dx` by `dy` m.

    `coefficients` has the layout of `rfft2`, and cell (0, 0) is the origin. They may stop short
    of the lattice's highest wavenumbers, which then count as zero.
    """

    coefficients: Array
    period: Shape
    dx: float
    dy: float

    @classmethod
    def through(
        cls,
        values: Array,
        at: Window,
        period: Shape,
        dx: float,
        dy: float,
        progress: Progress = SILENT,
    ) -> Series:
        """The series that equals `values` on the window `at` and is zero elsewhere.

        What a window holds beyond one period wraps around and is added.
        """
        values = folded(values, period)
        kind = np.result_type(values.dtype, np.complex64)
        coefficients = np.zeros((period[0], period[1] // 2 + 1), kind)
        rows = np.arange(at.row, at.row + len(values)) % period[0]

        def along_rows(block: slice) -> None:
            padded = np.zeros((block.stop - block.start, period[1]), values.dtype)
            for here, there in wrapped(at.col, values.shape[1], period[1]):
                padded[:, there] = values[block, here]
            coefficients[rows[block]] = fft.rfft(padded, norm="forward")

        def along_columns(block: slice) -> None:
            part = coefficients[:, block].copy()  # faster than a transform across the whole array
            coefficients[:, block] = fft.fft(part, axis=0, norm="forward", overwrite_x=True)

        each(along_rows, blocks(len(values), BLOCK // period[1]), progress.part(0, 0.4))
        each(along_columns, _column_blocks(coefficients.shape[1], period), progress.part(0.4, 1))
        return cls(coefficients, period, dx, dy)

    @property
    def lengths(self) -> tuple[float, float]:
        """The period east and north, in metres."""
        return self.period[1] * self.dx, self.period[0] * self.dy

    def wavenumbers(self) -> Wavenumbers:
        """Those of the coefficients: a row of x and a column of y."""
        count, width = self.coefficients.shape
        kx = 2 * np.pi * fft.rfftfreq(self.period[1], self.dx)[:width]
        ky = -2 * np.pi * fft.fftfreq(count, self.dy * self.period[0] / count)
        return Wavenumbers(kx[None, :], ky[:, None])

    def refined(self) -> Series:
        """The same function on cells of half the size, less its shortest wave.

        That wave has no direction, so it has no place among the finer lattice's. The
        coefficients are shared, and changed in place.
        """
        self.coefficients[self.period[0] // 2] = self.coefficients[:, -1] = 0
        period = 2 * self.period[0], 2 * self.period[1]
        return Series(self.coefficients, period, self.dx / 2, self.dy / 2)

    def add(self, coarser: Series) -> None:
        """Add, in place, a series of the same period in metres and of lower order."""
        rows, cols = coarser.coefficients.shape
        for half in _halves(rows):
            self.coefficients[half, :cols] += coarser.coefficients[half]

    def evaluate(self, at: Window, gain: Gain | None = None, progress: Progress = SILENT) -> Array:
        """The values on a window, after each coefficient is multiplied by `gain`."""
        real = self.coefficients.real.dtype
        count, width = self.coefficients.shape
        waves = self.wavenumbers()
        kx, ky = waves.x[0].astype(real), waves.y[:, 0].astype(real)
        if gain is not None:
            width = _useful_width(gain, kx, ky)
        half = np.empty((at.rows, width), self.coefficients.dtype)
        values = np.empty(at.shape, real)

        def along_columns(block: slice) -> None:
            part = self.coefficients[:, block]
            if gain is None:
                part = part.copy()
            else:
                part = _gained(part, gain, kx[None, block], ky[:, None])
            if count < self.period[0]:
                padded = np.zeros((self.period[0], part.shape[1]), part.dtype)
                for rows in _halves(count):
                    padded[rows] = part[rows]
                part = padded
            part = fft.ifft(part, axis=0, norm="forward", overwrite_x=True)
            for here, there in wrapped(at.row, at.rows, self.period[0]):
                half[here, block] = part[there]

        def along_rows(block: slice) -> None:
            whole = fft.irfft(half[block], self.period[1], norm="forward")
            for here, there in wrapped(at.col, at.cols, self.period[1]):
                values[block, here] = whole[:, there]

        each(along_columns, _column_blocks(width, self.period), progress.part(0, 0.7))
        each(along_rows, blocks(at.rows, BLOCK // self.period[1]), progress.part(0.7, 1))
        return values


def _gained(part: Array, gain: Gain, kx: Array, ky: Array) -> Array:
    result = np.multiply(part, gain(Wavenumbers(kx, ky)), dtype=part.dtype)
    if len(ky) % 2 == 0:
        # The shortest wave stands for both of its directions, so it takes their mean gain.
        row = slice(len(ky) // 2, len(ky) // 2 + 1)
        result[row] = (result[row] + part[row] * gain(Wavenumbers(kx, -ky[row]))) / 2
    return result


def _useful_width(gain: Gain, kx: Array, ky: Array) -> int:
    """How many columns of coefficients a gain leaves above rounding, read from a few rows."""
    rows = np.unique(np.geomspace(1, len(ky) // 2, 32).astype(int))
    probe = Wavenumbers(kx[None, :], ky[np.concatenate([[0], rows, -rows]), None])
    size = np.abs(np.broadcast_to(gain(probe), (len(probe.y), len(kx)))).max(axis=0)
    useful = np.flatnonzero(~(size <= np.finfo(kx.dtype).eps * size.max()))
    return int(useful[-1]) + 1 if useful.size else len(kx)


def _halves(count: int) -> tuple[slice, slice]:
    """The rows of the positive and of the negative wavenumbers, for an even `count` of both."""
    return slice(count // 2), slice(-(count // 2), None)


def folded(values: Array, period: Shape) -> Array:
    if values.shape[0] <= period[0] and values.shape[1] <= period[1]:
        return values
    total = np.zeros(np.minimum(values.shape, period), values.dtype)
    for rows, folded_rows in wrapped(0, values.shape[0], period[0]):
        for cols, folded_cols in wrapped(0, values.shape[1], period[1]):
            total[folded_rows, folded_cols] += values[rows, cols]
    return total


def _column_blocks(width: int, period: Shape) -> list[slice]:
    return blocks(width, max(16, BLOCK // period[0]))


def wrapped(start: int, count: int, period: int) -> list[tuple[slice, slice]]:
    """Pairs of slices that map `count` cells from `start` (first) into one period (second)."""
    pairs, done = [], 0
    while done < count:
        first = (start + done) % period
        length = min(count - done, period - first)
        pairs.append((slice(done, done + length), slice(first, first + length)))
        done += length
    return pairs
