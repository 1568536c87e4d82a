"""The time zone that a column's name, its unit or a line above the readings states."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...datatypes.points import Column
from .coordinates import words_of

OFFSET = (
    r"(?:utc?|gmt) ?(?P<sign>[-+\N{MINUS SIGN}]) ?"
    r"(?P<hours>\d\d?(?:\.\d+)?)(?::?(?P<minutes>\d\d))?(?!\d)"
)
LINE = re.compile(rf"\W*(?:time ?zone[\s:=]+)?(?P<zone>{OFFSET}|utc|gmt)\W*", re.IGNORECASE)
UNIVERSAL = re.compile("ut|gmt|utc(?:time|date.*)?|(?:date)?timeutc")
#: These give no offset. CST alone is that of Chicago, of Havana and of Beijing.
LOCAL = re.compile("local.*|lt|(?:[ecmpabijkhl]|a[ecwk]|nz|sa)[sd]t|[cew]es?t|mes?z|wib|msk")


class Zone(NamedTuple):
    """A clock is so many `hours` ahead of UTC, or None if the zone's `name` does not say."""

    name: str
    hours: float | None


UTC = Zone("UTC", 0.0)


def stated_zone(column: Column) -> Zone | None:
    label = f"{column.name} {column.unit}"
    if match := re.search(OFFSET, label, re.IGNORECASE):
        hours = float(match["hours"]) + float(match["minutes"] or 0) / 60
        return Zone(match[0].upper(), hours if match["sign"] == "+" else -hours)
    words = words_of(label)
    if local := next(filter(LOCAL.fullmatch, words), None):
        return Zone("local time" if local.startswith("local") else local.upper(), None)
    return UTC if any(map(UNIVERSAL.fullmatch, words)) else None


def zone_in_line(line: str) -> str | None:
    """Such as "UTC+01", from a line that says no more than that, as a GEM's does."""
    match = LINE.fullmatch(line)
    return match["zone"].upper() if match else None
