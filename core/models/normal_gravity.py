"""The gravity of the WGS 84 ellipsoid, which is nearly all of an absolute reading."""

from __future__ import annotations

import numpy as np

from ..ground.placement import Placement
from ..harmonics.grid import Array

# WGS 84: gravity at the equator (mGal), Somigliana's constant, the flattening, the ratio of the
# centrifugal force to gravity at the equator, and the radius there (m).
EQUATOR, SOMIGLIANA, FLATTENING = 978032.53359, 0.00193185265241, 1 / 298.257223563
SPIN, RADIUS = 0.00344978650684, 6378137.0
# Readings in mGal that are this near to it can be nothing but absolute gravity.
NEAR = 1000.0
EARTHLY = 975_000, 984_000  # mGal: from the highest peak to the poles
STEP = 500.0  # metres, for its derivatives


def normal_gravity(latitude: Array, height: Array) -> Array:
    """In mGal, at degrees of latitude and metres above the ellipsoid, to second order in height."""
    sine = np.sin(np.radians(latitude)) ** 2
    surface = EQUATOR * (1 + SOMIGLIANA * sine) / np.sqrt(1 - FLATTENING * (2 - FLATTENING) * sine)
    fall = 2 * (1 + FLATTENING + SPIN - 2 * FLATTENING * sine)
    return surface * (1 - fall * height / RADIUS + 3 * (height / RADIUS) ** 2)


def is_absolute_gravity(values: Array, latitude: Array, height: Array) -> bool:
    return bool(np.median(np.abs(values - normal_gravity(latitude, height))) < NEAR)


def normal_derivative(
    axes: str, at: Array, placement: Placement, cell: tuple[float, float]
) -> Array:
    """Along the axes of a fit, at rows, columns and heights."""
    if not axes:
        return normal_gravity(placement.degrees(at[0], at[1])[1], at[2])
    step = {"x": [0, 1 / cell[0], 0], "y": [-1 / cell[1], 0, 0], "z": [0, 0, 1]}[axes[0]]
    ahead, behind = (
        normal_derivative(axes[1:], at + way * np.array(step)[:, None], placement, cell)
        for way in (STEP, -STEP)
    )
    return (ahead - behind) / (2 * STEP)
