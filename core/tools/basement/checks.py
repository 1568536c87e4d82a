"""Refusing, or warning of, what is likely a slip: in the settings, the gravity and the result."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...pipeline.fit import Fit
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import MGAL, in_metres_per_second2
from ..layer_gravity.inputs import LIGHTEST
from .basin import Basin
from .combination import FEWEST_WELLS, Validation

GREATEST_CONTRAST = 3300  # kg/m³: that of air with the mantle
USUAL_CONTRAST = 1200  # kg/m³, which only water and ice exceed
SHORTEST_FADE = 100  # metres
# The rest are judgements. The shares are of the anomaly's range.
ODD_FACTOR = 1.5  # between the given contrast and that from the controls
POOR_FIT = 0.03
SHARP_MISFIT = 0.08
NO_FIT = 0.5
BURIED = 0.3  # what the whole map must hold for a level to seem left in
MAGNETIC = re.compile(r"(?<![a-z])(tmi|rtp|magnetic|aeromag)(?![a-z])", re.IGNORECASE)
FREE_AIR = re.compile(r"free[ _-]?air|(?<![a-z])faa(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Settings:
    """The numbers that `basement_depth` takes, with the same meanings."""

    density: float
    fade: float | None = None
    level: float | None = None
    clearance: float = 0.0
    elevation: float | None = None
    noise: float | None = None


def check_numbers(given: Settings, progress: Progress) -> None:
    density = f"{setting('density')} is {given.density:g}"
    if not LIGHTEST <= abs(given.density) <= GREATEST_CONTRAST:
        raise RectharmError(
            f"{density}. Give the fill's density less the basement's in kg/m³, such as -400, and "
            "not in g/cm³."
        )
    if given.density > 0 or given.density < -USUAL_CONTRAST:
        meaning = "denser than the basement" if given.density > 0 else "as light as water or ice"
        progress.warn_of(
            "unit",
            f"{density}, which makes the fill {meaning}. For sediment, give its density less the "
            "basement's, such as -400.",
        )
    if given.fade is not None and not SHORTEST_FADE <= given.fade < math.inf:
        raise RectharmError(
            f"{setting('fade')} is {given.fade:g}. Give it in metres, such as 3000."
        )
    if not 0 <= given.clearance < 1e5:
        raise RectharmError(
            f"{setting('clearance')} is {given.clearance:g}. Give 0 or more metres."
        )
    for name, value in (("level", given.level), ("elevation", given.elevation)):
        if not math.isfinite(value or 0):
            raise RectharmError(f"{setting(name)} is {value}. Give a number, or leave it out.")


def in_milligals(fit: Fit, progress: Progress) -> float:
    """The mGal in the raster's unit, if it holds a gravity anomaly."""
    survey = fit.survey
    title = f'"{survey.title}"'
    size = in_metres_per_second2(survey.unit or "mGal")
    if size is None or survey.reduced:
        what = f'is in "{survey.unit}"' if size is None else "is a reduced magnetic field"
        raise RectharmError(
            f"{title} {what}, and this needs a gravity anomaly. Check that it is the right layer, "
            f"or state its unit{with_setting('unit')}."
        )
    if fit.normal_field:
        raise RectharmError(
            f"{title} holds absolute gravity. Reduce it to a Bouguer anomaly first."
        )
    if not survey.unit:
        progress.info(f"{title} states no unit, and is taken as mGal.")
        if MAGNETIC.search(survey.title):
            progress.warn_of("unit", f"{title} seems by its name to be magnetic. Give gravity.")
    elif size != MGAL:
        progress.info(f"{title} is converted from {survey.unit} to mGal.")
    if FREE_AIR.search(" ".join([survey.title, survey.history.origin, *survey.history.steps])):
        progress.warn_of(
            "mismatch",
            f"{title} seems to be a free-air anomaly. The relief's attraction is still in it, so "
            "valleys will be mapped as fill. Give a Bouguer or an isostatic anomaly.",
        )
    return size / MGAL


