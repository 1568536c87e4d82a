"""Dates and times that are stored as numbers, such as 20210512, 123000.5 or Unix seconds."""

from __future__ import annotations

import re

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.progress import Progress
from .calendar_days import DAY, days_in_order, days_of, days_of_ordinal, stated_order
from .coordinates import words_of
from .written_times import Stamps, clock_of

#: The day on which 1970 began, as a spreadsheet, a modified and a plain Julian date count it.
SPREADSHEET = 25569
MODIFIED_JULIAN = 40587
JULIAN = 2440587.5
LAST_SERIAL = 54789  # the year 2050. Beyond it a number is more likely a modified Julian date
UNIX = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
#: For each way to count the time of day, the words of a name or a unit that state it.
STATED = {
    "hhmmss": r"hh ?mm ?ss.*",
    "hhmm": r"hh ?mm",
    "milliseconds": r"ms|msec|millis\w*",
    "seconds": r"s|secs?|seconds?|sod|sow|tow",
    "minutes": r"mins?|minutes?",
    "hours": r"h|hrs?|hours?",
    "days": r"d|days?",
}
SECONDS_IN = {"milliseconds": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": DAY}
# A count of seconds passes for hhmmss in this many different minutes about once in 100 times.
TELLING = 9


@np.errstate(invalid="ignore")  # older numpy warns when it divides a blank
def numeric_stamps(
    numbers: Array, column: Column, is_date: bool, day_first: bool | None, progress: Progress
) -> Stamps:
    """From a column of dates if it `is_date`, or else of times, which may hold their dates too."""
    none = np.full(len(numbers), np.nan)
    usual = float(np.nanmedian(numbers))
    if usual >= 1e8:
        return _long_stamps(numbers, usual, column, progress)
    if is_date or _are_serial_times(numbers, usual, column):
        days = _days(numbers, usual, column, day_first, progress)
        whole = np.floor(days)
        return Stamps(whole, np.round((days - whole) * DAY, 3))
    way = _stated_way(column) or _shown_way(numbers[np.isfinite(numbers)], column)
    if way == "hhmmss" and re.search(r"h\.mm", f"{column.name} {column.unit}".lower()):
        way = "hh.mmss" if usual < 48 else way
    progress.info(f'The times of "{column.name}" are read as {way}.')
    if way == "hhmmss":
        return Stamps(none, _from_hhmmss(numbers))
    if way == "hh.mmss":
        return Stamps(none, _from_hhmmss(np.round(1e4 * numbers, 5)))
    if way == "hhmm":
        hhmm = np.round(100 * numbers, 6) if np.nanmax(numbers) <= 24 else numbers
        return Stamps(none, clock_of(hhmm // 100, hhmm % 100, 0))
    clock = np.round(numbers * SECONDS_IN[way], 4)
    if np.nanmedian(clock) > 2 * DAY or {"sow", "tow", "week"} & set(_words(column)):
        if not {"sow", "tow", "week", "gps", "gpstime"} & set(_words(column)):
            raise _unknown(column, usual, "which is no time of day", "Write it as 12:30:00")
        clock %= DAY
    if clock[np.isfinite(clock)][0] == 0:
        progress.warn_of(
            "format",
            f'"{column.name}" starts at 0, which is taken as midnight. If it counts from the start '
            "of the record, choose a column with the time of day.",
        )
    return Stamps(none, clock)


def _words(column: Column) -> list[str]:
    return words_of(f"{column.name} {column.unit}")


def _unknown(column: Column, value: float, fault: str, remedy: str) -> RectharmError:
    return RectharmError(f'"{column.name}" has {value:.14g}, {fault}. {remedy}.')


def _long_stamps(numbers: Array, usual: float, column: Column, progress: Progress) -> Stamps:
    for way, size in (("yyyymmddhhmmss", 1e6), ("yyyymmddhhmm", 1e4)):
        if 19e6 < usual / size < 21e6:
            progress.info(f'"{column.name}" is read as {way}.')
            clock = _from_hhmmss(numbers % size * (1e6 / size))
            return Stamps(days_of(*_digit_pairs(numbers // size)), clock)
    if any(word.startswith("gps") for word in _words(column)) and "unix" not in _words(column):
        raise _unknown(
            column,
            usual,
            "which could count from 1970 or, as GPS does, from 1980",
            'Write it as 2021-05-12 12:30:00 or, if it counts from 1970, name the column "unix"',
        )
    for way, size in UNIX.items():
        if 3e8 < usual / size < 4e9:
            progress.info(f'"{column.name}" is read as Unix {way}.')
            seconds = np.where((numbers > 0) & (numbers < 7e9 * size), numbers / size, np.nan)
            return Stamps(seconds // DAY, seconds % DAY)
    raise _unknown(column, usual, "which is no date or time", "Write it as 2021-05-12 12:30:00")


def _are_serial_times(numbers: Array, usual: float, column: Column) -> bool:
    """A spreadsheet's days and fractions look like seconds of the day, but hardly advance."""
    if not SPREADSHEET < usual < LAST_SERIAL or _stated_way(column) not in (None, "days"):
        return False
    if _stated_way(column) or any("date" in word for word in _words(column)):
        return True
    known = np.unique(numbers[np.isfinite(numbers)])
    finer_than_milliseconds = np.abs(known - known.round(3)).max() > 1e-7
    return bool(finer_than_milliseconds and len(known) > 1 and np.median(np.diff(known)) < 0.05)


def _days(
    numbers: Array, usual: float, column: Column, day_first: bool | None, progress: Progress
) -> Array:
    numbers = np.where((numbers > 0) & (numbers < 1e8), numbers, np.nan)
    whole = np.floor(numbers)
    words = _words(column)
    order = stated_order(column)
    year, month, day = _digit_pairs(whole)
    compact = days_of(year, month, day)
    ordinal = days_of_ordinal(whole // 1000, whole % 1000)
    if "mjd" in words:
        way, days = "modified Julian dates", numbers - MODIFIED_JULIAN
    elif 2.41e6 < usual < 2.49e6:
        way, days = "Julian dates", numbers - JULIAN
    elif usual > 18e6 and order in (None, "ymd") and np.isfinite(compact).any():
        way, days = "yyyymmdd", compact + numbers - whole
    elif not order and _are_ordinals(whole, ordinal, usual, words):
        way, days = "a year and a day of the year", ordinal + numbers - whole
    elif usual > 1e6:
        parts = np.array([whole // 1e6, whole // 1e4 % 100, whole % 1e4])
        return days_in_order(parts, f"{usual:08.0f}", column, day_first, progress)
    elif SPREADSHEET < usual < LAST_SERIAL and not order:
        way, days = "a spreadsheet's days", numbers - SPREADSHEET
    elif usual > 1e5 or (order and usual > 1e4):
        parts = np.array([year, month, day])
        return days_in_order(parts, f"{usual:06.0f}", column, day_first, progress)
    elif 1900 < usual < 2100 and np.nanmax(numbers - whole) > 0:
        start = days_of(whole, 1, 1)
        length = days_of(whole + 1, 1, 1) - start
        way, days = "decimal years", np.floor(start + (numbers - whole) * length)
    else:
        raise _unknown(column, usual, "which is no date", "Write the dates as 2021-05-12")
    progress.info(f'The dates of "{column.name}" are read as {way}.')
    return days


def _are_ordinals(whole: Array, ordinal: Array, usual: float, words: list[str]) -> bool:
    """2021132 is one. So is 2012021, unless it is 2 January 2021, which is as likely."""
    if any(word in ("doy", "julian") or word.endswith("yddd") for word in words):
        return usual > 1000
    years = whole[np.isfinite(whole)] % 1e4
    ends_in_year = ((years > 1900) & (years < 2050)).all()
    return bool(19e5 < usual < 21e5 and np.isfinite(ordinal).any() and not ends_in_year)


def _digit_pairs(numbers: Array) -> tuple[Array, Array, Array]:
    """12, 30 and 5 for 123005."""
    return numbers // 1e4, numbers // 100 % 100, numbers % 100


def _from_hhmmss(numbers: Array) -> Array:
    hour, minute, second = _digit_pairs(numbers)
    return np.where(hour <= 24, clock_of(hour, minute, second.round(6)), np.nan)


def _stated_way(column: Column) -> str | None:
    spelt = " ".join(_words(column))
    return next((way for way, form in STATED.items() if re.search(rf"\b({form})\b", spelt)), None)


def _shown_way(known: Array, column: Column) -> str:
    """The one way that the values allow."""
    distinct = np.unique(known)
    largest = distinct[-1]
    if largest <= 1:
        return "days"
    if largest <= 24 or (largest < 48 and distinct[0] > 12 and (distinct % 1).any()):
        hundredths = np.round(distinct % 1 * 100, 4)
        if (hundredths % 1).any():
            return _hours_or_dotted(distinct, column)
        if hundredths.max() >= 60 or not (hundredths % 25).any():
            return "hours"
        raise _either(column, largest, "h", "hh.mm")
    if largest <= 2400 and not (distinct % 1).any() and (distinct % 100 < 60).all():
        if len(distinct) >= TELLING and distinct[0] >= 100 and largest - distinct[0] > 100:
            return "hhmm"
        raise _either(column, largest, "s", "hhmm")
    clock = _from_hhmmss(distinct)
    fitting = np.isfinite(clock) & (distinct % 100 < 60)
    minutes = len(np.unique(distinct[fitting] // 100))
    if minutes >= TELLING and fitting.mean() > 0.95:
        return "hhmmss"
    if not fitting.all():
        return "seconds"
    if largest > DAY or (_is_even(clock) and not _is_even(distinct)):
        return "hhmmss"
    raise _either(column, largest, "s", "hhmmss")


def _hours_or_dotted(distinct: Array, column: Column) -> str:
    """9.3045 is hours or hh.mmss, in which neither pair of decimals reaches 60."""
    hours, minutes, seconds = _digit_pairs(np.round(1e4 * distinct, 5))
    fitting = (minutes < 60) & (seconds < 60)
    # Decimal hours would have passed .60 on the way to the next hour, or 60 in the second pair.
    crosses_hour = np.ptp(hours) > 0 and len(np.unique(minutes)) >= TELLING
    varies = min(len(np.unique(minutes)), len(np.unique(seconds // 1))) >= TELLING
    if fitting.mean() > 0.95 and (crosses_hour or varies):
        return "hh.mmss"
    if not fitting.all():
        return "hours"
    raise _either(column, distinct[-1], "h", "hh.mmss")


def _is_even(rising: Array) -> bool:
    return len(rising) > 3 and bool(np.ptp(np.diff(rising)) < 1e-3)


def _either(column: Column, value: float, unit: str, form: str) -> RectharmError:
    counted = {"s": "seconds", "h": "hours"}[unit]
    remedy = f'Name the column "{column.name} ({unit})" or "{column.name} ({form})"'
    return _unknown(column, value, f"which could be {counted} or {form}", remedy)
