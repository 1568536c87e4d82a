"""What a job is to read. This module needs no other package, so any thread may build these."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import RectharmError

#: One grid of several in a file, such as NETCDF:"file.nc":gravity or XYZ:"file.xyz":gravity.
PART = re.compile(r'(?P<kind>[A-Za-z]\w+):"(?P<file>.+)":/*(?P<name>[^"]+)')


@dataclass(frozen=True)
class Source:
    """One band of a raster, with what the user knows better than the file.

    Args:
        path: A file, or any name that GDAL opens, such as NETCDF:"file.nc":variable.
        band: The band to read, from 1.
        crs: WKT, a code such as "EPSG:4326", a PROJ string or "metres". It replaces the file's.
        no_data: Further ranges (low, high) of values that mean no data.
        file_no_data: Whether the file's own no-data value counts.
        name: What to call it in messages and results. By default, the file's name.
        unit: The unit of the values, such as nT. It replaces the file's.
    """

    path: str | os.PathLike[str]
    band: int = 1
    crs: str | None = None
    no_data: tuple[tuple[float, float], ...] = ()
    file_no_data: bool = True
    name: str = ""
    unit: str = ""

    @property
    def file(self) -> str:
        """The path, without the name of a part of the file."""
        part = PART.fullmatch(os.fspath(self.path))
        return part["file"] if part else os.fspath(self.path)

    @property
    def title(self) -> str:
        """What to call it in messages and in the names of results."""
        part = PART.fullmatch(os.fspath(self.path))
        return self.name or Path(self.file).stem + (f" {part['name']}" if part else "")


def with_no_data(source: Source, values: Sequence[float]) -> Source:
    """The source with further values that mean no data."""
    ranges = tuple((float(value), float(value)) for value in values)
    return replace(source, no_data=(*source.no_data, *ranges))


@dataclass(frozen=True)
class Rectangle:
    """The bounds `west`, `south`, `east` and `north`, in `crs`: by default, the raster's.

    In degrees, a west that is greater than the east crosses 180°.
    """

    west: float
    south: float
    east: float
    north: float
    crs: str | None = None


@dataclass(frozen=True)
class Selection:
    """What a job is to read.

    Args:
        source: The raster.
        rectangle: Where the result is wanted. By default, everywhere.
        margin: Metres of data to use around the rectangle. By default it is automatic.
        memory: The most memory to use, in MB. Past it a job runs in tiles, if it can.
        scheduler: The address of a Dask cluster to run the tiles on.
        surroundings: A wider raster of the same quantity, which informs the field beyond the
            source's edges and in its gaps. It may be coarser, in any CRS and on another datum.
        surroundings_height: The metres by which that was measured higher than the source.
    """

    source: Source
    rectangle: Rectangle | None = None
    margin: float | None = None
    memory: float | None = None
    scheduler: str | None = None
    surroundings: Source | None = None
    surroundings_height: float = 0.0

    def refuse_surroundings(self) -> None:
        """For a job that would otherwise ignore them."""
        if self.surroundings:
            raise RectharmError("This job cannot use surroundings. Leave them out.")


@dataclass(frozen=True)
class Surface:
    """Elevations in metres: a raster `source` on any grid and in any CRS, plus a `clearance`."""

    source: Source
    clearance: float = 0.0

    @property
    def title(self) -> str:
        if not self.clearance:
            return self.source.title
        sign = "-" if self.clearance < 0 else "+"
        return f"{self.source.title} {sign} {abs(self.clearance):.7g} m"


@dataclass(frozen=True)
class Line:
    """A line through `vertices` (x, y), straight between them in `crs`: by default, the raster's.

    `file` is where it came from, which no output may replace.
    """

    vertices: Sequence[tuple[float, float]]
    crs: str | None = None
    file: str | None = None
