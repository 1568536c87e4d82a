"""Axes whose unit is not that of their CRS, such as kilometres on a polar stereographic map."""

from __future__ import annotations

from ...runtime.progress import Progress
from ...units import in_metres
from ..transform import Affine
from .parsing import parse_crs

SAME = 1e-4  # "feet" are whichever kind the CRS has


def in_unit_of_crs(
    cells: Affine, axis_unit: str, crs: str | None, title: str, progress: Progress
) -> Affine:
    """The cells' transform, converted if the axes state another length than a projected CRS."""
    length = in_metres(axis_unit)
    if not (length and crs and (system := parse_crs(crs)).is_projected):
        return cells
    own = system.axis_info[0]
    factor = length / own.unit_conversion_factor
    if abs(factor - 1) < SAME:
        return cells
    converted = Affine.scale(factor, factor) * cells
    progress.warn_of(
        "crs",
        f'The axes of "{title}" are in {axis_unit}, but the unit of its CRS is the '
        f"{own.unit_name}. They are converted, which gives cells of "
        f"{abs(cells.a) * length:.5g} m on the map. If that is wrong, correct the axes' units.",
    )
    return converted
