"""What a file's opening lines imply about its columns, by its maker's convention."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from .cells import kind_of
from .header import Header, distinct
from .splitting import SAMPLE, Row

#: IAGA-2002's marks for a missing value, and for an element that was not recorded.
IAGA_NULLS = (99999.0, 88888.0)
GEM_BASE = ["time", "nT", "sq"]
GEM_DEGREES = re.compile(r"-?\d{2,3}\.\d{7}")
SENTENCE = re.compile(r"\$[A-Z]{4,6},")
FIX = re.compile(r"\$G[A-Z]GGA,")
#: The fields of NMEA 0183's sentence GGA.
GGA = (
    *("sentence", "time", "latitude", "NS", "longitude", "EW", "quality", "satellites", "hdop"),
    *("altitude", "unit_1", "geoid", "unit_2", "age", "checksum"),
)


def only_fixes(lines: list[str]) -> list[str]:
    """Of a log of NMEA sentences, those that give a position. Other files are left as they are."""
    sample = [line for line in lines[:SAMPLE] if line]
    if 2 * sum(bool(SENTENCE.match(line)) for line in sample) <= len(sample):
        return lines
    if not any(map(FIX.match, sample)):
        return lines
    return ["" if SENTENCE.match(line) and not FIX.match(line) else line for line in lines]


def by_convention(header: Header, rows: Sequence[Row]) -> Header:
    """The header, with the names, units and dummies that the table's first `rows` imply."""
    opening = "\n".join(" ".join(row) for row in rows[: header.start])
    first = rows[header.start]
    count = len(header.names)
    listed = re.findall(r"(?m)^/= ?([^:\s]+):", opening)
    if len(listed) == len(first):
        header = _named(header, listed)
    if re.search(r"Format\s+IAGA-?2002", opening, re.IGNORECASE):
        units = ["nT" if re.fullmatch(r"\S{3,4}[XYZHEFG]", name) else "" for name in header.names]
        return replace(header, units=["", "", "", *units[3:]][:count], nulls=IAGA_NULLS)
    if re.search(r"(?im)^/? ?Gem Systems GS", opening):
        return _of_gem(header, opening, rows[header.start :])
    if not header.named and FIX.match(",".join(first)) and count == len(GGA):
        return _with_unit(_named(header, GGA), "time", "hhmmss")
    return header if header.named else _with_times_named(header, first)


def _of_gem(header: Header, opening: str, rows: Sequence[Row]) -> Header:
    """Older base files name no columns. With a GPS in degrees, X is the latitude."""
    if not header.named and len(header.names) == len(GEM_BASE) and re.search(r"\.b\b", opening):
        header = _named(header, GEM_BASE)
    if header.names[:2] == ["X", "Y"] and any(
        row and GEM_DEGREES.fullmatch(row[0]) for row in rows
    ):
        header = replace(header, names=distinct(["latitude", "longitude", *header.names[2:]]))
    return _with_unit(header, "time", "hhmmss")


def _named(header: Header, names: Sequence[str]) -> Header:
    return replace(header, names=distinct(names), units=[""] * len(names), named=True)


def _with_unit(header: Header, name: str, unit: str) -> Header:
    units = [unit if each == name else own for each, own in zip(header.names, header.units)]
    return replace(header, units=units)


def _with_times_named(header: Header, first: Row) -> Header:
    """With no header, a column of written dates or times still shows what it is."""
    names = list(header.names)
    for index, kind in enumerate(map(kind_of, first[: len(names)])):
        if kind in ("date", "time") and kind not in names:
            names[index] = kind
    return replace(header, names=names)
