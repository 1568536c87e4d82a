"""The gravity of the WGS 84 ellipsoid, which is nearly all of an absolute reading."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.grid import Array
from ..projection.footprint import Footprint
from ..projection.placement import Placement
from ..units import MGAL, in_metres_per_second2

# WGS 84: gravity at the equator (mGal), Somigliana's constant, the flattening, the ratio of the
# centrifugal force to gravity at the equator, and the radius there (m).
EQUATOR = 978032.53359
SOMIGLIANA = 0.00193185265241
FLATTENING = 1 / 298.257223563
SPIN = 0.00344978650684
RADIUS = 6378137.0
# Readings in mGal that are this near to it can be nothing but absolute gravity.
NEAR = 1000.0
EARTHLY = 974_000, 984_000  # mGal: from an airliner's height over the equator to the poles
STEP = 500.0  # metres, for its derivatives


def normal_gravity(latitude: Array | float, height: Array | float) -> Array:
    """Normal gravity in mGal, by degrees of latitude and ellipsoidal metres (to second order)."""
    sine = np.sin(np.radians(latitude)) ** 2
    surface = EQUATOR * (1 + SOMIGLIANA * sine) / np.sqrt(1 - FLATTENING * (2 - FLATTENING) * sine)
    fall = 2 * (1 + FLATTENING + SPIN - 2 * FLATTENING * sine)
    return surface * (1 - fall * height / RADIUS + 3 * (height / RADIUS) ** 2)


def is_absolute_gravity(values: Array, latitude: Array, height: Array) -> bool:
    return bool(np.median(np.abs(values - normal_gravity(latitude, height))) < NEAR)


def normal_derivative(
    axes: str, at: Array, placement: Placement, cell: tuple[float, float]
) -> Array:
    """Differentiate normal gravity along a fit's axes, `at` rows, columns and heights."""
    if not axes:
        return normal_gravity(placement.degrees(at[0], at[1])[1], at[2])
    step = {"x": [0, 1 / cell[0], 0], "y": [-1 / cell[1], 0, 0], "z": [0, 0, 1]}[axes[0]]
    ahead, behind = (
        normal_derivative(axes[1:], at + way * np.array(step)[:, None], placement, cell)
        for way in (STEP, -STEP)
    )
    return (ahead - behind) / (2 * STEP)


@dataclass(frozen=True)
class NormalField:
    """The normal gravity in a grid of absolute gravity, whose unit is `unit` mGal.

    No series holds its fall with height. That changes by under 0.2% from the equator to the
    poles, so one `latitude` serves a grid. `elevation` is what the grid's level implies, in metres.
    """

    latitude: float
    elevation: float
    unit: float

    @classmethod
    def of(cls, level: float, unit: str, footprint: Footprint) -> NormalField | None:
        """None unless a grid of this typical value is absolute gravity. No unit means mGal."""
        size = (in_metres_per_second2(unit) or 0.0) / MGAL if unit.strip() else 1.0
        if not EARTHLY[0] < level * size < EARTHLY[1]:
            return None
        if not footprint.radius:  # a local grid
            return cls(45.0, 0.0, size)
        ground = cls(footprint.centre[1], 0.0, size)
        return cls(ground.latitude, max(float((level - ground.at(0.0)) / ground.added(1)), 0), size)

    def at(self, elevation: Array | float) -> Array:
        """Normal gravity at an elevation in metres, in the grid's unit."""
        return normal_gravity(self.latitude, elevation) / self.unit

    def added(self, order: int, height: Array | float = 0.0) -> Array | float:
        """What a series lacks of the upward derivative of this order, so many metres up."""
        if not order:
            return self.at(self.elevation + height) - self.at(self.elevation)
        ahead, behind = (self.added(order - 1, height + way) for way in (STEP, -STEP))
        return (ahead - behind) / (2 * STEP)

    @property
    def description(self) -> str:
        return (
            "The values are absolute gravity, so the field and its vertical derivatives include "
            f"the normal gradient, {self.added(1) * self.unit:.4f} mGal/m. If they are an anomaly "
            "on a false level, subtract that level first."
        )
