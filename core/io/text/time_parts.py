"""Dates and times that are spread over several columns: year and day, or a clock and AM or PM."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...datatypes.points import Column
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .calendar_days import DAY
from .coordinates import words_of
from .numbers import is_blank, numbers_and_words

HOUR = 3600.0  # seconds
HALF = re.compile(r"\s*([ap])\.?\s?m\.?\s*", re.IGNORECASE)
SAMPLE = 200  # values that show whether a column holds AM and PM
NO_HALVES = Column("", ())
YEAR = "year|yr|yyyy|yy|jahr|año"
#: The names of the columns that make a date, and how their numbers are written together.
DATES = {
    (YEAR, "month|mon|mo|mm|monat|mes", "day|dd|tag|d[ií]a"): "{:04.0f}-{:02.0f}-{:02.0f}",
    (YEAR, "doy|dayofyear|yday|jday|julianday|ddd"): "{:04.0f}-{:03.0f}",
}


@dataclass(frozen=True)
class TwelveHours(Column):
    """A column of times whose AM and PM are in another, the `halves`."""

    halves: Column = NO_HALVES


def holds_halves(values: Sequence[object]) -> bool:
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return False
    sample = map(str, values[:: len(values) // SAMPLE + 1])
    stated = [text for text in sample if not is_blank(text)]
    return 2 * sum(bool(HALF.fullmatch(text)) for text in stated) > len(stated)


def with_halves(time: Column, columns: Mapping[str, Sequence[object]]) -> Column:
    """With the first column of AM and PM after it, or else before it, if the table has one."""
    names = list(columns)
    place = names.index(time.name) if time.name in names else 0
    for name in names[place:] + names[:place]:
        if len(columns[name]) == len(time.values) and holds_halves(columns[name]):
            halves = Column(name, columns[name])
            return TwelveHours(time.name, time.values, time.decimal, time.unit, halves)
    return time


def on_24_hours(clock: Array, days: Array, time: Column, progress: Progress) -> Array:
    """Seconds since midnight, from those that the `clock` shows."""
    if (clock >= 13 * HOUR).any() or not np.isfinite(clock).any():
        return clock
    if not isinstance(time, TwelveHours):
        _warn_of_twelve_hours(clock, days, time.name, progress)
        return clock
    matches = (HALF.fullmatch(str(value)) for value in time.halves.values)
    added = np.array([DAY / 2 * (match[1] in "pP") if match else np.nan for match in matches])
    progress.info(f'"{time.halves.name}" gives the AM and PM of "{time.name}".')
    if (lacking := np.isnan(added) & np.isfinite(clock)).any():
        progress.warn_of(
            "left-out",
            f'Row {lacking.argmax() + 1} of "{time.halves.name}" has neither AM nor PM. Left out '
            f"{counted(lacking.sum(), 'such row')}.",
        )
    return np.asarray(clock % (DAY / 2) + added)


def _warn_of_twelve_hours(clock: Array, days: Array, name: str, progress: Progress) -> None:
    """Such a clock falls back after noon, even across a long lunch. Rows may be in reverse."""
    rows = np.flatnonzero(np.isfinite(clock))
    steps = np.diff(clock[rows])
    jumps = (steps < -6 * HOUR) | (steps > 11 * HOUR)
    jumps &= np.diff(np.nan_to_num(days[rows])) == 0
    if jumps.any() and clock[rows].min() >= HOUR:
        pair = rows[jumps.argmax() :][:2]
        before, after = (f"{each // HOUR:02.0f}:{each % HOUR // 60:02.0f}" for each in clock[pair])
        progress.warn_of(
            "format",
            f'"{name}" jumps from {before} to {after} at row {pair[1] + 1}, as a clock of 12 hours '
            "does. It is taken as written, so any times after noon are wrong. Add a column of AM "
            "and PM, or write them as 13:00.",
        )


def date_parts(names: Iterable[str]) -> list[str]:
    """The columns of the year, month and day, or of the year and its day. Empty if it has none."""
    spelt = {"".join(words_of(name)): name for name in names}
    for forms in DATES:
        found = [[spelt[each] for each in spelt if re.fullmatch(form, each)] for form in forms]
        if all(len(each) == 1 for each in found):
            return [each[0] for each in found]
    return []


def joined_date(parts: Sequence[Column]) -> Column:
    """One column of text, from those that `date_parts` names."""
    form = next(form for names, form in DATES.items() if len(names) == len(parts))
    numbers = np.floor([numbers_and_words(part)[0] for part in parts]).T
    known = np.isfinite(numbers).all(axis=1)
    texts = [
        form.format(*row) if whole else "" for row, whole in zip(numbers.tolist(), np.ravel(known))
    ]
    return Column(" + ".join(part.name for part in parts), texts)
