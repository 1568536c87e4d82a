"""Comparing the gravity with the regional, at the wavelengths that both hold.

Gravity that lies beside its relief digs a trench on one flank of every ridge, and raises the other.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.gains import gaussian_low_pass
from ...numerics.grid import Array
from ...numerics.precision import TINY

# These thresholds were set on Hawaii, the Azores and Bonin.
# The search reaches this share of the regional's wavelength, short of the next crest, and needs
# sides of so many wavelengths.
REACH = 0.4
LEAST_SIDE = 2.0
# The gravity seems misplaced if moving it would give a GOOD correlation, and would make it RISE so
# much. In 14 windows of well-placed grids it rose by 0.08 at most, and was never under 0.35. The
# only misplaced grid that was seen is GMT's sample geoid of Hawaii.
GOOD = 0.65
RISE = 0.2
POOR = 0.25  # a correlation under which the two are unrelated
FLAT = 1.0  # metres of relief in the band, under which a regional says nothing
# Along a straight ridge all shifts are alike, so the longest pays this much of its correlation.
PENALTY = 0.05


@dataclass(frozen=True)
class Shift:
    """Metres by which the gravity would have to move, and its correlation before and after."""

    east: float
    north: float
    before: float
    after: float

    @property
    def misplaced(self) -> bool:
        return self.after >= max(GOOD, self.before + RISE)

    @property
    def unrelated(self) -> bool:
        return not self.misplaced and self.before < POOR


def best_shift(
    gravity: Array, regional: Array, domain: PaddedDomain, longest: float
) -> Shift | None:
    """The shift that best matches the coefficients of `gravity` to a smooth `regional`.

    There is none if the area is too small to tell, or the regional too flat.
    """
    rows, cols = domain.shape
    dx = domain.dx
    dy = domain.dy
    if min(rows * dy, cols * dx) < LEAST_SIDE * longest:
        return None
    smooth = gaussian_low_pass(longest)(domain.waves)
    inside = np.zeros(domain.period)
    # The taper keeps out the edges, where both are filtered with guesses.
    inside[domain.data.slices] = np.sqrt(np.outer(np.hanning(rows), np.hanning(cols)))
    band = (1 - smooth) ** 2
    shown = domain.synthesis(gravity * smooth * band)
    told = domain.synthesis(domain.transform(regional) * band)
    if np.average(told**2, weights=inside) < FLAT**2:
        return None

    def lagged(fixed: Array, moved: Array) -> Array:
        return domain.synthesis(domain.transform(fixed) * domain.transform(moved).conj())

    energy = lagged(inside, shown**2) * np.mean(inside * told**2)
    correlation = lagged(inside * told, shown) / np.sqrt(np.maximum(energy, TINY))
    south, east = (np.fft.fftfreq(n) * n * cell for n, cell in zip(domain.period, (dy, dx)))
    distance = np.hypot(south[:, None], east) / (REACH * longest)
    score = np.where(distance < 1, correlation - PENALTY * distance**2, -np.inf)
    row, col = np.unravel_index(score.argmax(), score.shape)
    before = float(correlation[0, 0])
    after = float(correlation[row, col])
    return Shift(float(east[col]), float(-south[row]), before, after)
