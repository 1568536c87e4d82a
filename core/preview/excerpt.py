"""The part of a series that a screen can show, at a cost that does not grow with the raster.

Seen from afar, the series is truncated. Seen from near, it is split: the long waves stay a series
over the whole period, and the short ones, which a gain does not carry far, become a small patch.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from ..harmonics.grid import Array, Window
from ..harmonics.series import Gain, Series, Wavenumbers
from ..progress import Progress

# In samples: the shortest of the long waves, and the patch's rim. With these, the split costs
# under 1% on closed-form fields.
SPLIT, RIM = 32, 112
NODES_APART = SPLIT // 4  # the long waves are summed this far apart, and interpolated between
# The share of a truncated series's wavenumbers over which it fades, so that it does not ring.
FADE = 0.25


def truncated(series: Series, step: float) -> Series:
    """The same function on cells about `step` times as large, less the waves that they miss."""
    rows, cols = (2 * fft.next_fast_len(math.ceil(n / step / 2), True) for n in series.period)
    count, width = series.coefficients.shape
    if step <= 1 or rows >= count or cols // 2 >= width:
        return series
    kept = _lowest(series, rows // 2, cols // 2 + 1)
    kept *= _fading(fft.fftfreq(rows))[:, None] * _fading(fft.rfftfreq(cols))
    return Series(kept, (rows, cols), series.lengths[0] / cols, series.lengths[1] / rows)


class Excerpt:
    """A series on one window, ready for any number of gains."""

    def __init__(self, series: Series, at: Window, progress: Progress) -> None:
        rows, cols = (2 * fft.next_fast_len(n // 2 + RIM + 1, True) for n in at.shape)
        self._series, self._at = series, at
        self._long: _LongWaves | None = None
        if math.prod(series.period) <= 1.5 * rows * cols or min(series.period) < 4 * SPLIT:
            return
        edge = 2 * np.pi / (SPLIT * max(series.dx, series.dy))

        def long(k: Wavenumbers) -> Array:
            return np.exp(np.maximum(-12 * (k.radial / edge) ** 2, -30))

        patch = series.evaluate(at.grown(RIM, RIM), lambda k: 1 - long(k), progress)
        for lines in (patch, patch.T):
            lines *= _fading(np.linspace(-0.5, 0.5, len(lines)), RIM / len(lines))[:, None]
        whole = Window(0, 0, *patch.shape)
        self._series = Series.through(patch, whole, (rows, cols), series.dx, series.dy, progress)
        self._at, self._long = Window(RIM, RIM, *at.shape), _LongWaves(series, long, at)

    def evaluate(self, gain: Gain, progress: Progress) -> Array:
        values = self._series.evaluate(self._at, gain, progress)
        if self._long:
            values += self._long.evaluate(gain)
        return values


class _LongWaves:
    def __init__(self, series: Series, share: Gain, at: Window) -> None:
        rows, cols = (n // SPLIT + 1 for n in series.period)
        low = replace(series, coefficients=_lowest(series, rows, cols))
        k, kind = low.wavenumbers(), low.coefficients.dtype
        real = low.coefficients.real.dtype
        self._k = Wavenumbers(k.x.astype(real), k.y.astype(real))
        self._terms = (low.coefficients * share(k) * np.where(k.x > 0, 2, 1)).astype(kind)
        (down, to_rows), (across, to_cols) = _nodes(at.row, at.rows), _nodes(at.col, at.cols)
        self._down = np.exp(-1j * series.dy * down[:, None] * k.y.T).astype(kind)
        self._across = np.exp(1j * series.dx * k.x.T * across).astype(kind)
        self._to_rows, self._to_cols = to_rows.astype(real), to_cols.T.astype(real)

    def evaluate(self, gain: Gain) -> Array:
        terms = np.multiply(self._terms, gain(self._k), dtype=self._terms.dtype)
        terms[np.abs(terms) < 1e-25] = 0  # denormal numbers would slow the products manyfold
        nodes = (self._down @ terms @ self._across).real.copy()
        return np.asarray(self._to_rows @ nodes @ self._to_cols)


def _nodes(first: int, count: int) -> tuple[Array, Array]:
    """Places along a side, and the matrix that interpolates from them to all of its cells."""
    nodes = first + NODES_APART * np.arange(-3.0, count // NODES_APART + 4)
    matrix = make_interp_spline(nodes, np.eye(len(nodes)), 5)(first + np.arange(count))
    return nodes, np.where(np.abs(matrix) < 1e-9, 0, matrix)


def _lowest(series: Series, rows: int, cols: int) -> Array:
    """A copy of so many wavenumbers: `rows` of either sign, and `cols`."""
    return np.concatenate([series.coefficients[:rows, :cols], series.coefficients[-rows:, :cols]])


def _fading(place: Array, share: float = FADE) -> Array:
    """One about zero, and falling to nothing at ±0.5 over this share of the way."""
    return np.asarray(np.sin(np.pi / 2 * np.clip((1 - 2 * np.abs(place)) / share, 0, 1)) ** 2)