def check_explained(
    basin: Basin, depth: Array, misfit: Array, judged: Array, controlled: bool, progress: Progress
) -> float:
    """The RMS in mGal of the `misfit` on the `judged` cells, if the fill explains the gravity."""
    left = misfit[judged]
    rms = float(np.sqrt(np.mean(left**2)))
    remedy = f"Check the sign and the size of {setting('density')}, and that the input is in mGal."
    if basin.fade:
        remedy += f" A longer {setting('fade')} leaves more contrast at depth."
    if controlled:
        remedy += (
            " Look for a control with a wrong depth. If all are in the fill, add some on outcrop, "
            "without which the regional field is poorly known."
        )
    else:
        remedy += (
            f" Remove the regional field, give {setting('level')}, or give "
            f"{setting('controls')} to estimate it from."
        )
    if np.mean(depth[judged] > 0.98 * basin.deepest) > 0.001:
        raise RectharmError(
            f"No depth explains the gravity: it needs fill below {basin.deepest:.0f} m. {remedy}"
        )
    if not controlled and rms > max(NO_FIT * basin.anomaly[judged].std(), 3 * basin.noise):
        raise RectharmError(
            f"No depth explains the gravity: the best fill leaves {rms:.3g} mGal RMS. {remedy}"
        )
    if rms > max(POOR_FIT * basin.amplitude, 3 * basin.noise):
        progress.warn_of("mismatch", f"The fill leaves {rms:.3g} mGal RMS unexplained. {remedy}")
    elif sharp := np.count_nonzero(left > max(SHARP_MISFIT * basin.amplitude, 6 * basin.noise)):
        progress.warn_of(
            "mismatch",
            f"On {counted(sharp, 'cell')}, the anomaly is too sharp for any depth to explain, by "
            f"up to {left.max():.3g} mGal. Expect false pits there. The contrast may be too small.",
        )
    return rms


def check_level(
    basin: Basin, depth: Array, residual: Array, level: float, progress: Progress
) -> None:
    """For a job with no controls, whose depths rest on the `level` over bare basement.

    The `residual` is the basin's anomaly less that level.
    """
    progress.info(
        f"With no controls, bare basement is taken to read {level:g} mGal everywhere, and nothing "
        "tests the depths."
    )
    if not depth.any():
        progress.warn_of("empty", f"The anomaly shows no fill anywhere. Check {setting('level')}.")
    elif residual[basin.known].min() > BURIED * basin.amplitude:
        progress.warn_of(
            "weak-data",
            f"The basement is nowhere shallower than {depth.min():.0f} m. If the anomaly still "
            f"holds a regional field, that is wrong: give {setting('level')} or "
            f"{setting('controls')}.",
        )


def check_validation(tested: Validation, given: float, found: float, progress: Progress) -> None:
    """`given` and `found` are the contrasts, in kg/m³."""
    progress.info(tested.in_words)
    slips = (
        "Check that the gravity is a Bouguer anomaly in mGal, that the controls are depths in "
        f"metres, and the sign and the size of {setting('density')}."
    )
    if not tested.weight:
        progress.warn_of(
            "weak-data",
            "Gravity does not help to predict the wells, so the result is made without it. "
            + slips,
        )
        return
    if tested.weight < 1:
        progress.warn_of(
            "weak-data",
            f"Gravity barely helps to predict the wells, so its weight is {tested.weight:.0%}, "
            f"and the controls alone have the rest. {slips}",
        )
    if tested.wells < FEWEST_WELLS:
        progress.warn_of(
            "weak-data",
            f"With {counted(tested.wells, 'well')} in the fill, the depths and their errors rest "
            f"largely on the contrast that was given. It takes {FEWEST_WELLS} to test them.",
        )
    if max(found / given, given / found) > ODD_FACTOR:
        progress.warn_of(
            "unit", f"The controls ask for a contrast of {found:.0f} kg/m³, not {given:g}. {slips}"
        )
