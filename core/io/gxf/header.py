"""The labelled values before a GXF file's grid. ValueError says what is wrong with them."""

from __future__ import annotations

import math
import re

from ..crs.matching import Description, Ellipsoid, Shift, matched_crs
from ..crs.methods import plain_name
from ..crs.parsing import local_crs

# A label is known by its first four letters, or by five if it starts with MAP_.
LABELS = (
    *("POINTS", "ROWS", "PTSEPARATION", "RWSEPARATION", "XORIGIN", "YORIGIN", "ROTATION", "SENSE"),
    *("GTYPE", "DUMMY", "TRANSFORM", "UNIT_LENGTH", "MAP_PROJECTION", "MAP_DATUM_TRANSFORM"),
)
#: Metres, for a #UNIT_LENGTH that gives only a name.
UNITS = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "ft": 0.3048, "ftus": 1200 / 3937}


class Header:
    """Each label's lines, split into fields. Lines past those that a label takes are comments."""

    def __init__(self, text: str) -> None:
        self._lines: dict[str, list[list[str]]] = {}
        for block in re.split(r"(?m)^[ \t]*#", text)[1:]:
            word = re.split(r"[\s=:]", block, maxsplit=1)[0]
            label = next((x for x in LABELS if word.upper().startswith(_stem(x))), None)
            if label is None:
                continue
            beside, _, below = block[len(word) :].partition("\n")
            lines = [x for x in map(_fields, re.sub(r"\\[ \t]*\n", "", below).split("\n")) if x]
            inline = _fields(beside.lstrip(" \t=:"))
            if any(map(_is_number, inline)) and (not lines or _is_number(inline[0])):
                if lines and _is_number(lines[0][0]) and lines[0] != inline:
                    raise ValueError(f"#{label} has two values")
                lines.insert(0, inline)
            if self._lines.setdefault(label, lines)[:1] != lines[:1]:
                raise ValueError(f"#{label} has two values")

    def __contains__(self, label: str) -> bool:
        return label in self._lines

    def fields(self, label: str) -> list[str]:
        return next(iter(self._lines.get(label, ())), [])

    def number(self, label: str, default: float | None = None) -> float:
        """The default is for a label that is absent, never for one whose value is."""
        if label not in self and default is not None:
            return default
        fields = self.fields(label)
        if not fields:
            raise ValueError(f"#{label} has no value")
        if any(map(_is_number, fields[1:])):
            raise ValueError(f"#{label} has several numbers, or a decimal comma")
        return _numbers(label, fields[:1])[0]

    def whole(self, label: str, default: int | None = None) -> int:
        value = self.number(label, default)
        if value != int(value):
            raise ValueError(f"#{label} is not a whole number")
        return int(value)

    def transform(self) -> tuple[float, float, str]:
        """The values' scale, offset and unit."""
        fields = self.fields("TRANSFORM") or ["1"]
        scale, offset = _numbers("TRANSFORM", [*fields, "0"][:2])
        if not scale:
            raise ValueError("#TRANSFORM has a scale of 0")
        return scale, offset, "".join(filter(str.isprintable, "".join(fields[2:3])))

    def crs(self) -> str | None:
        """WKT. With no projection it gives only the unit of length, if that is known."""
        lines = self._lines.get("MAP_PROJECTION", [])
        metres = self._metres()
        if not any(plain_name("".join(line)) not in ("", "unknown") for line in lines[:2]):
            return str(local_crs(metres).to_wkt()) if metres else None
        if len(lines) < 2:
            raise ValueError("#MAP_PROJECTION is incomplete")
        name = " ".join(lines[0])
        datum, shape = _named(lines[1], 3)
        if len(shape) < 2:
            raise ValueError("#MAP_PROJECTION gives no radius and eccentricity")
        method, parameters = _named(lines[2]) if len(lines) > 2 else ("", ())
        if not parameters and "/" not in name and not metres:
            method = "Geographic"  # whose third line may be left out
        if not method:
            raise ValueError("#MAP_PROJECTION gives no method")
        fields = self.fields("MAP_DATUM_TRANSFORM")
        shift = Shift(*_named(fields, 7)) if len(fields) > 1 else None
        ellipsoid = Ellipsoid(*shape)
        return matched_crs(
            Description(name, datum, ellipsoid, method, parameters, metres or 1.0, shift)
        )

    def _metres(self) -> float | None:
        """In the unit of length. None for degrees, or if no unit is given."""
        name, numbers = _named(self.fields("UNIT_LENGTH"), 1)
        if "deg" in name.lower() or not (name or numbers):
            return None
        metres = numbers[0] if numbers else UNITS.get(plain_name(name), 0.0)
        if not 1e-4 < metres < 1e4:
            raise ValueError("#UNIT_LENGTH does not give the metres in its unit")
        return metres


def _stem(label: str) -> str:
    return label[: 5 if label.startswith("MAP_") else 4]


def _fields(line: str) -> list[str]:
    return [field.strip('"').strip() for field in re.findall(r'"[^"]*"|[^\s,]+', line)]


def _is_number(field: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)([EeDd][-+]?\d+)?", field))


def _numbers(label: str, fields: list[str]) -> tuple[float, ...]:
    numbers = [float(f.lower().replace("d", "e")) if _is_number(f) else math.nan for f in fields]
    if not all(map(math.isfinite, numbers)):
        raise ValueError(f'#{label} has "{" ".join(fields)[:60]}" in place of a number')
    return tuple(numbers)


def _named(fields: list[str], most: int = 13) -> tuple[str, tuple[float, ...]]:
    """A name, which may lack its quotes and end in a number, and up to `most` numbers after it."""
    count = len(fields)
    while count and len(fields) - count < most and _is_number(fields[count - 1]):
        count -= 1
    return " ".join(fields[:count]), _numbers("MAP_PROJECTION", fields[count:])
