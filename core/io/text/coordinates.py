"""Telling from their names which columns of a table are its coordinates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...errors import RectharmError

#: For each word: its axis (0 is east, 1 north), and its rank. Only ties in rank are ambiguous.
GEOGRAPHIC = {
    **dict.fromkeys(("longitude", "lon", "long", "lng", "longitud", "länge", "laenge"), (0, 0)),
    **dict.fromkeys(("latitude", "lat", "latitud", "breite"), (1, 0)),
}
PROJECTED = {
    **dict.fromkeys(("x", "easting", "eastings", "rechtswert", "este"), (0, 0)),
    **dict.fromkeys(("y", "northing", "northings", "hochwert", "norte"), (1, 0)),
    **{"east": (0, 1), "north": (1, 1), "e": (0, 2), "n": (1, 2)},
}
#: Words that may stand beside a coordinate's. Any other makes it something else, as in V_EAST.
BESIDE = re.compile(
    r"utm|mga|amg|wgs|gda|agd|nad|etrs|ed|sad|osgb|bng|nztm|itrf|gps|gnss|coord\w*|pos\w*|proj|grid"
    r"|local|map|point|station|stn|site|zone|dd|dec\w*|deg\w*|k?m|met(re|er)s?|ft|feet|us|[nesw]|grad"
)


class Pair(NamedTuple):
    x: str
    y: str
    geographic: bool


def words_of(name: str) -> list[str]:
    """Such as "lon" and "wgs" for lonWGS84."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def names_coordinates(cells: Sequence[str]) -> bool:
    return {
        kind[1] for kind in (_kind(cell, "") for cell in cells if not cell[:1].isdigit()) if kind
    } == {0, 1}


def find_coordinates(units: Mapping[str, str], projected: bool, title: str) -> Pair | None:
    """Among the names of these columns. A table may have both kinds: `projected` comes first."""
    kinds = {name: kind for name, unit in units.items() if (kind := _kind(name, unit))}
    for geographic in (not projected, projected):
        axes = [{n: k[2] for n, k in kinds.items() if k[:2] == (geographic, a)} for a in (0, 1)]
        if not all(axes):
            continue
        best = [[name for name in axis if axis[name] == min(axis.values())] for axis in axes]
        for axis, names in zip("xy", best):
            if len(names) > 1:
                raise RectharmError(
                    f'"{title}" has several columns that could be {axis}: {", ".join(names)}. '
                    "Name the columns of x and y."
                )
        return Pair(best[0][0], best[1][0], geographic)
    return None


def is_geographic(name: str, unit: str) -> bool:
    return bool((kind := _kind(name, unit)) and kind[0])


def _kind(name: str, unit: str) -> tuple[bool, int, int] | None:
    """Whether it is in degrees, its axis and its rank; or None if it is no coordinate."""
    words = words_of(name) if len(name) < 60 else []
    for table in (GEOGRAPHIC, PROJECTED):
        if own := [word for word in words if word in table]:
            word = min(own, key=lambda each: table[each][1])
            if all(other == word or BESIDE.fullmatch(other) for other in words):
                return table is GEOGRAPHIC or unit.lower().startswith(("deg", "°")), *table[word]
    return None
