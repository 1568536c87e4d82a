"""What the start of a table shows, for a window that cannot wait for all of it to be read."""

from __future__ import annotations

from pathlib import Path

from ...datatypes.points import TableFile
from ...errors import RectharmError
from ...runtime.progress import SILENT
from ..side_files import beside
from .decoding import BINARY, FAULTS, open_bytes, unpacked_name
from .delimited import table_of
from .gdf2 import fields_in
from .header import distinct
from .spaced import spaced_rows
from .splitting import find_separator, split

HEAD = 1 << 17  # bytes, which hold the longest headers and some hundred readings


def columns_in(path: str) -> dict[str, str]:
    """The columns of delimited text, a Geosoft XYZ file or a GDF2 set, with any units stated."""
    name = unpacked_name(path)
    if name.suffix.lower() in (".dat", ".dfn") and (definition := beside(Path(path), ".dfn")):
        fields = fields_in(definition, SILENT)
        return dict(zip(distinct([each.name for each in fields]), (each.unit for each in fields)))
    lines = _first_lines(path)
    separator = find_separator(lines)
    is_spaced = separator == " "
    rows = spaced_rows(lines, name.stem, SILENT) if is_spaced else split(lines, separator)
    table = table_of(rows, len(lines), is_spaced, TableFile(path), name.stem, SILENT)
    return {column: table.units.get(column, "") for column in table.columns}


def _first_lines(path: str) -> list[str]:
    try:
        if (file := open_bytes(path)) is None:
            raise RectharmError(f'"{path}" does not exist. Check its name.')
        with file:
            data = file.read(HEAD)
    except FAULTS as error:
        raise RectharmError(f'"{path}" cannot be read ({error}). Copy it again.') from error
    if len(data) == HEAD:
        data = data[: max(data.rfind(b"\n"), data.rfind(b"\r"))]
    try:
        text = data.decode("utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    if BINARY.search(text) or not text.strip():
        raise RectharmError(f'The columns of "{path}" cannot be listed. Import it first.')
    return text.splitlines()
