"""The CRS of a file in which GDAL finds none, from what else its header says."""

from __future__ import annotations

import re
from contextlib import suppress

from ...errors import RectharmError
from ..access import Dataset
from ..netcdf import axis_values
from .matching import Description, matched_crs
from .parsing import local_crs

METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
# ER Mapper's names for what is no numbered zone, and for datums that EPSG spells otherwise.
ER_PROJECTIONS: dict[str, tuple[str, tuple[float, ...]]] = {
    "GEODETIC": ("Geographic", ()),
    "NZMG": ("New Zealand Map Grid", (-41.0, 173.0, 2510000.0, 6023150.0)),
    "NZTM": ("Transverse Mercator", (0.0, 173.0, 0.9996, 1600000.0, 10000000.0)),
}
ER_DATUMS = {"WGS72DOD": "WGS 72"}


def hinted_crs(dataset: Dataset, fits_degrees: bool) -> str | None:
    """Infer a CRS. `fits_degrees` says whether the coordinates could be geographic."""
    if own := dataset.tags(domain="RECTHARM").get("CRS"):  # from a reader of ours
        return str(own)
    if fault := dataset.tags(domain="RECTHARM").get("CRS_FAULT"):
        raise RectharmError(fault)
    if dataset.driver == "ERS":
        return _from_er_mapper(dataset.tags(domain="ERS"))
    return _from_axes(dataset, fits_degrees)


def _from_er_mapper(header: dict[str, str]) -> str | None:
    """GDAL needs a table for ER Mapper's names that most builds leave out. These are the usual."""
    projection = header.get("PROJ", "").upper()
    datum = header.get("DATUM", "").upper()
    if header.get("UNITS", "").upper() == "FEET":  # which does not say which foot
        return str(local_crs(0.3048).to_wkt())
    method, parameters = ER_PROJECTIONS.get(projection, ("", ()))
    zone = re.fullmatch(r"(NUTM|SUTM|(?:TM)?(?:MGA|AMG))(\d\d?)", projection)
    if zone and 1 <= int(zone[2]) <= 60:
        north = 0.0 if zone[1] == "NUTM" else 1e7
        method = "Transverse Mercator"
        parameters = (0, 6 * int(zone[2]) - 183, 0.9996, 5e5, north)
    name = f"{datum} / {projection}"
    datum = ER_DATUMS.get(datum, datum)
    with suppress(ValueError):  # a name that is not known
        return matched_crs(Description(name, datum, None, method, parameters))
    return None


def _from_axes(dataset: Dataset, fits_degrees: bool) -> str | None:
    """From a netCDF file's axes, whose attributes GDAL lists as "axis#attribute"."""
    variable = dataset.tags(1).get("NETCDF_VARNAME")
    axes: dict[str, dict[str, str]] = {}
    for key, value in dataset.tags().items():
        axis, mark, attribute = key.partition("#")
        if mark and axis not in (variable, "NC_GLOBAL"):
            axes.setdefault(axis.lower(), {})[attribute] = value.strip().lower()
    if variable and not axes:  # GDAL lists no axis that has no attributes
        names = ("lon", "lat", "longitude", "latitude")
        axes = {name: {} for name in names if axis_values(dataset, name) is not None}

    def any_axis(*words: str) -> bool:
        labels = ("long_name", "standard_name", "units")
        return any({a, *map(tags.get, labels)} & set(words) for a, tags in axes.items())

    east = any_axis("lon", "longitude", "degrees_east", "degree_east")
    if fits_degrees and east and any_axis("lat", "latitude", "degrees_north", "degree_north"):
        return "EPSG:4326"
    for pair in (("x", "y"), ("easting", "northing")):
        across, down = (METRES.get(axes.get(a, {}).get("units", "").rstrip("s")) for a in pair)
        if across and across == down:
            return str(local_crs(across).to_wkt())
    return None
