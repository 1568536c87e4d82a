"""Which line each reading is on. A line is one straight pass of one sensor."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ....datatypes.points import Column
from ....errors import RectharmError
from ....io.text.numbers import is_blank
from ....numerics.grid import Array
from ....numerics.precision import TINY
from ..fit.readings import groups
from .tracks import chains, count_sensors, straight_runs

# These are judgements, and not tuned.
FEWEST = 3  # lines, and readings on a typical one
TIES = 0.3  # lines across the rest are ties if they have under this share of the length
SHORTEST = 2.0  # spacings, which a typical line must span if it was found without a number
# A number holds several tracks if this share of its steps along it jump so many spacings across.
OFTEN = 0.05
ASIDE = 0.2
AGAIN = 1.8  # times its length, from which the rows cover a line again
IN_ORDER = 0.9  # the correlation of row and distance along a line that shows its direction


@dataclass(frozen=True)
class Lines:
    """Each reading's `index` among the lines' `names`, or -1. Lines are in the table's order.

    `along` is a reading's distance in metres from its line's middle, toward the east or, on a line
    that runs more nearly north, toward the north. For each line, `axes` has that direction as
    east + i north, and `middles` its middle. It was taken along its axis or against it as its
    `senses` is 1 or -1, with one of the `sensors`, which count from 0.
    """

    names: list[str]
    index: Array
    along: Array
    axes: Array
    middles: Array
    senses: Array
    sensors: Array

    @classmethod
    def of(cls, names: list[str], index: Array, plan: Array, rows: Array, sensor: Array) -> Lines:
        """`rows` has each reading's row in the table, and `sensor` its sensor."""
        on = index >= 0

        def means(values: Array) -> Array:
            return np.asarray(np.bincount(index[on], values[on]) / np.bincount(index[on]))

        middles = means(plan[:, 0]) + 1j * means(plan[:, 1])
        offsets = plan[:, 0] + 1j * plan[:, 1] - middles[index]
        angles = np.arctan2(means((offsets**2).imag), means((offsets**2).real)) / 2
        axes = np.exp(1j * (angles + np.pi * (angles < -np.pi / 4)))
        along = (offsets / axes[index]).real * on
        later = rows - means(rows)[index]
        correlations = means(later * along) / (np.sqrt(means(later**2) * means(along**2)) + TINY)
        senses = np.sign(correlations) * (np.abs(correlations) > IN_ORDER)
        return cls(names, index, along, axes, middles, senses, np.rint(means(sensor)).astype(int))

    @cached_property
    def strike(self) -> complex:
        """The direction of most of the lines, as east + i north."""
        return complex(np.exp(0.5j * np.angle(self.lengths @ self.axes**2)))

    @property
    def ties(self) -> Array:
        """For each line, whether it is one of a few that run across the rest."""
        across = ((self.axes / self.strike) ** 2).real < 0
        return np.asarray(across & (self.lengths @ across < TIES * self.lengths.sum()))

    @property
    def has_directions(self) -> bool:
        """Whether the table's order shows lines that were taken in both directions."""
        forward = (self.senses * self.axes / self.strike).real[~self.ties]
        return bool(forward.min() < 0 < forward.max())

    @cached_property
    def headings(self) -> Array:
        """The direction in which each line was taken, as east + i north.

        If the table's order shows only one, the lines are supposed to have been taken to and fro.
        """
        headings = self.senses * self.axes
        if not self.has_directions:
            main = np.flatnonzero(~self.ties)
            side_by_side = main[np.argsort((self.middles[main] / self.strike).imag)]
            passes = np.arange(len(main)) // (self.sensors.max() + 1)
            headings[side_by_side] = (-1.0) ** passes * self.strike
        return np.asarray(headings)

    @property
    def forward(self) -> Array:
        """For each reading, the unit vector east and north along which it was taken."""
        headings = self.headings[self.index] * (self.index >= 0)
        return np.column_stack([headings.real, headings.imag])

    def means(self, values: Array) -> Array:
        """For each line, the mean of its readings' values."""
        on = self.index >= 0
        return np.asarray(np.bincount(self.index[on], values[on]) / np.bincount(self.index[on]))

    @cached_property
    def order(self) -> Array:
        """The readings that are on a line: line by line, and along each."""
        order = np.lexsort((self.along, self.index))
        return np.asarray(order[self.index[order] >= 0])

    @cached_property
    def lengths(self) -> Array:
        """Those of evenly read lines with the same spread of readings."""
        return np.asarray(np.sqrt(12 * self.means(self.along**2)))


