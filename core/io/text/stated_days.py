"""The dates that a file states above its readings, and not in a column."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...runtime.progress import SILENT, Progress
from .calendar_days import DAY, iso_date
from .cells import kind_of
from .time_parts import with_halves
from .times import read_times, time_columns
from .written_times import written_stamps

if TYPE_CHECKING:
    from .table import Table

#: A labelled date, and that on a GEM's line "ID". Its first line has the date of its firmware.
LABELLED = re.compile(r"\W*(?:(?:survey|flight|start)[ _])?(?:date|datum|fecha)[\s:=]+(.+)", re.I)
GEM_ID = re.compile(r"\W*ID ?\d+ file .*?(\d\d? ?[IVX]+ ?\d\d)")


def stated_day(line: str) -> str | None:
    """The date that a line of words states, as it is written there."""
    line = " ".join(line.split())
    match = LABELLED.fullmatch(line) or GEM_ID.fullmatch(line)
    return match[1] if match and kind_of(match[1]) in ("date", "time") else None


def with_days(table: Table, stated: Mapping[int, str], progress: Progress) -> Table:
    """`stated` has each date by the index of the next reading.

    One date for all is the table's `day`. Several become a column, and so does one whose day and
    month could be either way round, so that a tool that needs it asks for their order.
    """
    if not stated or not _lacks_dates(table):
        return table
    texts = list(stated.values())
    try:
        days = written_stamps(texts, Column("date", texts), False, None, progress.quiet()).days
    except RectharmError:
        days = np.full(len(texts), np.nan)
    if np.isfinite(days).all():
        stated = dict(zip(stated, map(iso_date, days)))
        if 0 in stated and np.ptp(days) == 0:
            progress.info(f'The header of "{table.name}" dates it to {stated[0]}.')
            return replace(table, day=stated[0])
    elif all(kind_of(text) == "time" for text in texts):
        return table
    if not (dates := date_column(table, stated)):
        return table
    progress.info(f'The dates above the readings of "{table.name}" become the column "date".')
    return replace(table, columns={**table.columns, "date": dates})


def date_column(table: Table, stated: Mapping[int, str]) -> list[str]:
    """Each row's date, moving on at midnight. Empty if the rows have dates, or have no times."""
    time = time_columns(list(table.columns))[1]
    if not time or not _lacks_dates(table):
        return []
    clock = Column(time, table.columns[time], table.decimal, table.units.get(time, ""))
    dates = [""] * len(clock.values)
    for (start, day), stop in zip(stated.items(), [*list(stated)[1:], len(dates)]):
        dates[start:stop] = [day] * (stop - start)
        rows = {name: values[start:stop] for name, values in table.columns.items()}
        block = with_halves(replace(clock, values=rows[time]), rows)
        try:
            if read_times(None, block, None, None, SILENT).dated:
                return []
            seconds = read_times(None, block, day, None, SILENT).seconds
        except RectharmError:  # a tool that needs the times will say what is wrong with them
            continue
        days = seconds // DAY
        names = {each: iso_date(each) for each in np.unique(days[np.isfinite(days)])}
        dates[start:stop] = [names.get(each, day) for each in days.tolist()]
    return dates


def _lacks_dates(table: Table) -> bool:
    return time_columns(list(table.columns))[0] is None
