"""What the log and the file's metadata say of a reduction."""

from __future__ import annotations

import math

import numpy as np

from ...errors import RectharmError
from ...io.crs.compass import Compass
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...reading.survey import Survey
from ...reading.true_north import Geography, geography_of
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...runtime.wording import span
from ...units import in_metres_per_second2
from .directions import Directions, Magnetism
from .igrf import read_date
from .reduction import Direction, Reduction, gridding_error_of

# Degrees of inclination. At 15, dipoles around a grid spoil about a quarter of the result. At 0,
# even those well inside it come out a tenth wrong.
LOW = 20.0
FLAT = 8.0
# Degrees by which true north may turn across a survey that is given one declination.
MOST_TURN = 10.0
# Metres. The inclination changes by up to 2° for each 110 km north.
WIDE = 500e3


def review(
    magnetism: Magnetism,
    to_equator: bool,
    field: Field,
    progress: Progress,
    components: bool = False,
) -> dict[str, str]:
    """Log the directions and the damping, warn of what cannot be trusted, and give the settings."""
    geography = geography_of(field.fit.survey)
    earth = magnetism.field(geography)
    rocks = magnetism.remanence(geography)
    _refuse_second_reduction(field.fit.survey, earth)
    if in_metres_per_second2(unit := field.fit.survey.unit):
        progress.warn_of(
            "unit",
            f'"{field.fit.survey.title}" is in {unit}, so it is gravity, and this job is for a '
            f"magnetic field. Choose the magnetic grid, or correct the unit{with_setting('unit')}.",
        )
    settings = _settings(earth, "")
    origin = ""
    if magnetism.date is not None:
        settings["IGRF_DATE"] = str(read_date(magnetism.date).date())
        origin = f", from the IGRF for {settings['IGRF_DATE']}"
    progress.info(
        f"The field's inclination is {settings['INCLINATION']}° and its declination "
        f"{settings['DECLINATION']}°{origin}. {_north(geography, field)}"
    )
    if magnetism.date is None and geography.degrees is not None:
        turn = np.ptp(_unwrapped(np.angle(geography.north)))
        if turn > MOST_TURN or field.fit.native_model.width > WIDE:
            progress.warn_of(
                "inclination",
                "One inclination and declination cannot hold across a survey this wide, or this "
                f"near a pole. Give its date instead{with_setting('date')}, and they will vary "
                "from place to place.",
            )
    gridding = gridding_error_of(field, earth.central, (rocks or earth).central)
    reduction = Reduction(
        field.fit.native_model,
        _flattest(earth),
        _flattest(rocks or earth),
        to_equator,
        field.noise,
        gridding,
    )
    _judge(reduction, not (to_equator or components), progress)
    return {**settings, **(_settings(rocks, "REMANENT_") if rocks else {})}


def _refuse_second_reduction(survey: Survey, earth: Directions) -> None:
    """A field that has been reduced is vertical or level, whatever it was during the survey."""
    if not survey.reduced:
        return
    inclination = 90 if survey.reduced == "pole" else 0
    if np.abs(np.abs(np.degrees(earth.inclination)) - inclination).max() > 1:
        raise RectharmError(
            f'"{survey.title}" is reduced to the {survey.reduced} already, as its metadata says, '
            "so the survey's directions no longer hold for it. Use the grid from before the "
            f"reduction, or give an inclination of {inclination}."
        )


def _judge(reduction: Reduction, suggest_equator: bool, progress: Progress) -> None:
    peak, lost = reduction.effect()
    damped = (
        " Where noise or the guess beyond the edges would swamp features that run along the "
        f"declination, their gain is damped, which leaves out about {math.sqrt(lost):.1%} of the "
        "result's amplitude."
    )
    largest = f"The largest gain is {peak:.3g}."
    progress.info(largest + damped if math.sqrt(lost) >= 1e-3 else largest)
    lowest = abs(math.degrees(reduction.magnetisation.inclination))
    if not reduction.to_equator:
        lowest = min(lowest, abs(math.degrees(reduction.field.inclination)))
    elif reduction.magnetisation == reduction.field:
        return  # which amplifies nothing
    if (spoiled := reduction.gridding.k[reduction.gridding.shares > 0]).size:
        longest = float(f"{2 * math.pi / spoiled[0]:.2g}")
        progress.info(
            f"Waves of about {longest:.10g} m and less hold more power along the declination than "
            "sources explain, as a grid made from flight lines does. That is damped as noise. If "
            "it is short bodies that all strike along the declination, give the noise "
            f"yourself{with_setting('noise')}, which leaves it undamped."
        )
    remedy = "Compare it with the total gradient, which depends little on these directions"
    remedy += ", or reduce to the equator." if suggest_equator else "."
    if lowest < FLAT:
        progress.warn_of(
            "inclination",
            f"At an inclination of {lowest:.1f}°, bodies that run along the declination leave "
            "almost no anomaly, and no method can restore them. They are missing from the result, "
            f"and other anomalies are weakened and drawn out along the declination. {remedy}",
        )
    elif lowest < LOW - 1e-9:
        progress.warn_of(
            "inclination",
            f"At an inclination of {lowest:.1f}°, anomalies that the edges of the data cut can "
            "leave broad bands along the declination, and errors of gridding between flight lines "
            f"can leave narrow streaks, the more so in a job that runs in tiles. {remedy}",
        )


def _flattest(directions: Directions) -> Direction:
    """The direction that is hardest to reduce. The damping is alike for every north."""
    down = np.ravel(directions.inclination)
    around = np.ravel(directions.declination)
    index = np.abs(down).argmin()
    crosses_equator = down.min() < 0 < down.max()
    return Direction(0.0 if crosses_equator else float(down[index]), float(around[index]))


def _north(geography: Geography, field: Field) -> str:
    survey = field.fit.survey
    north = geography.north
    usual = Compass.of(survey.lattice.crs) == Compass()
    if geography.degrees is None:
        axis = "y axis" if usual else "own north"
        return f"The raster is a local grid, so its {axis} is taken for true north."
    if not usual and not survey.frame.resampled_shape:  # the frame's y is not the grid's north
        east, up = (north.real * x + north.imag * y for x, y in (field.axes.east, field.axes.north))
        north = east + 1j * up
    turn = _span(_unwrapped(np.pi / 2 - np.angle(north)))
    return f"True north is {turn}° clockwise from the fitted grid's, which is allowed for."


def _settings(directions: Directions, prefix: str) -> dict[str, str]:
    return {
        f"{prefix}INCLINATION": _span(np.degrees(directions.inclination)),
        f"{prefix}DECLINATION": _span(_unwrapped(directions.declination)),
    }


def _unwrapped(radians: Array | float) -> Array:
    """Degrees, within half a turn of their mean."""
    turns = np.exp(1j * np.ravel(radians))
    middle = np.angle(turns.mean())
    return np.asarray(np.degrees(middle + np.angle(turns * np.exp(-1j * middle))))


def _span(degrees: Array | float) -> str:
    low, high = (f"{round(float(end(degrees)), 2) + 0.0:g}" for end in (np.min, np.max))
    return span(low, high)
