"""Grid eXchange Format (revision 3).

GDAL's driver makes up the missing rows of a truncated file, and overlooks its rotation, its
scale and most of its orders of storage. It also takes false eastings in the unit of the
coordinates and drops the datum shift, so it is not used at all.
"""

from __future__ import annotations

import codecs
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.memory import require_memory
from ...runtime.naming import with_setting
from ..in_memory import WholeGrid
from ..text.decoding import open_bytes
from ..transform import Affine
from .header import Header

# SENSE: whether stored rows are columns, and whether the north and the east come first.
SENSES = {
    1: (False, False, False),
    -1: (True, False, False),
    2: (True, True, False),
    -2: (False, True, False),
    3: (False, True, True),
    -3: (True, True, True),
    4: (True, False, True),
    -4: (False, False, True),
}
# In compressed values: the character for the digit 0, and those that mark a gap and a repeat.
ZERO = 37
GAP = ord("!")
REPEAT = ord('"')
# Limits of size. The text is counted after any unzipping.
MOST_BYTES = 2**30
MOST_HEADER_BYTES = 2**20
MOST_CELLS = 2**28
BYTES_PER_READ = 2**24
# Values are kept as float32 if that changes none by more than this share of their range.
ROUNDING = 1e-4


def read_gxf(path: str) -> WholeGrid | None:
    """None if it is not a GXF file that can be reached."""
    file = open_bytes(path) if path.lower().endswith((".gxf", ".gxf.gz")) else None
    if file is None:
        return None
    name = Path(path).name
    try:
        with file:
            header, body = _split(_text(file, name))
        grid = _parse(header, body, name)
    except (
        ValueError,
        IndexError,
        OverflowError,
        EOFError,
        zlib.error,
        zipfile.BadZipFile,
    ) as fault:
        reason = "its values end too soon" if isinstance(fault, IndexError) else str(fault)[:200]
        raise RectharmError(
            f'The GXF grid "{name}" is cut short or damaged ({reason}). Copy or export it again.'
        ) from None
    try:
        return replace(grid, crs=header.crs())
    except ValueError as fault:
        advice = f"Correct its header, or state the CRS yourself{with_setting('crs')}."
        return replace(grid, crs_fault=f'The CRS of "{name}" cannot be read: {fault}. {advice}')


def _text(file: IO[bytes], name: str) -> str:
    data = bytearray()
    while part := file.read(BYTES_PER_READ):
        data += part
        if len(data) > MOST_BYTES:
            raise _too_large(name, f"{MOST_BYTES >> 20:,} MB of text")
        require_memory(4.0 * len(data), None, f'Reading "{name}"', "Export a part of it.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _too_large(name: str, limit: str) -> RectharmError:
    return RectharmError(
        f'"{name}" is past the limit of {limit} for a GXF grid. Export a part of it, or export it '
        "as a Geosoft grid or a GeoTIFF."
    )


def _split(text: str) -> tuple[Header, str]:
    label = re.compile(r"(?im)^[ \t]*#GRID\b.*\n").search(text, 0, MOST_HEADER_BYTES)
    if label is None:
        raise ValueError(f"there is no #GRID in its first {MOST_HEADER_BYTES >> 20} MB")
    return Header(text[: label.start()]), text[label.end() :]


def _parse(header: Header, body: str, name: str) -> WholeGrid:
    points = header.whole("POINTS")
    rows = header.whole("ROWS")
    digits = header.whole("GTYPE", 0)
    sense = header.whole("SENSE", 1)
    scale, offset, unit = header.transform()
    if min(points, rows) < 1 or (not digits and points * rows > len(body)):
        raise ValueError(f"it cannot hold {points} x {rows} values")
    if sense not in SENSES or not 0 <= digits <= 9:
        raise ValueError("#SENSE or #GTYPE is impossible")
    if points * rows > MOST_CELLS:
        raise _too_large(name, f"{MOST_CELLS:,} cells")
    corner, dx, dy = _placement(header)
    need = max(100.0 * points * rows, 10.0 * len(body))
    require_memory(need, None, "Reading the GXF grid", "Export a part of it.")
    stored = _expand(body, digits, points * rows) if digits else _plain(body, header)
    if stored.size != points * rows:
        raise ValueError(f"it holds {stored.size} values, not {points} x {rows}")
    with np.errstate(over="ignore", invalid="ignore"):
        values = _narrowed(stored * scale + offset).reshape(rows, points)
    upright, north_first, east_first = SENSES[sense]
    if upright:
        values, dx, dy = values.T, dy, dx
    values = values[:: 1 if north_first else -1, :: -1 if east_first else 1]
    return WholeGrid.from_corner(values, corner, dx, dy, None, unit)


def _placement(header: Header) -> tuple[Affine, float, float]:
    """The bottom-left cell's place, and the spacing of points and of rows."""
    x, y, rotation = (header.number(label, 0) for label in ("XORIGIN", "YORIGIN", "ROTATION"))
    steps = {label: header.number(label, 1) for label in ("PTSEPARATION", "RWSEPARATION")}
    for label, step in steps.items():
        if not 1e-12 < abs(step) < 1e12:
            raise ValueError(f"#{label} is {step:g}")
        if label not in header and set(steps.values()) != {1}:
            raise ValueError(f"it gives only one spacing, and no #{label}")
    if max(abs(x), abs(y)) > 1e12 or abs(rotation) > 720:
        raise ValueError("its origin or rotation is impossible")
    dx, dy = steps.values()
    return Affine.translation(x, y) * Affine.rotation(rotation), dx, dy


def _plain(body: str, header: Header) -> Array:
    """Values in decimals, with NaN for the dummy."""
    words = body.translate(str.maketrans('\x1a,"\\Dd', "    ee")).replace("*", "nan").split()
    stored = np.fromiter(map(float, words), float, len(words))
    if header.fields("DUMMY") not in ([], ["*"]):
        stored[np.isclose(stored, header.number("DUMMY"), rtol=1e-7, atol=0)] = np.nan
    return stored


def _narrowed(values: Array) -> Array:
    """In single precision, unless a high level such as absolute gravity's would lose detail."""
    single = values.astype(np.float32)
    known = np.abs(values) < 1e20
    error = np.abs(single[known] - values[known]).max(initial=0)
    return values if error and error > ROUNDING * np.ptp(values[known]) > 0 else single


def _expand(body: str, digits: int, expected: int) -> Array:
    """Values in base 90. A repeat mark is followed by a count and then by the value."""
    packed = "".join(line.strip() for line in body.split("\n") if not line.startswith("$"))
    words = np.frombuffer(packed.rstrip("\x1a").encode("ascii"), np.uint8).reshape(-1, digits)
    if ((words < ZERO) & (words != GAP) & (words != REPEAT)).any() or (words > ord("~")).any():
        raise ValueError("its compressed values hold characters that are no digits")
    values = (words.astype(float) - ZERO) @ 90.0 ** np.arange(digits)[::-1]
    values[words[:, 0] == GAP] = np.nan
    counts = np.ones(len(values), np.intp)
    marks = np.flatnonzero(words[:, 0] == REPEAT)
    if not (0 <= values[marks + 1].min(initial=0) <= values[marks + 1].sum() <= expected):
        raise ValueError("its repeats are impossible")
    counts[marks + 2] = values[marks + 1]
    counts[marks] = 0
    counts[marks + 1] = 0
    return np.repeat(values, counts)
