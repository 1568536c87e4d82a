"""The IGRF's total field at a survey's readings."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import numpy as np

from ...datatypes.points import Points
from ...errors import RectharmError, present
from ...io.crs.parsing import parse_crs
from ...io.text.calendar_days import DAY, iso_date
from ...numerics.grid import Array
from ...projection.placement import carried, is_placed
from ...reading.table_coordinates import checked_crs, read_places
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ..magnetics.igrf import EARTH, UNIX, check_covered, igrf_vectors

HEIGHTS = (-12e3, 2e6)  # metres, from the deepest trench to above the orbits of survey satellites
SMALL_GRID = 500.0  # metres, across which the IGRF changes by a few nT at most
YEAR = 365.25 * DAY


@dataclass(frozen=True)
class MainField:
    """The `igrf` in nT at each reading, whose x and y are in the `plan`.

    `centre` is the longitude, latitude and height of a reading in the survey's middle.
    """

    igrf: Array
    plan: Array
    in_degrees: bool
    centre: tuple[float, float, float]

    def at_centre(self, seconds: Array) -> Array:
        """The IGRF there at these times. It is straight within a day, so one value a day serves."""
        days = DAY * np.union1d(np.floor(seconds / DAY), np.ceil(seconds / DAY))
        field = np.linalg.norm(igrf_vectors(days, *self.centre), axis=0)
        return np.asarray(np.interp(seconds, days, field))


def main_field(
    points: Points, seconds: Array, location: tuple[float, float] | None, progress: Progress
) -> MainField:
    """At `seconds` since 1970. A local grid has the longitude and latitude of its `location`."""
    places = read_places(points, 0.0, progress)
    if len(seconds) != len(places):
        raise RectharmError(
            f"There are {len(seconds):,} times for {len(places):,} readings. Give one each."
        )
    _check_heights(points, places[:, 2], progress)
    _check_dates(seconds, progress)
    placed = is_placed(points.crs)
    if placed:
        longitude, latitude = _degrees(points, places, progress)
        if location:
            progress.warn_of(
                "unused-setting", "The readings have a CRS, so the given location is not used."
            )
    else:
        longitude, latitude = _at_location(points, places, location, progress)
    vectors = igrf_vectors(seconds, longitude, latitude, places[:, 2], progress)
    igrf = np.linalg.norm(vectors, axis=0)
    known = np.flatnonzero(np.isfinite(igrf))
    if not known.size:
        raise RectharmError(
            f'No row of "{points.name}" has a place, a height and a date. Check those columns.'
        )
    middle = known[np.argpartition(igrf[known], len(known) // 2)[len(known) // 2]]
    centre = float(longitude[middle]), float(latitude[middle]), float(places[middle, 2])
    progress.info(
        f"IGRF-14 is {np.nanmin(igrf):,.1f} to {np.nanmax(igrf):,.1f} nT, around longitude "
        f"{centre[0]:.2f}° and latitude {centre[1]:.2f}°."
    )
    in_degrees = placed and parse_crs(present(points.crs)).is_geographic
    return MainField(igrf, places[:, :2], in_degrees, centre)


def _degrees(points: Points, places: Array, progress: Progress) -> Array:
    crs = present(checked_crs(points, places, progress))
    if not EARTH[0] < present(parse_crs(crs).ellipsoid).semi_major_metre < EARTH[1]:
        raise RectharmError(
            f'The CRS of "{points.name}" is not of the Earth, as the IGRF is. Set {setting("crs")}.'
        )
    degrees = np.array(carried(places[:, 0], places[:, 1], crs, "EPSG:4326"))
    lost = np.isfinite(places[:, 0]) & ~np.isfinite(degrees).all(axis=0)
    if lost.any():
        x, y = places[lost.argmax(), :2]
        raise RectharmError(
            f'Row {lost.argmax() + 1} of "{points.name}", at ({x:.10g}, {y:.10g}), is off the map '
            f"of its CRS. Set {setting('crs')}."
        )
    return degrees


def _at_location(
    points: Points, places: Array, location: tuple[float, float] | None, progress: Progress
) -> Array:
    if not location:
        raise RectharmError(
            f'The IGRF needs to know where on Earth "{points.name}" is. Set {setting("crs")}. For '
            f"a local grid, give the survey's longitude and latitude{with_setting('location')}."
        )
    if not (abs(location[0]) <= 360 and abs(location[1]) <= 90):
        raise RectharmError(
            f"The longitude is {location[0]:g} and the latitude {location[1]:g}. Give them in "
            "degrees, in that order."
        )
    width = (np.nanmax(places[:, :2], axis=0) - np.nanmin(places[:, :2], axis=0)).max()
    if width > SMALL_GRID:
        progress.warn_of(
            "crs",
            f"The local grid is {width:,.0f} m wide, but the IGRF is taken at one place. Its "
            "slope, of some nT in each km, stays in the anomaly. With a CRS it would be taken off.",
        )
    return np.array(location, float)[:, None] + 0 * places[:, 0]


def _check_heights(points: Points, heights: Array, progress: Progress) -> None:
    if points.heights is None:
        progress.warn_of(
            "heights",
            "The readings have no heights, so the IGRF is that at sea level. The anomaly is too "
            "low by 10 to 30 nT for each km above it. Give a field of "
            f"heights{with_setting('height_field')}, or one for all{with_setting('point_height')}.",
        )
    if (absurd := (heights < HEIGHTS[0]) | (heights > HEIGHTS[1])).any():
        raise RectharmError(
            f'Row {absurd.argmax() + 1} of "{points.name}" has a height of '
            f"{heights[absurd.argmax()]:.8g}. Give heights in metres above sea level."
        )


def _check_dates(seconds: Array, progress: Progress) -> None:
    """A receiver with no fix may write 1980, for which the IGRF is quite another."""
    known = np.sort(seconds[np.isfinite(seconds)])
    if not known.size:
        raise RectharmError("No reading has a date. Check the dates and times.")
    for end in known[[0, -1]]:
        check_covered(UNIX + datetime.timedelta(seconds=end), "leave those readings out")
    if (pauses := np.diff(known) > YEAR).any():
        last = pauses.argmax()
        progress.warn_of(
            "mismatch",
            f"Up to {iso_date(known[last] / DAY)} the survey has {counted(last + 1, 'reading')}, "
            f"and then none until {iso_date(known[last + 1] / DAY)}. Each gets the IGRF of its own "
            "date, so check that the dates are true.",
        )
