"""The scales of a wavelet transform, whose layers and smooth remainder add up to the data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ...errors import RectharmError
from ...harmonics.series import Wavenumbers
from ...numerics.grid import Array
from ...runtime.naming import setting
from .families import Wavelet

MOST_VOICES = 16  # scales to an octave: closer ones are alike even for the narrowest wavelet


@dataclass(frozen=True)
class Scales:
    """`count` layers from two `cell`s (metres) up, `voices` to an octave.

    Layer `count` is the remainder. A layer is the wavelet transform integrated over its scales,
    so that the inverse transform is a plain sum.
    """

    wavelet: Wavelet
    cell: float
    voices: int
    count: int

    @classmethod
    def spanning(cls, wavelet: Wavelet, cell: float, length: float, voices: int) -> Scales:
        """The scales from two cells up to half of the data's `length`."""
        if not (isinstance(voices, Integral) and 1 <= voices <= MOST_VOICES):
            raise RectharmError(
                f"There are {voices} scales to an octave. Give a whole number from 1 to "
                f"{MOST_VOICES}, or leave it out."
            )
        if wavelet.taps and voices != 1:
            raise RectharmError(
                f"Daubechies wavelets have one scale to an octave. Leave {setting('voices')} out, "
                "or choose another wavelet."
            )
        octaves = math.log2(max(length / cell, 8) / 4)
        return cls(wavelet, cell, voices, round(voices * octaves))

    def edge(self, index: float) -> float:
        """The wavelength at which a layer starts, in metres."""
        return float(2 * self.cell * 2 ** (index / self.voices))

    @property
    def wavelengths(self) -> list[float]:
        return [self.edge(index + 0.5) for index in range(self.count)]

    def gain(self, layers: range, k: Wavenumbers) -> Array:
        """The gain of the sum of some adjacent layers."""
        return np.asarray(self._from(layers.start, k) - self._from(layers.stop, k))

    def _from(self, index: int, k: Wavenumbers) -> Array:
        if index == 0 or index > self.count:
            return np.full(np.broadcast(k.x, k.y).shape, float(index == 0))
        if self.wavelet.taps:
            across, down = (self.wavelet.smoothing(part * self.cell, index) for part in (k.x, k.y))
            return np.asarray(across * down)
        return self.wavelet.longer(k.radial * (self.edge(index) / (2 * np.pi)))

    def between(self, shortest: float | None, longest: float | None) -> range:
        """The layers named by wavelengths in this range. With no `longest`, the remainder too."""
        for end in (shortest, longest):
            if end is not None and not 0 <= end < math.inf:
                raise RectharmError(f"A wavelength is {end}. Give metres, or leave it out.")
        named = [float(metres(each)) for each in self.wavelengths]
        start = sum(each < (shortest or 0) for each in named)
        stop = self.count + 1 if longest is None else sum(each <= longest for each in named)
        if start >= stop:
            raise RectharmError(
                f"No scale lies from {shortest or 0:g} to {longest:g} m. Widen the range to hold "
                f"one of: {', '.join(map(metres, named))} m."
            )
        return range(start, stop)

    def words(self, layers: range) -> str:
        """What to call the sum of some layers."""
        if layers.start == self.count:
            return f"smooth remainder, over {metres(self.edge(self.count))} m"
        first = metres(self.wavelengths[layers.start])
        if layers.stop > self.count:
            return f"wavelengths from {first} m" if layers.start else "all scales"
        if len(layers) == 1:
            return f"wavelength {first} m"
        return f"wavelengths {first} to {metres(self.wavelengths[layers.stop - 1])} m"


def metres(length: float) -> str:
    """Three digits, with no exponent."""
    return np.format_float_positional(length, 3, fractional=False, trim="-")
