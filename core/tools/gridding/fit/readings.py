"""Scattered readings in metres, with their spacing and their order from coarse to fine."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array

# No tuning of the constants below is on record.
PROBES = 2000  # places at which the spacing of the readings is measured
# At a scale where the readings' squares, laid in a row, span less than this share of the survey,
# they are only repeats at a few places.
SPECKS = 0.25
# A strip is narrow if the spacing, over the distance drawn, dips to this share of its last value.
DIP = 0.8
LOT = 1 / 16  # of the spacing: the side of the cubes whose readings share their random numbers
MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing
# Cubes start this share of their side before the first reading. Readings at round intervals would
# otherwise lie on their faces, where rounding moves them from one to the next.
START = 0.382


@dataclass(frozen=True)
class Readings:
    """`values` at `places`, whose rows are x east, y north and z up.

    `variances` are those of the values' errors, up to a common factor. With `directions`, each
    value is the derivative of one potential along that unit vector. `amplitudes` has a
    column for each map of the `Strengths`.
    """

    places: Array
    values: Array
    variances: Array
    directions: Array | None = None
    amplitudes: Array | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Array | slice | tuple[slice | Array | None, ...]) -> Readings:
        """A selection, of the index's shape."""
        return Readings(**{k: v[index] for k, v in vars(self).items() if v is not None})

    @property
    def plan(self) -> Array:
        return self.places[..., :2]

    @property
    def heights(self) -> Array:
        return self.places[..., 2]

    @property
    def width(self) -> float:
        return float(np.ptp(self.plan, axis=0).max())

    @property
    def kinds(self) -> Array:
        """For each reading, the axis that it is nearest to being a derivative along."""
        if self.directions is None:
            return np.zeros(self.values.shape, int)
        return np.abs(self.directions).argmax(axis=-1)

    @property
    def typical_variance(self) -> float:
        """That of the readings that carry the fit, however poor the others are."""
        return float(np.percentile(self.variances, 30))

    @property
    def worth(self) -> Array:
        """How good a test of the fit each reading is: 1, or less for one that is far poorer."""
        return np.minimum(4 * self.typical_variance / self.variances, 1)

    def lots(self, spacing: float, draw: int) -> Array:
        """A random number from 0 to 1 for each, which depends on its place and kind alone.

        So neither the order of the rows nor the rounding of a position changes a random choice.
        """
        cubes = self.cubes(LOT * spacing).astype(np.int64).astype(np.uint64)
        mixed = np.full(len(self), draw, np.uint64)
        for column in cubes.T:
            mixed = (mixed ^ column) * MIXER
            mixed ^= mixed >> np.uint64(29)
        return np.asarray((mixed * MIXER >> np.uint64(11)) / 2.0**53)

    def pairs(self) -> tuple[Readings, Readings]:
        """For groups of readings, one to a row: arrays that broadcast to every pair in each."""
        return self[:, :, None], self[:, None, :]

    def taken(self, some: Array) -> Readings:
        """Like `self[:, some]` for groups of readings, but with each coordinate in one piece."""
        taken = {}
        for name, array in vars(self).items():
            if array is not None:
                by_coordinate = np.moveaxis(array, (0, 1), (-2, -1))
                taken[name] = np.moveaxis(by_coordinate.take(some, axis=-1), (-2, -1), (0, 1))
        return Readings(**taken)

    def cubes(self, size: float) -> Array:
        """A row for each reading that it shares with those of its kind in a cube of this side."""
        cubes = np.floor((self.places - self.places.min(axis=0)) / size + START)
        return np.column_stack([cubes, self.kinds])

    def shares(self, group: Array) -> Array:
        """Each reading's weight in the mean of its group."""
        return np.asarray(1 / (np.bincount(group, 1 / self.variances)[group] * self.variances))

    def means(self, group: Array) -> Readings:
        """The weighted mean of each group of readings."""
        variances = 1 / np.bincount(group, 1 / self.variances)
        shares = self.shares(group)

        def mean(columns: Array) -> Array:
            return np.column_stack([np.bincount(group, shares * column) for column in columns.T])

        directions = None if self.directions is None else mean(self.directions)
        return Readings(mean(self.places), mean(self.values[:, None])[:, 0], variances, directions)

    def weakened(self, trust: Array) -> Readings:
        """With larger variances, and without those that have no trust at all."""
        return replace(self[trust > 0], variances=self.variances[trust > 0] / trust[trust > 0])


def groups(keys: Array) -> Array:
    """For each row, a number from 0 that it shares with the rows equal to it."""
    order = np.lexsort(keys.T)
    group = np.empty(len(keys), int)
    differs = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    group[order] = np.append(0, np.cumsum(differs))
    return group


def boxes(plan: Array, size: float) -> Array:
    """For each place, the number of the square of this side that it is in."""
    across, down = np.floor((plan - plan.min(axis=0)) / size + START).T
    return np.unique(across + down * (across.max() + 1), return_inverse=True)[1]


def typical_spacing(plan: Array) -> float:
    """The spacing of flight lines, or about twice that of stations, in metres.

    It has two digits, so that the cubes which it sets seldom move when the readings move a little.
    """
    return float(f"{_measured_spacing(plan):.2g}")


def _measured_spacing(plan: Array) -> float:
    """It is four times the median distance from a place within the survey to the nearest reading.
    Places are drawn ever farther from readings, until that distance has stopped growing. On a
    narrow strip it never stops. Then only the places within the strip count or, if it winds, the
    distance is taken where it grows least.
    """
    rng = np.random.default_rng(0)
    tree = cKDTree(plan, balanced_tree=False)
    width = float(np.ptp(plan, axis=0).max())
    starts = plan[rng.integers(len(plan), size=PROBES)]
    steps = rng.normal(size=(PROBES, 2))

    def covers(spacing: float) -> bool:
        return bool((boxes(plan, spacing).max() + 1) * spacing > SPECKS * width)

    tried = []
    for reach in width / 2.0 ** np.arange(20, 2, -1):
        spacing = 4 * float(np.median(tree.query(starts + reach * steps)[0]))
        if spacing < 0.75 * reach and covers(spacing):
            return spacing
        tried.append((spacing / reach, spacing))
    dips = (size for growth, size in sorted(tried) if growth < DIP * tried[-1][0])
    spacing = next(filter(covers, dips), spacing)
    probes = starts + spacing * steps
    axes = np.linalg.eigh(np.cov(starts.T))[1]  # across the strip and along it
    bounds = starts @ axes
    within = ((probes @ axes >= bounds.min(axis=0)) & (probes @ axes <= bounds.max(axis=0))).all(1)
    inner = 4 * float(np.median(tree.query(probes[within])[0])) if within.any() else spacing
    return inner if inner < spacing and covers(inner) else spacing


def coarse_first(readings: Readings, spacing: float) -> tuple[Array, list[int]]:
    """An order in which the first few cover the survey evenly, and where each finer stage ends."""
    order = np.argsort(readings.lots(spacing, 0), kind="stable")
    plan = readings.plan[order]
    kinds = readings.kinds[order]
    stage = np.full(len(order), -1)
    size = readings.width / 2
    for count in range(24):
        box = 3 * boxes(plan, size / 2**count) + kinds
        free = np.flatnonzero(np.bincount(box, stage >= 0)[box] == 0)
        stage[free[np.unique(box[free], return_index=True)[1]]] = count
        if np.mean(stage < 0) < 0.1:
            break
    stage[stage < 0] = count
    return order[np.argsort(stage, kind="stable")], np.cumsum(np.bincount(stage)).tolist()
