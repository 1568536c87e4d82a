"""A padded, periodic rectangle around the data, for FFTs of surfaces and fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ...numerics import scaled_fft
from ...numerics.grid import Array, Shape, Window
from ...runtime.threads import core_count
from ..fit import cross_fade
from ..model import Model
from ..series import Series, Wavenumbers, folded, wrapped
from .off_grid import Term, radial_nodes


@dataclass(frozen=True)
class PaddedDomain:
    """`period` cells of `dx` by `dy` metres, of which the first `shape` hold the data."""

    shape: Shape
    period: Shape
    dx: float
    dy: float
    dtype: type[np.floating] = np.float64

    @classmethod
    def around(
        cls, model: Model, metres: float, dtype: type[np.floating] = np.float64
    ) -> PaddedDomain:
        """Pad the model's grid, leaving at least `metres` between its opposite edges."""
        dx = model.series.dx
        dy = model.series.dy
        rows = _even_fast_length(model.shape[0] + metres / dy)
        cols = _even_fast_length(model.shape[1] + metres / dx)
        return cls(model.shape, (rows, cols), dx, dy, dtype)

    @property
    def data(self) -> Window:
        return Window(0, 0, *self.shape)

    @cached_property
    def _fades(self) -> list[Array]:
        return [cross_fade(n, p).astype(self.dtype) for n, p in zip(self.shape, self.period)]

    @property
    def wide(self) -> Window:
        """The cells that `joined` takes: the data's, and the extrapolation beyond each edge."""
        rows, cols = ((len(fade) - n) // 2 for fade, n in zip(self._fades, self.shape))
        return self.data.grown(rows, cols)

    def joined(self, values: Array) -> Array:
        """One period, from values on `wide`. Those beyond opposite edges fade into each other."""
        faded = np.multiply(values, self._fades[0][:, None], dtype=self.dtype)
        faded *= self._fades[1]
        return np.roll(folded(faded, self.period), (self.wide.row, self.wide.col), (0, 1))

    def cut(self, values: Array, at: Window) -> Array:
        """A window of a period's values, which may run over its edges."""
        cut = np.empty(at.shape, values.dtype)
        for rows, from_rows in wrapped(at.row, at.rows, self.period[0]):
            for cols, from_cols in wrapped(at.col, at.cols, self.period[1]):
                cut[rows, cols] = values[from_rows, from_cols]
        return cut

    @cached_property
    def waves(self) -> Wavenumbers:
        blank = np.broadcast_to(0j, (self.period[0], self.period[1] // 2 + 1))
        waves = self.series(blank).wavenumbers()
        return Wavenumbers(waves.x.astype(self.dtype), waves.y.astype(self.dtype))

    @cached_property
    def k(self) -> Array:
        return self.waves.radial

    @cached_property
    def nodes(self) -> Array:
        """The radial wavenumbers at which gains are tabulated."""
        longest = max(self.period[0] * self.dy, self.period[1] * self.dx)
        return radial_nodes(longest, self.dx, self.dy)

    def series(self, coefficients: Array) -> Series:
        return Series(coefficients, self.period, self.dx, self.dy)

    def transform(self, values: Array, width: int | None = None) -> Array:
        """The coefficients, or only their first `width` columns."""
        half = scaled_fft.rfft(values, workers=core_count())[:, :width]
        return np.asarray(
            scaled_fft.fft(half, axis=0, overwrite_x=width is None, workers=core_count())
        )

    def synthesis(self, coefficients: Array) -> Array:
        """The values on one period: the inverse of `transform`."""
        half = scaled_fft.ifft(coefficients, axis=0, workers=core_count())
        return np.asarray(scaled_fft.irfft(half, self.period[1], workers=core_count()))

    def tabulated(
        self, terms: Sequence[Term], width: int | None = None
    ) -> list[tuple[Array, Array]]:
        """Each term's weights on the period's cells, and its gain on the coefficients."""
        waves = Wavenumbers(self.waves.x[:, :width], self.waves.y)
        return [(term.weights().reshape(self.period), term(waves)) for term in terms]


def _even_fast_length(cells: float) -> int:
    return int(2 * fft.next_fast_len(int(cells) // 2 + 1, real=True))
