"""The choices in reducing gravity. This module needs no other package."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...errors import RectharmError
from ...runtime.naming import with_setting

CRUSTAL = 2670.0  # kg/m³, the conventional density of the relief (Hinze 2003)
FORMULAE = {
    "GRS80": "GRS80, with the atmosphere",
    "WGS84": "WGS 84, with the atmosphere",
    "GRS67": "GRS67, without the atmosphere",
    "1930": "International formula of 1930, without the atmosphere",
}
#: For each number: what it is called, its lowest and highest values, and its unit.
LIMITS = {
    "base_gravity": ("base station's gravity", 974_000, 984_000, "mGal"),
    "base_reading": ("reading at the base", -math.inf, math.inf, "the readings' unit"),
    "geoid_height": ("geoid's height", -120, 120, "metres"),
    "latitude": ("latitude", -90, 90, "degrees"),
    "crust_thickness": ("crust's thickness", 5_000, 100_000, "metres"),
    "root_contrast": ("roots' density contrast", 50, 1_500, "kg/m³"),
}


@dataclass(frozen=True)
class Reduction:
    """How observed gravity is reduced, apart from the terrain.

    Args:
        formula: That of normal gravity: GRS80, WGS84, GRS67 or 1930. The last two leave out the
            atmosphere, as the surveys that used them did.
        base_gravity: The absolute gravity of the base station in mGal, for relative readings.
        base_reading: What the relative readings are at that base station. By default, zero.
        geoid_height: For heights above the ellipsoid, the geoid's height there in metres.
        heights_in_feet: Whether the stations' heights are in feet, if their column does not say.
        airborne: Whether the stations are above the ground, and not on it.
        latitude: That of the middle of a local grid, whose y axis must point north.
        crust_thickness: The metres of crust under land at sea level, in Airy's model.
        root_contrast: The kg/m³ by which the mantle is denser than the roots.
    """

    formula: str = "GRS80"
    base_gravity: float | None = None
    base_reading: float | None = None
    geoid_height: float | None = None
    heights_in_feet: bool = False
    airborne: bool = False
    latitude: float | None = None
    crust_thickness: float = 30_000.0
    root_contrast: float = 350.0

    def check(self) -> None:
        if self.formula not in FORMULAE:
            raise RectharmError(
                f'The formula "{self.formula}" is not known. Choose from: {", ".join(FORMULAE)}.'
            )
        for name, (words, low, high, unit) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                between = f", between {low:,} and {high:,}" if math.isfinite(low) else ""
                raise RectharmError(f"The {words} is {value:.10g}. Give it in {unit}{between}.")
        if self.base_reading is not None and self.base_gravity is None:
            raise RectharmError(
                "The reading at the base is of use only with the base station's absolute gravity. "
                f"Give that too{with_setting('base_gravity')}."
            )


def check_density(density: float) -> None:
    if not 500 <= density <= 6000:
        raise RectharmError(
            f"The density is {density:g}. Give it in kg/m³, between 500 and 6,000: 2.67 g/cm³ is "
            "2670."
        )
