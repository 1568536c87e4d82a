"""The part of a series that a screen can show, at a cost that does not grow with the raster.

Zoomed out, the series is truncated. Zoomed in, it is split: the long waves stay a series
over the whole period, and the short ones, which a gain does not carry far, become a small patch.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, sparse

from ..harmonics.series import Gain, Series, Wavenumbers
from ..numerics.grid import Array, Window
from ..runtime.progress import Progress

# In samples: the shortest of the long waves, and the patch's tapered border. With these, the split
# costs under 1% on closed-form fields.
SPLIT = 32
RIM = 112
REACH = 4  # nodes on either side, from which the long waves are interpolated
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
        self._series = series
        self._at = at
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
        self._at = Window(RIM, RIM, *at.shape)
        self._long = _LongWaves(series, long, at)

    def evaluate(self, gain: Gain, progress: Progress) -> Array:
        values = self._series.evaluate(self._at, gain, progress)
        if self._long:
            values += self._long.evaluate(gain)
        return values


class _LongWaves:
    """Long waves, summed on a coarse lattice and interpolated."""

    def __init__(self, series: Series, share: Gain, at: Window) -> None:
        orders = [n // SPLIT + 1 for n in series.period]
        rows, cols = (2 * fft.next_fast_len(order, True) for order in orders)
        east, north = series.lengths
        self._series = Series(_lowest(series, *orders), (rows, cols), east / cols, north / rows)
        self._series.coefficients[:] *= share(self._series.wavenumbers())
        top, self._down = _between((at.row + np.arange(at.rows)) * rows / series.period[0])
        left, self._across = _between((at.col + np.arange(at.cols)) * cols / series.period[1])
        self._at = Window(top, left, self._down.shape[1], self._across.shape[1])

    def evaluate(self, gain: Gain) -> Array:
        return np.asarray(self._down @ (self._across @ self._series.evaluate(self._at, gain).T).T)


def _between(places: Array) -> tuple[int, sparse.csr_matrix]:
    """The first node that these rising places need, and Lagrange's weights from there on."""
    below = np.floor(places).astype(int)
    offsets = range(1 - REACH, 1 + REACH)
    weights = [
        math.prod((places - below - other) / (own - other) for other in offsets if other != own)
        for own in offsets
    ]
    nodes = (below - below[0])[:, None] + np.arange(2 * REACH)
    starts = 2 * REACH * np.arange(len(places) + 1)
    entries = np.array(weights, np.float32).T.ravel(), nodes.ravel(), starts
    return int(below[0]) + offsets[0], sparse.csr_matrix(entries)


def _lowest(series: Series, rows: int, cols: int) -> Array:
    """A copy of so many wavenumbers: `rows` of either sign, and `cols`."""
    return np.concatenate([series.coefficients[:rows, :cols], series.coefficients[-rows:, :cols]])


def _fading(place: Array, share: float = FADE) -> Array:
    """A cosine taper: one about zero, and falling to zero at ±0.5 over this share of the way."""
    return np.asarray(np.sin(np.pi / 2 * np.clip((1 - 2 * np.abs(place)) / share, 0, 1)) ** 2)
