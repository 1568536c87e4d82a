"""When the readings and the base's samples were taken, from whichever columns say so."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...io.text.calendar_days import DAY, iso_date
from ...io.text.table import Table
from ...io.text.time_parts import date_parts, joined_date, with_halves
from ...io.text.times import Times, read_times, time_columns
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ..magnetics.igrf import UNIX, read_date
from .wording import HOUR

NIGHT = 5 * HOUR  # a pause that parts two days of work


class Clock(NamedTuple):
    """A table's columns of dates and times, and the date that is `given` or that it `states`."""

    date: Column | None
    time: Column | None
    given: str | None = None
    states: str | None = None


def clock_names(
    names: Iterable[str], date: str | None, time: str | None
) -> tuple[str | None, str | None]:
    """The columns that are given, and others by their names. One column may hold both."""
    taken = {name.lower() for name in (date, time) if name}
    found = time_columns([name for name in names if name.lower() not in taken])
    date = date or found[0]
    time = time or found[1]
    return (None if date == time else date), time


def clock_of(
    table: Table | None,
    date: Column | str | None,
    time: Column | str | None,
    day: str | None,
) -> Clock:
    if not table:
        return Clock(column_in(None, date), column_in(None, time), day)
    stated = (each.name if isinstance(each, Column) else each for each in (date, time))
    names = clock_names(table.columns, *stated)
    dates = column_in(table, names[0] and (date or names[0]))
    times = column_in(table, time or names[1])
    parts = date_parts(table.columns)
    if parts and (not dates or dates.name in parts):
        dates = joined_date([table.column(name) for name in parts])
    return Clock(dates, times and with_halves(times, table.columns), day, table.day)


def column_in(table: Table | None, column: Column | str | None) -> Column | None:
    if not isinstance(column, str):
        return column
    if column and not table:
        raise RectharmError(f'There is no table with a column "{column}". Give a Column.')
    return table.column(column) if table and column else None


def day_of(date: str) -> float:
    """Days since 1970, from "2021-05-12" or a year."""
    return float((read_date(date) - UNIX).days)


def reading_times(
    clock: Clock, count: int, day_first: bool | None, with_base: bool, progress: Progress
) -> Times:
    """With their dates. Only a base needs the time of day."""
    try:
        times = _read(clock, "readings", day_first, progress)
    except RectharmError as error:
        if with_base or not clock.time or not (clock.date or clock.given or clock.states):
            raise
        times = _read(clock._replace(time=None), "readings", day_first, progress)
        progress.warn_of("format", f"{error} With no base, the date alone is used.")
    if with_base and not (times and times.timed):
        raise RectharmError(
            "The readings have no times of day, so they cannot be matched with the base. Choose "
            f"their field of times{with_setting('time_field')}, or leave the base out."
        )
    if times and times.dated:
        return times
    day = clock.given or clock.states
    if not day:
        raise RectharmError(
            "The readings have no dates, and the IGRF needs one. Choose their field of "
            f"dates{with_setting('date_field')}, or give the date of the "
            f"survey{with_setting('date')}."
        )
    start = _start_of(day, exact=with_base)
    progress.info(f"The survey is taken to begin on {iso_date(start / DAY)}.")
    if not times:
        return Times(np.full(count, start + DAY / 2), dated=True, timed=False)
    if with_base:
        _warn_of_several_days(times.seconds, progress)
    return replace(times, seconds=start + times.seconds, dated=True)


def base_times(clock: Clock, day_first: bool | None, progress: Progress) -> Times:
    times = _read(clock, "base", day_first, progress)
    if not (times and times.timed):
        raise RectharmError(
            "The base has no times of day. Choose its field of "
            f"times{with_setting('base_time_field')}."
        )
    return times


def base_seconds(
    times: Times, clock: Clock, readings: Array, offset: float, progress: Progress
) -> Array:
    """Since 1970. With no date, the base is of the `readings`' day. `offset` is in hours."""
    if times.dated:
        return times.seconds
    if day := clock.given or clock.states:
        return _start_of(day, exact=True) + times.seconds
    known = np.sort(readings[np.isfinite(readings)]) + offset * HOUR
    overnight = np.diff(known).max(initial=0) > NIGHT and known[0] // DAY != known[-1] // DAY
    length = np.nanmax(times.seconds) - np.nanmin(times.seconds)
    if overnight or max(np.ptp(known), length) > DAY:
        raise RectharmError(
            "The base has no dates, and it or the survey lasts more than a day. Choose the base's "
            f"field of dates{with_setting('base_date_field')}, or give the date on which its "
            f"record begins{with_setting('base_date')}."
        )
    start = DAY * round((np.median(known) - np.nanmedian(times.seconds)) / DAY)
    progress.info(f"The base has no dates, and is taken to begin on {iso_date(start / DAY)}.")
    return np.asarray(start + times.seconds)


def _read(clock: Clock, whose: str, day_first: bool | None, progress: Progress) -> Times | None:
    columns = [column for column in (clock.date, clock.time) if column]
    if not columns:
        return None
    if len({len(column.values) for column in columns}) > 1:
        raise RectharmError(f"The dates and times of the {whose} differ in number. Give one each.")
    names = " and ".join(f'"{column.name}"' for column in columns)
    progress.info(f"The times of the {whose} are from {names}.")
    times = read_times(clock.date, clock.time, None, day_first, progress)
    if times.dated and clock.given:
        first = np.nanmin(times.seconds) // DAY
        if abs(first - day_of(clock.given)) > 1:
            progress.warn_of(
                "unused-setting",
                f"The table of the {whose} has its own dates, from {iso_date(first)}, so "
                f"{clock.given} is not used.",
            )
    return times


def _start_of(day: str, exact: bool) -> float:
    if exact and re.fullmatch(r"[\d.]+", day.strip()):
        raise RectharmError(f'A base needs a whole date, and not "{day}". Give it as 2021-05-12.')
    return day_of(day) * DAY


def _warn_of_several_days(seconds: Array, progress: Progress) -> None:
    rows = np.flatnonzero(np.isfinite(seconds))
    if (back := np.diff(seconds[rows]) < -HOUR).any():
        progress.warn_of(
            "format",
            f"The readings have no dates, and their clock goes back by hours at row "
            f"{rows[back.argmax() + 1] + 1}. They are taken to be of one day. If they are not, "
            "this result is wrong: give the table a column of dates.",
        )
