"""Days since 1970 from years, months and days, whichever order they are written in."""

from __future__ import annotations

import re

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import Progress

DAY = 86400.0  # seconds
CENTURY_TURN = 69  # years of two digits from here on are of the 1900s, as in POSIX


def days_of(year: Array, month: Array | int, day: Array | int) -> Array:
    """NaN where there is no such date."""
    year = np.where(year < 100, year + np.where(year < CENTURY_TURN, 2000, 1900), year)
    known = (year >= 1800) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first = _first_days(months)
    known &= day <= _first_days(months + 1) - first
    return np.where(known, first + day - 1, np.nan)


def days_of_ordinal(year: Array, ordinal: Array) -> Array:
    """From the day of the year, which starts at 1."""
    days = days_of(year, 1, 1) + ordinal - 1
    return np.where((ordinal >= 1) & (days <= days_of(year, 12, 31)), days, np.nan)


def iso_date(days: float) -> str:
    return str(np.datetime64(int(np.floor(days)), "D"))


def stated_order(column: Column) -> str | None:
    """Such as "dmy", if the column's name or unit spells it out as dd/mm/yyyy does."""
    label = f"{column.name} {column.unit}".lower()
    parts = re.search(r"(dd|mm|y{2,4})\W?(dd|mm|y{2,4})\W?(dd|mm|y{2,4})", label)
    order = "".join(part[0] for part in parts.groups()) if parts else None
    return order if order in ("dmy", "mdy", "ymd") else None


def days_in_order(
    parts: Array, example: str, column: Column, day_first: bool | None, progress: Progress
) -> Array:
    """From three rows of numbers, such as 12, 5 and 21, whose order the spelling leaves open."""
    first, second, third = parts
    readings = {
        "dmy": days_of(third, second, first),
        "mdy": days_of(third, first, second),
        "ymd": np.where(third < 100, days_of(first, second, third), np.nan),
    }
    if day_first is not None:
        order = "dmy" if day_first else "mdy"
    else:
        order = stated_order(column) or _shown_order(readings, example, column, progress)
    other = {"dmy": "mdy", "mdy": "dmy"}.get(order, order)
    if (against := np.isnan(readings[order]) & np.isfinite(readings[other])).any():
        written = "/".join(f"{part:02.0f}" for part in parts[:, against.argmax()])
        raise RectharmError(
            f'"{column.name}" has {written}, which is no date with the {FIRST[order]} first. '
            f"Correct it, or choose another order of day and month{with_setting('day_first')}."
        )
    progress.info(f'The dates of "{column.name}" are read with the {FIRST[order]} first.')
    return readings[order]


FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}


def _shown_order(
    readings: dict[str, Array], example: str, column: Column, progress: Progress
) -> str:
    counts = {order: np.count_nonzero(np.isfinite(days)) for order, days in readings.items()}
    order = max(counts, key=counts.__getitem__)
    if order == "ymd" or not counts[order]:
        return order
    days = readings[order]
    if counts["dmy"] == counts["mdy"] and not np.array_equal(days, readings["mdy"], equal_nan=True):
        raise RectharmError(
            f'"{column.name}" has "{example}", in which the day or the month could come first. '
            f"Choose the order of day and month{with_setting('day_first')}, or write the dates as "
            "2021-05-12."
        )
    other = readings["ymd"]
    if counts["ymd"] == counts[order] and not np.array_equal(days, other, equal_nan=True):
        doubt = f'"{column.name}" has "{example}", in which the year could come first or last.'
        remedy = f'name the column "{column.name} (yy/mm/dd)"'
        if np.nanmax(other) - np.nanmin(other) < np.nanmax(days) - np.nanmin(days):
            raise RectharmError(
                f"{doubt} If it is last, choose the order of day and "
                f"month{with_setting('day_first')}. If not, {remedy}."
            )
        if "." not in example[:6]:  # nobody writes points after a leading year of two digits
            progress.warn_of("format", f"{doubt} It is taken as last. If it is first, {remedy}.")
    return order


def _first_days(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
