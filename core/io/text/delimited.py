"""A table from its rows: those of delimited text, of a Geosoft XYZ file or of a worksheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from ...datatypes.points import TableFile
from ...errors import RectharmError
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .columns import gather
from .header import Header, distinct, find_header, is_comment
from .numbers import is_number
from .splitting import COMMENTS, SAMPLE, Row
from .table import Table

# The row with which Oasis montaj starts each line of a survey.
LINE = re.compile(r"(line|tie|base|test|trend|special|random)[ ,]+(\S+)", re.IGNORECASE)
TOTALS = {
    *("total", "totals", "subtotal", "grand total", "sum", "summe", "count"),
    *("mean", "average", "avg", "median", "min", "minimum", "max", "maximum"),
}


class ExtraFieldsError(RectharmError):
    """A row has more fields than the header, so its values cannot be assigned to columns."""


def table_of(
    rows: Iterable[Row], count: int, spaced: bool, file: TableFile, name: str, progress: Progress
) -> Table:
    """From `count` rows, which white space parts if they are `spaced`."""
    rows = iter(rows)
    head = list(islice(rows, SAMPLE))
    header = find_header(head, spaced, file.header_row, name)
    sorter = _Sorter(header, head, spaced, name)
    found = gather(sorter.data(chain(head, rows)), file.decimal, count, progress)
    if not found.columns:
        raise RectharmError(
            f'No row of "{name}" has a value for each of its {len(header.names)} names. Check the '
            "separator, and quote names that hold it."
        )
    where = "no header" if header.row is None else f"its header on line {header.row + 1}"
    mark = {".": ", and a decimal point", ",": ", and a decimal comma", None: ""}[found.decimal]
    progress.info(f'"{name}" has {counted(len(found.columns[0]), "row")}, {where}{mark}.')
    for what, lines in sorter.left_out.items():
        say = progress.info if what == "remark" else partial(progress.warn_of, "left-out")
        some = counted(len(lines), "row")
        say(f'Left out {some} of "{name}", first on line {lines[0]}: {WHY[what]}')
    added = sorter.line_columns(len(found.columns[0]))
    columns = dict(zip(distinct([*header.names, *added]), [*found.columns, *added.values()]))
    doubts = {
        header.names[index]: f'"{header.names[index]}" of "{name}" has "{text}" beside whole '
        "numbers, so its points seem to mark thousands. Take those marks out or, if they are "
        "decimal points, choose that decimal mark."
        for index, text in found.doubtful.items()
        if found.decimal != ","
    }
    units = dict(zip(header.names, header.units))
    named = header.row is not None
    return Table(file, name, columns, units, (str(file.path),), None, found.decimal, doubts, named)


WHY = {
    "remark": "a remark, or the header again.",
    "comment": "it holds numbers, but starts as a comment does.",
    "total": "it is labelled as a total or another statistic, and is no reading.",
    "short": "it has fewer values than there are columns, and which are missing cannot be told.",
}


class _Sorter:
    """Passes on the rows of data, and notes survey lines and whatever else is among them."""

    def __init__(self, header: Header, head: list[Row], spaced: bool, name: str) -> None:
        self._header = header
        self._spaced = spaced
        self._name = name
        self._names = [] if header.row is None else head[header.row]
        self._lines: list[tuple[int, str, str]] = []
        self.left_out: dict[str, list[int]] = {}

    def data(self, rows: Iterator[Row]) -> Iterator[Row]:
        count = len(self._header.names)
        start = self._header.start
        passed = 0
        for index, row in enumerate(rows):
            label = row[0].strip(" :").lower() if row else ""
            plain = len(row) == count and label and not label.startswith(COMMENTS)
            if not (plain and index >= start and label not in TOTALS and row != self._names):
                if line := LINE.fullmatch(" ".join(filter(None, row)).strip()):
                    self._lines.append((passed, line[1].title(), line[2]))
                    continue
                if index < start or not (row := self._mended(row, count, index + 1)):
                    continue
            passed += 1
            yield row

    def line_columns(self, count: int) -> dict[str, list[str]]:
        """Each row's line and its kind, if rows between the readings name them."""
        if not self._lines:
            return {}
        starts, kinds, labels = zip((0, "", ""), *self._lines)
        lengths = np.diff([*starts, count])
        named = {"line": labels, "line_type": kinds}
        return {key: np.repeat(np.array(v, object), lengths).tolist() for key, v in named.items()}

    def _mended(self, row: Row, count: int, line: int) -> Row:
        """The row with `count` fields, or with none if it is no reading."""
        cells = [cell.strip() for cell in row]
        numbers = sum(map(is_number, cells))
        why = ""
        if not any(cells) or (is_comment(row) and (numbers < 2 or len(row) < count)):
            return []
        if is_comment(row):
            why = "comment" if len(row) <= count + 1 and numbers >= count / 2 else "remark"
        elif any(cell.strip(":").lower() in TOTALS for cell in cells):
            why = "total"
        elif (numbers < 2 and (not numbers or len(row) != count)) or row == self._names:
            why = "remark"
        elif any(cells[count:]):
            raise ExtraFieldsError(
                f'Line {line} of "{self._name}" has {len(row)} fields, and the header has {count}. '
                "A mark between thousands, a decimal comma or a name may have split a value: take "
                "such marks out, or put the value in quotes."
            )
        elif len(row) < count and self._spaced:
            why = "short"
        if why:
            self.left_out.setdefault(why, []).append(line)
            return []
        return (row + [""] * count)[:count]
