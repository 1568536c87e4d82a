"""Pairs of values, one from each of two grids, that would be equal if the grids shared a datum.

There are several ways to form such pairs, and the plainest is always among them. Each counts by how
little its differences scatter.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...numerics.grid import Array
from ...numerics.precision import TINY
from .beyond import DAMPING, Raising
from .cells import Cells
from .trust import gives_way

# These are judgements, and not tuned.
INDEPENDENT = 8  # samples where two grids meet: their misfit is mostly a few broad warps
WIDEST_GAP = 1  # cells between grids that still abut
MOST_POINTS = 3  # on each side of a seam, through which a polynomial is passed


@dataclass(frozen=True)
class Comparison:
    """The `first` grid's values and the `second`'s, which count where their `weights` are not 0.

    Grids that are `abutting` share no cells, and are compared across their seam.
    """

    first: Array
    second: Array
    weights: Array
    abutting: bool

    @cached_property
    def used(self) -> Array:
        return np.asarray(self.weights > 0)

    @cached_property
    def excess(self) -> Array:
        """The second less the first, and NaN where they are not compared."""
        return np.where(self.used, self.second - self.first, np.nan)

    @cached_property
    def offset(self) -> float:
        return weighted_median(self.excess[self.used], self.weights[self.used])

    @cached_property
    def scatter(self) -> float:
        return deviation(self.excess[self.used] - self.offset, self.weights[self.used])

    def swapped(self) -> Comparison:
        return replace(self, first=self.second, second=self.first)


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, middles, values[order]))


def deviation(residuals: Array, weights: Array) -> float:
    """A standard deviation that outliers do not raise."""
    return 1.48 * weighted_median(np.abs(residuals), weights)


def on_one_level(values: Array, trusts: Array, cells: Cells) -> Comparison | None:
    """Compare two grids of one height, or return None if they do not meet.

    The first axis of their `values` and `trusts` counts the grids.
    """
    first, second = values
    known = np.isfinite(values)
    if _overlap(known, cells):
        return Comparison(first, second, _weights(trusts), False)
    return _best(_across_seam(first, second))


def on_two_levels(
    values: Array, trusts: Array, raised: Array, cells: Cells, rise: float
) -> Comparison | None:
    """Compare a lower grid with a second that is `rise` metres higher.

    `raised` is the lower one's fit at that height, on every cell. Near its edge, that depends on a
    guess. So both grids lose whatever a change of that guess could explain.
    """
    higher = values[1]
    known = np.isfinite(values)
    beyond = gives_way(*trusts)
    weights = _weights(trusts) * ~beyond
    abutting = not (_overlap(known, cells) and weights.any())
    if abutting:
        beyond = known[1] & ~known[0]
        weights = 1.0 * _along_seam(known, cells)
    if not weights.any():
        return None
    plain = Comparison(raised, higher, weights, abutting)
    if not beyond.any():
        return plain
    raising = Raising(cells, rise)

    def unexplained(field: Array) -> Array:
        source = raising.source_of(field, beyond)
        return DAMPING * source if abutting else field - raising(source)

    # A constant loses a part too, and so the rest is scaled to keep the unit of an offset.
    kept = unexplained(np.ones(cells.shape))
    usable = plain.used & (kept > 0)
    kept = np.where(usable, kept, np.nan)
    sides = []
    for field in (raised, higher):
        level = field[plain.used].mean()
        sides.append(level + unexplained(field - level) / kept)
    careful = Comparison(sides[0], sides[1], np.where(usable, weights * kept**2, 0), abutting)
    return _best([plain, careful])


def _weights(trusts: Array) -> Array:
    """The high power leaves a narrow overlap to its middle, which both grids have measured."""
    return np.asarray(trusts.prod(axis=0) ** 4)


def _along_seam(known: Array, cells: Cells) -> Array:
    """The second grid's nearest cells outside the first."""
    cells_away = cells.distance_to(known[0]) / max(cells.dx, cells.dy)
    near = known[1] & ~known[0] & (cells_away < WIDEST_GAP + 0.75)
    touching = near & (cells_away < 0.75)
    return np.asarray(touching if touching.sum() > near.sum() / 4 else near)


def _overlap(known: Array, cells: Cells) -> bool:
    """Whether the grids share more than a few cells of their seam."""
    return bool(known.all(axis=0).sum() > _along_seam(known, cells).sum() / 3)


def _across_seam(first: Array, second: Array) -> list[Comparison]:
    """Extrapolate each grid to the seam along rows and columns, from one cell and from more.

    The weights are those of a divided difference, so the two sides agree on any polynomial of
    twice the degree. The result goes on the cells at both ends of each crossing.
    """
    pad = MOST_POINTS + WIDEST_GAP
    near, far = (np.pad(each, pad, constant_values=np.nan) for each in (first, second))
    only_near = np.isfinite(near) & np.isnan(far)
    only_far = np.isfinite(far) & np.isnan(near)
    neither = np.isnan(near) & np.isnan(far)
    sums = np.zeros((MOST_POINTS, 2, near.size))
    counts = np.zeros(near.size)
    for step in (1, -1, near.shape[1], -near.shape[1]):
        starts = np.flatnonzero(only_near)
        for width in range(1, WIDEST_GAP + 2):
            ends = starts + width * step
            crossing = only_far.flat[ends]
            inward = step * np.arange(MOST_POINTS)[:, None]
            lines = [near.flat[starts[crossing] - inward], far.flat[ends[crossing] + inward]]
            estimates = _extrapolated(np.array(lines), width)
            for at in (starts[crossing], ends[crossing]):
                sums[..., at] += estimates
                counts[at] += 1
            starts = starts[neither.flat[ends]]
    inside = np.s_[..., pad:-pad, pad:-pad]
    means = (sums / np.maximum(counts, 1)).reshape(MOST_POINTS, 2, *near.shape)[inside]
    weights = 1.0 * (counts > 0).reshape(near.shape)[inside]
    return [Comparison(one, other, weights, True) for one, other in means]


def _extrapolated(lines: Array, width: int) -> Array:
    """From `lines` of values by side, by depth and by crossing: the same by count of points."""
    estimates = [lines[:, 0]]
    for count in range(2, MOST_POINTS + 1):
        places = np.r_[-np.arange(count), width + np.arange(count)]
        apart = places[:count, None] - places
        weights = 1 / np.where(apart, apart, 1).prod(axis=1)
        estimate = np.einsum("d,sdc->sc", weights / weights.sum(), lines[:, :count])
        estimates.append(np.where(np.isnan(estimate).any(axis=0), estimates[-1], estimate))
    return np.array(estimates)


def _best(candidates: list[Comparison]) -> Comparison | None:
    """The surest of these, from the plainest to the most careful, with the mean of their offsets.

    A plain one may be biased, so its distance from the most careful counts as an error too.
    """
    candidates = [each for each in candidates if each.used.any()]
    if not candidates:
        return None
    offsets = np.array([each.offset for each in candidates])
    scatters = np.array([each.scatter for each in candidates])
    variances = scatters**2 / INDEPENDENT + (offsets - offsets[-1]) ** 2 + TINY
    best = candidates[variances.argmin()]
    offset = np.average(offsets, weights=(variances.min() / variances) ** 2)
    return replace(best, second=best.second + (offset - best.offset))
