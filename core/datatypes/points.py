"""A table of points. This module needs no other package, so any thread may build these."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A column of a table of points, by its `name`.

    Its `values` are numbers, numbers as text, or None. `decimal` is "." or "," if the text's
    decimal mark is known. Otherwise the text must show it. Heights are converted to metres if their
    `unit`, or else their name, says that they are in feet or another length.
    """

    name: str
    values: Sequence[object]
    decimal: str | None = None
    unit: str = ""


@dataclass(frozen=True)
class Points:
    """Where some readings were taken.

    Args:
        x: Eastings or longitudes, with NaN for a point that has none.
        y: Northings or latitudes.
        crs: WKT, a code such as "EPSG:4326", a PROJ string or "metres".
        heights: Metres: one for each point, as a list or a `Column`, or one number for all.
        name: What to call them in messages and results.
        files: Where they came from, which no output may replace.
        settings: Those of the job that made them, as pairs of a name and a value.
    """

    x: Sequence[float]
    y: Sequence[float]
    crs: str | None = None
    heights: Column | float | Sequence[float] | None = None
    name: str = "points"
    files: tuple[str, ...] = ()
    settings: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class TableFile:
    """A file of readings. What is None is found from the file, and logged.

    Args:
        path: Delimited text, a Geosoft XYZ file, an ASEG-GDF2 .dat file or a workbook.
        x_field: The column of eastings or longitudes.
        y_field: The column of northings or latitudes.
        height_field: The column of heights. Without it, the points have none.
        crs: The CRS of the coordinates, such as "EPSG:4326", or "metres" for a local grid.
        encoding: Such as "UTF-8" or "cp1252".
        separator: "comma", "semicolon", "tab", "bar" or "space", or the character itself.
        decimal: The decimal mark, "." or ",".
        header_row: The line that names the columns, from 1, or 0 if there is none.
        sheet: The name of a workbook's sheet.
    """

    path: str | os.PathLike[str]
    x_field: str | None = None
    y_field: str | None = None
    height_field: str | None = None
    crs: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    sheet: str | None = None
