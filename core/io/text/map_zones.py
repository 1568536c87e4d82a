"""Checking a table's column of UTM zones against its CRS."""

from __future__ import annotations

import re
from collections import Counter

from ...errors import RectharmError
from ...runtime.progress import SILENT, Progress
from ...runtime.wording import counted
from ..crs.parsing import parse_crs
from .coordinates import words_of
from .table import Table

NAME = re.compile("(utm|mga|amg|gda|wgs|grid|map)*(zone|zona|huso|fuso|fuseau)(no|number|utm)?")
#: Such as 55, 55.0, 55H or 19 South.
ZONE = re.compile(r"\s*(\d\d?)(?:\.0)?\s*[a-z]*\s*", re.IGNORECASE)


def warn_of_other_zones(table: Table, progress: Progress) -> None:
    """It is no error, since a column "zone" may as well number the parts of a prospect."""
    crs = table.file.crs or table.crs
    names = [name for name in table.columns if NAME.fullmatch("".join(words_of(name)))]
    if not crs or not names:
        return
    system = parse_crs(crs)
    own = re.search(r"(?i)zone[ _](\d\d?)(?!\d)", system.name)
    number = own[1] if own else (system.utm_zone or "")[:-1]
    if not number or not _uses_eastings(table):
        return
    for name in names:
        counts = Counter(map(str, table.columns[name]))
        zones = {text: int(match[1]) for text in counts if (match := ZONE.fullmatch(text))}
        if others := {text: zone for text, zone in zones.items() if zone not in (0, int(number))}:
            rows = counted(sum(counts[text] for text in others), "row")
            listed = ", ".join(map(str, sorted(set(others.values()))))
            progress.warn_of(
                "crs",
                f'"{name}" of "{table.name}" is {listed} in {rows}, but all are placed in '
                f"{system.name}. If that is their map zone, they are hundreds of kilometres out. "
                "Split the file by zone, and give each part its own CRS.",
            )


def _uses_eastings(table: Table) -> bool:
    try:
        return not table.coordinates(SILENT).geographic
    except RectharmError:  # `Table.points` says so, if the places are needed
        return False
