"""Which line each reading is on, from a column or from the order of the readings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....datatypes.points import Column
from ....errors import RectharmError
from ....io.text.numbers import is_blank
from ....numerics.grid import Array

# These are judgements, and not tuned.
FEWEST = 3  # lines, and readings on a typical one
TIES = 0.3  # lines across the rest are ties if they have under this share of the length
TURN = 0.5  # a line ends where the cosine of its turn, over one spacing, is less than this
LEAP = 10  # or where a step is this many times the usual one, and over two spacings


@dataclass(frozen=True)
class Lines:
    """Each reading's `index` among the lines' `names`, or -1. Lines are in the table's order.

    `along` is a reading's distance in metres from its line's middle, toward the east or, on a line
    that runs more nearly north, toward the north.
    """

    names: list[str]
    index: Array
    along: Array

    @classmethod
    def of(cls, names: list[str], index: Array, plan: Array) -> Lines:
        on = index >= 0
        counts = np.bincount(index[on], minlength=len(names))

        def means(values: Array) -> Array:
            return np.asarray((np.bincount(index[on], values[on]) / counts)[index])

        x, y = (axis - means(axis) for axis in plan.T)
        angle = np.arctan2(2 * means(x * y), means(x * x - y * y)) / 2
        angle += np.pi * (angle < -np.pi / 4)
        return cls(names, index, (x * np.cos(angle) + y * np.sin(angle)) * on)

    def ties(self, plan: Array) -> Array:
        """For each line, whether it is one of a few that run across the rest."""
        on = self.index >= 0
        east, north = (np.bincount(self.index[on], (self.along * axis)[on]) for axis in plan.T)
        doubled = np.exp(2j * np.arctan2(north, east))
        lengths = self.lengths
        across = (doubled * np.conj(lengths @ doubled)).real < 0
        return np.asarray(across & (lengths @ across < TIES * lengths.sum()))

    @property
    def order(self) -> Array:
        """The readings that are on a line: line by line, and along each."""
        order = np.lexsort((self.along, self.index))
        return np.asarray(order[self.index[order] >= 0])

    @property
    def lengths(self) -> Array:
        """Those of evenly read lines with the same spread of readings."""
        on = self.index >= 0
        squares = np.bincount(self.index[on], self.along[on] ** 2) / np.bincount(self.index[on])
        return np.asarray(np.sqrt(12 * squares))


def named_lines(column: Column, rows: Array, plan: Array) -> Lines:
    """`rows` has the row of the table from which each reading came."""
    order = np.argsort(rows)
    found: dict[str, int] = {}
    index = np.empty(len(rows), np.intp)
    labels = [_label(column.values[row]) for row in rows[order]]
    index[order] = [found.setdefault(label, len(found)) if label else -1 for label in labels]
    if not _are_lines(index):
        raise RectharmError(
            f'"{column.name}" does not number lines: it has {len(found):,} different values among '
            f"{len(rows):,} readings. Choose the field of line numbers, or none."
        )
    return Lines.of(list(found), index, plan)


def found_lines(rows: Array, plan: Array, spacing: float) -> Lines:
    """Follow the readings in the table's order, and start a line at each turn or leap."""
    order = np.argsort(rows)
    track = plan[order]
    at = np.arange(len(rows))
    steps = np.append(0, np.hypot(*np.diff(track, axis=0).T))
    usual = np.median(steps[steps > 0])
    span = max(round(spacing / 2 / usual), 2)
    before = track - track[(at - span).clip(0)]
    after = track[(at + span).clip(0, at[-1])] - track
    sizes = np.hypot(*before.T) * np.hypot(*after.T)
    cosines = np.divide((before * after).sum(axis=1), sizes, np.ones(len(at)), where=sizes > 0)
    starts = steps > max(LEAP * usual, 2 * spacing)
    turning = np.flatnonzero(cosines < TURN)
    turns = np.split(turning, np.flatnonzero(np.diff(turning) > 1) + 1) if turning.size else []
    for turn in turns:
        around = at[turn[0] : turn[-1] + 2]
        longest = around[steps[around].argmax()]
        sharpest = turn[cosines[turn].argmin()]
        starts[longest if steps[longest] > 1.5 * usual else sharpest] = True
    index = np.empty(len(rows), np.intp)
    index[order] = np.cumsum(starts)
    if usual > 2 * spacing or not _are_lines(index, 4 * span):
        raise RectharmError(
            "The readings are not in order along straight lines, so no lines can be found. Choose "
            "the field of line numbers, or turn that option off."
        )
    return Lines.of([str(number + 1) for number in range(index.max() + 1)], index, plan)


def _are_lines(index: Array, fewest: int = FEWEST) -> bool:
    counts = np.bincount(index[index >= 0])
    return len(counts) >= FEWEST and bool(np.median(np.repeat(counts, counts)) >= fewest)


def _label(value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return "" if is_blank(text) else text
