"""Downward continuation, damped by a Wiener filter from the data's own spectrum and noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import RectharmError
from ..numerics.grid import Array
from .gains import LEAST_EXPONENT
from .model import Model
from .series import Gain, Wavenumbers

# Noise-free data is still only as good as its extrapolation. Counting it as having this much
# noise, relative to its variation over a few cells, kept closed-form tests from ringing.
# Less than three cells down there is little to amplify, and the allowance shrinks.
LEAST_NOISE = 3e-3
# The expected error, as a share of the signal, up to which a depth is called sensible.
# A judgement, not tuned.
SENSIBLE_ERROR = 0.2


@dataclass(frozen=True)
class Damping:
    """The Wiener gain exp(|k| depth) · C / (S + N) for continuing `depth` metres down.

    S is the field's spectrum and N the noise's. Sources above the new level cannot be continued
    to it, and show as a continued spectrum that rises with k. C is the largest part of S whose
    continued spectrum does not rise; the rest counts as noise. The arrays are natural logarithms
    at the radial wavenumbers `k`: `spectrum` of S, `continuable` of C and `kept` of C / (S + N).
    """

    depth: float
    noise: float
    k: Array
    spectrum: Array
    continuable: Array
    kept: Array

    def __call__(self, k: Wavenumbers) -> Array:
        radial = k.radial
        logarithm = np.interp(radial, self.k, self.kept + self.k * self.depth)
        return np.exp(np.maximum(logarithm, -LEAST_EXPONENT).astype(radial.dtype))

    @property
    def envelope(self) -> Gain:
        """It depends on the wavelength alone, so short waves that it removes can be skipped."""
        return self

    def filter(self, k: Wavenumbers) -> Array:
        """The damping alone, without the continuation."""
        return np.exp(np.interp(k.radial, self.k, self.kept))

    @property
    def cutoff(self) -> float:
        """The wavelength in metres at which half the amplitude is kept; 0 if more always is."""
        lost = self.k[self.kept < np.log(0.5)]
        return float(2 * np.pi / lost[0]) if lost.size else 0.0

    @property
    def peak(self) -> float:
        """The largest amplification at any wavelength."""
        return float(np.exp(np.max(self.kept + self.k * self.depth)))

    def expected_error(self, width: float) -> float:
        """RMS error far from any edge, as a share of the signal at wavelengths below `width`."""
        band = self.k >= min(2 * np.pi / width, self.k[-2])
        power = (self.continuable + 2 * self.k * self.depth)[band]
        power = np.exp(power - power.max()) * self.k[band] ** 2  # the steps in k are geometric
        lost = power @ -np.expm1(self.kept[band])
        return float(np.sqrt(max(lost, 0) / power.sum()))


def damping_for(model: Model, depth: float, noise: float | None = None) -> Damping:
    """Make the gain that continues downward, damped by the filter of Wiener (1949).

    Returns:
        A gain for `Model.evaluate`, whose product has the field's own unit. Its `cutoff` is the
        wavelength in metres at which half the amplitude is kept, `peak` its largest amplification,
        and `noise` the standard deviation that it damps for.

    Args:
        model: The fit, whose spectrum sets the damping.
        depth: Metres below the survey; 0 or more.
        noise: The noise's standard deviation, in the data's unit. By default it is estimated.
    """
    if not (0 <= depth < 1e9 and 0 <= (noise or 0) < 1e20):
        raise RectharmError(f"The depth is {depth} and the noise {noise}. Give 0 or more for each.")
    dx = model.series.dx
    dy = model.series.dy
    if noise is None:
        least = LEAST_NOISE * min(depth**2 / (9 * dx * dy), 1)
        noise = float(np.sqrt(model.noise_variance + least**2 * model.local_variance))
    k, spectrum = model.radial_prior
    continuable = np.minimum.accumulate(np.log(spectrum) + 2 * k * depth) - 2 * k * depth
    kept = continuable - np.log(spectrum + noise**2 * dx * dy)
    kept[:2] = 0  # the level and the regional plane go down unchanged
    return Damping(depth, noise, k, np.log(spectrum), continuable, kept)


def sensible_depth(model: Model, noise: float | None = None) -> float:
    """The depth in metres at which the expected error reaches SENSIBLE_ERROR."""
    reached = 0.0
    for depth in np.geomspace(min(model.series.dx, model.series.dy) / 8, model.width / 4, 60):
        if damping_for(model, depth, noise).expected_error(model.width) > SENSIBLE_ERROR:
            break
        reached = float(depth)
    return reached
