"""The periodogram of a tapered grid, and its means in rings and sectors of wavenumber."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike
from scipy import fft

from .grid import Array, Shape
from .rings import RingAverage


def hann_taper(shape: Shape, dtype: DTypeLike = float) -> Array:
    """Hann's window along both axes, which falls to zero on the outer edges of the cells."""
    down, across = (np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2 for n in shape)
    return np.outer(down.astype(dtype), across.astype(dtype))


class Periodogram:
    """The spectra of grids under one `taper`, on cells of `dx` by `dy` metres with north up.

    Spectra have the layout of `rfft2`. Take a grid's mean or trend off first, or the taper spreads
    it over the longest waves.
    """

    def __init__(self, taper: Array, dx: float, dy: float) -> None:
        rows, cols = taper.shape
        self._taper = taper
        #: The sum of the taper's squares, which is how much this grid counts among several.
        self.energy = float(np.einsum("ij,ij->", taper, taper, dtype=float))
        #: Wavenumbers in radians per metre: a row of them east, a column north, and their sizes.
        self.east = 2 * np.pi * fft.rfftfreq(cols, dx)
        self.north = -2 * np.pi * fft.fftfreq(rows, dy)[:, None]
        self.radial = np.hypot(self.east, self.north, dtype=taper.dtype)
        self._scale = (dx * dy / self.energy) ** 0.5

    def transform(self, values: Array) -> Array:
        """The FFT of the tapered values, scaled so that its squared size is the `power`."""
        coefficients = fft.rfft2(values * self._taper)
        coefficients *= self._scale
        return np.asarray(coefficients)

    def power(self, values: Array) -> Array:
        """The power density in unit² m². Its integral over k / 2π is the variance."""
        return np.asarray(np.abs(self.transform(values)) ** 2)

    def rings(self, edges: Array, where: Array | None = None) -> RingAverage:
        """Means between `edges` in radians per metre, of all waves or those `where` it is true."""
        return RingAverage(self.radial, edges, where)

    def sector(self, azimuth: float, half_width: float) -> Array:
        """The waves within `half_width` of an `azimuth` or of its opposite, both in radians."""
        along = self.east * np.sin(azimuth) + self.north * np.cos(azimuth)
        return np.asarray(np.abs(along) > self.radial * np.cos(half_width))
