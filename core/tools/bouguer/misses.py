"""Holding the stations' heights against the DEM, which shows most slips in either."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...units import FOOT
from ..terrain.footing import Footing

# The geoid is within this many metres of the ellipsoid everywhere.
GEOID = 110.0
# Trees and the datums of global DEMs put them up to about so many metres off the ground.
BIAS = 8.0
# A station misses the DEM if it is outside the range of the nearest cells by so many deviations of
# all the misses, and so many metres. These three figures are judgements, and are not tuned.
DEVIATIONS = 4.0
SLACK = 15.0
FEWEST = 5  # stations, to tell anything from their scatter


@dataclass(frozen=True)
class Misses:
    """Each station's `metres` above the DEM, and which are `flagged` for missing it.

    `offset` is the typical miss on level ground, and `scatter` the deviation about that.
    """

    metres: Array
    flagged: Array
    offset: float
    scatter: float


def misses_of(heights: Array, footing: Footing, airborne: bool, progress: Progress) -> Misses:
    """Refuses heights that cannot be those of stations on this DEM, and warns of an offset."""
    metres = heights - footing.elevation
    if airborne:
        buried = footing.lowest - heights > SLACK
        if 2 * buried.sum() > np.isfinite(metres).sum():
            raise RectharmError(
                "Most of these airborne readings are below the DEM. Give their heights above sea "
                "level, and not above the ground, and check whether the DEM is in feet."
            )
        return Misses(metres, buried, 0.0, 0.0)
    standing = np.isfinite(metres) & ~footing.aloft
    if not standing.any():
        return Misses(metres, standing, 0.0, 0.0)
    _refuse_feet(heights[standing], footing.elevation[standing])
    roughness = (footing.highest - footing.lowest)[standing]
    offset = _weighted_median(metres[standing], 1 / (roughness + BIAS) ** 2)
    scatter = _deviation(metres[standing])
    doubt = float(np.percentile(roughness, 10)) / 2  # what even the most level cells leave open
    _check_offset(offset, doubt, float(np.median(footing.elevation[standing])), progress)
    level = heights - offset * (abs(offset) > BIAS)
    outside = np.maximum(footing.lowest - level, level - footing.highest)
    flagged = standing & (outside > max(DEVIATIONS * scatter, SLACK))
    return Misses(metres, flagged, offset, scatter)


def _refuse_feet(heights: Array, elevations: Array) -> None:
    """Feet show in the relief: one side rises 3.28 times as fast as the other."""
    if len(heights) < FEWEST:
        return
    as_given = _deviation(heights - elevations)
    for scaled, words, switch in (
        (
            heights - elevations / FOOT,
            "The stations' heights seem to be in feet",
            setting("heights_in_feet"),
        ),
        (heights / FOOT - elevations, "The DEM seems to be in feet", setting("dem_in_feet")),
    ):
        if _deviation(scaled) < as_given / 2:
            raise RectharmError(
                f"{words}: stations and DEM would then agree to {_deviation(scaled) * FOOT:.0f} "
                f"m, and now agree to {as_given:.0f} m. Turn on {switch}, or convert to metres."
            )


def _check_offset(offset: float, doubt: float, elevation: float, progress: Progress) -> None:
    finding = f"The stations lie {abs(offset):.0f} m {'above' if offset > 0 else 'below'} the DEM"
    if abs(offset) > GEOID + doubt:
        raise RectharmError(
            f"{finding}, which is typically at {elevation:.0f} m there. Check the heights, the "
            "CRS, and whether either is in feet. If the readings are airborne, turn on "
            f"{setting('airborne')}."
        )
    if abs(offset) > BIAS + doubt:
        progress.warn_of(
            "heights",
            f"{finding}, as heights above the ellipsoid from a GPS would. That would put the "
            f"free-air anomaly out by {0.3086 * abs(offset):.0f} mGal. If they are such heights, "
            f"give the geoid's height{with_setting('geoid_height')}, which would be about "
            f"{offset:.0f} m. Otherwise check the DEM's datum, and whether either is in feet.",
        )


def _deviation(values: Array) -> float:
    """A standard deviation that a few wild values do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    summed = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(summed, summed[-1] / 2)])
