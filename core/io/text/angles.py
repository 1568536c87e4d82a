"""Coordinates that are written out, such as 70°19'17.46"W, S33 13.94 or 00150E."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.grid import Array
from .shapes import by_shape

MINUTE = "'\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}`"
SECOND = '"\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}'
DEGREE = "°\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}\N{REPLACEMENT CHARACTER}"
NUMBER = r"0+(?:[.,]0*)?"
#: This matches shapes, in which every digit is 0. The s of 33d13m56s is no hemisphere.
ANGLE = re.compile(
    r"'?\s*(?P<before>[NSEWOnsew])?\s*(?P<sign>[-+\N{MINUS SIGN}])?\s*"
    rf"(?P<degrees>{NUMBER})(?:\s*(?P<mark>[{DEGREE}]|deg|d))?"
    rf"(?:(?:(?<![0.,])\s*|\s+|[-:])(?P<minutes>00?(?:[.,]0*)?)(?:\s*(?:[{MINUTE}]|(?P<m>m)))?"
    rf"(?:(?:(?<![0.,])\s*|\s+|[-:])(?P<seconds>00?(?:[.,]0*)?)"
    rf"(?:\s*(?:[{SECOND}]|[{MINUTE}]{{2}}|(?(m)s|(?!))))?)?)?"
    r"\s*(?:m?(?P<after>[NSEWOnsew]))?\s*"
)
SPACED = re.compile(r"-?0{1,3} 00?(\.0+| 00?(\.0+)?)")


class Angles(NamedTuple):
    """`values` have their written sign, and are NaN where a text is no angle or a plain number.

    `letters` has each one's N, S, E, W or O. They are `in_degrees` if any has minutes or a mark.
    """

    values: Array
    letters: Array
    in_degrees: bool


def is_marked_angle(shape: str) -> bool:
    """Whether a letter or a mark tells it from a number, or its shape is only an angle's."""
    if SPACED.fullmatch(shape):
        return True
    match = ANGLE.fullmatch(shape)
    if not match:
        return False
    is_label = match["before"] and not match["minutes"] and not re.search("[.,]", shape)  # as S12
    return bool(match["mark"] or match["after"] or (match["before"] and not is_label))


def read_angles(texts: Sequence[str]) -> Angles:
    values = np.full(len(texts), np.nan)
    letters = np.full(len(texts), "")
    in_degrees = False
    for alike in by_shape(texts):
        match = ANGLE.fullmatch(alike.shape)
        if not match or (match["before"] and match["after"]):
            continue
        letter = match["before"] or match["after"] or ""
        if not (letter or match["mark"] or match["minutes"]):
            continue
        degrees = alike.number(match, "degrees")
        minutes = alike.number(match, "minutes")
        seconds = alike.number(match, "seconds")
        size = sexagesimal(degrees, minutes, seconds)
        values[alike.rows] = size if match["sign"] in (None, "+") else -size
        letters[alike.rows] = letter.upper()
        in_degrees |= bool(match["mark"] or match["minutes"])
    return Angles(values, letters, in_degrees)


def sexagesimal(degrees: Array, minutes: Array, seconds: Array) -> Array:
    """In degrees, or NaN for no such angle. Rounding may have left 60 minutes or seconds."""
    fitting = (minutes + seconds / 60 <= 60) & (seconds <= 60)
    fitting &= (degrees == np.floor(degrees)) | (minutes + seconds == 0)
    fitting &= (minutes == np.floor(minutes)) | (seconds == 0)
    return np.where(fitting, degrees + minutes / 60 + seconds / 3600, np.nan)


def unpacked(values: Array, with_seconds: bool) -> Array:
    """Degrees from DDMM.mmmm, as NMEA 0183 has them, or from DDMMSS.ss."""
    size = np.where(np.isfinite(values), np.abs(values), np.nan)
    if with_seconds:
        degrees = sexagesimal(size // 1e4, size // 100 % 100, size % 100)
    else:
        degrees = sexagesimal(size // 100, size % 100, np.zeros(len(size)))
    return np.asarray(np.copysign(degrees, values))
