"""Telling the Geosoft XYZ and ASEG-GDF2 files that QGIS cannot open from those that it can."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsRasterLayer

from ..core.errors import RectharmError
from ..core.io.text.decoding import PACKED, start_of, unpacked_name

GDF2_SET = (".dat", ".dfn", ".des", ".met", ".prj")
# The row with which Oasis montaj starts each line of a survey. No grid has one.
LINE_ROW = re.compile(r"^[ \t]*(line|tie)[ \t,]+[a-z]?\d[\w.:]*[ \t,]*\r?$", re.I | re.M)


def readings_in(path: str, thorough: bool = False) -> str | None:
    """The file to import for this one, if it is a Geosoft XYZ file or part of a GDF2 set.

    Geosoft's comments may also stand above a grid. Only a `thorough` look tells those apart, since
    GDAL reads all the file for that.
    """
    name = unpacked_name(path)
    ending = name.suffix.lower()
    try:
        if ending in GDF2_SET:
            return _records_of(name) if _has_definition(name) else None
        start = (start_of(path) or "") if ending == ".xyz" else ""
    except (RectharmError, OSError):  # it is left to QGIS, which says that it cannot be opened
        return None
    if LINE_ROW.search(start):
        return path
    if thorough and start.lstrip().startswith("/"):
        return None if QgsRasterLayer.isValidRasterFileName(path) else path
    return None


def _has_definition(name: Path) -> bool:
    files = (name.with_suffix(ending) for ending in (".dfn", ".DFN"))
    return any("DEFN" in (start_of(str(file)) or "").upper() for file in files)


def _records_of(name: Path) -> str | None:
    endings = (ending + packing for packing in ("", *PACKED) for ending in (".dat", ".DAT"))
    return next((str(file) for file in map(name.with_suffix, endings) if file.is_file()), None)
