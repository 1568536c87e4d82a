"""The cells of a workbook, through GDAL's vector drivers, which rasterio does not offer."""

from __future__ import annotations

import os
import zipfile

from ...errors import RectharmError
from ...runtime.job_files import note_inputs
from ...runtime.memory import MB
from ...runtime.progress import Progress
from .interface import RasterError

WORKBOOKS = {".xlsx": "XLSX", ".xlsm": "XLSX", ".ods": "ODS", ".xls": "XLS"}
#: The most that is read, once it is unpacked. GDAL holds a whole sheet in memory.
LARGEST = 1000 * MB


def read_sheets(path: str, progress: Progress) -> dict[str, list[list[str]]]:
    """Each sheet's rows as text, with no row taken for a header."""
    try:
        from .with_gdal import worksheets
    except ImportError as error:
        raise RectharmError(
            f'"{path}" is a workbook, which needs GDAL\'s Python bindings ({error}). Save it as '
            "CSV, or read it in QGIS."
        ) from error
    if not os.path.isfile(path):
        raise RectharmError(f'"{path}" does not exist. Check its name.')
    note_inputs([path])
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(part.file_size for part in archive.infolist()) > LARGEST:
                    raise RectharmError(
                        f'"{path}" holds over {LARGEST // MB:,} MB. Save it as CSV.'
                    )
        return worksheets(path, sorted(set(WORKBOOKS.values())), progress.check)
    except (RasterError, OSError, ValueError, NotImplementedError, zipfile.BadZipFile) as error:
        raise RectharmError(
            f'"{path}" cannot be read as a workbook ({error}). Save it again, as .xlsx or CSV.'
        ) from error
