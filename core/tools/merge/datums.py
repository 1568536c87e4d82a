"""Each grid's offset and tilt, from all overlaps together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...io.crs.parsing import parse_crs
from ...io.lattice import full_turn
from ...numerics.grid import Array
from ...numerics.precision import TINY
from .cells import Cells
from .comparison import INDEPENDENT, deviation, weighted_median
from .overlaps import Overlap
from .parts import FEWEST, Part

# No tuning of the constants below is on record.
# A grid's tilt, from its middle to its edge, is expected to be within so many times the misfits.
TILT = 3.0
OUTLYING = 1.5  # deviations beyond which a cell counts for less
ROUNDS = 4  # passes to find such cells


@dataclass(frozen=True)
class Datum:
    """What is added to a `part`: an `offset`, and a `tilt` from its middle to its sides.

    `variance` is the offset's. Grids of one `group` are joined by overlaps, and share a datum.
    """

    part: Part
    offset: float
    tilt: Array
    variance: float
    group: int

    def on(self, cells: Cells) -> Array | float:
        if not self.tilt.any():
            return self.offset
        return np.asarray(self.offset + _places(self.part, cells) @ self.tilt)


@dataclass(frozen=True)
class _Equations:
    """One overlap's `terms` of the `unknowns` with these indices, to give its `excess`."""

    unknowns: Array
    terms: Array
    excess: Array
    weights: Array
    doubt: float

    @classmethod
    def of(cls, overlap: Overlap, parts: list[Part], tilt: bool) -> _Equations:
        used = overlap.weights > 0
        terms = []
        for index, sign in ((overlap.first, 1), (overlap.second, -1)):
            terms.append(np.full((used.sum(), 1), sign))
            if tilt:
                terms.append(sign * _places(parts[index], overlap.cells)[used])
        each = 3 if tilt else 1
        unknowns = np.add.outer([each * overlap.first, each * overlap.second], range(each)).ravel()
        weights = overlap.weights[used] / overlap.weights.sum()
        return cls(unknowns, np.hstack(terms), overlap.excess[used], weights, overlap.doubt)


def find_datums(parts: list[Part], overlaps: list[Overlap], tilt: bool) -> list[Datum]:
    """By least squares. The first grid stays as it is, as does the first of any separate group."""
    count = len(parts)
    links = np.reshape([(each.first, each.second) for each in overlaps], (-1, 2)).astype(int).T
    graph = sparse.coo_matrix((np.ones(len(overlaps)), tuple(links)), (count, count))
    _, groups = csgraph.connected_components(graph, directed=False)
    free = np.ones((count, 3 if tilt else 1), bool)
    free[np.unique(groups, return_index=True)[1]] = False
    found, variances = np.zeros((2, count, 3))
    if overlaps:
        systems = [_Equations.of(overlap, parts, tilt) for overlap in overlaps]
        found[:, : free.shape[1]], variances[:, : free.shape[1]] = _solved(systems, free)
    return [
        Datum(part, float(own[0]), own[1:], float(variance[0]), int(group))
        for part, own, variance, group in zip(parts, found, variances, groups)
    ]


def misfit_of(overlap: Overlap, datums: list[Datum]) -> Array:
    """The second grid's excess over the first, once both are on their datums."""
    first, second = (datums[index].on(overlap.cells) for index in (overlap.first, overlap.second))
    return np.asarray(overlap.excess + second - first)


def _solved(systems: list[_Equations], free: Array) -> tuple[Array, Array]:
    """The unknowns that are `free`, and their variances, by Huber's reweighting from medians."""
    is_tilt = np.broadcast_to(np.arange(free.shape[1]) > 0, free.shape).ravel()
    solving = np.flatnonzero(free)
    found, variances = np.zeros((2, free.size))
    residuals = [each.excess - weighted_median(each.excess, each.weights) for each in systems]
    spread = max(each.std() for each in residuals)
    # Rounding alone is no measure of how well two grids agree.
    least = 1e-7 * max(np.abs(each.excess).max() for each in systems) + 1e-6 * spread + TINY
    for _ in range(ROUNDS):
        scales = np.array([deviation(r, each.weights) for r, each in zip(residuals, systems)])
        typical = np.median(scales)
        normal = np.diag(is_tilt / (TILT * spread + least) ** 2)
        rhs = np.zeros(free.size)
        for system, misfits, scale in zip(systems, residuals, scales):
            cells = 1 / np.sum(system.weights**2)
            if cells < FEWEST:  # so few may agree by chance
                scale = max(scale, typical)
            scale += least
            variance = scale**2 / min(INDEPENDENT, cells / INDEPENDENT) + system.doubt**2
            weights = system.weights / np.maximum(np.abs(misfits) / (OUTLYING * scale), 1)
            weighted = system.terms.T * (weights / weights.sum() / variance)
            normal[np.ix_(system.unknowns, system.unknowns)] += weighted @ system.terms
            rhs[system.unknowns] += weighted @ system.excess
        covariance = np.linalg.inv(normal[np.ix_(solving, solving)])
        found[solving] = np.linalg.solve(normal[np.ix_(solving, solving)], rhs[solving])
        variances[solving] = covariance.diagonal()
        residuals = [each.excess - each.terms @ found[each.unknowns] for each in systems]
    return found.reshape(free.shape), variances.reshape(free.shape)


def _places(part: Part, cells: Cells) -> Array:
    """Each cell's x and y along the last axis, from -1 to 1 over a grid's box."""
    places = np.stack(cells.places(part.crs), axis=-1) - part.box.mean(axis=0)
    if turn := full_turn(parse_crs(part.crs or "metres")):
        places[..., 0] = (places[..., 0] + turn / 2) % turn - turn / 2
    return np.asarray(places / np.ptp(part.box, axis=0) * 2)
