"""The solver's preconditioner: a sparse, approximate inverse of the readings' covariance.

In coarse-first order, each small group of readings is predicted from its nearest earlier ones
(Vecchia 1988). The prediction errors, or innovations, are nearly independent of one another.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.local_kriging import LocalKriging
from ....numerics.neighbours import nearest
from ....runtime.progress import Progress
from ....runtime.threads import blocks, each
from .prior import EquivalentSources, pairs_among
from .readings import Readings
from .trend import Trend

# No tuning of the constants below is on record.
EARLIER = 3  # neighbours for each reading in a group
SMALL_GROUP = 8  # readings, which is enough where only the innovations are wanted
PAIRS_AT_ONCE = 1 << 16  # whose covariances stay in the cache together
IN_CACHE = 1 << 19  # weights, which are used twice
ROUNDING = 1e-13  # of each reading's variance, which is added to its noise


@dataclass(frozen=True)
class VecchiaPreconditioner:
    """U such that UᵀU is near the inverse of the covariance.

    Each row of `index` lists a group's earlier neighbours and then the group, with -1 for none.
    `weights` holds the group's rows of U.
    """

    index: Array
    weights: Array

    @classmethod
    def of(
        cls,
        readings: Readings,
        sources: EquivalentSources,
        trend: Array,
        noise: Array,
        size: int,
        progress: Progress,
    ) -> VecchiaPreconditioner:
        """Build it for groups of `size` readings. The terms of `trend` have unit variance."""
        index = _groups_and_neighbours(readings.places, size)
        width = index.shape[1]
        weights = np.empty((len(index), size, width))

        def solve(block: slice) -> None:
            near = index[block]
            covariances = sources.among(readings[near])
            weights[block] = _weights(covariances, trend[near], noise[near], near >= 0, size)

        each(solve, blocks(len(index), 2 * PAIRS_AT_ONCE // width**2), progress)
        return cls(index, weights)

    def matrix(self) -> sparse.csr_matrix:
        """U itself, which turns values into their innovations."""
        groups, size, width = self.weights.shape
        own = self.index[:, -size:].ravel()
        columns = np.repeat(self.index.clip(0), size, axis=0).ravel()
        starts = np.arange(groups * size + 1, dtype=np.int64) * width
        rows = sparse.csr_matrix((self.weights.ravel(), columns, starts))
        return rows[np.argsort(own)[np.count_nonzero(own < 0) :]]

    def inverse(self, values: Array) -> Array:
        spread = np.empty((len(self.index), 1, self.index.shape[1]))

        def work(groups: slice) -> None:
            for part in blocks(groups.stop - groups.start, IN_CACHE // self.weights[0].size):
                weights = self.weights[groups][part]
                index = self.index[groups][part]
                white = weights @ values.take(index)[..., None]
                np.matmul(white.swapaxes(1, 2), weights, out=spread[groups][part])

        each(work, blocks(len(spread), 8 * IN_CACHE // self.weights[0].size))
        return np.bincount(self.index.ravel().clip(0), spread.ravel(), len(values))


def shared_innovations(
    readings: Readings, sources: EquivalentSources, layers: int, progress: Progress
) -> tuple[Array, Array]:
    """Each reading's error when it is predicted from earlier ones, in standard deviations.

    Also gives rows of the shares of its variance that are due to the noise and the first `layers`.
    """
    trend = Trend.of(readings, sources)
    values = readings.values - trend.terms @ trend.start
    readings = sources.placed(readings)
    noise = sources.noise_of(readings)
    index = _groups_and_neighbours(readings.places, SMALL_GROUP)
    rows, cols, pair = pairs_among(index.shape[1])
    innovations = np.empty((len(index), SMALL_GROUP))
    shares = np.empty((layers + 1, len(index), SMALL_GROUP))

    def solve(block: slice) -> None:
        near = index[block]
        groups = readings[near]
        parts = list(sources.layer_covariances(groups.taken(rows), groups.taken(cols)))
        covariances = np.sum(parts, axis=0).take(pair, axis=1)
        weights = _weights(covariances, trend.terms[near], noise[near], near >= 0, SMALL_GROUP)
        innovations[block] = (weights @ values[near, None])[..., 0]
        shares[0, block] = (weights**2 @ noise[near, None])[..., 0]
        for layer, part in enumerate(parts[:layers], 1):
            shares[layer, block] = np.einsum("gri,gri->gr", weights @ part.take(pair, 1), weights)

    each(solve, blocks(len(index), 2 * PAIRS_AT_ONCE // pair.size), progress)
    own = index[:, -SMALL_GROUP:].ravel()
    order = np.argsort(own)[np.count_nonzero(own < 0) :]
    return innovations.ravel()[order], shares.reshape(layers + 1, -1)[:, order].clip(0, 1)


def _weights(covariances: Array, terms: Array, noise: Array, used: Array, count: int) -> Array:
    """The rows of U for the last `count` readings of each group, with the trend's `terms` added."""
    covariances = covariances + np.einsum("gik,gjk->gij", terms, terms)
    rounding = ROUNDING * np.einsum("gii->gi", covariances)
    return LocalKriging.of(covariances, noise + rounding, used).innovation_weights(count)


def _groups_and_neighbours(places: Array, size: int) -> Array:
    count = EARLIER * size
    rows = []
    turn = np.empty(len(places), int)  # which group each reading is in
    start = 0
    rng = np.random.default_rng(0)
    while start < len(places):
        stop = min(max(2 * start, size), len(places))
        groups = _split(places, np.arange(start, stop), size)
        groups = [np.sort(groups[i]) for i in rng.permutation(len(groups))]
        stage = np.full((len(groups), count + size), -1, np.int32)
        for number, group in enumerate(groups):
            stage[number, -len(group) :] = group
            turn[group] = start + number
        if start:
            tree = cKDTree(places[:stop], balanced_tree=False)
            middles = [places[group].mean(axis=0) for group in groups]
            near = nearest(tree, np.array(middles), min(2 * (count + size), stop))[1]
            near[turn[near] >= turn[stage[:, -1:]]] = -1
            first = np.argsort(near < 0, axis=1, kind="stable")[:, :count]
            stage[:, : first.shape[1]] = np.take_along_axis(near, first, axis=1)
        rows.append(stage)
        start = stop
    return np.vstack(rows)


def _split(places: Array, members: Array, size: int) -> list[Array]:
    """Compact groups, of which only one is not full."""
    if len(members) <= size:
        return [members]
    own = places[members]
    half = -(-len(members) // size) // 2 * size
    # A partition would be quicker, but its order differs between versions of numpy.
    order = members[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
    return _split(places, order[:half], size) + _split(places, order[half:], size)
