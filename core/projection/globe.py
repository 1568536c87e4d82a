"""A map's coordinates as its reader expects them: degrees from Greenwich, and metres of ground."""

from __future__ import annotations

from pyproj import CRS, Transformer

from ..errors import present
from ..io.crs.parsing import parse_crs
from ..io.lattice import full_turn


def degrees_per_unit(wkt: str) -> float:
    """Of a geographic CRS. It is 0.9 for one in grads."""
    return 360 / full_turn(parse_crs(wkt))


def from_greenwich(wkt: str) -> str:
    """A geographic CRS in degrees from Greenwich, which differs from this by no datum shift."""
    crs = parse_crs(wkt)
    if full_turn(crs) == 360 and present(crs.prime_meridian).longitude == 0:
        return wkt
    globe = present(crs.get_geod())
    return str(CRS.from_user_input(f"+proj=longlat +a={globe.a} +b={globe.b} +type=crs").to_wkt())


def ground_sides(
    wkt: str, centre: tuple[float, float], sides: tuple[float, float]
) -> tuple[float, float]:
    """The width and height in metres of a projected CRS's cell, which has these `sides` in that."""
    crs = parse_crs(wkt)
    degrees = CRS.from_wkt(from_greenwich(present(crs.geodetic_crs).to_wkt()))
    x, y = centre
    unproject = Transformer.from_crs(crs, degrees, always_xy=True)
    lon, lat = unproject.transform([x, x + sides[0], x], [y, y, y + sides[1]])
    globe = present(degrees.get_geod())
    width, height = (globe.inv(lon[0], lat[0], lon[end], lat[end])[2] for end in (1, 2))
    return width, height