def named_lines(column: Column, rows: Array, plan: Array, spacing: float) -> Lines:
    """A number that holds several tracks is split. `rows` has each reading's row in the table."""
    found: dict[str, int] = {}
    labels = (_label(column.values[row]) for row in rows)
    numbers = np.array([found.setdefault(label, len(found)) if label else -1 for label in labels])
    if not _are_lines(numbers):
        raise RectharmError(
            f'"{column.name}" does not number lines: it has {len(found):,} different values among '
            f"{len(rows):,} readings. Choose a field that numbers three lines or more, or none."
        )
    tracks = np.zeros(len(rows), np.intp)
    sensors = np.zeros(len(rows), np.intp)
    numbered = Lines.of(list(found), numbers, plan, rows, sensors)
    across = ((plan[:, 0] + 1j * plan[:, 1]) / numbered.axes[numbers]).imag
    for members in np.split(numbered.order, np.cumsum(np.bincount(numbers[numbers >= 0]))[:-1]):
        jumps = np.abs(np.diff(across[members])) > ASIDE * spacing
        in_turn = members[np.argsort(rows[members])]
        count = count_sensors(plan[in_turn])
        turns_back = count and _steps_back(numbered.along[in_turn])
        if count > 1 or turns_back or jumps.sum() > OFTEN * len(members):
            own, sensors[in_turn] = _tracks(plan[in_turn], rows[in_turn], count, spacing)
            tracks[in_turn] = _with_strays(own, plan[in_turn])
    index, first = _numbered(np.column_stack([numbers, tracks]), numbers >= 0, rows)
    names = _told_apart([numbered.names[number] for number in numbers[first]])
    return Lines.of(names, index, plan, rows, sensors)


def found_lines(rows: Array, plan: Array, spacing: float) -> Lines | None:
    """The lines of readings that have no numbers, or None if they do not lie on lines."""
    order = np.argsort(rows)
    count = count_sensors(plan[order])
    tracks = np.empty(len(rows), np.intp)
    sensors = np.empty(len(rows), np.intp)
    tracks[order], sensors[order] = _tracks(plan[order], rows[order], count, spacing)
    if not _are_lines(tracks) or np.mean(tracks < 0) > TIES:
        return None
    index, first = _numbered(tracks[:, None], tracks >= 0, rows)
    lines = Lines.of([str(n + 1) for n in range(len(first))], index, plan, rows, sensors)
    return lines if np.median(lines.lengths[index[index >= 0]]) > SHORTEST * spacing else None


def _steps_back(along: Array) -> bool:
    """Whether the rows cover the line more than once, as when one sensor's follow another's."""
    return bool(np.abs(np.diff(along)).sum() > AGAIN * np.ptp(along))


def _with_strays(tracks: Array, plan: Array) -> Array:
    """Put a reading that is on no track on the nearest one."""
    on = tracks >= 0
    if on.all() or not on.any():
        return tracks
    return np.asarray(tracks[on][cKDTree(plan[on]).query(plan)[1]])


def _tracks(path: Array, rows: Array, count: int, spacing: float) -> tuple[Array, Array]:
    """The track and the sensor of each place, in a table's order that shows `count` sensors."""
    if not count:
        return chains(path), np.zeros(len(path), np.intp)
    sensors = (rows - rows[0]) % count
    tracks = np.empty(len(path), np.intp)
    for sensor in np.unique(sensors):
        own = sensors == sensor
        tracks[own] = count * straight_runs(path[own], spacing) + sensor
    return tracks, sensors


def _numbered(keys: Array, on: Array, rows: Array) -> tuple[Array, Array]:
    """Number the distinct rows of `keys` in the table's order, and give the first of each."""
    order = np.flatnonzero(on)[np.argsort(rows[on])]
    _, first, group = np.unique(groups(keys[order]), return_index=True, return_inverse=True)
    index = np.full(len(rows), -1, np.intp)
    index[order] = np.argsort(np.argsort(first))[group]
    return index, order[np.sort(first)]


def _told_apart(names: list[str]) -> list[str]:
    """A name that occurs more than once becomes "12/1", "12/2" and so on."""
    totals = Counter(names)
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name}/{seen[name]}" if totals[name] > 1 else name)
    return distinct


def _are_lines(index: Array) -> bool:
    counts = np.bincount(index[index >= 0])
    typical = np.median(np.repeat(counts, counts)) if counts.size else 0
    return bool(min(np.count_nonzero(counts), typical) >= FEWEST)


def _label(value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    return "" if is_blank(text) else text
