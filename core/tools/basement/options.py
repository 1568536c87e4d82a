"""What a basement job is given. This module needs no other package."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...datatypes.points import Column, Points, TableFile


@dataclass(frozen=True)
class Controls:
    """Places where the depth to basement is known.

    Args:
        points: Where they are, or the path of their table. With no CRS, they have the raster's.
        values: Metres below the ground at each point, with 0 for outcrop, or that column's name.
    """

    points: Points | TableFile
    values: Column | str


@dataclass(frozen=True)
class Outcrop:
    """Polygons in which the basement is at the surface.

    Args:
        polygons: Each is a list of rings, of which all but the first are holes. A ring is a list
            of (x, y).
        crs: That of the vertices. By default, the raster's.
        name: What to call them in messages.
        files: Where they came from, which no output may replace.
    """

    polygons: Sequence[Sequence[Sequence[tuple[float, float]]]]
    crs: str | None = None
    name: str = "outcrop"
    files: tuple[str, ...] = ()
