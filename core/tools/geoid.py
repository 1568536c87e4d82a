"""Between geoid heights, gravity anomalies and deflections of the vertical, on a flat Earth.

The potential is GAMMA times the geoid's height, and gravity is its downward derivative.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from ..datatypes.results import Result
from ..datatypes.selection import Selection
from ..errors import RectharmError, check_choice
from ..harmonics.gains import chain, scaled, vertical_derivative, vertical_integral
from ..harmonics.series import Gain
from ..io.outputs import PathLike
from ..numerics.grid import Array
from ..pipeline.derivatives import at_height
from ..pipeline.field import Field
from ..pipeline.recipe import Map, Output, Recipe, one_map
from ..pipeline.run import run_recipe
from ..runtime.naming import with_setting
from ..runtime.progress import LOGGED, Progress
from ..units import GAMMA, MGAL, always, in_metres, in_metres_per_second2
from .layer_gravity.options import QUANTITIES, UNITS

ARC_SECONDS = 3600 * 180 / math.pi  # in a radian
UNSEEN = (
    "Gravity says nothing of the geoid's level and tilt, and the grid's own mean and trend are "
    "left out. The geoid is right only up to a plane, and each deflection up to a constant."
)


@dataclass(frozen=True)
class Input:
    """A raster of one of the QUANTITIES, in a `unit` that replaces the file's."""

    quantity: str
    unit: str | None

    def size(self, field: Field) -> float:
        """The raster's unit, in SI units."""
        survey = field.fit.survey
        unit = self._unit(field)
        size = (in_metres if self.quantity == "geoid" else in_metres_per_second2)(unit)
        if size is None:
            raise RectharmError(
                f'"{survey.title}" is in "{unit}", which is no unit of '
                f"{QUANTITIES[self.quantity].lower()}. Check that it is the right layer, or "
                f"choose its unit{with_setting('unit')}: {', '.join(UNITS[self.quantity])}."
            )
        return size

    def potential(self, field: Field) -> Field:
        """Times `size`, this is the potential for gravity, and the height itself for a geoid."""
        return field if self.quantity == "geoid" else field.through(vertical_integral(up=False), -1)

    def to_metres(self, field: Field) -> float:
        """What turns `potential` into metres of geoid height."""
        return self.size(field) / (1 if self.quantity == "geoid" else GAMMA)

    def review(self, field: Field, progress: Progress) -> Mapping[str, str]:
        self.size(field)
        survey = field.fit.survey
        unit = self._unit(field)
        taken = f"is taken as {QUANTITIES[self.quantity].lower()} in {unit}."
        if self.unit or survey.unit:
            progress.info(f'"{survey.title}" {taken}')
        else:
            progress.warn_of("unit", f'"{survey.title}" states no unit, and {taken}')
        if self.quantity == "gravity":
            progress.info(UNSEEN)
        return {"INPUT_UNIT": unit, "NORMAL_GRAVITY": repr(GAMMA)}

    def _unit(self, field: Field) -> str:
        return self.unit or field.fit.survey.unit or UNITS[self.quantity][0]


def geoid_to_gravity(
    selection: Selection,
    output: PathLike,
    *,
    unit: str | None = None,
    height: float = 0.0,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Turn geoid heights into the gravity anomaly in mGal (Heiskanen and Moritz 1967).

    Returns:
        The `Result` of each raster by key: OUTPUT, and ERROR if that was asked for, in mGal.

    Args:
        unit: m, cm, mm or ft. By default the file's, or else metres.
    """
    given = Input("geoid", unit)
    band = Map(
        at_height("gravity anomaly", height),
        partial(_gravity, given),
        always("mGal"),
        partial(_gravity_gain, given),
    )
    recipe = Recipe(one_map("signed", band), height, noise=noise, review=given.review)
    return run_recipe(recipe, selection, output, progress, error)


def gravity_to_geoid(
    selection: Selection,
    output: PathLike,
    *,
    unit: str | None = None,
    height: float = 0.0,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Turn gravity into geoid heights in metres, up to a plane (Heiskanen and Moritz 1967).

    Returns:
        The `Result` of each raster by key: OUTPUT, and ERROR if that was asked for, in metres.

    Args:
        unit: mGal, µGal, µm/s² or m/s². By default the file's, or else mGal.
    """
    given = Input("gravity", unit)
    band = Map(
        at_height("geoid height", height),
        partial(_geoid, given),
        always("m"),
        partial(_geoid_gain, given, "", 1.0),
        up_to_plane=True,
    )
    recipe = Recipe(one_map("field", band), height, noise=noise, review=given.review)
    return run_recipe(recipe, selection, output, progress, error)


def deflections(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    quantity: str = "geoid",
    unit: str | None = None,
    height: float = 0.0,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Give the deflections of the vertical in arc seconds (Heiskanen and Moritz 1967).

    Each is minus the slope of the geoid, along an axis of the raster's CRS.

    Returns:
        The `Result` of each deflection by its key, and ERROR if that was asked for, in arc seconds.

    Args:
        outputs: The file for each raster that is wanted: EAST or NORTH.
        quantity: What the raster holds: "geoid" or "gravity".
        unit: The raster's unit. By default the file's, or else metres or mGal.
    """
    check_choice(quantity, QUANTITIES, "quantity")
    given = Input(quantity, unit)
    wanted = {}
    for key, axis in (("EAST", "x"), ("NORTH", "y")):
        along = partial(_deflection, given, axis)
        band = Map(
            at_height(f"{key.lower()} deflection", height),
            along,
            always("arcsec"),
            partial(_geoid_gain, given, axis, ARC_SECONDS),
            up_to_plane=quantity == "gravity",
        )
        wanted[key] = Output("signed", [band])
    recipe = Recipe(
        wanted, height, noise=noise, review=given.review, settings={"NORTH": "grid"}, arrays=3
    )
    return run_recipe(recipe, selection, outputs, progress, error)


def _gravity(given: Input, field: Field, progress: Progress) -> Array:
    slope = field.through(vertical_derivative(up=False), 1).derivative("", progress)
    return slope * (given.size(field) * GAMMA / MGAL)


def _geoid(given: Input, field: Field, progress: Progress) -> Array:
    return given.potential(field).derivative("", progress) * given.to_metres(field)


def _deflection(given: Input, axis: str, field: Field, progress: Progress) -> Array:
    slope = given.potential(field).derivative(axis, progress)
    return slope * (-ARC_SECONDS * given.to_metres(field))


def _gravity_gain(given: Input, field: Field) -> Gain:
    return chain(field.gain("z"), scaled(given.size(field) * GAMMA / MGAL))


def _geoid_gain(given: Input, axis: str, factor: float, field: Field) -> Gain:
    return chain(given.potential(field).gain(axis), scaled(factor * given.to_metres(field)))
