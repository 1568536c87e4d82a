"""Which way east and north lie in a CRS whose axes may point west or south."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from ...numerics.grid import Array
from .parsing import parse_crs

Part = TypeVar("Part", float, Array)
LETTERS = {"east": "E", "west": "W", "north": "N", "south": "S"}


@dataclass(frozen=True)
class Compass:
    """Where a CRS's `x` and `y` point, each as one of E, W, N and S."""

    x: str = "E"
    y: str = "N"

    @staticmethod
    @lru_cache(maxsize=32)  # parsing a CRS can take longer than drawing a preview
    def of(crs: str | None) -> Compass:
        """GDAL and PROJ put an easting before a northing, and leave every other order as it is.

        The axes of a polar CRS both point north or both south, along two meridians. They count as
        its east and north.
        """
        if not crs or (parsed := parse_crs(crs)).is_geographic:
            return Compass()
        letters = [LETTERS.get(axis.direction.lower(), "?") for axis in parsed.axis_info[:2]]
        crossed = {"E", "W"} & set(letters) and {"N", "S"} & set(letters)
        return Compass(*letters) if crossed and letters != ["N", "E"] else Compass()

    @property
    def mirrored(self) -> bool:
        """Whether y lies clockwise of x on the ground, as in Krovak's south and west."""
        return self.x + self.y not in "ENWSE"

    def east_north(self, x: Part, y: Part) -> tuple[Part, Part]:
        """What belongs to east and to north, from the slopes or directions along x and y."""
        x, y = (-x if self.x in "WS" else x), (-y if self.y in "WS" else y)
        return (x, y) if self.x in "EW" else (y, x)

    def x_y(self, east: Part, north: Part) -> tuple[Part, Part]:
        """The inverse of `east_north`."""
        x, y = (east, north) if self.x in "EW" else (north, east)
        return (-x if self.x in "WS" else x), (-y if self.y in "WS" else y)
