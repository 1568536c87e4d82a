"""Warnings of gravity that seems misplaced, or interpolated from coarser cells.

Both faults have been seen in one real grid only, GMT's sample geoid of Hawaii. That is too little
ground for changing anyone's data, so they are only pointed out.
"""

from __future__ import annotations

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.model import Model
from ...harmonics.series import Gain
from ...numerics.grid import Array
from ...runtime.progress import Progress
from .registration import best_shift
from .resolution import creased_below


def warn_if_misplaced(
    gravity: Array, regional: Array, domain: PaddedDomain, longest: float, progress: Progress
) -> None:
    """Compare the coefficients of `gravity` with the `regional` elevations."""
    shift = best_shift(gravity, regional, domain, longest)
    if shift is None:
        return
    if shift.misplaced:
        east = f"{abs(shift.east):.0f} m {'west' if shift.east < 0 else 'east'}"
        north = f"{abs(shift.north):.0f} m {'south' if shift.north < 0 else 'north'}"
        progress.warn_of(
            "mismatch",
            f"The gravity seems to lie beside the regional's relief: if it were moved {east} and "
            f"{north}, their correlation would rise from {shift.before:.2f} to {shift.after:.2f}. "
            "It is used where it is, which may dig a false trench beside each ridge. Check the CRS "
            "and the georeferencing of both against a known island or seamount.",
        )
    elif shift.unrelated:
        progress.warn_of(
            "mismatch",
            f"The gravity does not follow the regional at the wavelengths that they share "
            f"(correlation {shift.before:.2f}), so it may make the map worse. Check the CRS of "
            "both. Sediment may hide the basement. Soundings would show whether it helps.",
        )


def warn_if_interpolated(model: Model, to_gravity: Gain, progress: Progress) -> None:
    """Look for the creases that interpolation leaves along the rows and columns."""
    wavelength = creased_below(model.evaluate(to_gravity), model.series.dx, model.series.dy)
    if wavelength:
        progress.warn_of(
            "resolution",
            f"The input seems to be interpolated from coarser cells: its waves shorter than "
            f"{wavelength:.0f} m are mostly creases along its rows and columns. It is used as it "
            "is, so look for a false lattice in the result. If there is one, give the original "
            "grid, or filter those waves out first.",
        )
