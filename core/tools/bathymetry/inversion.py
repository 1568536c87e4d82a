"""Parker's series, inverted for the sea floor's relief about a regional depth.

To first order the relief is a surface density on the regional, in proportion to its height. The
higher terms of the relief found so far are subtracted from the gravity, until it converges.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...errors import RectharmError
from ...harmonics.evaluation.off_grid import height_terms
from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.gains import gaussian_low_pass
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...units import MGAL, G
from .bands import Spectra
from .isostasy import fitted_thickness, uncompensated
from .wavelet_threshold import Shrinkage

WATER = 1030.0  # kg/m³
TOLERANCE = 1e-3  # for sharing transforms among depths, and for ending Parker's series
# These are judgements, and not tuned.
# The iteration has settled when a step changes the relief by less than this share of it.
SETTLED = 3e-3
MOST_STEPS = 50
MOST_TERMS = 40  # of Parker's series
# The least share of a step that is taken, and the least while the steps swing to and fro.
SLOW = 0.25
SLOWEST = 0.03


class Inversion:
    """`gravity` holds the coefficients of mGal at sea level, and `regional` elevations."""

    def __init__(
        self,
        domain: PaddedDomain,
        gravity: Array,
        regional: Array,
        spectra: Spectra,
        longest: float,
        sparse: bool,
    ) -> None:
        self._domain = domain
        self._gravity = gravity
        self._regional = np.minimum(regional, 0)
        self._smooth = gaussian_low_pass(longest)(domain.waves)
        self._shrinkage = Shrinkage(domain, spectra, -self._regional) if sparse else None
        believed = self._shrinkage.spectra if self._shrinkage else spectra
        k = domain.nodes
        depths = -self._regional.ravel()
        size = np.exp(np.interp(k, spectra.k, spectra.signal / 2 + np.log(spectra.k)))
        size *= np.exp(-k * depths.min())
        self._down = domain.tabulated(height_terms(believed.down, depths, k, size, TOLERANCE))

    def thickness(self, density: float) -> float:
        """The elastic thickness in metres, as the regional shows it. It is infinite if rigid."""
        domain = self._domain
        down = np.exp(np.minimum(domain.k * -self._regional[domain.data.slices].mean(), 3))
        sheet = self._gravity * down / slab(density)
        regional = domain.transform(self._regional)
        return fitted_thickness(sheet, regional, self._smooth, domain)

    def linear(self, density: float, thickness: float, higher: Array | float = 0.0) -> Array:
        """The relief for a density contrast in kg/m³, with the `higher` terms taken away."""
        domain = self._domain
        sheet = (self._gravity / slab(density) - higher) * (1 - self._smooth)
        sheet /= uncompensated(domain.k, thickness)
        heights = np.asarray(sum(w * domain.synthesis(sheet * gain) for w, gain in self._down))
        return self._shrinkage(heights) if self._shrinkage else heights

    def solve(self, density: float, thickness: float, progress: Progress) -> tuple[Array, int]:
        """Heights above the regional surface on the whole period, and the steps taken."""
        sheet, steps = fixed_point(
            lambda sheet: self.linear(density, thickness, self._higher(sheet, progress)),
            self.linear(density, thickness),
            self._domain.data.slices,
            progress,
        )
        # Land stands in air, so it weighs more for its height.
        land = np.maximum(self._regional + sheet, 0)
        return sheet - land * WATER / (density + WATER), steps

    def _higher(self, sheet: Array, progress: Progress) -> Array:
        """The layer's gravity less the sheet's, in metres of slab: Parker's higher terms.

        Land is taken to be condensed on sea level.
        """
        domain = self._domain
        top = np.minimum(self._regional + sheet, 0)
        land = self._regional + sheet - top
        reach = -min(top.min(), self._regional.min()) / 2 + 1
        # About the middle depth, and in units of it, no term is larger than its factor.
        upper, lower = top / reach + 1, self._regional / reach + 1
        x = domain.k * reach
        factor = np.exp(-x)
        above = upper
        below = np.ones(upper.shape)
        total = domain.transform(land) * -np.expm1(-x)
        useful = sum(np.abs(gain) * np.abs(w).max() for w, gain in self._down)
        enough = TOLERANCE * np.linalg.norm(domain.transform(sheet))
        for n in range(2, MOST_TERMS):
            progress.check()
            factor = factor * x / n
            above = above * upper
            below = below * lower
            exact = reach * (above - below * lower)
            term = factor * domain.transform(exact - n * sheet * below)
            total += term
            if n > 2 and np.linalg.norm(term * useful) <= enough:
                return total
        raise _unsettled()


def fixed_point(
    improved: Callable[[Array], Array], sheet: Array, data: tuple[slice, slice], progress: Progress
) -> tuple[Array, int]:
    """Iterate until the `data` cells settle, in steps that shorten when they stop gaining."""
    pace = 1.0
    last = np.inf
    before = sheet[data]
    for step in range(1, MOST_STEPS + 1):
        progress.advance(1 - 0.7 ** (step - 1))
        change = improved(sheet) - sheet
        size = float(change[data].std())
        if size >= 0.8 * last:
            # Over a shoal the steps overshoot to and fro, and only shorter ones settle.
            swinging = np.vdot(change[data], before) < 0
            pace = max(pace / 2, SLOWEST if swinging else min(pace, SLOW))
        last = size
        before = change[data]
        sheet = sheet + pace * change
        if size <= SETTLED * sheet[data].std():
            return sheet, step
    raise _unsettled()


def slab(density: float) -> float:
    """The mGal of each metre of relief."""
    return 2 * np.pi * G * density / MGAL


def _unsettled() -> RectharmError:
    return RectharmError(
        "The sea floor does not settle: the gravity asks for more relief than the water can hold. "
        "Check the unit of the input and the density contrast, or give a larger "
        f"noise{with_setting('noise')}."
    )
