"""Telling Geosoft's .grd from Surfer's and GMT's. This module needs no other package."""

from pathlib import Path

#: Added to the bytes per element of a compressed grid.
COMPRESSED = 0x400


def is_geosoft(path: str) -> bool:
    """The format has no signature, but no other .grd starts with such an element size."""
    if Path(path).suffix.lower() != ".grd" or not Path(path).is_file():
        return False
    with open(path, "rb") as file:
        return int.from_bytes(file.read(4), "little") & ~COMPRESSED in (1, 2, 4, 8)
