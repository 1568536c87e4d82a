"""Geosoft's binary grids, which GDAL cannot read. See docs/maintainers/file-formats.md."""

from __future__ import annotations

import math
import struct
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.job_files import note_inputs
from ...runtime.memory import require_memory
from ..in_memory import WholeGrid
from ..provenance import REDUCED_TAG
from ..transform import Affine
from .crs import crs_of
from .signature import COMPRESSED
from .signature import is_geosoft as is_geosoft
from .xml_reading import Metadata, metadata_beside

HEADER_BYTES = 512
LAYOUT = struct.Struct("<5i7d")
# The header counts the values in an int32.
MOST_CELLS = 2**31 - 1
COMPRESSION_MARK = 0xF8E7D8C7
BLOCK_HEADER_BYTES = 16
# Deflate can shrink nothing by more than this.
BEST_COMPRESSION = 1032
# (bytes per element, sign flag): the type, and its dummy.
ELEMENTS = {
    (1, 0): ("u1", 255),
    (1, 1): ("i1", -127),
    (2, 0): ("<u2", 65535),
    (2, 1): ("<i2", -32767),
    (4, 0): ("<u4", 4294967295),
    (4, 1): ("<i4", -2147483647),
    (4, 2): ("<f4", -1e32),
    (8, 2): ("<f8", -1e32),
}


class _DamageError(Exception):
    """What is wrong with the file, as the end of a sentence."""


@dataclass(frozen=True)
class _Header:
    size: int
    sign: int
    elements: int  # in each vector
    vectors: int
    order: int  # 1 if the vectors are rows, -1 if they are columns
    element_step: float
    vector_step: float
    x: float  # of the first element's centre, at the bottom left
    y: float
    rotation: float  # degrees anticlockwise
    base: float
    factor: float

    @property
    def element(self) -> tuple[str, float]:
        return ELEMENTS[self.size & ~COMPRESSED, self.sign]

    @property
    def data_bytes(self) -> int:
        return self.elements * self.vectors * (self.size & ~COMPRESSED)


def read_grid(path: Path, with_crs: bool = True) -> WholeGrid:
    """The grid, with the unit and, unless it is declined, the CRS of the XML file beside it."""
    note_inputs([path])
    try:
        with open(path, "rb") as file:
            length = path.stat().st_size
            header = _parse(file.read(HEADER_BYTES), length)
            cells = header.elements * header.vectors
            if cells > MOST_CELLS:
                raise RectharmError(
                    f'"{path.name}" has {cells:,} cells, and the limit for a Geosoft grid is '
                    f"{MOST_CELLS:,}. Export a part of it."
                )
            require_memory(32 * cells, None, f'Reading "{path.name}"', "Export a part of it.")
            packed = header.size & COMPRESSED
            data = _inflate(file, header, length) if packed else file.read(header.data_bytes)
        values = _decode(data, header)
    except OSError as error:
        raise RectharmError(f'"{path}" cannot be read ({error.strerror}). Check it.') from error
    except _DamageError as damage:
        raise RectharmError(
            f'The Geosoft grid "{path.name}" cannot be read: {damage}. Copy it again, or export it '
            "from Oasis montaj as an uncompressed grid of values."
        ) from None
    dx, dy = header.element_step, header.vector_step
    if header.order < 0:
        values, dx, dy = values.T, dy, dx
    corner = Affine.translation(header.x, header.y) * Affine.rotation(header.rotation)
    try:
        metadata = metadata_beside(path)
    except RectharmError:
        if with_crs:
            raise
        metadata = Metadata()
    crs = crs_of(metadata) if with_crs else None
    whole = WholeGrid.from_corner(values[::-1], corner, dx, dy, crs, metadata.unit)
    return replace(whole, tags={REDUCED_TAG: metadata.reduced} if metadata.reduced else {})


def _parse(start: bytes, length: int) -> _Header:
    if len(start) < HEADER_BYTES:
        raise _DamageError("it is cut short within its header")
    header = _Header(*LAYOUT.unpack_from(start))
    if (header.size & ~COMPRESSED, header.sign) == (4, 3):
        raise _DamageError("it holds colours, not values")
    if (header.size & ~COMPRESSED, header.sign) not in ELEMENTS:
        raise _DamageError("its header names no known type of value")
    if header.order not in (1, -1) or min(header.elements, header.vectors) < 1:
        raise _DamageError("its header gives an impossible size or order of rows")
    steps = (header.element_step, header.vector_step)
    placed = all(abs(v) < 1e12 for v in (header.x, header.y)) and abs(header.rotation) <= 720
    if not (placed and all(1e-12 < step < 1e12 for step in steps)):
        raise _DamageError("its header gives an impossible origin, rotation or cell size")
    if not (math.isfinite(header.base) and 1e-30 < abs(header.factor) < 1e30):
        raise _DamageError("its header gives an impossible scale for the values")
    room = (length - HEADER_BYTES) * (BEST_COMPRESSION if header.size & COMPRESSED else 1)
    if header.data_bytes > room:
        raise _DamageError(
            f"it is cut short, at {length} bytes for {header.elements} x {header.vectors} values"
        )
    return header


def _inflate(file: BinaryIO, header: _Header, length: int) -> bytes:
    try:
        mark, _, count, per_block = struct.unpack("<I3i", file.read(16))
        if mark != COMPRESSION_MARK or per_block < 1 or count != -(-header.vectors // per_block):
            raise _DamageError("its table of compressed blocks is damaged")
        if 12 * count > length:
            raise _DamageError("it is cut short within its table of compressed blocks")
        starts = struct.unpack(f"<{count}q", file.read(8 * count))
        sizes = struct.unpack(f"<{count}i", file.read(4 * count))
        full = per_block * header.data_bytes // header.vectors
        data = bytearray()
        for start, size in zip(starts, sizes):
            if not HEADER_BYTES < start < start + size - BLOCK_HEADER_BYTES < length:
                raise _DamageError("it is cut short within its compressed blocks")
            file.seek(start + BLOCK_HEADER_BYTES)
            stream = zlib.decompressobj()
            block = stream.decompress(file.read(size - BLOCK_HEADER_BYTES), full + 1)
            wanted = min(full, header.data_bytes - len(data))
            if not stream.eof or len(block) not in (wanted, full):  # the last may be padded
                raise _DamageError("a compressed block is cut short or of the wrong size")
            data += block[:wanted]
    except struct.error:
        raise _DamageError("it is cut short within its table of compressed blocks") from None
    except zlib.error:
        raise _DamageError("it is damaged, or compressed for speed rather than size") from None
    return bytes(data)


def _decode(data: bytes, header: _Header) -> Array:
    kind, dummy = header.element
    stored = np.frombuffer(data, kind).reshape(header.vectors, header.elements)
    with np.errstate(all="ignore"):
        gaps = stored <= 0.999 * dummy if stored.dtype.kind == "f" else stored == dummy
        plain = kind == "<f4" and header.factor == 1 and header.base == 0
        values = stored.copy() if plain else stored.astype(float) / header.factor + header.base
    values[gaps] = np.nan
    return values
