"""Names for result layers that are short enough to tell apart in a list."""

from __future__ import annotations

import re

#: What each phrase of a band's description becomes, in this order.
SHORT = {
    r"reduced to the pole": "RTP",
    r"reduced to the equator": "RTE",
    r"horizontal gradient": "THG",
    r"total gradient": "TGA",
    r"normalised source strength": "NSS",
    r"d²/dz²|vertical derivative of order 2(?![\d.])( \(z down\))?": "2VD",
    r"vertical derivative of order ([\d.]+) \(z down\)": r"\1VD",
    r"vertical derivative of order (\d+)": r"d^\1/dz^\1",
    r"d\^1/dz\^1": "d/dz",
    r"(d/dz|d²/d[xy]dz|dz\^3|vertical integral)(?! \(z down)": r"\1 (z up)",
    r"(regional|residual) \((?:up )?(.*)\)": r"\1 \2",
    r"Euler depths, index": "Euler SI",
    r"^error of (.*)": r"\1 error",
    r",(?= )": "",
}
#: How the layers of our reductions end. Each has other fields too.
REDUCED = r" ((complete|simple) Bouguer|free-air|anomaly)$"


def layer_name(survey: str, description: str) -> str:
    """Such as "blanca RTP". A vertical derivative is a VD if z is down, and else says "z up"."""
    for phrase, short in SHORT.items():
        description = re.sub(phrase, short, description)
    return f"{survey} {description}"


def with_field(layer: str, field: str) -> str:
    """Such as "Osborne total field anomaly". A layer named after the field keeps its name."""
    words = re.sub(r"(?i)[ _]*[(\[].*|[ _](nt|mgal|ugal)$", "", field).replace("_", " ").strip()
    if f" {layer.lower()}".endswith(f" {words.lower()}") or not words:
        return layer
    return f"{re.sub(REDUCED, '', layer)} {words}"


def file_name(name: str) -> str:
    """A layer's name as the stem of a file, on any system and in any URI."""
    stem = re.sub(r"[^\w+-]+", "_", name).strip("_")[:80] or "map"
    return f"{stem}_" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem) else stem
