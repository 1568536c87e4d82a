"""Haines's cosine+sine series on a rectangle, and the transforms between it and a lattice."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import fft

from ..numerics import scaled_fft
from ..numerics.grid import Array, Shape, Window
from ..runtime.progress import SILENT, Progress
from ..runtime.threads import blocks, each
from .aliasing import alias_share, with_aliases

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
class Fading:
    """A `gain` with a factor, its `envelope`, that depends on |k| alone and may remove short waves.

    Only such waves are left out of an evaluation. Any other gain could hide a narrow peak.
    """

    gain: Gain
    envelope: Gain

    def __call__(self, k: Wavenumbers) -> Array:
        return self.gain(k)


def envelope_of(gain: Gain | None) -> Gain | None:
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
    ) -> Series:
        """The series that equals `values` on the window `at` and is zero elsewhere.

        What a window holds beyond one period wraps around and is added.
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
        data, where no finer level corrects it. The coefficients are shared, and changed in place.
        """
        waves, real = self.wavenumbers(), self.real_type
        down, across = (
            np.square(1 - 2 * alias_share(k, cell), dtype=real)
            for k, cell in ((waves.y, self.dy), (waves.x, self.dx))
        )

        def fade(rows: slice) -> None:
            self.coefficients[rows] *= down[rows] * across

        each(fade, blocks(len(down), BLOCK // across.size))
        period = 2 * self.period[0], 2 * self.period[1]
        return Series(self.coefficients, period, self.dx / 2, self.dy / 2)

    def thinned(self, step: int) -> Series:
        """The longer waves alone, on every `step`th cell. The period is an even number of steps."""
        rows, cols = self.period[0] // step, self.period[1] // step
        kept = np.vstack([self.coefficients[half, : cols // 2 + 1] for half in _halves(rows)])
        return Series(kept, (rows, cols), step * self.dx, step * self.dy)

    def add(self, coarser: Series) -> None:
        """Add, in place, a series of the same period in metres and of lower order."""
        rows, cols = coarser.coefficients.shape
        for half in _halves(rows):
            self.coefficients[half, :cols] += coarser.coefficients[half]

    def evaluate(self, at: Window, gain: Gain | None = None, progress: Progress = SILENT) -> Array:
        """The values on a window, after each coefficient is multiplied by `gain`.

        The shortest waves take part of their aliases' gain, so that sharp sources stay local.
        """
        real = self.real_type
        count, width = self.coefficients.shape
        waves = self.wavenumbers()
        kx, ky = waves.x[0].astype(real), waves.y[:, 0].astype(real)
        useful = _halves(count) if count < self.period[0] else (slice(None),)
        if gain is not None and (envelope := envelope_of(gain)):
            # The other factors may lift what the envelope lowers, as a derivative does.
            highest = max(_highest_useful(each, kx, ky) for each in (gain, envelope))
            width = int(np.count_nonzero(kx <= highest))
            if (kept := int(np.count_nonzero(np.abs(ky) <= highest)) + 1) < count:
                useful = _halves(kept)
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


class Deferred(Series):
    """A series on the lattice of another, whose coefficients are only made if they are used."""

    def __init__(self, make: Callable[[], Series], like: Series) -> None:
        vars(self).update(_make=make, period=like.period, dx=like.dx, dy=like.dy, aliased=True)

    @cached_property
    def coefficients(self) -> Array:
        return np.asarray(vars(self)["_make"]().coefficients)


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
