"""The Wiener filter for downward continuation of gravity to the sea floor, and its spectra."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...harmonics.model import Model
from ...harmonics.series import Gain, Wavenumbers
from ...harmonics.wiener import LEAST_NOISE
from ...numerics.grid import Array
from ...numerics.precision import TINY

# Real relief is ever lower at shorter wavelengths, so where the continued field turns up again it
# is all noise. Noise and buried rocks already hold half the power at this many times that
# wavelength. On the Azores that agrees with the fixed filter of satellite bathymetry, near 16 km.
# It was chosen after looking at the errors there.
HALF_POWER_RATIO = 1.5
# A spectrum that only rises is followed to this wavenumber times depth, where the gain is 7.
STEEPEST = 2.0


@dataclass(frozen=True)
class Spectra:
    """The logarithms of the power of the `signal` on the sea floor, and of the `noise` at sea
    level, at the radial wavenumbers `k`."""

    k: Array
    signal: Array
    noise: Array

    @classmethod
    def of(cls, model: Model, to_gravity: Gain, depths: Array, noise: float | None) -> Spectra:
        """`noise` is a standard deviation in the model's unit; by default, the estimated one."""
        k, power = model.radial_prior
        prior = model.prior
        dx, dy = model.series.dx, model.series.dy
        if noise is None:
            noise = float(np.sqrt(prior.noise_variance + LEAST_NOISE**2 * model.local_variance))
        k = k[1:]
        power = power[1:]
        scale = 2 * np.log(np.abs(to_gravity(Wavenumbers(k, 0 * k))))
        typical = np.quantile(depths, np.linspace(0.01, 0.99, 50))
        fading = np.logaddexp.reduce(-2 * k * typical[:, None]) - np.log(len(typical))
        white = noise**2 * dx * dy + TINY
        per_octave = np.log(power + white) + scale - fading + 2 * np.log(k)
        # Isostasy weakens the longest waves, so the fall is counted from the strongest safe one.
        peak = int(np.argmax(np.where(k * depths.mean() < 0.5, per_octave, -np.inf)))
        # A lone seamount is strongest at shorter waves still.
        while k[peak] * depths.mean() < STEEPEST and peak + 1 < len(k):
            if per_octave[peak + 1] <= per_octave[peak]:
                break
            peak += 1
        turn = peak + int(np.argmin(per_octave[peak:]))
        lost = -np.log1p((HALF_POWER_RATIO * k / k[turn]) ** 4)
        lost[turn:] -= per_octave[turn:] - per_octave[turn]
        rest = -np.expm1(lost) * power + white
        return cls(k, np.log(power) + scale + lost - fading, np.log(rest) + scale)

    def kept(self, depth: float) -> Array:
        """The logarithm of the share that the Wiener filter keeps at this depth."""
        return -np.logaddexp(0, self.noise - self.signal + 2 * self.k * depth)

    def down(self, depth: float) -> Gain:
        """The damped continuation from sea level to this depth."""
        logarithm = self.kept(depth) + self.k * depth
        return lambda k: np.exp(np.interp(k.radial, self.k, logarithm))

    def shortest(self, depth: float) -> float:
        """The wavelength in metres at which half is kept at this depth."""
        lost = self.k[self.kept(depth) < np.log(0.5)]
        return float(2 * np.pi / (lost[0] if lost.size else self.k[-1]))
