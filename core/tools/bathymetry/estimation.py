"""Setting the kriging's variances and the drift's weights by how they predict hidden soundings.

The criterion is a composite likelihood (Vecchia 1988): each trial predicts one sounding from a few
others. Its errors follow Student's t, so that an outlier or a cliff sets nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...numerics.grid import Array
from ...numerics.local_kriging import LocalKriging
from ...runtime.progress import Progress
from .covariance import LEAST_NOISE, MEAN_VARIANCE, Covariance
from .drift import Drift

# These were chosen by cross-validation among the Bonin soundings, and on synthetic tracks over the
# Azores.
FREEDOM = 12.0  # of Student's t. With 4, plains count for too much, and RMS errors are 1% larger
# Standard deviations before the soundings are seen: of a drift's weight, and of the logarithm of a
# variance. They matter only where there are few soundings.
WEIGHT_SPREAD = 0.25
LOG_SPREAD = 5.0
# The search starts from relief whose variance grows by so many m² for each metre of range.
FIRST_GUESS = 0.5
VARIANCES = (1e-4, 1e8)  # m²
MOST_STEPS = 40
SETTLED = 1e-5


@dataclass(frozen=True)
class Trials:
    """Each row of `members` ends with a sounding to predict from the others that are `used`."""

    members: Array
    used: Array

    @property
    def targets(self) -> Array:
        return self.members[:, -1]


@dataclass(frozen=True)
class Kriging:
    """A `covariance` with its terms' `variances`, and the `weights` of the drift."""

    covariance: Covariance
    variances: Array
    weights: Array

    def misses(self, drift: Drift, elevations: Array, trials: Trials) -> tuple[Array, Array]:
        """Each target less its prediction, and the variance that is expected of that."""
        sites = drift.sites[trials.members]
        matrices = self.covariance.between(self.variances, sites, sites)
        noise = self.covariance.noise(self.variances, sites)
        residuals = _centred(elevations - drift.total(self.weights), trials)
        contrast, variance, _ = _predict(matrices, noise, trials.used, residuals)
        return np.sum(contrast * residuals, axis=1), variance


def estimate(
    covariance: Covariance, drift: Drift, elevations: Array, trials: Trials, progress: Progress
) -> Kriging:
    """The most probable variances and weights."""
    objective = _Objective(covariance, drift, elevations, trials, progress)
    bounds = [tuple(np.log(VARIANCES))] * len(objective.first_logs)
    bounds += [(None, None)] * len(objective.expected)
    best = optimize.minimize(
        objective.cost_and_gradient,
        np.append(objective.first_logs, np.zeros(len(objective.expected))),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": MOST_STEPS, "ftol": SETTLED},
    )
    logs, departures = np.split(best.x, [len(objective.first_logs)])
    return Kriging(covariance, np.exp(logs), objective.expected + WEIGHT_SPREAD * departures)


class _Objective:
    """Twice the negative logarithm of the posterior probability, for each trial.

    Its unknowns are the logarithms of the variances, and then the departures of the drift's weights
    from those `expected`, in units of WEIGHT_SPREAD.
    """

    def __init__(
        self,
        covariance: Covariance,
        drift: Drift,
        elevations: Array,
        trials: Trials,
        progress: Progress,
    ) -> None:
        sites = drift.sites[trials.members]
        self._terms = np.array(list(covariance.terms(sites, sites)))
        self._noises = np.array(covariance.noise_terms(sites))
        self.expected = drift.expected if covariance.with_gravity else drift.expected[: drift.plain]
        self._maps = _centred(drift.maps[:, : len(self.expected)], trials)
        self._residuals = _centred(elevations - drift.total(self.expected), trials)
        self._used = trials.used
        self._progress = progress
        ranges = np.full(len(self._terms) + len(self._noises), covariance.ranges[0])
        ranges[len(self._terms) - len(covariance.ranges) : len(self._terms)] = covariance.ranges
        self.first_logs = np.log(FIRST_GUESS * ranges)

    def cost_and_gradient(self, unknowns: Array) -> tuple[float, Array]:
        self._progress.check()
        count = len(self._used)
        logs, departures = np.split(unknowns, [len(self.first_logs)])
        of_terms, of_noises = np.split(np.exp(logs), [len(self._terms)])
        matrices = np.tensordot(of_terms, self._terms, 1)
        matrices += MEAN_VARIANCE
        noise = np.tensordot(of_noises, self._noises, 1) + LEAST_NOISE
        residuals = self._residuals - self._maps @ departures * WEIGHT_SPREAD
        contrast, variance, dual = _predict(matrices, noise, self._used, residuals)
        miss = np.sum(contrast * residuals, axis=1)
        cost = np.sum(np.log(variance) + (FREEDOM + 1) * np.log1p(miss**2 / variance / FREEDOM))

        # The cost's derivatives. That by a trial's matrix is the outer product of two vectors.
        by_miss = 2 * (FREEDOM + 1) * miss / (FREEDOM * variance + miss**2)
        by_variance = (1 - by_miss * miss / 2) / variance
        by_row = by_variance[:, None] * contrast - by_miss[:, None] * dual
        by_terms = np.tensordot(self._terms, by_row[:, :, None] * contrast[:, None], 3)
        by_noises = np.tensordot(self._noises, by_row * contrast, 2)
        by_logs = np.exp(logs) * np.append(by_terms, by_noises)
        by_weights = -WEIGHT_SPREAD * np.tensordot(by_miss[:, None] * contrast, self._maps, 2)

        deviations = (logs - self.first_logs) / LOG_SPREAD
        cost += deviations @ deviations + departures @ departures
        gradient = np.append(by_logs + 2 * deviations / LOG_SPREAD, by_weights + 2 * departures)
        # Counted from the least that it can be, so that the relative tolerance means something.
        cost -= count * np.log(LEAST_NOISE)
        return float(cost / count), gradient / count


def _centred(values: Array, trials: Trials) -> Array:
    """The members' values, less that of the nearest neighbour, which stands in for the mean."""
    return np.asarray(values[trials.members] - values[trials.members[:, :1]])


def _predict(
    matrices: Array, noise: Array, used: Array, values: Array
) -> tuple[Array, Array, Array]:
    """The weights that make a trial's miss, its variance, and the neighbours' dual weights."""
    kriging = LocalKriging.of(matrices[:, :-1, :-1], noise[:, :-1], used[:, :-1])
    weights = kriging.weights(np.stack([matrices[:, -1, :-1], values[:, :-1]], axis=1))
    contrast = np.column_stack([-weights[:, 0], np.ones(len(used))])
    dual = np.column_stack([weights[:, 1], np.zeros(len(used))])
    variance = np.sum(contrast * matrices[:, -1], axis=1) + noise[:, -1]
    return contrast, np.maximum(variance, LEAST_NOISE), dual
