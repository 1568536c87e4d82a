"""Placing the readings that a logger wrote between two fixes of its GPS."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.progress import SILENT, Progress
from ...runtime.wording import counted
from .coordinates import coordinate_kind, coordinate_words
from .numbers import are_real, numbers_and_words
from .table import Table
from .times import read_times, time_columns

# Seconds. A receiver gives a fix each second or oftener, and a walker or a drone holds a course
# for a few of them.
LONGEST_GAP = 5
#: A position that is so many times the survey's width away from it is a dummy.
FAR = 5
HEIGHT = re.compile(r"alt\w*|elev\w*|height|ht|msl")


def with_fixes(table: Table, progress: Progress) -> Table:
    """Rows at 0, 0 or with no place are interpolated in time, or else are left with none."""
    try:
        pair = table.named_pair(SILENT)
        x, y = (_numbers(table, name) for name in pair[:2])
    except RectharmError:  # `Table.points` says so, if the places are needed
        return table
    zero = _at_false_origin(x, y, pair.geographic)
    fixed = are_real(x) & are_real(y) & ~zero
    lost = zero | (np.isnan(x) & np.isnan(y))
    if not lost.any() or not fixed.any():
        return table
    rows = np.arange(len(x))
    before = np.maximum.accumulate(np.where(fixed, rows, 0))
    after = np.minimum.accumulate(np.where(fixed, rows, rows[-1])[::-1])[::-1]
    between = lost & fixed[before] & fixed[after]
    if pair.geographic:
        between &= np.abs(x[after] - x[before]) < 180
    share = np.full(len(x), np.nan)
    for name, seconds in _clocks(table) if between.any() else ():
        found = _shares(seconds, before, after, between)
        if np.isfinite(found).sum() > np.isfinite(share).sum():
            share = found
            clock = name
    placed = np.isfinite(share)
    if placed.any():
        some = counted(placed.sum(), "row")
        progress.info(f'Placed {some} of "{table.name}" between fixes, by "{clock}".')
    if (left := zero & ~placed).any():
        progress.warn_of(
            "left-out",
            f'Left out {counted(left.sum(), "row")} of "{table.name}". Row {left.argmax() + 1}, at '
            f"(0, 0), has a dummy for a coordinate, and no time puts it between two fixes that are "
            f"within {LONGEST_GAP} s of each other.",
        )
    changed = placed | zero
    columns = dict(table.columns)
    for name, values in _of_the_receiver(table, pair[:2], changed) if changed.any() else ():
        known = np.where(are_real(values), values, np.nan)
        filled = known[before] + share * (known[after] - known[before])
        columns[name] = np.where(changed, filled, values)  # type: ignore[assignment]
    return replace(table, columns=columns)


def _numbers(table: Table, name: str) -> Array:
    numbers, words = numbers_and_words(table.column(name))
    if words:
        raise RectharmError(f'"{name}" holds words. Take them out.')
    return numbers


def _at_false_origin(x: Array, y: Array, in_degrees: bool) -> Array:
    """A local grid may well have a reading at its origin, and a map of the world has one."""
    zero = (x == 0) & (y == 0)
    others = np.column_stack([x, y])[are_real(x) & are_real(y) & ~zero]
    if not zero.any() or len(others) < 2:
        return np.zeros(len(x), bool)
    low, high = np.percentile(others, [1, 99], axis=0)
    outside = np.maximum(low, -high).max()
    widths = 0.1 if in_degrees and zero.sum() > 1 else FAR
    return np.asarray(zero & (outside > widths * (high - low).max()))


def _clocks(table: Table) -> Iterator[tuple[str, Array]]:
    """The seconds of every column of times. That of the GPS may stand still between its fixes."""
    for name in table.columns:
        if time_columns([name])[1]:
            with suppress(RectharmError):  # another may serve, and the rows left are counted
                yield name, read_times(None, table.column(name), None, None, SILENT).seconds


def _shares(seconds: Array, before: Array, after: Array, between: Array) -> Array:
    """How far each row is from the fix before it to the one after, or NaN."""
    gap = seconds[after] - seconds[before]
    since = seconds - seconds[before]
    usable = between & (gap <= LONGEST_GAP) & (since > 0) & (since < gap)
    return np.where(usable, since / np.where(usable, gap, 1), np.nan)


def _of_the_receiver(
    table: Table, pair: tuple[str, ...], lost: Array
) -> Iterator[tuple[str, Array]]:
    """The pair, and any other coordinate or height that has no value in all the `lost` rows."""
    for name in table.columns:
        is_height = any(map(HEIGHT.fullmatch, coordinate_words(name))) or name.lower() == "z"
        if name in pair or is_height or coordinate_kind(name, ""):
            with suppress(RectharmError):  # text, which is judged when it is used
                values = _numbers(table, name)
                if not np.nan_to_num(values[lost]).any():
                    yield name, values
