"""A table as one plain file, which reads back the same with no side files and no settings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...datatypes.points import TableFile
from ...errors import RectharmError
from ...runtime.progress import SILENT, Progress
from ..crs.parsing import parse_crs
from .coordinates import coordinate_kind
from .header import distinct
from .labels import field_name
from .table import Table

CRS_COLUMN = "crs"
STATED = re.compile(r"(?i)(?:EPSG|ESRI):\d+|metres|\+proj=.*|\w+\[.*\]", re.DOTALL)


def portable_columns(table: Table) -> dict[str, Sequence[object]]:
    """The tidied columns, with the CRS and the coordinates added if they would not be found."""
    tidied = table.tidied()
    names = [field_name(table.column(name), with_field_units=True) for name in table.columns]
    names += list(tidied)[len(names) :]
    columns = dict(zip(distinct(names), tidied.values()))
    try:
        pair = table.coordinates(SILENT)
    except RectharmError:  # a base station's record has none, and the rest is the same without
        return columns
    points = replace(table, file=replace(table.file, height_field=None)).points(SILENT)
    chosen = [list(columns)[list(table.columns).index(name)] for name in pair[:2]]
    crs = points.crs
    in_degrees = pair.geographic or bool(crs and parse_crs(crs).is_geographic)
    if not _is_found(columns, chosen, crs):
        columns = {f"{n}_other" if _is_rival(n, in_degrees) else n: v for n, v in columns.items()}
        x, y = ("longitude", "latitude") if in_degrees else ("x", "y")
        columns = {x: points.x, y: points.y, **columns}
    if crs and not (pair.geographic and crs == "EPSG:4326"):
        columns = {f"{n}_other" if n.lower() == CRS_COLUMN else n: v for n, v in columns.items()}
        columns[CRS_COLUMN] = _crs_column(crs, len(points.x))
    return columns


def with_own_crs(table: Table, progress: Progress) -> Table:
    """With the CRS in its column "crs", which is then dropped, if it has one."""
    name = next((each for each in table.columns if each.lower() == CRS_COLUMN), None)
    stated = {str(v).lstrip("'") for v in set(table.columns[name]) if v} if name else set()
    if not stated or not all(map(STATED.fullmatch, stated)):
        return table
    if len(stated) > 1:
        raise RectharmError(
            f'The column "{name}" of "{table.name}" has {len(stated)} different CRSs. Split the '
            "file, or bring its rows into one CRS."
        )
    columns = {key: values for key, values in table.columns.items() if key != name}
    if table.file.crs:
        return replace(table, columns=columns)
    crs = stated.pop()
    progress.info(f'The column "{name}" gives the CRS, {parse_crs(crs).name}.')
    return replace(table, columns=columns, crs=crs)


def _is_found(columns: dict[str, Sequence[object]], chosen: list[str], crs: str | None) -> bool:
    with suppress(RectharmError):
        again = Table(TableFile("", crs=crs), "", columns, {}, ())
        return list(again.coordinates(SILENT)[:2]) == chosen
    return False


def _is_rival(name: str, in_degrees: bool) -> bool:
    kind = coordinate_kind(name, "")
    return bool(kind and (in_degrees or not kind[0]))


def _crs_column(crs: str, count: int) -> list[str]:
    """A code in every row. A long definition stands in the first alone."""
    system = parse_crs(crs)
    code = None if "BOUNDCRS" in crs or "TOWGS84" in crs else system.to_authority(None, 90)
    if code and code[0] in ("EPSG", "ESRI"):
        return [":".join(code)] * count
    text = " ".join(crs.split())
    text = text if STATED.fullmatch(text) else system.to_wkt()
    return [text, *[""] * (count - 1)]
