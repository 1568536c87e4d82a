"""Whether a grid is inverted for density or for susceptibility, and in which directions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...errors import RectharmError, present
from ...reading.survey import Survey
from ...reading.true_north import Geography, geography_of
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...units import TESLAS, in_metres_per_second2, in_teslas
from ..magnetics.directions import Directions, Magnetism
from ..magnetics.igrf import igrf_field, read_date
from .kernels import Corner, gravity_corner, magnetic_corner
from .options import Inversion

MOST_TURN = 5.0  # degrees by which the field may turn away from its direction in the middle


@dataclass(frozen=True)
class RockProperty:
    """What the voxels hold. Hardly any rock differs from its host by more than the `most`."""

    name: str
    unit: str
    most: float
    corner: Corner
    settings: Mapping[str, str]


def with_unit(survey: Survey, inversion: Inversion, progress: Progress) -> Survey:
    """The survey with a unit that suits the settings. It is refused if it states another."""
    title = survey.title
    unit = survey.unit
    directions = f"{setting('date')}, or {setting('inclination', 'declination', 'intensity')}"
    correct = f"correct the unit{with_setting('unit')}"
    if inversion.is_magnetic:
        if not unit:
            progress.info(f'"{title}" states no unit, so it is taken to be in nT.')
        elif not in_teslas(unit):
            raise RectharmError(
                f'"{title}" is in "{unit}", so it is no total-field anomaly. For gravity, leave '
                f"out the Earth's field. Otherwise choose another grid, or {correct}."
            )
        return replace(survey, unit=unit or "nT")
    if in_teslas(unit) or (survey.reduced and not unit):
        raise RectharmError(
            f'"{title}" is magnetic, and needs the Earth\'s field. Set {directions}.'
        )
    if not unit:
        progress.warn_of(
            "unit",
            f'"{title}" states no unit, and is taken as gravity in mGal. If it is magnetic, set '
            f"{directions}.",
        )
    elif not in_metres_per_second2(unit):
        raise RectharmError(
            f'"{title}" is in "{unit}", which is no unit of gravity or of a magnetic field. Choose '
            f"the anomaly itself, or {correct}."
        )
    return replace(survey, unit=unit or "mGal")


def rock_property(survey: Survey, inversion: Inversion, progress: Progress) -> RockProperty:
    """For a survey that has been through `with_unit`."""
    if inversion.is_magnetic:
        return _susceptibility(survey, inversion, progress)
    corner = gravity_corner(present(in_metres_per_second2(survey.unit)))
    return RockProperty("density contrast", "kg/m³", 3000.0, corner, {})


def _susceptibility(survey: Survey, inversion: Inversion, progress: Progress) -> RockProperty:
    magnetism = present(inversion.magnetism)
    geography = geography_of(survey)
    earth = magnetism.field(geography)
    rocks = magnetism.remanence(geography)
    intensity = inversion.intensity or _igrf_intensity(magnetism, geography)
    if survey.reduced:
        earth = replace(earth, inclination=math.pi / 2 if survey.reduced == "pole" else 0.0)
        rocks = None
        progress.info(f'"{survey.title}" is reduced to the {survey.reduced}, and is modelled so.')
    settings = {**_angles(earth, ""), "INTENSITY_NT": f"{intensity:.0f}"}
    if rocks:
        settings.update(_angles(rocks, "REMANENT_"))
    progress.info(
        f"The Earth's field is {intensity:,.0f} nT, with an inclination of "
        f"{settings['INCLINATION']}° and a declination of {settings['DECLINATION']}°."
    )
    _warn_of_turn(earth, progress)
    strength = intensity * TESLAS["nt"] / present(in_teslas(survey.unit))
    corner = magnetic_corner(earth.central, (rocks or earth).central, strength)
    return RockProperty("susceptibility", "SI", 10.0, corner, settings)


def _igrf_intensity(magnetism: Magnetism, geography: Geography) -> float:
    date = read_date(magnetism.date or "")
    return float(np.linalg.norm(igrf_field(date, *present(geography.degrees)), axis=0).mean())


def _angles(directions: Directions, prefix: str) -> dict[str, str]:
    """Those in the middle of the survey, in degrees."""
    angles = {"INCLINATION": directions.inclination, "DECLINATION": directions.declination}
    return {
        prefix + name: f"{math.degrees(np.ravel(radians)[np.size(radians) // 2]):.2f}"
        for name, radians in angles.items()
    }


def _warn_of_turn(earth: Directions, progress: Progress) -> None:
    down, around = earth.in_frame((3, 3))
    middle = earth.central
    cosine = np.sin(down) * math.sin(middle.inclination)
    cosine = cosine + np.cos(down) * math.cos(middle.inclination) * np.cos(around - middle.azimuth)
    turn = math.degrees(math.acos(min(np.min(cosine), 1)))
    if turn > MOST_TURN:
        progress.warn_of(
            "inclination",
            f"The Earth's field turns by up to {turn:.0f}° from its direction in the middle, "
            "which is used everywhere. Bodies near the edges are distorted. Pick a smaller "
            "rectangle, or reduce the grid to the pole by its date first.",
        )
