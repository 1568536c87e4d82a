"""Guessing from their names what the columns of a table of readings hold."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .coordinates import GEOGRAPHIC, PROJECTED, words_of

#: For each parameter, the words that suggest it, best first.
WORDS = {
    "FIELD": "complete|lev|maglev|levell?ed|final tmi|anomaly|tfa|cba|ba|bouguer|faa "
    "mag\\w*|grav\\w*|nt|mgal|total "
    "value|reading|rdg|v|g",
    "HEIGHT_FIELD": "altitude|alt|height|elevation|elev|ht z|h",
    "LINE_FIELD": "line|linenumber|lineno|flightline",
    "EAST_FIELD": "east|be|bx",
    "NORTH_FIELD": "north|bn|by",
    "UP_FIELD": "up|down|vertical|bz",
}
#: The same for what an instrument read, before any reduction.
RAW = "obs\\w*|og|raw|gobs grav\\w*|mag\\w*|tmi|total nt|mgal|reading|rdg|g|f"
REDUCED = re.compile(
    "anomaly|tfa|bouguer|free|faa|sba|cba|iso\\w*|res\\w*|rmf|normal|theor\\w*|tide"
)
COMPONENTS = ("EAST_FIELD", "NORTH_FIELD", "UP_FIELD")
#: Words that rule a column out: a clearance is no elevation, and a line's type is not its number.
NEVER = re.compile(
    r"radar|radalt|rad|laser|clearance|agl|dem|dtm|terrain|type|dir\w*|err\w*|sigma|std|uncert\w*"
    r"|diurnal|base|igrf|corr\w*|id|fid|time|date|index"
)


def guess_columns(names: Sequence[str], raw: bool = False) -> dict[str, str]:
    """For each role that some column's name suggests, that column. No column gets two.

    If the readings are to be `raw`, an anomaly is not taken for them.
    """
    words = {name: words_of(name) for name in names if name}
    free = {name: own for name, own in words.items() if not any(map(NEVER.fullmatch, own))}
    tiers = WORDS
    if raw:
        tiers = {**WORDS, "FIELD": RAW}
        free = {name: own for name, own in free.items() if not any(map(REDUCED.fullmatch, own))}
    found = {}
    for role in ("LINE_FIELD", "HEIGHT_FIELD", *COMPONENTS, "FIELD"):
        for tier in tiers[role].split():
            fitting = [n for n, own in free.items() if any(re.fullmatch(tier, w) for w in own)]
            if fitting:
                found[role] = fitting[0]
                del free[fitting[0]]
                break
    rest = [name for name, own in free.items() if not {*GEOGRAPHIC, *PROJECTED} & set(own)]
    if raw and set(COMPONENTS) <= found.keys():  # a total field or its components, never both
        unwanted = COMPONENTS if "FIELD" in found else ()
        return {role: name for role, name in found.items() if role not in unwanted}
    if "FIELD" not in found and rest:
        found["FIELD"] = rest[-1]
    if not set(COMPONENTS) <= found.keys():  # they may be coordinates
        found = {role: name for role, name in found.items() if role not in COMPONENTS}
    return found
