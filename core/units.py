"""The units that rasters state for their values."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("dm", "decimetre", "decimetres", "decimeter", "decimeters"), 0.1),
    **dict.fromkeys(("cm", "centimetre", "centimetres", "centimeter", "centimeters"), 0.01),
    **dict.fromkeys(("mm", "millimetre", "millimetres", "millimeter", "millimeters"), 0.001),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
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
        unit, power = match[1], power + float(match[3] or 1) * (1 if match[2] == "·" else -1)
    if abs(power) < 1e-9:
        return "" if unit == "1" else unit
    exponent = "" if abs(power) == 1 else f"^{abs(power):g}"
    return f"{unit or '1'}{'·' if power > 0 else '/'}m{exponent}"


def always(unit: str) -> Callable[[str], str]:
    """For a `Map` whose unit does not depend on the input's. It can be pickled."""
    return partial(_first, unit)


def _first(unit: str, of_input: str) -> str:
    return unit
