"""Mending rows that spaces separate: numbers that touch, and names that hold a space."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ...runtime.progress import Progress
from ...runtime.wording import counted
from .cells import is_reading
from .header import header_cells, is_comment
from .numbers import is_number
from .splitting import COMMENTS, SAMPLE, Row, at_signs, split

WIDE_GAP = re.compile(r"\s{2,}|\t")
READINGS = 200  # rows that show the layout
ALIGNED = 0.8  # the share of rows that must keep to the same widths


def spaced_rows(lines: Sequence[str], name: str, progress: Progress) -> Iterator[Row]:
    """A row for each line. One is changed only if that gives it a field for each column."""
    count, ends = _layout(lines[:SAMPLE])
    parted = 0
    for line, row in zip(lines, split(lines, " ")):
        if len(row) > count:
            row = _at_wide_gaps(line, row, count) or row
        elif 0 < len(row) < count and not is_comment(row):
            mended = at_signs(row)
            if len(mended) != count:
                mended = _at_widths(line, ends)
            parted += bool(mended)
            row = mended or row
        yield row
    if parted:
        progress.info(
            f'Parted the columns of {counted(parted, "row")} of "{name}" by their layout.'
        )


def _layout(lines: Sequence[str]) -> tuple[int, list[int]]:
    """The count of columns, and where each ends if they have fixed widths."""
    readings: list[tuple[str, Row]] = []
    titles = set()
    for line, row in zip(lines, split(lines, " ")):
        if not is_comment(row) and is_reading(at_signs(row)):
            readings.append((line, row))
        elif row:
            titles.add(len(header_cells(row, True)))
        if len(readings) == READINGS:
            break
    if not readings:
        return 0, []
    plain = Counter(len(row) for _, row in readings).most_common(1)[0][0]
    count = Counter(len(at_signs(row)) for _, row in readings).most_common(1)[0][0]
    if plain in titles and count not in titles:  # a column of ranges, such as 0.5-1.0
        count = plain
    layouts = Counter(_ends(line) for line, _ in readings)
    for ends in sorted(layouts, key=lambda each: (-len(each), -layouts[each]))[:5]:
        keeping = sum(rows for each, rows in layouts.items() if set(each) <= set(ends))
        is_named = len(ends) in titles and count not in titles
        if keeping > ALIGNED * len(readings) and (len(ends) == count or is_named):
            return len(ends), list(ends)
    return count, []


def _ends(line: str) -> tuple[int, ...]:
    return tuple(word.end() for word in re.finditer(r"\S+", line))


def _at_widths(line: str, ends: list[int]) -> Row:
    """Empty unless the line keeps to the widths, and only numbers are cut apart."""
    own = _ends(line)
    if not ends or own[-1] != ends[-1] or not set(own) <= set(ends):
        return []
    cells = [line[start:end].strip() for start, end in zip([0, *ends], ends)]
    cut = set(cells) - set(line.split())
    if not all(is_number(cell) or not cell.strip("*") for cell in cut):
        return []
    return [cell if cell.strip("*") else "*" for cell in cells]  # Fortran's stars are an overflow


def _at_wide_gaps(line: str, row: Row, count: int) -> Row:
    """Empty unless two or more spaces part the line into the columns."""
    if len(header_cells(row, True)) <= count:
        return []
    cells = WIDE_GAP.split(line.strip().lstrip("".join(COMMENTS)).strip())
    if len(cells) != count or any(all(map(is_number, c.split())) for c in cells if " " in c):
        return []
    return [f"#{cells[0]}", *cells[1:]] if is_comment(row) else cells
