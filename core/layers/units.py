"""The units that rasters state for gravity and density."""

from __future__ import annotations

import re
import unicodedata

from .constants import MGAL

ACCELERATIONS = {
    **dict.fromkeys(("mgal", "mgals", "milligal", "milligals"), MGAL),
    **dict.fromkeys(("ugal", "microgal", "microgals"), 1e-8),
    **dict.fromkeys(("gal", "gals", "cm/s2", "cms-2"), 1e-2),
    **dict.fromkeys(("um/s2", "ums-2", "gu", "gravityunit", "gravityunits"), 1e-6),
    **dict.fromkeys(("nm/s2", "nms-2"), 1e-9),
    **dict.fromkeys(("m/s2", "ms-2"), 1.0),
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
    return re.sub(r"[\s_.*^·]", "", text)
