"""Dates and times that are written out, such as 12-May-2021 or 2021-05-12T12:30Z."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...datatypes.points import Column
from ...numerics.grid import Array
from ...runtime.progress import Progress
from .calendar_days import days_in_order, days_of, days_of_ordinal
from .shapes import Alike, by_shape

#: In English, German, French, Spanish and Portuguese, and in Roman numerals as GEM writes them.
MONTHS = (
    "i|jan.*|jän.*|ene.*",
    "ii|feb.*|f[eé]v.*",
    "iii|m[aä]r.*|mrz",
    "iv|a[pbv]r.*",
    "v|ma[yi]o?",
    "vi|jun.*|juin",
    "vii|jul.*|juil.*",
    "viii|aug.*|ago.*|ao[uû].*",
    "ix|se[pt].*",
    "x|o[cku]t.*",
    "xi|nov.*",
    "xii|d[eé][cz].*|dic.*",
)
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
NAME = r"(?P<name>[^\W\d_]+)"
YEAR = r"(?P<year>0000|00)"
DAY_OF_MONTH = r"(?P<day>00?)(?:st|nd|rd|th)?"
GAP = r"(?:[-/._]\s?|\s+)"
# These match shapes, in which every digit is 0.
DATES = [
    re.compile(rf"[\s']*{WEEKDAY}{form}[\s.,_T]*Z?", re.IGNORECASE)
    for form in (
        rf"(?P<year>0000)(?:{GAP}|[:年])(?P<month>00?)(?:{GAP}|[:月])(?P<day>00?)日?",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
        rf"(?P<year>0000){GAP}?(?P<ordinal>000)",
        rf"(?P<year>0000){GAP}?{NAME}{GAP}?(?P<day>00?)",
        rf"{DAY_OF_MONTH}{GAP}?{NAME}[-/.,\s]*{YEAR}",
        rf"{NAME}[-/.\s]*{DAY_OF_MONTH}[-/,\s]+{YEAR}",
        rf"(?P<first>00?){GAP}(?P<second>00?){GAP}{YEAR}",
    )
]
ZONE = (
    r"\s*(?P<half>[ap]\.?\s?m\.?)?\s*(?P<utc>Z|UTC?|GMT)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone>00?)(?::?(?P<zone_minute>00))?)?\s*\Z"
)
SECOND = r"(?P<second>00?(?:[.,]0+)?)"
CLOCKS = [
    re.compile(form + ZONE, re.IGNORECASE)
    for form in (
        rf"(?<![0:])(?P<hour>00?)[:h](?P<minute>00?)(?:[:m]{SECOND}s?)?",
        r"(?<=00[T_ ])(?P<hour>00)(?P<minute>00)(?P<second>00(?:[.,]0+)?)",
        r"(?<=00T)(?P<hour>00)(?P<minute>00)(?P<second>)",
        r"(?<![0:.])(?P<hour>00?)(?P<minute>)(?P<second>)(?=\s*[ap]\.?\s?m)",
    )
]
#: 12.30.00 is a time only in a column that holds no dates.
DOTTED_CLOCK = re.compile(rf"\A(?P<hour>00?)\.(?P<minute>00)\.{SECOND}{ZONE}", re.IGNORECASE)


class Stamps(NamedTuple):
    """Days since 1970, and seconds since each day began. Either is NaN where it is not given.

    `offset` is the seconds by which a text says that its clock is ahead of UTC, or NaN.
    """

    days: Array
    clock: Array
    offset: Array | float = np.nan


def written_stamps(
    texts: Sequence[str], column: Column, dotted: bool, day_first: bool | None, progress: Progress
) -> Stamps:
    """From the `texts` of a column. If it is `dotted`, 12.30.00 is a time of day."""
    days = np.full(len(texts), np.nan)
    clock = np.full(len(texts), np.nan)
    offset = np.full(len(texts), np.nan)
    unordered = np.full((3, len(texts)), np.nan)
    clocks = [*CLOCKS, DOTTED_CLOCK] if dotted else CLOCKS
    has_date = np.zeros(len(texts), bool)
    has_clock = np.zeros(len(texts), bool)
    for alike in by_shape(texts):
        progress.check()
        time = next(filter(None, (form.search(alike.shape) for form in clocks)), None)
        before = alike.shape[: time.start()] if time else alike.shape
        date = next(filter(None, (form.fullmatch(before) for form in DATES)), None)
        if not date and before.strip(" 'T"):
            continue
        if time and (time["utc"] or time["sign"]):
            offset[alike.rows] = _offset(alike, time)
        if time:
            has_clock[alike.rows] = True
            clock[alike.rows] = _clock(alike, time)
        if date and "first" in date.groupdict():
            unordered[:, alike.rows] = [alike.number(date, g) for g in ("first", "second", "year")]
        elif date:
            days[alike.rows] = _days(alike, date)
        has_date[alike.rows] = bool(date)
    if (rows := np.flatnonzero(np.isfinite(unordered[0]))).size:
        example = texts[rows[np.argmax(unordered[0, rows] != unordered[1, rows])]]
        days[rows] = days_in_order(unordered[:, rows], example, column, day_first, progress)
    faulty = (has_date & np.isnan(days)) | (has_clock & np.isnan(clock))
    days[faulty] = np.nan
    clock[faulty] = np.nan
    return Stamps(days, clock, offset)


def stamp_kind(shape: str) -> str:
    """For a text whose digits are all 0: "time" if it has one, or else "date" or nothing."""
    time = next(filter(None, (form.search(shape) for form in CLOCKS)), None)
    before = shape[: time.start()] if time else shape
    date = next(filter(None, (form.fullmatch(before) for form in DATES)), None)
    if not date:
        return "time" if time and not before.strip(" 'T") else ""
    if "name" in date.groupdict() and not _month_named(date["name"]):
        return ""
    return "time" if time else "date"


def clock_of(hour: Array, minute: Array, second: Array | float) -> Array:
    """Seconds since midnight, or NaN for no such time. 24:00 and a leap second are allowed."""
    seconds = 3600 * hour + 60 * minute + second
    return np.where((minute < 60) & (second < 61) & (hour < 48), seconds, np.nan)


def _days(alike: Alike, date: re.Match[str]) -> Array:
    year = alike.number(date, "year")
    groups = date.groupdict()
    if "ordinal" in groups:
        return days_of_ordinal(year, alike.number(date, "ordinal"))
    month = _month_named(date["name"]) if "name" in groups else alike.number(date, "month")
    return days_of(year, month, alike.number(date, "day"))


def _month_named(name: str) -> int:
    return next((n for n, form in enumerate(MONTHS, 1) if re.fullmatch(form, name.lower())), 0)


def _clock(alike: Alike, time: re.Match[str]) -> Array:
    hour = alike.number(time, "hour")
    if time["half"]:
        afternoon = time["half"][0] in "pP"
        hour = np.where(hour <= 12, hour % 12 + 12 * afternoon, hour if afternoon else np.nan)
    return clock_of(hour, alike.number(time, "minute"), alike.number(time, "second"))


def _offset(alike: Alike, time: re.Match[str]) -> Array:
    seconds = 3600 * alike.number(time, "zone") + 60 * alike.number(time, "zone_minute")
    return -seconds if time["sign"] == "-" else seconds
