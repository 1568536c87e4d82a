"""Physical constants, and the units that rasters state for their values."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import partial

G = 6.6743e-11  # m³/(kg s²), CODATA 2018
# Normal gravity at 45°, m/s². At the equator and the poles it differs by under 0.3%.
GAMMA = 9.8062
MGAL = 1e-5  # m/s²
FOOT = 0.3048  # m


LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("dm", "decimetre", "decimetres", "decimeter", "decimeters"), 0.1),
    **dict.fromkeys(("cm", "centimetre", "centimetres", "centimeter", "centimeters"), 0.01),
    **dict.fromkeys(("mm", "millimetre", "millimetres", "millimeter", "millimeters"), 0.001),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), FOOT),
    **dict.fromkeys(("us survey foot", "us survey feet", "foot us", "ftus", "us ft"), 1200 / 3937),
    **dict.fromkeys(("fathom", "fathoms"), 1.8288),
}


def in_metres(unit: str) -> float | None:
    """The metres in one of a unit, or None if it is no known length."""
    return LENGTHS.get(re.sub(r"[\s_-]+", " ", unit.strip().lower()))


def times_metres(unit: str, power: float) -> str:
    """A unit multiplied by a power of metres: "nT/m" and 1 give "nT"."""
    match = re.fullmatch(r"(.*)([/·])m(?:\^([\d.]+))?", unit)
    if match:
        unit = match[1]
        power = power + float(match[3] or 1) * (1 if match[2] == "·" else -1)
    if abs(power) < 1e-9:
        return "" if unit == "1" else unit
    exponent = "" if abs(power) == 1 else f"^{abs(power):g}"
    return f"{unit or '1'}{'·' if power > 0 else '/'}m{exponent}"


def always(unit: str) -> Callable[[str], str]:
    """For a `Map` whose unit does not depend on the input's. It can be pickled."""
    return partial(_first, unit)


def _first(unit: str, of_input: str) -> str:
    return unit


ACCELERATIONS = {
    **dict.fromkeys(("mgal", "mgals", "milligal", "milligals"), MGAL),
    **dict.fromkeys(("ugal", "microgal", "microgals"), 1e-8),
    **dict.fromkeys(("gal", "gals", "cm/s2", "cms-2"), 1e-2),
    **dict.fromkeys(("um/s2", "ums-2", "gu", "gravityunit", "gravityunits"), 1e-6),
    **dict.fromkeys(("nm/s2", "nms-2"), 1e-9),
    **dict.fromkeys(("m/s2", "ms-2"), 1.0),
}
TESLAS = {
    **dict.fromkeys(("nt", "nanotesla", "nanoteslas", "gamma", "gammas"), 1e-9),
    **dict.fromkeys(("pt", "picotesla"), 1e-12),
    **dict.fromkeys(("ut", "microtesla"), 1e-6),
    **dict.fromkeys(("t", "tesla"), 1.0),
}
DENSITIES = {
    **dict.fromkeys(("kg/m3", "kgm-3"), 1.0),
    **dict.fromkeys(("g/cm3", "gcm-3", "g/cc", "t/m3", "tm-3"), 1000.0),
}


def in_metres_per_second2(unit: str) -> float | None:
    """The m/s² in one of a unit, or None if it is no known acceleration."""
    return ACCELERATIONS.get(_plain(unit))


def in_kilograms_per_metre3(unit: str) -> float | None:
    """The kg/m³ in one of a unit, or None if it is no known density."""
    return DENSITIES.get(_plain(unit))


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).lower()
    text = text.replace("\N{GREEK SMALL LETTER MU}", "u").replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"[\s_.*^·]", "", text)
    return re.sub("met(re|er)s?persecondsquared", "m/s2", text).replace("microm/", "um/")


def same_unit(one: str, other: str) -> bool:
    """However each is spelled."""
    for size in (in_metres, in_metres_per_second2, in_teslas):
        if size(one) and size(other):
            return size(one) == size(other)
    return _plain(one) == _plain(other)


def in_teslas(unit: str) -> float | None:
    """The teslas in one of a unit, or None if it is no known magnetic field."""
    return TESLAS.get(_plain(unit))


#: The words that state a field's unit in a name, and the names of our own columns of gravity.
NAMED = {
    r"mgals?|milligals?": "mGal",
    r"[uµμ]gals?|microgals?": "µGal",
    r"[uµμ]m s ?[2²]": "µm/s²",
    r"(?<=. )nt|nanoteslas?|gammas": "nT",
}
OURS = ("free_air", "simple_bouguer", "complete_bouguer", "isostatic")


def unit_in_name(name: str) -> str:
    """The unit with which a column's or a band's name ends, as in total_field_anomaly_nt, or "".

    "NT" alone or in capitals may well be the Northern Territory.
    """
    if name in OURS:
        return "mGal"
    if name == "nT":
        return name
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"NT\W*$", "territory", name).lower()))
    for spelling, unit in NAMED.items():
        if found := re.search(rf"\b(?:{spelling})(?: (?:per )?(k?m))?$", words):
            return f"{unit}/{found[1]}" if found[1] else unit
    return ""
