"""A table from its rows: those of delimited text, of a Geosoft XYZ file or of a worksheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from ...datatypes.points import Column, TableFile
from ...errors import RectharmError
from ...runtime.naming import with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import same_unit
from .cells import kind_of, values_in
from .columns import gather, names_labels
from .conventions import by_convention
from .coordinates import names_coordinates
from .header import Header, distinct, find_header, header_cells, is_comment, is_units, stated_units
from .splitting import COMMENTS, SAMPLE, Row
from .stated_days import stated_day, with_days
from .table import Table
from .time_zones import stated_zone, zone_in_line
from .times import time_columns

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
    header = by_convention(find_header(head, spaced, file.header_row, name), head)
    if header.stray_units:
        progress.warn_of(
            "unit",
            f'The row of units of "{name}" has "{header.stray_units[0]}", but not a unit for each '
            'column, so it is not used. Put the unit in the name, as in "height_ft".',
        )
    sorter = _Sorter(header, head, spaced, name, progress)
    labels = [index for index, each in enumerate(header.names) if names_labels(each)]
    found = gather(sorter.data(chain(head, rows)), file.decimal, count, progress, labels)
    if not found.columns:
        raise RectharmError(
            f'No row of "{name}" has a value for each of its {len(header.names)} names. Give the '
            f"right separator{with_setting('separator')}, and quote names that hold it."
        )
    where = "no header" if header.row is None else f"its header on line {header.row + 1}"
    mark = {".": ", and a decimal point", ",": ", and a decimal comma", None: ""}[found.decimal]
    progress.info(f'"{name}" has {counted(len(found.columns[0]), "row")}, {where}{mark}.')
    for what, lines in sorter.left_out.items():
        say = progress.info if what == "remark" else partial(progress.warn_of, "left-out")
        some = counted(len(lines), "row")
        say(f'Left out {some} of "{name}", first on line {lines[0]}: {WHY[what]}')
    for values in found.columns if header.nulls else ():
        if isinstance(values, np.ndarray):
            values[np.isin(values, header.nulls)] = np.nan
    added = sorter.line_columns(len(found.columns[0]))
    columns = dict(zip(distinct([*header.names, *added]), [*found.columns, *added.values()]))
    doubts = {
        header.names[index]: (
            f'"{header.names[index]}" of "{name}" has "{text}" beside whole numbers, so its '
            "points seem to mark thousands. Take those marks out or, if they are decimal points, "
            f"choose that decimal mark{with_setting('decimal')}."
        )
        for index, text in found.doubtful.items()
        if found.decimal != ","
    }
    units = _with_zone(dict(zip(header.names, header.units)), sorter.zones, name, progress)
    files = (str(file.path),)
    table = Table(file, name, columns, units, files, None, found.decimal, doubts, header.named)
    return with_days(table, sorter.days, progress)


def _with_zone(
    units: dict[str, str], zones: set[str], name: str, progress: Progress
) -> dict[str, str]:
    """A zone above the readings joins the unit of their times, unless those state their own."""
    time = time_columns(list(units))[1]
    if not zones or not time:
        return units
    own = stated_zone(Column(time, (), unit=units[time]))
    if own and own.hours is not None:
        return units
    if len(zones) > 1:
        progress.warn_of(
            "format",
            f'"{name}" states several time zones: {", ".join(sorted(zones))}. Its times are taken '
            "as written, on one clock. If the clock was changed, split the file there.",
        )
        return units
    return {**units, time: f"{units[time]} {min(zones)}".strip()}


WHY = {
    "remark": "a remark, or the units again.",
    "comment": "it holds numbers, but starts as a comment does.",
    "total": "it is labelled as a total or another statistic, and is no reading.",
    "short": "it has fewer values than there are columns, and which are missing cannot be told.",
}


class _Sorter:
    """Passes on the rows of data, and notes survey lines and whatever else is among them.

    Where files have been joined, each row's fields are put in the order of the first header.
    """

    def __init__(
        self, header: Header, head: list[Row], spaced: bool, name: str, progress: Progress
    ) -> None:
        self._header = header
        self._spaced = spaced
        self._name = name
        self._progress = progress
        self._names = [each.lower() for each in header.names]
        self._written = [] if header.row is None else self._names_in(head[header.row])
        titles = (row[0].strip(" :").lower() for row in head[: header.start] if row)
        self._titles = set(filter(str.isalpha, titles))
        self._lines: list[tuple[int, str, str]] = []
        self._count = len(header.names)
        #: Under a later header, where each column is in a row, or -1. Empty under the first.
        self._order: list[int] = []
        #: A field in which a word shows that the row may be no reading.
        self._numeric = min(header.numeric & set(range(self._count)), default=0)
        self.left_out: dict[str, list[int]] = {}
        self.days: dict[int, str] = {}
        self.zones: set[str] = set()

    def data(self, rows: Iterator[Row]) -> Iterator[Row]:
        start = self._header.start
        unusual = {"", *TOTALS, *self._titles}
        passed = 0
        for index, row in enumerate(rows):
            label = row[0].strip(" :").lower() if row else ""
            plain = (
                len(row) == self._count
                and index >= start
                and label not in unusual
                and not label.startswith(COMMENTS)
                and not row[self._numeric].lstrip()[:1].isalpha()
            )
            if not plain:
                text = " ".join(filter(None, row)).strip()
                if line := LINE.fullmatch(text):
                    if self._names_in(row) != self._written:
                        self._lines.append((passed, line[1].title(), line[2]))
                    continue
                if day := stated_day(text):
                    self.days[passed] = day
                    continue
                if zone := zone_in_line(text):
                    self.zones.add(zone)
                    continue
                if index < start or not (row := self._mended(row, self._count, index + 1)):
                    continue
            passed += 1
            yield [row[at] if at >= 0 else "" for at in self._order] if self._order else row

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
        numbers = len(values_in(cells))
        why = ""
        if not any(cells) or self._follows_header(row, numbers, line):
            return []
        if is_comment(row) and (numbers < 2 or len(row) < count):
            return []
        is_title = cells[0].strip(":").lower() in self._titles and 2 * numbers < len(row)
        if is_comment(row):
            why = "comment" if len(row) <= count + 1 and numbers >= count / 2 else "remark"
        elif any(cell.strip(":").lower() in TOTALS for cell in cells):
            why = "total"
        elif not numbers or (len(row) != count and (numbers < 2 or is_title)):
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

    def _names_in(self, row: Row) -> list[str]:
        cells = [cell.lower() for cell in header_cells(row, self._spaced)]
        while cells and not cells[-1]:
            cells.pop()
        return distinct(cells)

    def _follows_header(self, row: Row, numbers: int, line: int) -> bool:
        """Whether the row is a header. If so, the rows after it are read by its names."""
        if not self._written or numbers > len(row) / 2:
            return False
        names = self._names_in(row)
        known = len(set(names) & set(self._written))
        if known > max(len(names) / 2, 1):
            self._reorder(names, line)
            return True
        if any(map(kind_of, row)) or len(names) > self._count:
            return False
        if is_units(cells := header_cells(row, self._spaced)):
            self._check_units(stated_units(cells), line)
        elif len(names) == self._count and (known > 1 or names_coordinates(names)):
            self._progress.warn_of(
                "format",
                f'Line {line} of "{self._name}" may be a header with other names. The rows after '
                "it are read by the earlier names. If that is wrong, split the file there.",
            )
        return False

    def _reorder(self, names: list[str], line: int) -> None:
        first = self._written + self._names[len(self._written) :]
        same = names == self._written
        order = [] if same else [names.index(each) if each in names else -1 for each in first]
        order = order[: len(self._names)]
        if order == self._order:
            return
        self._order = order
        self._count = len(self._names if same else names)
        numeric = [order[i] if order else i for i in self._header.numeric if i < len(self._names)]
        self._numeric = min((at for at in numeric if at >= 0), default=0)
        where = f'The header on line {line} of "{self._name}"'
        self._progress.info(f"{where} differs from the last, and the rows after it follow it.")
        if lacking := [each for each in self._written if each not in names]:
            self._progress.warn_of(
                "left-out",
                f'{where} lacks "{lacking[0]}", which is empty for the rows after it. If it has '
                "another name there, give it the same one.",
            )
        if new := [each for each in names if each not in self._written]:
            self._progress.warn_of(
                "left-out",
                f'{where} adds "{new[0]}", which is left out. To read it, split the file there.',
            )

    def _check_units(self, units: list[str], line: int) -> None:
        if self._spaced and len(units) != self._count:
            return
        order = self._order or range(len(self._names))
        for name, first, at in zip(self._header.names, self._header.units, order):
            later = units[at] if 0 <= at < len(units) else ""
            if first and later and not same_unit(first, later):
                raise RectharmError(
                    f'"{name}" of "{self._name}" is in {first}, but from line {line} in {later}. '
                    "Convert one part, or split the file there."
                )
