"""Projection methods by the names of GXF revision 3, which Oasis montaj and ASEG-GDF2 share.

Angles are in degrees, with longitudes from the datum's prime meridian. False eastings and
northings are in metres, whatever the unit of the coordinates.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

NATURAL = "lat_0 lon_0 k_0 x_0 y_0"
CONIC = "lat_1 lat_2 lat_0 lon_0 x_0 y_0"
UNSCALED = "lat_0 lon_0 x_0 y_0"
#: Name: PROJ's projection, and PROJ's names for the parameters in the order that files give them.
METHODS = {
    "Geographic": ("longlat", ""),
    "Transverse Mercator": ("tmerc", NATURAL),
    "Transverse Mercator (South Oriented)": ("tmerc +axis=wsu", NATURAL),
    "Transverse Mercator (South Orientated)": ("tmerc +axis=wsu", NATURAL),
    "Lambert Conic Conformal (1SP)": ("lcc", NATURAL),
    "Lambert Conic Conformal (2SP)": ("lcc", CONIC),
    "Lambert Conformal (2SP Belgium)": ("lcc", CONIC),
    "Lambert Conic Conformal (2SP Belgium)": ("lcc", CONIC),
    "Mercator (1SP)": ("merc", NATURAL),
    "Mercator (2SP)": ("merc", "lat_ts lon_0 x_0 y_0"),
    "Hotine Oblique Mercator": ("omerc +no_uoff", "lat_0 lonc alpha gamma k x_0 y_0"),
    "Laborde Oblique Mercator": ("labrd", "lat_0 lon_0 azi k x_0 y_0"),
    "New Zealand Map Grid": ("nzmg", UNSCALED),
    "Oblique Stereographic": ("sterea", NATURAL),
    "Polar Stereographic": ("stere", NATURAL),
    "Swiss Oblique Cylindrical": ("somerc", UNSCALED),
    "*Albers Conic": ("aea", CONIC),
    "*Equidistant Conic": ("eqdc", CONIC),
    "*Polyconic": ("poly", NATURAL),
}
# The turn of the grid that sets EPSG's method 9803 apart from Lambert's, in degrees.
BELGIAN_TURN = 29.2985 / 3600


def plain_name(name: str) -> str:
    """A name without the case, spaces and punctuation in which programs differ."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def method_named(name: str) -> tuple[str, str] | None:
    """The entry of `METHODS`, however the name is punctuated."""
    return next((v for k, v in METHODS.items() if plain_name(k) == plain_name(name)), None)


def proj_terms(method: str, parameters: Sequence[float], eccentricity: float) -> str:
    """The projection as a PROJ string with no ellipsoid. ValueError says what is wrong with it."""
    entry = method_named(method)
    if entry is None:
        raise ValueError(f'the projection method "{method[:60]}" is not known')
    projection = entry[0]
    names = entry[1].split()
    if projection == "poly" and len(parameters) == 4:
        names = UNSCALED.split()
    # Fixed-width records fill the places that a method does not use with zeros.
    if len(parameters) < len(names) or any(parameters[len(names) :]):
        raise ValueError(f'"{method}" takes {len(names)} parameters, not {len(parameters)}')
    terms = dict(zip(names, map(float, parameters)))
    for name, value in terms.items():
        most = 90 if name.startswith("lat") else {"x": 1e9, "y": 1e9, "k": 10}.get(name[0], 360)
        if not abs(value) <= most or (name[0] == "k" and value < 0.1):
            raise ValueError(f'{value:g} is impossible among the parameters of "{method}"')
    if projection == "lcc" and "lat_1" not in terms:
        terms["lat_1"] = terms["lat_0"]
    elif "belgium" in method.lower():  # PROJ leaves the turn out, which is 750 m in Belgium
        terms["lon_0"] += BELGIAN_TURN / _cone(terms["lat_1"], terms["lat_2"], eccentricity)
    elif projection == "merc" and terms.get("lat_0"):
        raise ValueError(f'the origin of "{method}" must be on the equator')
    elif projection == "poly" or (projection == "stere" and abs(terms["lat_0"]) != 90):
        if terms.pop("k_0", 1) != 1 or (projection == "stere" and not terms["lat_0"]):
            raise ValueError(f'"{method}" cannot have this latitude and scale factor')
        if projection == "stere":  # the latitude is then that of true scale
            terms.update(lat_ts=terms["lat_0"], lat_0=math.copysign(90, terms["lat_0"]))
    return " ".join([f"+proj={projection}", *(f"+{k}={v!r}" for k, v in terms.items())])


def _cone(first: float, second: float, e: float) -> float:
    """The constant n of Lambert's conformal cone through two parallels."""
    sines = [math.sin(math.radians(latitude)) for latitude in (first, second)]
    radii = [math.log((1 - s * s) / (1 - (e * s) ** 2)) / 2 for s in sines]
    isometric = [math.atanh(s) - e * math.atanh(e * s) for s in sines]
    return (radii[0] - radii[1]) / (isometric[1] - isometric[0])
