"""When the rows of a table were read, from its columns of dates and times."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.progress import SILENT, Progress
from ...runtime.wording import counted
from ..dummies import DUMMY
from .calendar_days import DAY, iso_date
from .coordinates import words_of
from .numbers import is_blank, is_number, read_numbers
from .numeric_times import numeric_stamps
from .time_parts import on_24_hours
from .time_zones import UTC, Zone, stated_zone
from .written_times import Stamps, written_stamps

PREFIX = "(?:gps|gnss|utc|local|obs|f)?"
DATE = re.compile(rf"{PREFIX}date(?:utc)?|fecha|yyyymmdd|yyyyddd|ddmmyy(?:yy)?|yymmdd|mjd")
TIME = re.compile(rf"{PREFIX}time(?:utc)?|(?:uhr)?zeit|hora|heure|hhmmss|sod")
STAMP = re.compile(rf"{PREFIX}(?:datetime|timestamp)|unix(?:time)?|epoch")
UNIVERSAL = re.compile("utc?|gmt|gps.*|gnss.*|utc.*|.*utc")
#: Words that may stand beside those. Any other makes it something else, as in "time zone".
BESIDE = re.compile(
    r"utc?|gmt|gps|gnss|local|obs\w*|survey|reading|flight|acq\w*|meas\w*|sample|fix|and|of|day"
    r"|stamp|iso|dec\w*|[ymdhstz]+|secs?|seconds?|msec|millis\w*|hrs?|hours?|min\w*|doy|week|sow"
)
# A spreadsheet puts a time with no date on one of the days around the start of 1900.
NO_DATE_BEFORE = -25560
SAMPLE = 200  # values that show whether a column holds numbers


@dataclass(frozen=True)
class Times:
    """When each row was read.

    Args:
        seconds: NaN where there is none. If `dated`, since 1970-01-01 00:00 on the table's own
            clock, or in UTC where the text states an offset. Otherwise since the first midnight,
            running on past 86400 when the clock rolls over.
        dated: Whether the day is known.
        timed: False if there are only dates. The seconds are then those of noon.
        zone: That of the seconds, if the text or the column states one.
        converted: Whether an offset in the text has moved them to UTC.
    """

    seconds: Array
    dated: bool
    timed: bool
    zone: Zone | None = None
    converted: bool = False


def time_columns(names: Sequence[str]) -> tuple[str | None, str | None]:
    """The date's column and the time's, found by name; either may be None.

    One column of date and time together is given as the time. Among several, a time of day comes
    before a timestamp, UTC before another clock, and hh:mm:ss before a bare number.
    """
    dates = []
    times = {}
    for name in names:
        words = words_of(name)
        if "datum" in words and any("zeit" in other.lower() for other in names):
            words = ["date" if word == "datum" else word for word in words]
        known = (DATE, TIME, STAMP, BESIDE)
        if not all(any(form.fullmatch(word) for form in known) for word in words):
            continue
        is_date, is_time, is_stamp = (any(map(f.fullmatch, words)) for f in (DATE, TIME, STAMP))
        if is_date and is_time and "dec" in words:  # a CG-5's own count of days
            continue
        if is_date and not is_time:
            dates.append(name)
        elif is_time or is_stamp or words[:1] in (["utc"], ["gmt"], ["ut"]):
            is_stamp = is_stamp or is_date or "stamp" in words
            times[name] = (is_stamp, not _is_universal(name), "hh" not in words)
    time = min(times, key=times.__getitem__, default=None)
    universal = _is_universal(time or "")
    return min(dates, key=lambda name: _is_universal(name) != universal, default=None), time


def read_times(
    date: Column | None,
    time: Column | None,
    day: str | None,
    day_first: bool | None,
    progress: Progress,
) -> Times:
    """Read dates and times in their usual spellings, and log how.

    Args:
        date: The column of dates, if there is one.
        time: The column of times, which may hold the dates too.
        day: A date for the first row, for a table with none.
        day_first: Whether 01/02/2021 is in February. If None, the values must show it.
        progress: Takes the log and the warnings.
    """
    given = [(column, column is date) for column in (date, time) if column is not None]
    if not given:
        raise RectharmError("The table has no column of dates or times. Name one.")
    stamps = [_stamps(column, is_date, day_first, progress) for column, is_date in given]
    days, clock, offset = stamps[-1]
    if date and time:
        days = _agreed_days(stamps[0].days, days, date, time)
    if time:
        clock = on_24_hours(clock, days, time, progress)
    if date and time:
        _warn_of_a_date_that_stays(days, clock, date, progress)
    dated = bool(np.isfinite(days).any())
    if not np.isfinite(clock).any() or (dated and not (date and time) and np.nanmax(clock) == 0):
        return _logged(Times((days + 0.5) * DAY, dated=True, timed=False), progress)
    zone = UTC if np.isfinite(offset).any() else stated_zone(given[-1][0])
    offset = np.nan_to_num(offset)
    timed = partial(Times, timed=True, zone=zone, converted=bool(np.any(offset)))
    if dated:
        return _logged(timed(days * DAY + clock - offset, dated=True), progress)
    seconds = _rolled_over(clock) - offset
    if day:
        start = _stamps(Column("the date", [day]), True, day_first, progress.quiet()).days[0]
        return _logged(timed(start * DAY + seconds, dated=True), progress)
    return timed(seconds + DAY * (np.nanmin(seconds) < 0), dated=False)


def _is_universal(name: str) -> bool:
    return any(map(UNIVERSAL.fullmatch, words_of(name)))


def _stamps(column: Column, is_date: bool, day_first: bool | None, progress: Progress) -> Stamps:
    values = column.values
    if _holds_numbers(values):
        numbers = read_numbers(column, len(values), SILENT)
        numbers[(numbers < 0) | (numbers >= DUMMY)] = np.nan
        stamps = Stamps(numbers, numbers)
        if np.isfinite(numbers).any():
            stamps = numeric_stamps(numbers, column, is_date, day_first, progress)
    else:
        dotted = not is_date and "date" not in column.name.lower()
        stamps = written_stamps(list(map(str, values)), column, dotted, day_first, progress)
    stamps = stamps._replace(days=np.where(stamps.days < NO_DATE_BEFORE, np.nan, stamps.days))
    _check_unread(np.isnan(stamps.days) & np.isnan(stamps.clock), column, is_date, progress)
    return stamps


def _holds_numbers(values: Sequence[object]) -> bool:
    """Zeros do not count, since a logger writes them among times while it has no fix."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return True
    sample = [str(value) for value in values[:: max(len(values) // SAMPLE, 1)]]
    stated = [text for text in sample if not is_blank(text) and text.strip("0.")]
    return 2 * sum(map(is_number, stated)) > len(stated)


def _check_unread(unread: Array, column: Column, is_date: bool, progress: Progress) -> None:
    kind, example = ("date", "2021-05-12") if is_date else ("time", "12:30:00")
    texts = {row: str(column.values[row]) for row in np.flatnonzero(unread).tolist()}
    faulty = [row for row, text in texts.items() if not is_blank(text) and text.strip("0.")]
    if unread.all() and not faulty:
        raise RectharmError(f'"{column.name}" is empty. Choose another column for the {kind}.')
    if not faulty:
        return
    fault = f'Row {faulty[0] + 1} of "{column.name}" has "{texts[faulty[0]][:40]}"'
    if len(faulty) >= np.count_nonzero(~unread):
        raise RectharmError(
            f"{fault}, which is no {kind}. Write it as {example}, or choose another column."
        )
    some = counted(len(faulty), "such row")
    progress.warn_of("left-out", f"{fault}, which is no {kind}. Left out {some}.")


def _agreed_days(of_date: Array, of_time: Array, date: Column, time: Column) -> Array:
    """A time's own dates win, since a column of dates may keep the day on which a flight began."""
    if not np.isfinite(of_time).any():
        return of_date
    if (apart := np.abs(of_date - of_time) > 1).any():
        row = int(apart.argmax())
        raise RectharmError(
            f'In row {row + 1}, "{date.name}" gives {iso_date(of_date[row])} and "{time.name}" '
            f"gives {iso_date(of_time[row])}. Correct one, or choose other columns."
        )
    return np.where(np.isfinite(of_time), of_time, of_date)


def _warn_of_a_date_that_stays(days: Array, clock: Array, date: Column, progress: Progress) -> None:
    if (stays := (np.diff(days) == 0) & (np.diff(clock) < -23 / 24 * DAY)).any():
        progress.warn_of(
            "format",
            f'The clock passes midnight at row {stays.argmax() + 2}, but "{date.name}" stays the '
            "same. It is taken as written. If those rows are of the next day, correct their dates.",
        )


def _rolled_over(clock: Array) -> Array:
    """A clock that falls by over half a day has passed midnight. A late row may step back."""
    known = np.flatnonzero(np.isfinite(clock))
    steps = np.diff(clock[known])
    turns = (steps < -DAY / 2).astype(float) - (steps > 23 / 24 * DAY)
    seconds = clock.copy()
    seconds[known[1:]] += DAY * np.maximum(np.cumsum(turns), 0)
    return seconds


def _logged(times: Times, progress: Progress) -> Times:
    known = times.seconds[np.isfinite(times.seconds)]
    if not known.size:
        raise RectharmError("No row has both a date and a time. Check the columns that hold them.")
    first, last = iso_date(known.min() / DAY), iso_date(known.max() / DAY)
    progress.info(f"The rows are dated from {first} to {last}.")
    return times
