"""Telling from their names which columns of a table are its coordinates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...errors import RectharmError
from ...runtime.naming import with_setting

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
COMPASS = {
    **dict.fromkeys(("n", "north", "norte", "nord"), "N"),
    **dict.fromkeys(("s", "south", "sur", "sul", "sud", "süd"), "S"),
    **dict.fromkeys(("e", "east", "este", "est", "ost"), "E"),
    **dict.fromkeys(("w", "west", "oeste", "ouest"), "W"),
    "o": "O",
}
PACKED = re.compile(r"d+m+s*|mm+s*|ss+|nmea")
#: Words that make a longitude or a latitude a second choice, and not something else.
SECOND_CHOICE = re.compile(rf"{'|'.join(COMPASS)}|{PACKED.pattern}|d|user|geodetic")
AFFIX = r"utm|mga|amg|wgs|gda|agd|nad|etrs|gps|gnss|coord|pos|deg|dec|dd"
#: Words in one case that are run together, as in EASTMGA54 or gpslat.
JOINED = re.compile(
    rf"({AFFIX})?(easting|northing|east|north|x|y)({AFFIX})?"
    rf"|({AFFIX}|w)?(longitude|latitude|long|lon|lat)({AFFIX}|min|sec|[dmsnwe])?"
)


class Pair(NamedTuple):
    x: str
    y: str
    geographic: bool


def words_of(name: str) -> list[str]:
    """Such as "lon" and "wgs" for lonWGS84."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def coordinate_words(name: str) -> list[str]:
    """Such as "east" and "mga" for EASTMGA54."""
    words: list[str] = []
    for word in words_of(name.replace("\N{MASCULINE ORDINAL INDICATOR}", "°")):
        joined = JOINED.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word]
    return words


def names_coordinates(cells: Sequence[str]) -> bool:
    kinds = (coordinate_kind(cell, "") for cell in cells if not cell[:1].isdigit())
    return {kind[1] for kind in kinds if kind} == {0, 1}


def find_coordinates(units: Mapping[str, str], projected: bool, title: str) -> Pair | None:
    """Among the names of these columns. A table may have both kinds: `projected` comes first."""
    kinds = {name: kind for name, unit in units.items() if (kind := coordinate_kind(name, unit))}
    for geographic in (not projected, projected):
        axes = [{n: k[2] for n, k in kinds.items() if k[:2] == (geographic, a)} for a in (0, 1)]
        if not all(axes):
            continue
        best = [[name for name in axis if axis[name] == min(axis.values())] for axis in axes]
        for axis, names in zip("xy", best):
            if len(names) > 1:
                raise RectharmError(
                    f'"{title}" has several columns that could be {axis}: {", ".join(names)}. '
                    f"Name the columns of x and y{with_setting('x_field', 'y_field')}."
                )
        return Pair(best[0][0], best[1][0], geographic)
    return None


def is_geographic(name: str, unit: str) -> bool:
    kind = coordinate_kind(name, unit)
    return kind[0] if kind else _is_degrees(unit)


def coordinate_kind(name: str, unit: str) -> tuple[bool, int, int] | None:
    """Whether it is in degrees, its axis and its rank; or None if it is no coordinate."""
    words = coordinate_words(name) if len(name) < 60 else []
    for table in (GEOGRAPHIC, PROJECTED):
        if own := [word for word in words if word in table]:
            word = min(own, key=lambda each: table[each][1])
            others = [other for other in words if other != word and not BESIDE.fullmatch(other)]
            if others and not (table is GEOGRAPHIC and all(map(SECOND_CHOICE.fullmatch, others))):
                continue
            axis, rank = table[word]
            is_second = bool(others) or words != words_of(name)
            return table is GEOGRAPHIC or _is_degrees(unit), axis, 2 * rank + is_second
    return None


def _is_degrees(unit: str) -> bool:
    return unit.lower().startswith(("deg", "°"))
