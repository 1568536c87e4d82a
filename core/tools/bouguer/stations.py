"""A table of gravity stations, read and checked: their places, heights and absolute gravity."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.points import Column, Points
from ...errors import RectharmError
from ...io.crs.parsing import parse_crs
from ...io.text.coordinates import words_of
from ...io.text.numbers import length_unit, read_numbers
from ...numerics.grid import Array
from ...pipeline.normal_gravity import EARTHLY, NEAR
from ...projection.placement import carried, is_placed
from ...reading.table_coordinates import checked_crs, read_places
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import FOOT, MGAL, in_metres_per_second2
from ..terrain.rings import RADIUS
from .normal import expected_gravity
from .options import Reduction

#: The mGal in each unit that absolute gravity is published in.
UNITS = {"mGal": 1.0, "µm/s²": 0.1, "µGal": 1e-3, "nm/s²": 1e-4, "Gal": 1e3, "m/s²": 1e5}
# A survey whose typical free-air anomaly is larger, in mGal, is on a trench or a great volcano.
UNUSUAL = 200.0


@dataclass(frozen=True)
class Stations:
    """Those `rows` of a table of `count` that have a place and a height, in metres above the sea.

    `free_air` is NaN where there is no reading. `plan` has places between which distances are in
    metres.
    """

    name: str
    count: int
    rows: Array
    x: Array
    y: Array
    crs: str | None
    plan: Array
    heights: Array
    free_air: Array

    def in_table(self, values: Array) -> Array:
        """A value for each row of the table."""
        column = np.full(self.count, np.nan)
        column[self.rows] = values
        return column

    def named(self, which: Array) -> str:
        """The first few of these stations, by their rows."""
        rows = self.rows[which] + 1
        listed = ", ".join(map(str, rows[:5])) + ", …" * (len(rows) > 5)
        return f"{'row' if len(rows) == 1 else 'rows'} {listed}"


def read_stations(
    points: Points, gravity: Column, dem_crs: str | None, reduction: Reduction, progress: Progress
) -> Stations:
    """Points with no CRS take that of the DEM."""
    if points.heights is None:
        raise RectharmError(
            f'"{points.name}" has no heights, and gravity falls by 0.3 mGal for each metre up. '
            "Choose the field with each station's height above sea "
            f"level{with_setting('height_field')}."
        )
    if points.crs is None and dem_crs:
        progress.info(f'"{points.name}" has no CRS, so it is taken to have that of the DEM.')
        points = replace(points, crs=dem_crs)
    places = read_places(points, 0.0, progress)
    readings = read_numbers(gravity, len(places), progress)
    rows = np.flatnonzero(np.isfinite(places).all(axis=1))
    if not np.isfinite(readings[rows]).any():
        raise RectharmError(
            f'No station of "{points.name}" has a place, a height and a reading. Check the fields.'
        )
    crs = checked_crs(points, places[rows], progress)
    x, y, heights = places[rows].T
    heights = _above_the_sea(heights, points, reduction, progress)
    latitude, plan = _on_the_earth(x, y, crs, reduction, progress)
    observed = _absolute(readings[rows], gravity, reduction, progress)
    free_air = observed - expected_gravity(reduction.formula, latitude, heights)
    stations = Stations(points.name, len(places), rows, x, y, crs, plan, heights, free_air)
    if lost := len(places) - np.count_nonzero(np.isfinite(free_air)):
        some = counted(lost, "station lacks", "stations lack")
        progress.warn_of("left-out", f"{some} a place, a height or a reading, and so an anomaly.")
    return _without_impossible(stations, progress)


def _above_the_sea(
    heights: Array, points: Points, reduction: Reduction, progress: Progress
) -> Array:
    stated = length_unit(points.heights) if isinstance(points.heights, Column) else None
    if reduction.heights_in_feet and stated:
        progress.info(f"The heights' column says that it is in {stated}, and is read so.")
    elif reduction.heights_in_feet:
        heights = heights * FOOT
    return heights - (reduction.geoid_height or 0.0)


def _on_the_earth(
    x: Array, y: Array, crs: str | None, reduction: Reduction, progress: Progress
) -> tuple[Array, Array]:
    """Latitudes, and the `plan` of some stations."""
    if not is_placed(crs):
        if reduction.latitude is None:
            raise RectharmError(
                "Normal gravity depends on the latitude, and these stations are on a local grid. "
                f"Give their CRS, or the latitude of the grid's middle{with_setting('latitude')}."
            )
        plan = np.column_stack([x, y]) * _metres_in_unit(crs)
        north = plan[:, 1] - (plan[:, 1].min() + plan[:, 1].max()) / 2
        return reduction.latitude + np.degrees(north / RADIUS), plan
    if reduction.latitude is not None:
        progress.warn_of("unused-setting", "The stations have a CRS, so the latitude is not used.")
    longitude, latitude = carried(x, y, crs, "EPSG:4326")
    if not np.isfinite(longitude + latitude).all():
        raise RectharmError("Some stations are not on the globe in their CRS. Check the CRS.")
    phi = np.radians(latitude)
    lam = np.radians(longitude)
    on_sphere = [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]
    return latitude, RADIUS * np.column_stack(on_sphere)


def _metres_in_unit(crs: str | None) -> float:
    return float(parse_crs(crs or "metres").axis_info[0].unit_conversion_factor)


def _absolute(readings: Array, column: Column, reduction: Reduction, progress: Progress) -> Array:
    """In mGal. Absolute gravity shows its unit by its size, and relative gravity must state it."""
    typical = float(np.nanmedian(readings))
    unit = next((u for u, size in UNITS.items() if EARTHLY[0] < typical * size < EARTHLY[1]), None)
    if reduction.base_gravity is None:
        if unit is None:
            raise RectharmError(
                f'"{column.name}" is typically {typical:.7g}, which is not absolute gravity '
                "(about 980,000 mGal). For readings relative to a base station, give that "
                f"station's absolute gravity{with_setting('base_gravity')}. If this is an anomaly "
                "already, choose the observed gravity."
            )
        if unit != "mGal":
            progress.info(f'"{column.name}" is absolute gravity in {unit}, converted to mGal.')
        return readings * UNITS[unit]
    if unit == "mGal" and reduction.base_reading is None:
        raise RectharmError(
            f'"{column.name}" is absolute gravity already. Leave the base station out, or give '
            f"its reading too{with_setting('base_reading')}, to shift the survey onto its datum."
        )
    stated = filter(in_metres_per_second2, [column.unit, *words_of(column.name)])
    unit = next(stated, "mGal")
    progress.info(f'"{column.name}" is taken as {unit}, relative to the base station.')
    size = (in_metres_per_second2(unit) or MGAL) / MGAL
    return (readings - (reduction.base_reading or 0.0)) * size + reduction.base_gravity


def _without_impossible(stations: Stations, progress: Progress) -> Stations:
    typical = float(np.nanmedian(stations.free_air))
    finding = f"The typical free-air anomaly is {typical:,.0f} mGal"
    remedy = (
        "Check the CRS, that x and y are not swapped, the heights' unit, and for relative gravity "
        "the base station's value and the reading there."
    )
    impossible = np.abs(stations.free_air) > NEAR
    if 2 * impossible.sum() >= np.isfinite(stations.free_air).sum():
        raise RectharmError(f"{finding}, which no place on Earth has. {remedy}")
    if abs(typical) > UNUSUAL:
        progress.warn_of("mismatch", f"{finding}, which few places have. {remedy}")
    if impossible.any():
        progress.warn_of(
            "left-out",
            f"Left out {counted(impossible.sum(), 'station')} with a free-air anomaly of over "
            f"{NEAR:,.0f} mGal ({stations.named(impossible)}). Check those readings and heights.",
        )
    return replace(stations, free_air=np.where(impossible, np.nan, stations.free_air))
