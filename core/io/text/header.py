"""Finding where a table's data starts, and the names and units of its columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import RectharmError
from ...runtime.naming import with_setting
from ...units import in_metres
from .cells import kind_of, values_in
from .coordinates import names_coordinates
from .numbers import BRACKETED, is_blank
from .splitting import COMMENTS, Row
from .times import time_columns

RULER = re.compile(r"[-=_*+|\s]*")
UNIT = re.compile(
    r"[(\[].*[)\]]|[kcm]?m|met(re|er)s?|masl|ft|feet|(dec\w*\.? ?)?deg.*|°.*|[mµu]?gals?|[npµu]t"
    r"|gamma|m?s|sec\w*|-+|%|counts?|(utc|gmt)([-+][\d:.]+)?"
    r"|(k?m|ft|[nµu]m|nt|mgal)/\w+\^?\d?"
    r"|(dd+|mm+|yy+|hh)([-/:. ]?(dd|mm+|yy+|hh|ss+|s))*",
    re.IGNORECASE,
)
#: Names that are set into a ruler, as a Scintrex CG-5 has them: ---LAT----LONG---ALT.---
IN_RULER = re.compile(r"-{2,}[^-\s]+(-+[^-\s]+)+-*")
MOST_COLUMNS = 10_000


@dataclass(frozen=True)
class Header:
    """`row` is that of the `names`, if they have one. Unless it is `named`, they are made up.

    The data begins at `start`. `numeric` are the columns that hold values, among which `nulls`
    stand for none. `stray_units` are stated, but cannot be assigned to columns.
    """

    names: list[str]
    units: list[str]
    row: int | None
    start: int
    numeric: frozenset[int]
    named: bool = True
    nulls: tuple[float, ...] = ()
    stray_units: tuple[str, ...] = ()


def find_header(rows: Sequence[Row], spaced: bool, given: int | None, title: str) -> Header:
    """Among a table's first rows. `given` is the header's line from 1, or 0 if there is none.

    In a `spaced` table the separator is white space, so names and titles fall into several fields.
    """
    if given is not None and not 0 <= given <= len(rows):
        raise RectharmError(
            f'"{title}" has no line {given} to take the names from. Give '
            f"another{with_setting('header_row')}."
        )
    start, count, numeric = _first_data(rows, given or 0, title)
    before = [(i, header_cells(rows[i], spaced)) for i in range(given - 1 if given else 0, start)]
    before = [(i, cells) for i, cells in before if not RULER.fullmatch("".join(cells))]
    units: list[str] = []
    if len(before) > 1 and _are_units_of(before[-1][1], before[-2][1]):
        units = stated_units(before.pop()[1])
    if given is None:
        plain = [(i, cells) for i, cells in before if not is_comment(rows[i])]
        before = [each for each in [*before, *plain[-1:]] if _is_names(each[1], count, spaced)]
        # A remark may happen to have as many words as there are columns, or to name coordinates.
        whole = [each for each in before if len(each[1]) == count]
        before = (
            [each for each in whole if names_coordinates(each[1])]
            or [each for each in whole[-1:] if _names_time(each[1])]
            or [each for each in before if names_coordinates(each[1])]
            or before
        )
    if given == 0 or not before:
        names = distinct([""] * count)
        return Header(names, [""] * count, None, start, numeric, named=False)
    row, names = before[0 if given else -1]
    while names and not names[-1] and len(names) > count:
        names = names[:-1]
    names += [""] * (count - len(names)) * (not spaced and _is_empty_from(rows[start:], len(names)))
    stray: tuple[str, ...] = ()
    if spaced and len(units) != len(names):
        stray = tuple(unit for unit in units if in_metres(unit) not in (None, 1))
        units = []
    units += [""] * (len(names) - len(units))
    units = [u or (m[1] if (m := BRACKETED.fullmatch(n)) else "") for u, n in zip(units, names)]
    return Header(distinct(names), units, row, start, numeric, stray_units=stray)


def stated_units(cells: Sequence[str]) -> list[str]:
    return [cell.strip("()[] ") for cell in cells]


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].lstrip().startswith(COMMENTS) and not is_blank(row[0])


def distinct(names: Sequence[str]) -> list[str]:
    """With a name for each empty one, and a number after each that repeats another."""
    found: dict[str, str] = {}
    for index, name in enumerate(names, 1):
        name = name or f"column_{index}"
        while name.lower() in found:
            name = f"{name}_{index}"
        found[name.lower()] = name
    return list(found.values())


def _first_data(rows: Sequence[Row], first: int, title: str) -> tuple[int, int, frozenset[int]]:
    """The index of the first row of data, the usual count of fields, and those that hold values."""
    numbers = {
        index: found
        for index, row in enumerate(rows[first:], first)
        if not is_comment(row) and len(found := values_in(row)) > 1
    }
    if not numbers:
        raise RectharmError(
            f'"{title}" has no rows of numbers. Check that it is a table with a column for each '
            f"coordinate or for the time, or give its separator{with_setting('separator')}."
        )
    count = Counter(len(rows[index]) for index in numbers).most_common(1)[0][0]
    if count > MOST_COLUMNS:
        raise RectharmError(f'"{title}" has over {MOST_COLUMNS:,} columns. Give a reading a row.')
    usual = [found for index, found in numbers.items() if len(rows[index]) == count]
    numeric = {i for i, n in Counter(i for s in usual for i in s).items() if n > 0.7 * len(usual)}

    def fits(index: int) -> bool:
        """A title may hold a date, and a header may name its columns by year."""
        words = [i for i, f in enumerate(rows[index]) if not (i in numbers[index] or is_blank(f))]
        allowed = 1 if len(rows[index]) == count or len(words) < len(numbers[index]) else 0
        return len(numeric.intersection(words)) <= allowed

    def heads(index: int) -> bool:
        """The N and E of hemispheres stand in a reading, and name nothing."""
        row = rows[index]
        if index in numbers:
            return names_coordinates([row[i] for i in numeric - numbers[index] if i < len(row)])
        return names_coordinates(row) or (len(row) == count and _names_time(row))

    def is_sparse(row: Row) -> bool:
        """A reading with one value, as before a logger's first fix."""
        if len(row) != count or is_comment(row) or not numeric & values_in(row):
            return False
        return all(is_blank(row[i]) or kind_of(row[i]) for i in numeric)

    start = next(filter(fits, numbers), next(iter(numbers)))
    full = {index for index in numbers if len(rows[index]) == count}
    steady = min((index for index in full if {index + 1, index + 2} <= full), default=0)
    later = list(filter(heads, range(start + 1, min(max(start + 4, steady), len(rows)))))
    if later and not any(map(heads, range(start))):
        return _first_data(rows, later[0] + 1, title)
    while start > first and is_sparse(rows[start - 1]):
        start -= 1
    return start, count, frozenset(numeric)


