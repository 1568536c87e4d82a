"""Reading a table of readings from any of the kinds of file in which they are delivered."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast

from ...datatypes.points import Column, Points, TableFile
from ...errors import RectharmError
from ...runtime.naming import with_setting
from ...runtime.progress import LOGGED, Progress
from ..access.workbooks import WORKBOOKS, read_sheets
from ..side_files import beside, side_crs
from .cells import is_reading
from .conventions import only_fixes
from .decoding import read_lines, unpacked_name
from .delimited import table_of
from .fixes import with_fixes
from .gdf2 import read_gdf2
from .map_zones import warn_of_other_zones
from .plain_coordinates import with_plain_coordinates
from .portable import with_own_crs
from .spaced import spaced_rows
from .splitting import SAMPLE, SEPARATORS, find_separator, separator_named, split
from .table import Table


def read_table(file: TableFile, progress: Progress = LOGGED) -> Table:
    """Read delimited text, a Geosoft XYZ file, an ASEG-GDF2 set or a workbook.

    What it chose is logged.

    Returns:
        The columns as the file has them, with any units and CRS that it states. Coordinates are
        signed decimal numbers, however they were written. `table.points()` and `table.column(name)`
        give what `fit_points` takes.

    Args:
        file: A path, or a `TableFile` that says how to read it.
    """
    if file.decimal not in (None, ".", ","):
        raise RectharmError(f'The decimal mark is "{file.decimal}". Give "." or ",".')
    path = Path(file.path)
    ending = unpacked_name(path).suffix.lower()
    name = unpacked_name(path).stem
    if ending in WORKBOOKS:
        table = _read_workbook(file, name, progress)
    elif ending in (".dat", ".dfn") and (definition := beside(path, ".dfn")):
        data = path if ending == ".dat" else beside(path, ".dat") or path.with_suffix(".dat")
        table = read_gdf2(file, data, definition, progress)
    else:
        lines = only_fixes(read_lines(os.fspath(file.path), file.encoding, progress))
        separator = separator_named(file.separator) if file.separator else find_separator(lines)
        called = {mark: word for word, mark in SEPARATORS.items()}.get(separator, separator)
        progress.info(f'The separator of "{name}" is the {called}.')
        rows = spaced_rows(lines, name, progress) if separator == " " else split(lines, separator)
        table = table_of(rows, len(lines), separator == " ", file, name, progress)
    table = with_own_crs(table, progress)
    if not (file.crs or table.crs):
        crs, sides = side_crs(path, progress)
        table = replace(table, crs=crs, files=(*table.files, *sides))
    table = with_plain_coordinates(table, progress)
    warn_of_other_zones(table, progress)
    return with_fixes(table, progress)


def from_table(
    points: Points | TableFile, columns: Mapping[str, Column | str | None], progress: Progress
) -> tuple[Points, dict[str, Column]]:
    """A job's points and columns: as they are given, or from a file by the columns' names."""
    table = read_table(points, progress.part(0, 0)) if isinstance(points, TableFile) else None
    found = {}
    for key, column in columns.items():
        if isinstance(column, Column):
            found[key] = column
        elif column is not None and table:
            found[key] = table.column(column)
        elif column is not None:
            raise RectharmError(
                f'These points have no file with a column "{column}". Give a Column.'
            )
    return table.points(progress) if table else cast(Points, points), found


def _read_workbook(file: TableFile, name: str, progress: Progress) -> Table:
    sheets = read_sheets(os.fspath(file.path), progress)
    if not sheets:
        raise RectharmError(f'"{name}" has no sheet with any cells. Save it again.')
    if file.sheet:
        chosen = [key for key in sheets if key.lower() == file.sheet.lower()]
    else:
        counts = {key: sum(map(is_reading, sheets[key][:SAMPLE])) for key in sheets}
        chosen = [key for key, count in counts.items() if count > 2] or list(sheets)[:1]
    if len(chosen) != 1:
        fault = f'no sheet "{file.sheet}"' if file.sheet else "several sheets of numbers"
        raise RectharmError(
            f'"{name}" has {fault}. Name one{with_setting("sheet")}, from: '
            f"{', '.join(chosen or sheets)}."
        )
    progress.info(f'The sheet "{chosen[0]}" of "{name}" is read.')
    rows = sheets[chosen[0]]
    # Numbers in cells come with a point whatever the language, and text may have any mark.
    table = table_of(rows, len(rows), False, replace(file, decimal="."), name, progress)
    return replace(table, file=file, decimal=file.decimal)
