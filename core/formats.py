"""The formats that results can be written in. This module needs no other package."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from .errors import RectharmError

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
#: The start of the name of a hidden folder in which an output is being written.
UNFINISHED = ".rectharm-unfinished-"


def layers_in(geopackage: Path) -> set[str]:
    """Empty for any other file."""
    if geopackage.is_file():
        uri = geopackage.resolve().as_uri() + "?mode=ro"
        with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as database:
            return {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
    return set()


def keep_other_layers(target: Path) -> None:
    """Refuse to replace a GeoPackage that holds more than the layer of its own name."""
    if target.suffix.lower() == ".gpkg" and layers_in(target) - {target.stem}:
        raise RectharmError(
            f'"{target.name}" holds other layers, which writing it would erase. Choose a new name.'
        )
