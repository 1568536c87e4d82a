"""Wavelength and directional filters. Each has a gain of one half at its cut-off."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...datatypes.checks import checked_fields
from ...errors import RectharmError, check_choice
from ...harmonics.gains import gaussian_low_pass
from ...harmonics.series import Gain, Wavenumbers
from ...numerics.grid import Array
from ...numerics.precision import TINY
from .options import SHAPES

# Levelling errors are kept apart from geology at this many line spacings, as in decorrugation.
STRIPE_SPACINGS = 4.0


@dataclass(frozen=True)
class Pass:
    """The gain of a low, high or band pass, which is a half at each cut (Blakely 1995).

    Args:
        shortest: The shortest wavelength to keep, in metres. By default, all short ones.
        longest: The longest wavelength to keep, in metres. By default, all long ones.
        shape: "gaussian", "butterworth" or "cosine".
        order: The order of Butterworth's filter.
        roll_off: The cosine falls over this share of the cut's wavenumber.
    """

    shortest: float | None = None
    longest: float | None = None
    shape: str = "gaussian"
    order: int = 8
    roll_off: float = 1.0

    def __post_init__(self) -> None:
        checked_fields(self, Pass)
        cuts = [cut for cut in (self.shortest, self.longest) if cut is not None]
        if not cuts or not all(0 < cut < 1e9 for cut in cuts):
            raise RectharmError("Give the shortest or the longest wavelength to keep, in metres.")
        if len(cuts) == 2 and cuts[0] >= cuts[1]:
            raise RectharmError(
                f"No wavelength is over {cuts[0]:g} m and under {cuts[1]:g} m. Swap the two."
            )
        check_choice(self.shape, SHAPES, "shape")
        if not (1 <= self.order <= 64 and 0 < self.roll_off <= 2):
            raise RectharmError("Give an order from 1 to 64, and a roll-off over 0 and up to 2.")

    @property
    def description(self) -> str:
        if self.shortest and self.longest:
            return f"band pass {self.shortest:.10g} to {self.longest:.10g} m"
        return f"{'low' if self.shortest else 'high'} pass {self.shortest or self.longest:.10g} m"

    @property
    def words(self) -> str:
        """Another name for the `description`."""
        return self.description

    @property
    def envelope(self) -> Gain:
        """It depends on the wavelength alone, so short waves that it removes can be skipped."""
        return self

    def __call__(self, k: Wavenumbers) -> Array:
        low_pass = self._low(k, self.shortest) if self.shortest else 1
        high_pass = 1 - self._low(k, self.longest) if self.longest else 1
        return np.asarray(low_pass * high_pass)

    def _low(self, k: Wavenumbers, cut: float) -> Array:
        if self.shape == "gaussian":
            return gaussian_low_pass(cut)(k)
        ratio = k.radial * (cut / (2 * math.pi))
        if self.shape == "butterworth":
            largest = 1e30 ** (1 / self.order)  # whose power still fits in single precision
            return 1 / (1 + np.minimum(ratio, largest) ** self.order)
        return (1 - np.sin(math.pi * np.clip((ratio - 1) / self.roll_off, -0.5, 0.5))) / 2


def stripes(heading: float, width: float, spacing: float | None) -> Gain:
    """Keeps what runs within `width` of a `heading`, in radians clockwise from the frame's north.

    With a `spacing` of flight lines, it keeps only what is as narrow as their errors are.
    """
    narrow = Pass(longest=STRIPE_SPACINGS * spacing, shape="butterworth") if spacing else None

    def gain(k: Wavenumbers) -> Array:
        radial = np.maximum(k.radial, TINY)
        along = (k.x * math.sin(heading) + k.y * math.cos(heading)) / radial
        halvings = np.minimum((along / math.sin(width)) ** 2, 100)  # more would underflow
        kept = np.exp2(-halvings) * (radial > TINY)  # the mean is no stripe
        return kept * narrow(k) if narrow else kept

    return gain
