"""Fourier transforms whose coefficients are the waves' amplitudes.

That is scipy's norm="forward", which it has from 1.6 on. QGIS for macOS comes with 1.5.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.fft

Array = np.ndarray
HAS_FORWARD = tuple(map(int, scipy.__version__.split(".")[:2])) >= (1, 6)


def _analysis(transform: Callable[..., Array]) -> Callable[..., Array]:
    def scaled(values: Array, axis: int = -1, **options: object) -> Array:
        if HAS_FORWARD:
            return transform(values, axis=axis, norm="forward", **options)
        coefficients = transform(values, axis=axis, **options)
        coefficients /= values.shape[axis]
        return coefficients

    return scaled


def _synthesis(transform: Callable[..., Array]) -> Callable[..., Array]:
    def scaled(waves: Array, length: int | None = None, axis: int = -1, **options: object) -> Array:
        if HAS_FORWARD:
            return transform(waves, length, axis, norm="forward", **options)
        values = transform(waves, length, axis, **options)
        values *= values.shape[axis]
        return values

    return scaled


fft = _analysis(scipy.fft.fft)
rfft = _analysis(scipy.fft.rfft)
ifft = _synthesis(scipy.fft.ifft)
irfft = _synthesis(scipy.fft.irfft)
