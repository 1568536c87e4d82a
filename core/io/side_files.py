"""The files that lie beside a table or a text grid, and what they state."""

from __future__ import annotations

import html
import re
from pathlib import Path

from ..errors import RectharmError
from ..runtime.naming import with_setting
from ..runtime.progress import Progress
from .crs.aseg import aseg_crs
from .crs.parsing import parse_crs
from .text.decoding import start_of, unpacked_name


def beside(path: Path, ending: str) -> Path | None:
    """The file of the same name with this ending, in lower or upper case."""
    files = (unpacked_name(path).with_suffix(each) for each in (ending, ending.upper()))
    return next((file for file in files if file.is_file()), None)


def crs_files(path: Path) -> list[Path]:
    """GDAL's .aux.xml, a .prj, and a GDF2 set's .met and .des, as far as they exist."""
    files = Path(f"{path}.aux.xml"), *(beside(path, each) for each in (".prj", ".met", ".des"))
    return [file for file in files if file and file.is_file()]


def side_tags(path: Path) -> dict[str, str]:
    """Our own items of the metadata in GDAL's .aux.xml."""
    side = Path(f"{path}.aux.xml")
    text = start_of(str(side)) if side.is_file() else None
    items = re.findall(r'<MDI key="(RECTHARM_\w+)">([^<]*)', text or "")
    return {key: html.unescape(value) for key, value in items}


def side_crs(path: Path, progress: Progress) -> tuple[str | None, tuple[str, ...]]:
    """The first CRS in the `crs_files`, and the file that has it."""
    for file in crs_files(path):
        if not (text := (start_of(str(file)) or "").strip()):
            continue
        try:
            if file.suffix == ".xml":
                crs = (
                    html.unescape(m[1]) if (m := re.search(r"<SRS\b[^>]*>([^<]+)", text)) else None
                )
            elif text.endswith("]") and file.suffix.lower() == ".prj":
                crs = text
            else:
                crs = aseg_crs(text)
                if not crs and file.suffix.lower() == ".prj":
                    raise RectharmError("It is neither WKT nor a PROJ record of ASEG-GDF2.")
            if crs:
                progress.info(f'"{file.name}" gives the CRS, {parse_crs(crs).name}.')
                return crs, (str(file),)
        except RectharmError as error:
            raise RectharmError(
                f'The CRS in "{file}" cannot be read, so state it yourself{with_setting("crs")}. '
                f"{error}"
            ) from error
    return None, ()
