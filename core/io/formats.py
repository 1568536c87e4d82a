"""The formats that results can be written in. This module needs no other package."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote

from ..errors import RectharmError

#: A raster's file ending: GDAL's driver. Each holds floating-point values and a mark for no data.
DRIVERS = {
    "tif": "GTiff",
    "tiff": "GTiff",
    "nc": "netCDF",
    "ers": "ERS",
    "grd": "GS7BG",
    "asc": "AAIGrid",
    "gpkg": "GPKG",
    "img": "HFA",
    "bil": "EHdr",
    "sdat": "SAGA",
}
# The table that older versions of GDAL put in a GeoPackage with no features.
PLACEHOLDER = "ogr_empty_table"
# Seconds to wait for a database that another program is writing.
PATIENCE = 2.0
# A spreadsheet would run text that starts like this, unless it is only a number.
FORMULA = re.compile(r"(?!\s*[-+]?[\d., ]*([eE][-+]?\d+)?\Z)\s*[-+=@]")


def as_text(text: str) -> str:
    """For a cell of a CSV file, with the mark that stops a spreadsheet from running it."""
    return f"'{text}" if FORMULA.match(text) else text


def layers_in(database: Path) -> set[str]:
    """The layers of a GeoPackage, or the tables of another SQLite file, if it exists."""
    try:
        if not database.exists() or not database.stat().st_size:
            return set()
        uri = read_only_uri(database.absolute())
        with closing(sqlite3.connect(uri, timeout=PATIENCE, uri=True)) as file:
            listed = file.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
            tables = {name for (name,) in listed}
            if "gpkg_contents" not in tables:
                return tables
            return {name for (name,) in file.execute("SELECT table_name FROM gpkg_contents")}
    except (sqlite3.Error, OSError) as error:
        raise RectharmError(
            f'The layers of "{database}" cannot be listed ({error}), so writing it might erase '
            "some. Close any program that is editing it, or choose a new name."
        ) from error


def read_only_uri(path: PurePath) -> str:
    """SQLite refuses a host, so a network drive's //server/share stays a part of the path."""
    text = quote(path.as_posix(), "/:", errors="surrogateescape")
    return f"file://{'' if text.startswith('/') else '/'}{text}?mode=ro"


def keep_other_layers(target: Path) -> None:
    """Refuse to replace a GeoPackage that may hold more than the layer of its own name."""
    if target.suffix.lower() == ".gpkg" and layers_in(target) - {target.stem, PLACEHOLDER}:
        raise RectharmError(
            f'"{target.name}" holds other layers, which writing it would erase. Choose a new name.'
        )
