"""The core's records, made from flat values that a command line can give.

Each function's parameters become flags, as those of a command's own function do.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..datatypes.points import Points, TableFile
from ..datatypes.selection import Line, Rectangle, Selection, Source, Surface
from ..errors import RectharmError
from ..io.outputs import PathLike
from ..tools.basement.options import Controls
from ..tools.bathymetry.jobs import Soundings


def selection(
    path: PathLike,
    band: int = 1,
    rectangle: Rectangle | None = None,
    margin: float | None = None,
    crs: str | None = None,
    nodata: Sequence[float] = (),
    memory: float | None = None,
    scheduler: str | None = None,
    unit: str = "",
    surroundings: Source | None = None,
    surroundings_height: float = 0.0,
) -> Selection:
    """The input raster.

    Args:
        path: Any raster that GDAL reads, or a Geosoft .grd.
        band: The band to read.
        margin: Metres of data to use around the rectangle. By default it is automatic.
        crs: The input's CRS, such as EPSG:4326, or "metres" for a local grid.
        nodata: A value that means no data. It may be given several times.
        scheduler: The address of a Dask cluster, for a job that can run in tiles.
        unit: The unit of the values, such as nT, if the file states none or a wrong one.
        surroundings: A wider raster of the same quantity, for a job that can use one.
        surroundings_height: The metres by which that was measured higher than the input.
    """
    read = Source(path, band, crs, tuple((value, value) for value in nodata), unit=unit)
    return Selection(read, rectangle, margin, memory, scheduler, surroundings, surroundings_height)


def rectangle(
    extent: tuple[float, float, float, float], extent_crs: str | None = None
) -> Rectangle:
    """Where the result is wanted.

    Args:
        extent: The rectangle, as west, south, east and north. By default, everything.
        extent_crs: The rectangle's CRS. By default, the input's.
    """
    west, south, east, north = extent
    return Rectangle(west, south, east, north, extent_crs)


def source(path: PathLike, band: int = 1, crs: str | None = None) -> Source:
    """Another raster.

    Args:
        band: The band to read of it.
        crs: Its CRS, if the file has none or a wrong one.
    """
    return Source(path, band, crs)


def surface(path: PathLike, clearance: float = 0.0, crs: str | None = None) -> Surface:
    """A raster of elevations.

    Args:
        clearance: Metres to add to its elevations.
        crs: Its CRS, if the file has none or a wrong one.
    """
    return Surface(Source(path, crs=crs), clearance)


def line(path: tuple[float, ...], crs: str | None = None) -> Line:
    """A profile.

    Args:
        path: The profile's vertices, as x y x y and so on.
        crs: Their CRS. By default, the input's.
    """
    if len(path) < 4 or len(path) % 2:
        raise RectharmError("Give the line as x and y of two vertices or more.")
    return Line(list(zip(path[::2], path[1::2])), crs)


def soundings(path: TableFile, field: str) -> Soundings:
    """A table of soundings.

    Args:
        field: Its column of elevations or depths.
    """
    return Soundings(path, field)


def controls(path: TableFile, field: str) -> Controls:
    """A table of wells.

    Args:
        field: Its column of depths, in metres below the ground.
    """
    return Controls(path, field)


#: Any other record is made by its own class, with a flag for each field.
MAKERS: dict[object, Callable[..., Any]] = {
    Selection: selection,
    Rectangle: rectangle,
    Source: source,
    Surface: surface,
    Line: line,
    Points: TableFile,
    Soundings: soundings,
    Controls: controls,
}
