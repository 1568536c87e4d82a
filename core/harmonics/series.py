"""Haines's cosine+sine series on a rectangle, and the transforms between it and a lattice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from scipy import fft

from ..numerics import scaled_fft
from ..numerics.grid import Array, Shape, Window
from ..runtime.progress import SILENT, Progress
from ..runtime.threads import blocks, each
from .aliasing import alias_share, with_aliases

# Values per block of a transform: large enough to hide Python's overhead, small enough to
# stay in the cache and to let Cancel in. It does not change the result.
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
class Fading:
    """A `gain` with a factor, its `envelope`, that depends on |k| alone and may remove short waves.

    Only such waves are left out of an evaluation. Any other gain could hide a narrow peak.
    """

    gain: Gain
    envelope: Gain

    def __call__(self, k: Wavenumbers) -> Array:
        return self.gain(k)


def envelope_of(gain: Gain | None) -> Gain | None:
    """The envelope of a `Fading` gain, or of any other that declares one."""
    return getattr(gain, "envelope", None)


@dataclass(frozen=True)
class Series:
    """Σ c(k) exp(i k·r), which repeats after `period` (rows, columns) cells of `dx` by `dy` m.

    `coefficients` has the layout of `rfft2`, and cell (0, 0) is the origin. They may stop short
    of the lattice's highest wavenumbers, which then count as zero. The waves are `aliased` if
    they were fitted to values on this lattice, and so cannot be told from shorter ones.
    """

    coefficients: Array
    period: Shape
    dx: float
    dy: float
    aliased: bool = True

    @classmethod
    def through(
        cls,
        values: Array,
        at: Window,
        period: Shape,
        dx: float,
        dy: float,
        progress: Progress = SILENT,
        plus: Series | None = None,
    ) -> Series:
        """The series that equals `values` on the window `at` and is zero elsewhere.

        What a window holds beyond one period wraps around and is added. So is `plus`, a series of
        the same period in metres and of lower order.
        """
        values = folded(values, period)
        kind = np.result_type(values.dtype, np.complex64)
        coefficients = np.empty((period[0], period[1] // 2 + 1), kind)
        rows = np.arange(at.row, at.row + len(values)) % period[0]

        def along_rows(block: slice) -> None:
            padded = np.zeros((block.stop - block.start, period[1]), values.dtype)
            for here, there in wrapped(at.col, values.shape[1], period[1]):
                padded[:, there] = values[block, here]
            coefficients[rows[block]] = scaled_fft.rfft(padded)

        def along_columns(block: slice) -> None:
            # Faster than a transform across the whole array, and the empty rows are never read.
            part = np.zeros((period[0], block.stop - block.start), kind)
            for _, there in wrapped(at.row, len(values), period[0]):
                part[there] = coefficients[there, block]
            coefficients[:, block] = scaled_fft.fft(part, axis=0, overwrite_x=True)

        each(along_rows, blocks(len(values), BLOCK // period[1]), progress.part(0, 0.4))
        each(along_columns, _column_blocks(coefficients.shape[1], period), progress.part(0.4, 1))
        if plus is not None:
            count, width = plus.coefficients.shape
            for half in _halves(count):
                coefficients[half, :width] += plus.coefficients[half]
        return cls(coefficients, period, dx, dy)

    @property
    def lengths(self) -> tuple[float, float]:
        """The period east and north, in metres."""
        return self.period[1] * self.dx, self.period[0] * self.dy

    @property
    def real_type(self) -> np.dtype:
        return self.coefficients.real.dtype

    def wavenumbers(self) -> Wavenumbers:
        """The coefficients' wavenumbers: a row of x and a column of y."""
        count, width = self.coefficients.shape
        kx = 2 * np.pi * fft.rfftfreq(self.period[1], self.dx)[:width]
        ky = -2 * np.pi * fft.fftfreq(count, self.dy * self.period[0] / count)
        return Wavenumbers(kx[None, :], ky[:, None])

    def refined(self) -> Series:
        """The same function on cells of half the size, with its shortest waves faded out.

        A sudden cut would ring along the row and the column of a sharp source, and on beyond the
        data, where no finer level corrects it.
        """
        waves = self.wavenumbers()
        down = np.square(1 - 2 * alias_share(waves.y, self.dy), dtype=self.real_type)
        across = np.square(1 - 2 * alias_share(waves.x, self.dx), dtype=self.real_type)
        faded = np.empty_like(self.coefficients)

        def fade(rows: slice) -> None:
            np.multiply(self.coefficients[rows], down[rows] * across, out=faded[rows])

        each(fade, blocks(len(down), BLOCK // across.size))
        period = 2 * self.period[0], 2 * self.period[1]
        return Series(faded, period, self.dx / 2, self.dy / 2)

    def thinned(self, step: int) -> Series:
        """The longer waves alone, on every `step`th cell. The period is an even number of steps."""
        rows = self.period[0] // step
        cols = self.period[1] // step
        kept = np.vstack([self.coefficients[half, : cols // 2 + 1] for half in _halves(rows)])
        return Series(kept, (rows, cols), step * self.dx, step * self.dy)

    def evaluate(self, at: Window, gain: Gain | None = None, progress: Progress = SILENT) -> Array:
        """The values on a window, after each coefficient is multiplied by `gain`.

        The shortest waves take part of their aliases' gain, so that sharp sources stay local.
        """
        real = self.real_type
        waves = self.wavenumbers()
        kx = waves.x[0].astype(real)
        ky = waves.y[:, 0].astype(real)
        useful, width = self._useful_waves(gain, kx, ky)
        half = np.empty((at.rows, width), self.coefficients.dtype)
        values = np.empty(at.shape, real)

        def along_columns(block: slice) -> None:
            part = self.coefficients[:, block]
            padded = np.zeros((self.period[0], part.shape[1]), part.dtype)
            for rows in useful:
                if gain is None:
                    padded[rows] = part[rows]
                else:
                    gains = self._gains(gain, kx[block], ky[rows])
                    np.multiply(part[rows], gains, out=padded[rows], dtype=part.dtype)
            part = scaled_fft.ifft(padded, axis=0, overwrite_x=True)
            for here, there in wrapped(at.row, at.rows, self.period[0]):
                half[here, block] = part[there]

        def along_rows(block: slice) -> None:
            whole = scaled_fft.irfft(half[block], self.period[1])
            for here, there in wrapped(at.col, at.cols, self.period[1]):
                values[block, here] = whole[:, there]

        each(along_columns, _column_blocks(width, self.period), progress.part(0, 0.7))
        each(along_rows, blocks(at.rows, BLOCK // self.period[1]), progress.part(0.7, 1))
        return values

    def _useful_waves(self, gain: Gain | None, kx: Array, ky: Array) -> tuple[Sequence[slice], int]:
        """The rows of coefficients, and the number of columns, that a gain leaves any of."""
        count, width = self.coefficients.shape
        if gain is not None and (envelope := envelope_of(gain)):
            # The other factors may lift what the envelope lowers, as a derivative does.
            highest = max(_highest_useful(gain, kx, ky), _highest_useful(envelope, kx, ky))
            width = int(np.count_nonzero(kx <= highest))
            count = min(count, int(np.count_nonzero(np.abs(ky) <= highest)) + 1)
        rows = _halves(count) if count < self.period[0] else [slice(None)]
        return rows, width

    def _gains(self, gain: Gain, kx: Array, ky: Array) -> Array:
        """The gain for each row of `ky` and column of `kx`, with the share of their aliases."""

        def at(x: Array, y: Array) -> Array:
            return np.atleast_2d(gain(Wavenumbers(x[None, :], y[:, None])))

        def along_y(x: Array) -> Array:
            return with_aliases(partial(at, x), ky, self.dy, 0)

        if self.aliased:
            return with_aliases(along_y, kx, self.dx, 1)
        # The shortest wave stands for both of its directions, so it takes their mean gain.
        gains = at(kx, ky) * np.ones((len(ky), 1), ky.dtype)
        shortest = np.abs(ky) * self.dy > np.pi * (1 - 1e-6)
        gains[shortest] = (gains[shortest] + at(kx, -ky[shortest])) / 2
        return gains


class DeferredSeries(Series):
    """A series that may be given a function in place of its coefficients.

    The function is called when they are first read, so a series that is never used costs nothing.
    """

    @classmethod
    def like(cls, other: Series, make: Callable[[], Array]) -> DeferredSeries:
        """The series on the lattice of another, whose coefficients `make` returns."""
        return cls(cast(Array, make), other.period, other.dx, other.dy, other.aliased)

    @property
    def coefficients(self) -> Array:
        if callable(self._coefficients):
            self._coefficients: Array | Callable[[], Array] = self._coefficients()
        return cast(Array, self._coefficients)

    @coefficients.setter
    def coefficients(self, given: Array) -> None:
        self._coefficients = given  # only the constructor gets here, since the field is frozen


def _highest_useful(gain: Gain, kx: Array, ky: Array) -> float:
    """The wavenumber beyond which a gain leaves only rounding, read from a few rows and columns."""
    rows = np.unique(np.geomspace(1, max(len(ky) // 2, 1), 32).astype(int)) % len(ky)
    probes = (
        Wavenumbers(kx[None, :], ky[np.r_[0, rows, -rows], None]),
        Wavenumbers(kx[None, [0, -1]], ky[:, None]),
    )
    radial = np.concatenate([k.radial.ravel() for k in probes])
    size = np.concatenate([np.abs(gain(k) + 0 * k.radial).ravel() for k in probes])
    return float(radial[~(size <= np.finfo(kx.dtype).eps * size.max())].max(initial=0))


def _halves(count: int) -> tuple[slice, slice]:
    """The rows of the positive and of the negative wavenumbers, for an even `count` of both."""
    return slice(count // 2), slice(-(count // 2), None)


def folded(values: Array, period: Shape) -> Array:
    """The values, with whatever lies beyond one period wrapped around and added."""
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
    pairs = []
    done = 0
    while done < count:
        first = (start + done) % period
        length = min(count - done, period - first)
        pairs.append((slice(done, done + length), slice(first, first + length)))
        done += length
    return pairs
