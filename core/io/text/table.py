"""A table that has been read from a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...datatypes.points import Column, Points, TableFile
from ...errors import RectharmError
from ...runtime.naming import with_setting
from ...runtime.progress import LOGGED, Progress
from ..crs.parsing import parse_crs
from .columns import CODE, names_labels
from .coordinates import Pair, find_coordinates, is_geographic
from .header import distinct
from .labels import field_name
from .numbers import grid_numbers, is_blank, is_number, read_numbers, to_axis_unit
from .rival_pairs import degrees_are_better
from .stated_days import date_column


@dataclass(frozen=True)
class Table:
    """The `columns` of a `file` by name: arrays of numbers, or else lists that hold text.

    `units` and `crs` are what the file or its side `files` state. `doubts` says, for a column that
    can be read in two ways, why it is refused. A table that is not `named` had no header.
    `day` is the date that its header states, as YYYY-MM-DD.
    """

    file: TableFile
    name: str
    columns: Mapping[str, Sequence[object]]
    units: Mapping[str, str]
    files: tuple[str, ...]
    crs: str | None = None
    decimal: str | None = None
    doubts: Mapping[str, str] = field(default_factory=dict)
    named: bool = True
    day: str | None = None

    def column(self, name: str) -> Column:
        """The column of this `name`, in upper or lower case, with or without a unit in brackets.

        Returns:
            Its values as they are written, with its full name and any unit that the table states.
        """
        wanted = " ".join(name.split()).lower()
        if wanted not in map(str.lower, self.columns):
            wanted = wanted.rstrip(".")  # as in a CG-5's "GRAV."
        found = [own for own in self.columns if own.lower() == wanted] or [
            own for own in self.columns if own.lower().startswith((f"{wanted} (", f"{wanted} ["))
        ]
        if len(found) != 1:
            raise RectharmError(
                f'"{self.name}" has no column "{name}". Choose from: {", ".join(self.columns)}.'
            )
        if found[0] in self.doubts:
            raise RectharmError(self.doubts[found[0]])
        return Column(found[0], self.columns[found[0]], self.decimal, self.units.get(found[0], ""))

    def points(self, progress: Progress = LOGGED) -> Points:
        """Where the rows are, by the coordinates and heights that the `file` names or shows.

        Returns:
            A point for each row, in the unit of its CRS, with the column of heights if the `file`
            names one.
        """
        pair = self.coordinates(progress)
        crs = self.file.crs or self.crs
        if pair.geographic and not (crs and parse_crs(crs).is_geographic):
            under = parse_crs(crs).geodetic_crs if crs else None
            crs = str(under.to_wkt()) if under else "EPSG:4326"
            progress.info(f"They are taken as degrees on {parse_crs(crs).name}.")
        x, y = (
            read_numbers(column, len(column.values), progress) * to_axis_unit(column, crs, progress)
            for column in map(self.column, pair[:2])
        )
        heights = self.column(self.file.height_field) if self.file.height_field else None
        return Points(x, y, crs, heights, self.name, self.files)  # type: ignore[arg-type]

    def tidied(self) -> dict[str, Sequence[object]]:
        """The columns for a layer: numbers however they were written, and any `day` as dates.

        Lengths and times have their units in their names, unless those go without saying.
        """
        names = []
        columns = []
        for column in map(self.column, self.columns):
            values: Any = column.values
            if isinstance(values, list) and not names_labels(column.name) and _are_numbers(values):
                values = grid_numbers(column, self.name)
            names.append(field_name(column, with_field_units=False))
            columns.append(values)
        if self.day and (dates := date_column(self, {0: self.day})):
            names.append("date")
            columns.append(dates)
        return dict(zip(distinct(names), columns))

    def coordinates(self, progress: Progress) -> Pair:
        pair = self.named_pair(progress)
        if self.file.x_field or not self.named:
            return pair
        crs = self.file.crs or self.crs
        if crs and not pair.geographic and (degrees := self._degrees()):
            rivals = ([self.column(name) for name in each[:2]] for each in (pair, degrees))
            projected, geographic = rivals
            is_given = bool(self.file.crs)
            if degrees_are_better(projected, geographic, crs, is_given, self.name, progress):
                pair = degrees
        progress.info(f'The coordinates of "{self.name}" are "{pair.x}" and "{pair.y}".')
        return pair

    def named_pair(self, progress: Progress) -> Pair:
        """The coordinates by their names alone."""
        x = self.file.x_field
        y = self.file.y_field
        crs = self.file.crs or self.crs
        if x and y:
            first = self.column(x)
            second = self.column(y)
            return Pair(first.name, second.name, not crs and is_geographic(first.name, first.unit))
        if x or y:
            raise RectharmError(
                f"Name the columns of both x and y{with_setting('x_field', 'y_field')}, or of "
                "neither."
            )
        plain = [name for name in self.columns if name.startswith("column_")]
        if not self.named and len(plain) > 1:
            progress.warn_of(
                "format",
                f'"{self.name}" has no header, so its first column is taken as x (east) and its '
                "second as y (north). If they are not, name the columns of x and "
                f"y{with_setting('x_field', 'y_field')}.",
            )
            return Pair(plain[0], plain[1], False)
        projected = bool(crs and not parse_crs(crs).is_geographic)
        units = {name: self.units.get(name, "") for name in self.columns}
        pair = find_coordinates(self._filled(), projected, self.name)
        pair = pair or find_coordinates(units, projected, self.name)
        if not pair:
            raise RectharmError(
                f'No columns of "{self.name}" are named like coordinates. Name the columns of x '
                f"and y{with_setting('x_field', 'y_field')}, from: {', '.join(self.columns)}."
            )
        return pair

    def _filled(self) -> dict[str, str]:
        """The units of the columns that hold anything. A meter with no fix leaves some empty."""
        filled = (name for name, values in self.columns.items() if not _is_empty(values))
        return {name: self.units.get(name, "") for name in filled}

    def _degrees(self) -> Pair | None:
        """Its longitudes and latitudes, if it has one pair that can be read."""
        try:
            pair = find_coordinates(self._filled(), False, self.name)
        except RectharmError:  # there are several, and none was going to be used
            return None
        return pair if pair and pair.geographic and not self.doubts.keys() & pair[:2] else None


def _is_empty(values: Sequence[object]) -> bool:
    if isinstance(values, np.ndarray):
        return bool(np.isnan(values).all())
    return all(is_blank(str(value)) for value in values)


def _are_numbers(values: Sequence[object]) -> bool:
    texts = {value for value in values if isinstance(value, str)}
    return all(is_blank(text) or (is_number(text) and not CODE.fullmatch(text)) for text in texts)
