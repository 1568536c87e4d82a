"""The density of the relief, from how gravity follows it between neighbouring stations.

Parasnis (1952) regresses the free-air anomaly on the relief's attraction, which goes wrong wherever
the geology follows the relief. Here the geology is correlated noise with a linear variogram. Each
station is compared with what its neighbours predict of it, and those differences are regressed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...numerics.grid import Array
from ...numerics.local_kriging import LocalKriging
from ...numerics.neighbours import nearest
from ...numerics.precision import TINY

NEIGHBOURS = 12
FEWEST = 15
MOST = 10_000  # stations that are compared; more would not narrow the estimate usefully
# A reading's own noise is like the geology's change over this share of the stations' spacing.
NUGGET = 0.25
HUBER = 1.5  # deviations, beyond which a difference counts for less
PARTS = 16  # of the survey, which are left out in turn for the standard error


@dataclass(frozen=True)
class DensityEstimate:
    """The `density` and its standard `error` in kg/m³, and Parasnis's `plain` estimate.

    `relief` and `gravity` are the differences from the neighbours, in mGal for each kg/m³ and mGal.
    """

    density: float
    error: float
    plain: float
    relief: Array
    gravity: Array

    def rules_out(self, low: float, high: float) -> bool:
        return self.density + 3 * self.error < low or self.density - 3 * self.error > high


def estimate_density(plan: Array, gravity: Array, relief: Array) -> DensityEstimate | None:
    """`relief` is its attraction for each kg/m³. None if the stations are too few or too level."""
    usable = np.isfinite(gravity + relief)
    plan, first = np.unique(plan[usable], axis=0, return_index=True)
    values = np.column_stack([relief, gravity])[usable][first]
    if len(plan) < FEWEST or np.ptp(values[:, 0]) < TINY:
        return None
    some = np.random.default_rng(0).permutation(len(plan))[:MOST]
    differences, deviations = _differences(plan, values, some)
    u, g = (differences / deviations[:, None]).T
    weights = np.ones(len(u))
    for _ in range(8):
        density = (weights * u * g).sum() / max((weights * u * u).sum(), TINY**2)
        misfit = np.abs(g - density * u)
        limit = HUBER * 1.4826 * np.median(misfit) + TINY
        weights = limit / np.maximum(misfit, limit)
    part = cdist(plan[some], plan[some[:PARTS]]).argmin(axis=1)
    above = np.bincount(part, weights * u * g)
    below = np.bincount(part, weights * u * u)
    without = (above.sum() - above) / np.maximum(below.sum() - below, TINY**2)
    error = float(without.std() * np.sqrt(len(without) - 1))
    plain = float(np.polyfit(values[:, 0] - values[:, 0].mean(), values[:, 1], 1)[0])
    return DensityEstimate(float(density), error, plain, differences[:, 0], differences[:, 1])


def _differences(plan: Array, values: Array, some: Array) -> tuple[Array, Array]:
    """Some stations' values less those kriged from their neighbours, and the deviations of that."""
    distances, near = nearest(cKDTree(plan), plan[some], NEIGHBOURS + 1)
    near = near[:, ::-1]  # the station itself comes last
    places = plan[near] - plan[some, None]
    apart = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1)
    level = 1e3 * distances[:, -1, None, None]  # the variance of an unknown mean
    kriging = LocalKriging.of(level - apart, NUGGET * np.median(distances[:, 1]))
    weights = kriging.innovation_weights(1)[:, 0]
    deviations = 1 / weights[:, -1]
    around = values[near] - values[near].mean(axis=1, keepdims=True)
    return np.einsum("sn,snv->sv", weights * deviations[:, None], around), deviations
