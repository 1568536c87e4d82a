"""Damping by wavelet thresholds, which keeps a short wave only where it stands out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.gains import gaussian_low_pass
from ...numerics.grid import Array
from ...numerics.precision import TINY
from .bands import Spectra

# The Wiener filter that comes first assumes this many times more signal power, to leave the choice
# to the thresholds. No tuning of it is on record.
BOLDER = 4.0


class Shrinkage:
    """Isotropic, undecimated wavelets an octave apart, which sum to the whole.

    Each is scaled by the garrote 1 - noise / energy, where the energy is the mean square over the
    wavelet's own size. What is left is zero over quiet ground.
    """

    def __init__(self, domain: PaddedDomain, spectra: Spectra, depths: Array) -> None:
        self._domain = domain
        self._depth = float(depths.mean())
        self.spectra = replace(spectra, signal=spectra.signal + np.log(BOLDER))
        k = spectra.k
        kept = spectra.kept(self._depth)
        power = 2 * self.spectra.kept(self._depth) + spectra.signal - kept + 2 * np.log(k)
        power = np.exp(power - power.max())
        noise = -np.expm1(kept)
        self._scales = []
        middle = 2 * np.pi / spectra.shortest(self._depth)
        for centre in middle * 2.0 ** np.arange(-2, 3):
            weights = power * _wavelet(k, centre) ** 2
            if weights.any():
                self._scales.append((float(centre), float(weights @ noise / weights.sum())))

    def __call__(self, heights: Array) -> Array:
        domain = self._domain
        total = heights.copy()
        coefficients = domain.transform(heights)
        for centre, share in self._scales:
            detail = domain.synthesis(coefficients * _wavelet(domain.k, centre))
            nearby = gaussian_low_pass(4 * np.pi / centre)(domain.waves)
            energy = domain.synthesis(domain.transform(detail**2) * nearby)
            noise = share * np.mean(detail[domain.data.slices] ** 2)
            total -= detail * noise / np.maximum(energy, noise + TINY)
        return total


def _wavelet(k: Array, centre: float) -> Array:
    octaves = np.log2(np.maximum(k, TINY) / centre)
    return np.where(np.abs(octaves) < 1, np.cos(np.pi / 2 * octaves) ** 2, 0)
