"""Hemispheres, as a column of letters or a column's name states them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...numerics.grid import Array
from .coordinates import COMPASS, coordinate_words
from .numbers import is_blank

#: The letters of each axis. O is Oeste in Spanish and Ost in German, and so is never read.
LETTERS = ("EWO", "NS")
QUADRANT = re.compile("[NS][/ ]?[EW]", re.IGNORECASE)
HEMISPHERE = re.compile(r"ns|sn|ew|we|[nsew]|hem\w*|quad\w*|(?:lat|lon)\w*")
SAMPLE = 50


def letters_of(values: Sequence[object], axis: int) -> Array | None:
    """Each row's letter, or "" for a blank. None unless the column holds only those of the axis."""
    if isinstance(values, np.ndarray):
        return None
    for part in (values[:SAMPLE], values):
        found = {text: _letter(str(text), axis) for text in set(part)}
        if None in found.values():
            return None
    stated = set(found.values()) - {""}
    if len(stated) == 1:  # it may be written in the first row alone
        return np.full(len(values), stated.pop())
    return np.array([found[text] for text in values]) if stated else None


def names_hemisphere(name: str) -> bool:
    """A column such as "direction" has the same letters, and means a line's heading."""
    return any(map(HEMISPHERE.fullmatch, coordinate_words(name)))


def letter_in_label(label: str, axis: int) -> str:
    """Such as W for "Longitude (W)" or "degrees_west". It is "" for "E/W" or "lon_W84"."""
    words = coordinate_words(re.sub(r"(?<![A-Za-z])[A-Za-z]\d+", " ", label))
    stated = {COMPASS[word] for word in words if word in COMPASS} & set(LETTERS[axis])
    return stated.pop() if len(stated) == 1 else ""


def _letter(text: str, axis: int) -> str | None:
    if is_blank(text):
        return ""
    if QUADRANT.fullmatch(text):
        return text[0 if axis else -1].upper()
    letter = COMPASS.get(text.lower().strip("."))
    return letter if letter and letter in LETTERS[axis] else None
