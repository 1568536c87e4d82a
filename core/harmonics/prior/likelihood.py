"""Estimating the prior from the data, by restricted maximum likelihood.

The likelihood is the product of those of small windows at every scale. It needs no taper and no
filled gaps, and it sees the longest wavelengths, which a periodogram does not.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.cholesky import substitute
from ...numerics.fisher_scoring import minimise
from ...numerics.grid import Array, Grid, Shape
from ...numerics.matrices import product
from ...runtime.blas import single_threaded
from ...runtime.progress import SILENT, Progress
from .model import Prior, layer_variogram, squared_distance
from .windows import LAGS, POINTS, Scale, sample_scales

# The layers' depths run from this many cells to this many widths of the grid, in these steps.
SHALLOWEST = 0.4
DEEPEST = 3.0
DEPTH_STEP = 1.6
# Anisotropy changes slowly with depth, so it is interpolated between knots. Not tuned.
LAYERS_PER_KNOT = 6
# Weights of the penalties that decide what the data leaves open. Accuracy on point masses and
# on windows of real grids moves by about 1% when any of them changes tenfold.
BENDING = 0.1  # log variance against log depth keeps the shape of the starting model
STRETCHING = 5.0  # layers are isotropic
SLOPING = 2.0  # a regional plane holds about a tenth of the power at the widest scale
# A layer deeper than this share of the grid's width shows so few anomalies that its anisotropy is
# mostly chance. Fitting it cost 10% in upward continuation.
WELL_RESOLVED = 0.1
# A deep layer can pass for a plane, but then curves back beyond the data. Where a plane leaves
# less than this share of the power at the widest scale, the search starts from that plane.
# A round number, not tuned.
PLANAR = 0.1
# Noise below this share of a window's power is lost in the rounding of its factorisation.
FLOOR = 1e-11


@single_threaded()
def estimate_prior(grid: Grid, progress: Progress = SILENT) -> Prior:
    """The most probable prior for a grid with at least one value."""
    return prior_of(sample_scales(grid), grid.shape, grid.dx, grid.dy, progress)


@single_threaded()
def prior_of(scales: list[Scale], shape: Shape, dx: float, dy: float, progress: Progress) -> Prior:
    """The most probable prior for these windows of a grid, with its quiet one if it has any."""
    prior = _likeliest(scales, shape, dx, dy, progress)
    if not any(scale.quiet for scale in scales):
        return prior
    quiet = _likeliest([scale.quiet or scale for scale in scales], shape, dx, dy, progress)
    return replace(prior, quiet=quiet) if quiet.settled else prior


def _likeliest(
    scales: list[Scale], shape: Shape, dx: float, dy: float, progress: Progress
) -> Prior:
    width = max(shape[0] * dy, shape[1] * dx)
    top = SHALLOWEST * min(dx, dy)
    count = int(np.log(DEEPEST * width / top) / np.log(DEPTH_STEP)) + 1
    depths = top * DEPTH_STEP ** np.arange(count)
    if not scales:
        return Prior(depths, np.zeros(count), np.zeros((count, 2)), 0.0, 0.0)
    objective = _Objective(scales, depths, width)
    best, settled = minimise(objective, progress)
    variances = np.exp(best[:count])
    stretches = objective.stretches(best).T
    slope, noise = np.exp(best[-2:]).tolist()
    return Prior(depths, variances, stretches, slope, noise, settled)


@dataclass(frozen=True)
class _Trial:
    """The cost at one choice of parameters, with what its derivatives need."""

    parameters: Array
    cost: float
    whitening: Array
    whitened_scatter: Array
    jacobian: Array


class _Objective:
    """Penalised negative log-likelihood.

    Its parameters are each layer's log variance, then p and then q at a few knots in depth, then
    the log variances of the slope and of the noise.
    """

    def __init__(self, scales: list[Scale], depths: Array, width: float) -> None:
        self.depths = depths
        # These have a row for each scale.
        self.x = np.stack([s.x for s in scales])
        self.y = np.stack([s.y for s in scales])
        self.power = np.array([s.power for s in scales])
        # These have a row for each pattern of gaps, scale after scale.
        self.contrasts = np.concatenate([s.contrasts for s in scales])
        self.scatter = np.concatenate([s.scatter for s in scales])
        self.counts = np.concatenate([s.counts for s in scales])
        self.scale_of = np.repeat(np.arange(len(scales)), [len(s.counts) for s in scales])
        self.firsts = np.searchsorted(self.scale_of, np.arange(len(scales)))
        # A unit variance for each point that has no contrast keeps the covariance invertible.
        self.absent = np.eye(POINTS) * ~self.contrasts.any(axis=2, keepdims=True)

        knots = len(depths) // LAYERS_PER_KNOT + 2
        position = np.linspace(0, knots - 1, len(depths))
        #: The share of each knot (rows) in each layer's stretch (columns).
        self.knots = np.maximum(1 - np.abs(position - np.arange(knots)[:, None]), 0)
        self.guess = self._starting_model(scales, width)
        self.penalty = _penalty(self.knots, depths / width)

    def _starting_model(self, scales: list[Scale], width: float) -> Array:
        """Isotropic layers, each with a quarter of the power on the scale of its depth."""
        widest = scales[-1]
        if widest.roughness < PLANAR * widest.power:
            power = np.array([s.roughness for s in scales]) + FLOOR * self.power
            slope_variance = widest.slope @ widest.slope / 2
        else:
            power = self.power
            slope_variance = 0.1 * self.power[-1] / width**2
        spacing = np.hypot(self.x, self.y).max(axis=1) / 6
        layers = np.interp(np.log(self.depths), np.log(spacing), np.log(power / 4))
        stretches = np.zeros(2 * len(self.knots))
        return np.concatenate([layers, stretches, np.log([slope_variance, 0.01 * power[0]])])

    def stretches(self, parameters: Array) -> Array:
        """p and q of every layer."""
        return parameters[len(self.depths) : -2].reshape(2, -1) @ self.knots

    def variogram(self, parameters: Array) -> tuple[Array, Array]:
        """The variogram at each scale's lags, and its derivative by each parameter."""
        x = self.x
        y = self.y
        p, q = self.stretches(parameters)[:, :, None, None]
        variance = np.exp(parameters[: len(self.depths), None, None])
        reach = (2 * self.depths[:, None, None]) ** 2
        u = squared_distance(x, y, p, q) / reach
        shape = layer_variogram(u)
        layers = variance * shape
        by_distance = 1.5 * variance / reach * (1 - shape) / (1 + u)  # by the squared distance
        squared = x * x + y * y
        scaled = squared / np.sqrt(1 + p * p + q * q)
        slope_and_noise = np.exp(parameters[-2:, None, None]) * np.stack([squared / 2, squared > 0])
        floor = FLOOR * self.power[:, None] * (squared > 0)
        total = layers.sum(0) + slope_and_noise.sum(0) + floor
        by_p = np.tensordot(self.knots, by_distance * (p * scaled + x * x - y * y), 1)
        by_q = np.tensordot(self.knots, by_distance * (q * scaled + 2 * x * y), 1)
        return total, np.concatenate([layers, by_p, by_q, slope_and_noise])

    def at(self, parameters: Array) -> _Trial | None:
        """None where the covariance is singular to rounding."""
        variogram, jacobian = self.variogram(parameters)
        between = variogram[self.scale_of].take(LAGS, axis=1)
        covariance = self.absent - self.contrasts @ between @ self.contrasts.swapaxes(1, 2)
        try:
            factor = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            return None
        upper = np.ascontiguousarray(factor.swapaxes(1, 2))
        inverse = substitute(upper, np.broadcast_to(np.eye(POINTS), upper.shape), back=True)
        scatter = inverse @ self.scatter @ inverse.swapaxes(1, 2)
        offset = parameters - self.guess
        cost = self.counts @ np.log(factor.diagonal(0, 1, 2)).sum(axis=1)
        cost += (np.einsum("pii->", scatter) + offset @ self.penalty @ offset) / 2
        return _Trial(parameters, cost, inverse @ self.contrasts, scatter, jacobian)

    def gradient_and_hessian(self, trial: _Trial) -> tuple[Array, Array]:
        """The exact gradient, and the Fisher information of each scale's commonest pattern."""
        excess = trial.whitened_scatter - self.counts[:, None, None] * np.eye(POINTS)
        by_pair = trial.whitening.swapaxes(1, 2) @ excess @ trial.whitening / 2
        by_scale = np.add.reduceat(by_pair, self.firsts)
        by_lag = np.stack([np.bincount(LAGS.ravel(), pairs.ravel()) for pairs in by_scale])
        gradient = np.einsum("psl,sl->p", trial.jacobian, by_lag)
        gradient += self.penalty @ (trial.parameters - self.guess)

        hessian = self.penalty.copy()
        # Half of each symmetric matrix is enough, if its diagonal counts half.
        upper = np.flatnonzero(np.triu(np.ones((POINTS, POINTS))))
        once = np.where(upper % (POINTS + 1), 1, np.sqrt(0.5))
        for scale, count in enumerate(np.add.reduceat(self.counts, self.firsts)):
            white = trial.whitening[self.firsts[scale]]
            change = trial.jacobian[:, scale].take(LAGS, axis=1)
            for _ in range(2):  # each is symmetric, so it can be whitened from one side twice
                change = product(change.reshape(-1, POINTS), white.T)
                change = change.reshape(-1, POINTS, POINTS).swapaxes(1, 2)
            change = change.reshape(len(gradient), -1).take(upper, axis=1) * once
            hessian += count * product(change, change.T)
        return gradient, hessian


def _penalty(knots: Array, relative_depths: Array) -> Array:
    """The matrix of the quadratic penalty on the parameters' departure from their start."""
    layers = knots.shape[1]
    bend = np.diff(np.eye(layers), 2, axis=0)
    penalty = 1e-3 * np.eye(layers + 2 * len(knots) + 2)
    penalty[:layers, :layers] += BENDING * bend.T @ bend
    stiffness = STRETCHING * (1 + (relative_depths / WELL_RESOLVED) ** 2)
    penalty[layers:-2, layers:-2] += np.kron(np.eye(2), knots * stiffness @ knots.T)
    penalty[-2, -2] += SLOPING
    return penalty
