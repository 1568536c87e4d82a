"""The CRS of a Geosoft grid, from what the XML file beside it says."""

from __future__ import annotations

from contextlib import suppress

from pyproj import CRS
from pyproj.exceptions import CRSError

from ..crs.matching import UNIT_TOLERANCE, Description, Ellipsoid, Shift, matched_crs, shifted_crs
from ..crs.parsing import crs_named, local_crs
from .xml_reading import Metadata

#: The types whose attributes are known from real files, in the order of `crs_methods`.
PARAMETERS = {
    "GEOGRAPHIC": (),
    "TRANSVERSE_MERCATOR": ("lat_origin", "lon_origin", "scale", "false_east", "false_north"),
}


def crs_of(metadata: Metadata) -> str | None:
    """WKT, or None if nothing is known. An unknown projection still gives its unit of length."""
    metres = _metres(metadata)
    # Parameters are the better witness, but no real file shows their unit for a grid in feet.
    witnesses = (_by_parameters, _by_esri) if metres in (None, 1) else (_by_esri, _by_parameters)
    if metadata.projection.get("type") != "UNKNOWN" and metadata.projection:
        for witness in (_by_exact, _by_code, *witnesses, _by_name):
            with suppress(CRSError, ValueError, KeyError):
                wkt = witness(metadata)
                if wkt and _has_unit(CRS.from_wkt(wkt), metres):
                    return wkt
    return str(local_crs(metres).to_wkt()) if metres else None


def _has_unit(crs: CRS, metres: float | None) -> bool:
    """Oasis montaj keeps a projection's name and code when a grid is stored in another unit."""
    if not (crs.is_projected or crs.is_geographic):
        return False
    return not metres or abs(crs.axis_info[0].unit_conversion_factor / metres - 1) < UNIT_TOLERANCE


def _metres(metadata: Metadata) -> float | None:
    unit = metadata.parts.get("units", {})
    with suppress(ValueError):
        metres = float(unit.get("unit_scale", ""))
        if 1e-4 < metres < 1e4 and not unit.get("name", "deg").startswith("deg"):
            return metres
    return None


def _shift(metadata: Metadata) -> Shift | None:
    """None if more is given than a translation, which alone would be wrong."""
    shift = metadata.parts.get("shift", {})
    if set(shift) != set("xyz") or set(metadata.parts) - {"shift", "units", "parameters", "warp"}:
        return None
    return Shift(metadata.projection.get("datumtrf", ""), tuple(float(shift[k]) for k in "xyz"))


def _by_exact(metadata: Metadata) -> str:
    return metadata.exact_crs


def _by_code(metadata: Metadata) -> str:
    crs = CRS.from_epsg(int(metadata.projection["wellknown_epsg"]))
    return shifted_crs(crs, crs, _shift(metadata))


def _by_parameters(metadata: Metadata) -> str:
    given = metadata.projection
    kind = given["type"]
    names = (given.get("name", ""), given.get("datum", ""))
    parameters = tuple(float(metadata.parts["parameters"][key]) for key in PARAMETERS[kind])
    shape = Ellipsoid(float(given["radius"]), float(given["eccentricity"]), None)
    metres = _metres(metadata) or 1.0
    return matched_crs(Description(*names, shape, kind, parameters, metres, _shift(metadata)))


def _by_esri(metadata: Metadata) -> str:
    wkt = next((text for text in metadata.references if text.startswith(("PROJCS", "GEOGCS"))), "")
    crs = CRS.from_wkt(wkt)
    code = crs.to_epsg()
    return shifted_crs(crs, CRS.from_epsg(code) if code else None, _shift(metadata))


def _by_name(metadata: Metadata) -> str | None:
    crs = crs_named(metadata.projection["name"][:200])
    return shifted_crs(crs, crs, _shift(metadata)) if crs else None
