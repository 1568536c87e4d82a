"""Wavelets by their spectra, as functions of u = wavenumber / the wavelet's own wavenumber."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy import special

from ...errors import RectharmError, check_choice
from ...numerics.grid import Array
from ...runtime.packages import optional_package
from .options import FAMILIES, ORDERS


@dataclass(frozen=True)
class Wavelet:
    """A family and its order. Only Daubechies wavelets have `taps`: their low-pass filter."""

    family: str
    order: int
    taps: tuple[float, ...] = ()

    @property
    def title(self) -> str:
        return f"{FAMILIES[self.family]} of order {self.order}"

    @property
    def is_complex(self) -> bool:
        return self.family in ("morlet", "paul")

    def spectrum(self, u: Array) -> Array:
        """For u >= 0, with a peak of 1 at u = 1. Not for Daubechies wavelets."""
        n = self.order
        if self.family == "morlet":  # the second term takes its mean away
            return np.asarray(np.exp(-((n * (u - 1)) ** 2) / 2) - np.exp(-n * n * (u * u + 1) / 2))
        v = u * u if self.family == "mexican" else u
        return np.asarray((v * np.exp(1 - v)) ** n)

    def longer(self, u: Array) -> Array:
        """The share of a wave held by all longer scales: ∫ spectrum(v) dv / v from u, over 0."""
        if self.family == "morlet":
            v = np.linspace(0, 3, 6001)  # at 3 the widest is down to exp(-50)
            middles = (v[1:] + v[:-1]) / 2
            tail = np.append(np.cumsum((self.spectrum(middles) / middles)[::-1])[::-1], 0)
            return np.asarray(np.interp(u, v, tail / tail[0]))
        v = self.order * (u * u if self.family == "mexican" else u)
        return np.asarray(special.gammaincc(self.order, v))

    def smoothing(self, angle: Array, levels: int) -> Array:
        """The gain of a stationary Daubechies approximation, at `angle` radians per sample."""
        angle = np.minimum(np.abs(angle), np.pi).astype(float)
        gain = np.ones(np.shape(angle))
        for level in range(levels):
            gain *= np.abs(np.polyval(self.taps, np.exp(1j * angle * 2**level))) ** 2 / 2
        return gain


def wavelet_named(family: str, order: int | None = None) -> Wavelet:
    check_choice(family, FAMILIES, "wavelet")
    least, usual, most = ORDERS[family]
    order = usual if order is None else order
    if not (isinstance(order, Integral) and least <= order <= most):
        raise RectharmError(
            f"The order is {order}. For the {FAMILIES[family]} wavelet give a whole number from "
            f"{least} to {most}, or leave it out."
        )
    if family != "daubechies":
        return Wavelet(family, int(order))
    pywt = optional_package("pywt", "The Daubechies wavelet", "choose another wavelet")
    return Wavelet(family, int(order), tuple(pywt.Wavelet(f"db{order}").dec_lo))
