"""Coordinate systems from text."""

from __future__ import annotations

from contextlib import suppress

from pyproj import CRS
from pyproj.exceptions import CRSError

from ...errors import RectharmError


def local_crs(metres_per_unit: float = 1.0) -> CRS:
    """Plane coordinates that are tied to no place on Earth."""
    unit = "metre" if metres_per_unit == 1 else "unit"
    return CRS.from_wkt(f'LOCAL_CS["Local grid",UNIT["{unit}",{metres_per_unit!r}]]')


def crs_named(name: str) -> CRS | None:
    """The CRS of exactly this name. PROJ alone would settle for a similar one."""
    with suppress(CRSError):
        crs = CRS.from_user_input(name)
        return crs if crs.name == name else None
    return None


def parse_crs(text: str) -> CRS:
    """The horizontal part of a CRS in any of PROJ's spellings, or of "metres"."""
    if text.strip().lower() in ("metres", "meters"):
        return local_crs()
    try:
        crs = CRS.from_user_input(text)
    except CRSError as error:
        raise RectharmError(
            f'The CRS "{text[:200]}" is not known. Give an EPSG code such as "EPSG:4326", WKT, or '
            "a PROJ string."
        ) from error
    if crs.is_compound:
        crs = crs.sub_crs_list[0]
    if crs.is_bound and crs.source_crs:
        crs = crs.source_crs
    return crs
