"""`core.reduce_magnetometer`: the magnetic anomaly of readings in memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..datatypes.points import Column
from ..errors import RectharmError
from ..io.text.calendar_days import DAY
from ..io.text.times import Times, read_times
from ..numerics.grid import Array
from ..runtime.progress import LOGGED, Progress
from ..tools.magnetometer.diurnal import RawBase
from ..tools.magnetometer.options import BaseSettings
from ..tools.magnetometer.reduction import chosen_columns, reduce_readings
from ..tools.magnetometer.zones import offset_between
from .columns import column_of, common_shape, points_of


def reduce_magnetometer(
    x: object,
    y: object,
    values: object,
    times: object,
    heights: object = None,
    *,
    crs: str | None = None,
    base_times: object = None,
    base_values: object = None,
    day_first: bool | None = None,
    clock_offset: float | None = None,
    max_gap: float | None = None,
    base_level: float | None = None,
    level_date: str | None = None,
    base_moved: str | None = None,
    location: tuple[float, float] | None = None,
    unit: str = "",
    progress: Progress = LOGGED,
) -> dict[str, Array]:
    """Take the diurnal variation and IGRF-14 off a magnetometer's readings in memory.

    It is the reduction of `magnetic_anomaly`. The coordinates, readings and times are arrays or
    lists of one shape, columns of pandas or xarray, or `Column`s of a `Table`.

    Returns:
        By name, "diurnal", "igrf" and "anomaly" in nT and in the readings' shape, after "total" if
        there are components. The anomaly is NaN for a dropout, and where the base has no record.

    Example:
        >>> noon = np.datetime64("2021-01-20T12:00")
        >>> readings = [-87.4, -87.5], [44.9, 44.9], [54810, 54700], noon + np.array([1, 3]), 300
        >>> base = {"base_times": noon + np.array([0, 4]), "base_values": [54500, 54508]}
        >>> made = core.reduce_magnetometer(*readings, crs="EPSG:4326", **base)
        >>> made["diurnal"].round(1)
        array([-2.,  2.])

    Args:
        x: Eastings or longitudes.
        y: Northings or latitudes.
        values: The total field, or a dictionary of its components EAST, NORTH and UP.
        times: Each reading's date and time, as datetime64, datetimes, text or Unix seconds. With
            no base, one date may serve for all.
        heights: Metres above sea level: one for each reading, or one for all.
        crs: That of x and y, such as "EPSG:4326", or "metres" for a local grid.
        base_times: The date and time of each sample of the base station.
        base_values: The base station's total field.
        day_first: Whether 01/02/2021 is in February. By default, the dates must show it.
        clock_offset: Hours by which the base's clock is ahead of the readings'. If it is not
            given, clocks that seem to be hours apart are refused.
        max_gap: The longest gap in the base's record to bridge, in minutes. By default 10, or
            three intervals of a sparse record, up to 120.
        base_level: The base's undisturbed field in nT. By default, the median of its record.
        level_date: YYYY-MM-DD for which that level holds. By default, the middle of the record.
        base_moved: When the base was moved, on the readings' clock: "daily", or a list such as
            "2021-05-12, 2021-05-14 13:00". Each place gets its own level.
        location: The longitude and latitude of a survey on a local grid, in degrees.
        unit: The readings' unit, such as nT, pT or µT. By default it is found.
    """
    settings = BaseSettings(clock_offset, max_gap, base_level, level_date, base_moved)
    settings.check()
    if (base_times is None) != (base_values is None):
        raise RectharmError("Give both `base_times` and `base_values`, or neither.")
    with_base = base_values is not None
    fields = dict(values) if isinstance(values, Mapping) else {"values": values}
    given = {"x": x, "y": y, **fields}
    if heights is not None:
        given["heights"] = heights
    common_shape(given)
    taken = _times("times", times, with_base, day_first, progress)
    seconds = taken.seconds
    if seconds.ndim or with_base:
        given["times"] = seconds
    shape = common_shape(given)
    parts = {name: column_of(name, each) for name, each in fields.items()}
    columns = chosen_columns(parts.pop("values", None), parts)
    base = None
    if with_base:
        sampled = _times("base_times", base_times, True, day_first, progress)
        offset = offset_between(taken, sampled, clock_offset, progress)
        settings = replace(settings, clock_offset=offset)
        base = RawBase(sampled.seconds.ravel(), column_of("base_values", base_values))
    points = points_of(x, y, heights, crs, progress)
    seconds = np.broadcast_to(seconds, shape).ravel()
    made = reduce_readings(points, columns, seconds, base, settings, location, unit, progress)
    return {name: column.reshape(shape) for name, column in made.columns().items()}


def _times(
    name: str, given: object, timed: bool, day_first: bool | None, progress: Progress
) -> Times:
    """With seconds in the shape that is given. If they are to be `timed`, dates will not do."""
    array: Any = np.asarray(given.values if isinstance(given, Column) else given)
    if not array.size or array.dtype.kind not in "MOUfiu" or given is None:
        raise RectharmError(f"`{name}` holds no dates. Give datetime64, datetimes or text.")
    if array.dtype.kind == "M":
        seconds = (array - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        times = Times(np.asarray(seconds, float), True, bool(np.any(seconds % DAY > 0)))
    else:
        label = given.name if isinstance(given, Column) else name
        flat = array.ravel()
        if array.dtype.kind == "O":
            flat = ["" if str(each) == "NaT" else each for each in flat]
        column = Column(label, flat)
        date, time = (None, column) if array.ndim else (column, None)
        times = read_times(date, time, None, day_first, progress)
        if not times.dated:
            raise RectharmError(f"`{name}` has no dates. Give them as 2021-05-12 12:30:00.")
        times = replace(times, seconds=times.seconds.reshape(array.shape))
    if timed and not times.timed:
        raise RectharmError(f"`{name}` has no times of day, which a base needs. Give them too.")
    return times