def header_cells(row: Row, spaced: bool) -> list[str]:
    """Without the mark of a comment, and with a unit in brackets joined to its name."""
    cells = [" ".join(cell.split()) for cell in row]
    if is_comment(row):
        cells[0] = cells[0].lstrip("".join(COMMENTS)).strip().strip('"')
    if IN_RULER.fullmatch(ruler := " ".join(cells).strip()):
        return [name.rstrip(".") for name in re.split("-+", ruler.strip("-"))]
    if not spaced:
        return cells
    if cells[-1:] == ["|"]:  # which closes each line of an IAGA-2002 header
        cells.pop()
    joined: list[str] = []
    for cell in filter(None, cells):
        if joined and cell[0] in "([" and joined[-1][0] not in "([":
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def is_units(cells: list[str]) -> bool:
    stated = [cell for cell in cells if cell]
    return sum(bool(UNIT.fullmatch(cell)) for cell in stated) > len(stated) / 2


def _are_units_of(cells: list[str], names: list[str]) -> bool:
    """Under a row that is surely the names, one known unit is enough."""
    if is_units(cells):
        return True
    sure = len(cells) == len(names) and names_coordinates(names) and not names_coordinates(cells)
    return sure and any(map(UNIT.fullmatch, cells))


def _names_time(cells: Sequence[str]) -> bool:
    return time_columns(cells)[1] is not None and not any(map(kind_of, cells))


def _is_names(cells: list[str], count: int, spaced: bool) -> bool:
    words = sum(bool(cell) and not kind_of(cell) for cell in cells)
    if names_coordinates(cells) and not (spaced and len(cells) > count + 3):
        return True
    return words > count / 2 and (len(cells) == count or not spaced)


def _is_empty_from(rows: Sequence[Row], column: int) -> bool:
    """Whether the fields beyond the names are only a separator at the end of each line."""
    return not any(cell.strip() for row in rows if not is_comment(row) for cell in row[column:])
