"""The wavelet transform of a profile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...harmonics.series import Wavenumbers
from ...numerics.grid import Array
from ...runtime.progress import SILENT, Progress
from .scales import Scales


@dataclass(frozen=True)
class Scalogram:
    """`coefficients` and `layers` have a row for each scale; `layers` ends with the remainder.

    A wave of amplitude A gives coefficients of amplitude A at its wavelength. `trusted` is the
    longest wavelength outside the cone of influence at each sample. Gaps are NaN.
    """

    scales: Scales
    coefficients: Array
    layers: Array
    trusted: Array

    @property
    def clear(self) -> Array:
        """Which coefficients are outside the cone of influence."""
        return np.asarray(np.array(self.scales.wavelengths)[:, None] <= self.trusted)

    @property
    def mean_amplitudes(self) -> Array:
        """The RMS of each scale's clear coefficients, or NaN if it has none."""
        power = np.where(self.clear, np.abs(self.coefficients) ** 2, 0)
        count = self.clear.sum(1)
        return np.asarray(np.sqrt(power.sum(1) / np.where(count, count, np.nan)))

    def rebuilt(self, layers: range) -> Array:
        return np.asarray(self.layers[layers.start : layers.stop].sum(axis=0))


def transform(values: Array, scales: Scales, progress: Progress = SILENT) -> Scalogram:
    """Gaps are bridged by straight lines, and the ends are mirrored about the linear trend."""
    at = np.arange(len(values))
    known = np.isfinite(values)
    trend = np.polyval(np.polyfit(at[known], values[known], 1), at)
    rest = np.interp(at, at[known], (values - trend)[known])
    spectrum = fft.fft(np.concatenate([rest, rest[::-1]]))
    k = 2 * np.pi * fft.fftfreq(len(spectrum), scales.cell)

    def through(gain: Array) -> Array:
        return np.asarray(np.where(known, fft.ifft(spectrum * gain)[: len(at)], np.nan))

    layers = []
    rows = []
    for index in range(scales.count + 1):
        progress.advance(index / (scales.count + 1))
        layers.append(through(scales.gain(range(index, index + 1), Wavenumbers(k, 0 * k))).real)
        if index < scales.count:
            rows.append(through(_response(scales, index, k)))
    layers[-1] += trend
    coefficients = np.array(rows) if scales.wavelet.is_complex else np.array(rows).real
    trusted = _room(known) * scales.cell / reach(scales)
    return Scalogram(scales, coefficients, np.array(layers), trusted)


def _response(scales: Scales, index: int, k: Array) -> Array:
    wavelet = scales.wavelet
    if wavelet.taps:
        return scales.gain(range(index, index + 1), Wavenumbers(k, 0 * k))
    size = wavelet.spectrum(np.abs(k) * scales.wavelengths[index] / (2 * np.pi))
    return 2 * size * (k > 0) if wavelet.is_complex else size


def reach(scales: Scales) -> float:
    """In wavelengths: how far from a spike the power of its transform stays above 1 / e²."""
    # A scale that is well sampled, on a period that is far longer than any wavelet.
    model = Scales(scales.wavelet, 1.0, 1, 6)
    count = 8192
    size = np.abs(fft.ifft(_response(model, 5, 2 * np.pi * fft.fftfreq(count))))[: count // 2]
    return float(np.flatnonzero(size >= size.max() / np.e)[-1] / model.wavelengths[5])


def _room(known: Array) -> Array:
    """The number of samples between each one and the nearest gap or end."""
    at = np.arange(len(known))
    stops = np.flatnonzero(~np.pad(known, 1)) - 1
    after = np.searchsorted(stops, at)
    return np.asarray(np.maximum(np.minimum(stops[after] - at, at - stops[after - 1]) - 1, 0))
