"""Reading many texts at once, by grouping those that differ only in their digits.

A pattern is then matched once for each shape, such as 00:00:00, and not once for each row.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array

ZEROS = str.maketrans("123456789", "000000000")
LONGEST = 80  # characters, which is more than any date or angle


@dataclass(frozen=True)
class Alike:
    """The `rows` whose texts have this `shape`, with a row of `digits` for each."""

    shape: str
    rows: Array
    digits: Array

    def number(self, match: re.Match[str], group: str) -> Array:
        """What each text has in a group of digits, with either decimal mark. 0 if it is absent."""
        places = range(*match.span(group))
        used = [place for place in places if self.shape[place] == "0"]
        mark = next((place for place in places if self.shape[place] in ".,"), places.stop)
        whole = np.zeros(len(self.rows))
        for place in used:
            whole = 10 * whole + self.digits[:, place]
        return whole / 10.0 ** sum(place > mark for place in used)


def by_shape(texts: Sequence[str]) -> Iterator[Alike]:
    """Each group of the texts. Those that are too long to be a date or an angle are passed over."""
    shapes = "\0".join(texts).translate(ZEROS).split("\0")
    if len(shapes) != len(texts):
        shapes = [text.translate(ZEROS) for text in texts]
    codes = {shape: code for code, shape in enumerate(dict.fromkeys(shapes))}
    coded = np.fromiter(map(codes.__getitem__, shapes), np.intp, len(shapes))
    groups = np.split(np.argsort(coded, kind="stable"), np.cumsum(np.bincount(coded))[:-1])
    held = np.array(texts, object)
    for shape, rows in zip(codes, groups):
        if len(shape) <= LONGEST:
            joined = "".join(held[rows].tolist()).encode("ascii", "replace")
            characters = np.frombuffer(joined, np.uint8).reshape(len(rows), len(shape))
            yield Alike(shape, rows, characters - np.uint8(ord("0")))
