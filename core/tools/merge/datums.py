"""Each grid's offset and tilt, from all overlaps together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...numerics.grid import Array
from ...numerics.precision import TINY
from .overlaps import Overlap, box_of
from .parts import Part

# No tuning of the constants below is on record.
INDEPENDENT = 8  # samples in an overlap: its misfit is mostly a few broad warps
# A grid's tilt, from its middle to its edge, is expected to be within so many times the misfits.
TILT = 3.0
OUTLYING = 2.0  # deviations beyond which a cell counts for less
ROUNDS = 4  # passes to find such cells


@dataclass(frozen=True)
class Datum:
    """What is added to a grid: an `offset`, and a `tilt` from its `middle` to its `half` sides.

    `variance` is the offset's. A grid that is not `tied` touches none that leads to the first.
    """

    offset: float
    tilt: Array
    middle: Array
    half: Array
    variance: float
    tied: bool

    def at(self, x: Array, y: Array) -> Array:
        east, north = self.tilt / self.half
        return np.asarray(self.offset + east * (x - self.middle[0]) + north * (y - self.middle[1]))


def find_datums(parts: list[Part], overlaps: list[Overlap], tilt: bool) -> list[Datum]:
    """By least squares. The first grid stays as it is, as does the first of any separate group."""
    count = len(parts)
    boxes = np.array([box_of(part) for part in parts])
    middles = boxes.mean(axis=1)
    halves = np.ptp(boxes, axis=1) / 2
    links = np.reshape([(each.first, each.second) for each in overlaps], (-1, 2)).astype(int).T
    graph = sparse.coo_matrix((np.ones(len(overlaps)), tuple(links)), (count, count))
    groups = csgraph.connected_components(graph, directed=False)[1]
    free = np.tile([True, tilt, tilt], (count, 1))
    free[np.unique(groups, return_index=True)[1]] = False

    def equations(overlap: Overlap) -> tuple[Array, Array, Array]:
        used = overlap.weights > 0
        places = np.column_stack([axis[used] for axis in overlap.places])
        terms = np.zeros((len(places), count, 3))
        for index, sign in ((overlap.first, 1), (overlap.second, -1)):
            terms[:, index, 0] = sign
            terms[:, index, 1:] = sign * (places - middles[index]) / halves[index]
        return terms[:, free], overlap.excess[used], overlap.weights[used]

    systems = [equations(overlap) for overlap in overlaps]
    found = np.zeros((count, 3))
    variances = np.zeros((count, 3))
    spread = max((d.std() for _, d, _ in systems), default=0.0)
    for step in range(ROUNDS if systems else 0):
        expected_tilt = TILT * spread + TINY
        normal = np.diag(np.tile([0, 1, 1], (count, 1))[free] / expected_tilt**2)
        rhs = np.zeros(len(normal))
        for terms, excess, weights in systems:
            residuals = excess - (terms @ found[free] if step else np.median(excess))
            scale = 1.48 * np.median(np.abs(residuals)) + 1e-3 * spread + TINY
            weights = weights * np.minimum(OUTLYING * scale / (np.abs(residuals) + TINY), 1)
            weighted = terms.T * (weights * INDEPENDENT / weights.sum() / scale**2)
            normal += weighted @ terms
            rhs += weighted @ excess
        found[free] = np.linalg.solve(normal, rhs)
        variances[free] = np.linalg.inv(normal).diagonal()
    return [
        Datum(float(own[0]), own[1:], middle, half, float(variance), bool(group == groups[0]))
        for own, middle, half, variance, group in zip(
            found, middles, halves, variances[:, 0], groups
        )
    ]


def misfit_of(overlap: Overlap, datums: list[Datum]) -> Array:
    """The second grid's excess over the first, once both are on their datums."""
    first, second = (datums[i].at(*overlap.places) for i in (overlap.first, overlap.second))
    return np.asarray(overlap.excess + second - first)
