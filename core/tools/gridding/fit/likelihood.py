"""Estimating the source layers' variances and the noise, by restricted maximum likelihood.

This takes the place of fitting a variogram. The likelihood is the product of those of small groups
of neighbouring readings, taken at every stage of thinning from coarse to fine.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.fisher_scoring import minimise
from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.progress import Progress
from .prior import EquivalentSources, SourceLayers
from .readings import Readings

# No tuning of the constants below is on record.
GROUP = 48  # readings
GROUPS = 50  # the most at one stage
FINEST_GROUPS = 150  # the most at the finest stage, which shows the noise
SHALLOWEST = 0.125  # the first layer's depth, as a share of the readings' spacing
DEEPEST = 0.3  # the last one's, as a share of the survey's width
DEPTH_STEP = 1.8  # the ratio of each depth to the one before
# The weight of a smoothness penalty on log variance against log depth, about the first guess.
BENDING = 1.0
# Each group has a strength of its own, which makes it Student's t with these degrees of freedom.
# Otherwise the one or two groups that fall on the greatest anomaly decide everything.
FREEDOM = 4.0
# Noise has at least this share of the variance within a group at the finest stage. Less makes
# the solver several times slower on noise-free readings, for errors that were already below 0.3%.
LEAST_NOISE = 1e-4
ROUNDING = 1e-15  # the share of a reading that double precision leaves uncertain


def estimate_sources(
    readings: Readings,
    stages: list[int],
    spacing: float,
    sides: tuple[bool, ...],
    progress: Progress,
) -> EquivalentSources:
    """For readings in coarse-first order. `sides` holds False for internal, True for external."""
    top = SHALLOWEST * spacing
    count = max(int(np.log(DEEPEST * readings.width / top) / np.log(DEPTH_STEP)) + 1, 3)
    depths = top * DEPTH_STEP ** np.arange(count)
    layers = []
    for external in sides:
        nearest = readings.heights.max() if external else readings.heights.min()
        layers.append(SourceLayers(float(nearest), external, depths, np.zeros(count)))
    objective = _Objective(_varying_groups(readings, _neighbours(readings, stages)), layers)
    best, settled = minimise(objective, progress)
    if not settled:
        progress.warn_of(
            "convergence",
            "The estimate of the readings' spectrum did not settle, so the map may be too smooth "
            "or too rough. Check the residuals, and look for spikes and dummy values.",
        )
    variances = np.exp(best)
    found = [replace(s, variances=v) for s, v in zip(layers, variances[:-3].reshape(-1, count))]
    slope, noise, nugget = map(float, variances[-3:])
    return EquivalentSources(tuple(found), slope, noise, nugget + objective.least_noise)


def _neighbours(readings: Readings, stages: list[int]) -> Array:
    """The indices of each group of neighbours, as a row. The finest stage comes last."""
    size = min(GROUP, len(readings))
    found = []
    for end in sorted({end for end in stages if end >= size}):
        count = min(FINEST_GROUPS if end == len(readings) else GROUPS, -(-end // size))
        tree = cKDTree(readings.plan[:end], balanced_tree=False)
        # A stage's readings are in a random order, which a small change to the survey leaves alone.
        start = min(max(each for each in [0, *stages] if each < end), end - count)
        found.append(tree.query(readings.plan[start : start + count], size)[1])
    return np.concatenate(found)


def _varying_groups(readings: Readings, index: Array) -> Readings:
    """The groups that vary. One that is all a filler, such as 0, would make every variance zero."""
    groups = readings[index]
    varying = np.ptp(groups.values, axis=1) > 0
    if varying.any():
        return groups[varying]
    if not np.ptp(readings.values):
        return groups
    outlier = readings.plan[np.abs(readings.values - np.median(readings.values)).argmax()]
    nearest = np.argsort(np.hypot(*(readings.plan - outlier).T))[: index.shape[1]]
    return readings[nearest[None]]


@dataclass(frozen=True)
class _Trial:
    parameters: Array
    cost: float
    inverse: Array
    strengths: Array


class _Objective:
    """Its parameters are the log variances of the layers, the slope, the noise and the nugget."""

    def __init__(self, groups: Readings, layers: list[SourceLayers]) -> None:
        size = groups.values.shape[1]
        if groups.directions is None:
            unknown = np.ones((*groups.values.shape, 1))
            across = groups.plan - groups.plan[:, :1]
            slope = across @ across.swapaxes(1, 2)
        else:  # a uniform gradient is unknown, and has no variance to estimate
            unknown = groups.directions
            slope = np.zeros((len(groups), size, size))
        # Contrasts: what is left of a group when nothing is known of its level.
        free = np.linalg.svd(unknown)[0][:, :, unknown.shape[2] :]
        one, other = groups.pairs()
        parts = [part for side in layers for part in side.covariances(one, other)]
        parts += [slope, groups.variances[:, None] * np.eye(size), np.eye(size)]
        self.parts = np.array([free.swapaxes(1, 2) @ part @ free for part in parts])
        self.values = groups.values[:, None] @ free
        self.sizes = np.einsum("pgii->pg", self.parts) / free.shape[2]

        power = (self.values**2).mean(axis=(1, 2)) + ROUNDING**2 * np.mean(groups.values**2) + TINY
        self.least_noise = LEAST_NOISE * float(np.percentile(power, 25))
        self.floor = (self.least_noise + 1e-12 * power)[:, None, None] * np.eye(free.shape[2])
        # Each part starts as large as it can be without explaining too much of any scale.
        fits = np.percentile(power / (self.sizes + TINY), 25, axis=1)
        fits[self.sizes.max(axis=1) == 0] = 1.0
        self.guess = np.log(fits * np.append(np.full(len(fits) - 3, 0.1), [0.1, 0.01, 0.001]))
        bend = np.kron(np.eye(len(layers)), np.diff(np.eye(len(layers[0].depths)), 2, axis=0))
        self.penalty = 1e-3 * np.eye(len(fits))
        self.penalty[:-3, :-3] += BENDING * bend.T @ bend

    def at(self, parameters: Array) -> _Trial | None:
        covariance = np.tensordot(np.exp(parameters), self.parts, 1) + self.floor
        try:
            factor = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            return None
        whitening = np.linalg.inv(factor)
        offset = parameters - self.guess
        cost = np.log(factor.diagonal(0, 1, 2)).sum() + offset @ self.penalty @ offset / 2
        misfits = np.sum((self.values @ whitening.swapaxes(1, 2)) ** 2, axis=(1, 2))
        count = self.values.shape[2]
        cost += (FREEDOM + count) * np.log1p(misfits / FREEDOM).sum() / 2
        strengths = (FREEDOM + misfits) / (FREEDOM + count)
        return _Trial(parameters, cost, whitening.swapaxes(1, 2) @ whitening, strengths)

    def gradient_and_hessian(self, trial: _Trial) -> tuple[Array, Array]:
        """The exact gradient, and the mean of the observed and expected information."""
        variances = np.exp(trial.parameters)
        weights = self.values @ trial.inverse / np.sqrt(trial.strengths)[:, None, None]
        rhs = (weights @ self.parts) * variances[:, None, None, None]
        traces = variances * np.tensordot(self.parts, trial.inverse, 3)
        slope = (traces - np.tensordot(rhs, weights, 3)) / 2
        flat = rhs.reshape(len(rhs), -1)
        curvature = flat @ (rhs @ trial.inverse).reshape(flat.shape).T / 2
        swelling = (rhs * weights).sum(axis=(2, 3))  # which a group's own strength absorbs
        curvature -= swelling @ swelling.T / (2 * (FREEDOM + weights.shape[2]))
        return slope + self.penalty @ (trial.parameters - self.guess), curvature + self.penalty
