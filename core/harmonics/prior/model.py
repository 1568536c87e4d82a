"""The prior: a variogram model of layers of random sources, a regional plane and white noise."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.grid import Array


@dataclass(frozen=True)
class Prior:
    """A stationary model of the field, which all kriging and extrapolation use.

    Layer i is a layer of uncorrelated sources `depths[i]` metres down, with the spectrum
    exp(-2kd). It adds `variances[i]` to the field's variance. `stretches[i]` = (p, q) makes it
    anisotropic: see `squared_distance`. `slope_variance` is that of a regional gradient (per
    metre, squared), and `noise_variance` that of each cell's own error. A prior whose estimate
    failed or ran out of steps is not `settled`. If a few sharp sources dominate the spectrum,
    `quiet` is the prior of the ground away from them, which is tried first.
    """

    depths: Array
    variances: Array
    stretches: Array
    slope_variance: float
    noise_variance: float
    settled: bool = True
    quiet: Prior | None = None

    def variogram(self, x: Array, y: Array) -> Array:
        """Half the mean squared difference of the noise-free field at offsets in metres."""
        total = self.slope_variance * (x * x + y * y) / 2
        for depth, variance, (p, q) in zip(self.depths, self.variances, self.stretches):
            total += variance * layer_variogram(squared_distance(x, y, p, q) / (2 * depth) ** 2)
        return total

    def local_variance(self, dx: float, dy: float) -> float:
        """Half the mean squared change over four cells of this size, without the noise."""
        return float(self.variogram(np.array([4 * dx, 0]), np.array([0, 4 * dy])).mean())

    def roughened(self, power: float) -> Prior:
        """Make the prior isotropic, with the layers' variance growing no faster than depth^`power`.

        At 2 an extrapolation continues a slope but no curvature. At 1 it continues neither.
        """
        growth = self.depths**power
        variances = growth * np.maximum.accumulate((self.variances / growth)[::-1])[::-1]
        isotropic = np.zeros_like(self.stretches)
        return replace(self, variances=variances, stretches=isotropic, quiet=None)

    def spectrum(self, kx: Array, ky: Array) -> Array:
        """The layers' power density S, such that the variance is the integral of S / 4π²."""
        total = np.zeros(np.broadcast(kx, ky).shape)
        for depth, variance, (p, q) in zip(self.depths, self.variances, self.stretches):
            k = np.sqrt(squared_distance(kx, ky, -p, -q))
            total += variance * 8 * np.pi * depth**2 * np.exp(-2 * depth * k)
        return total

    def radial_spectrum(self, k: Array) -> Array:
        """`spectrum` averaged over all directions."""
        angle = np.linspace(0, np.pi, 12, endpoint=False)[:, None]
        return self.spectrum(k * np.cos(angle), k * np.sin(angle)).mean(axis=0)


def squared_distance(x: Array, y: Array, p: Array | float, q: Array | float) -> Array:
    """x² + y² after a stretch that keeps areas. (-p, -q) is the inverse stretch.

    A positive p draws anomalies out north to south, a positive q north-west to south-east.
    """
    return np.sqrt(1 + p * p + q * q) * (x * x + y * y) + p * (x * x - y * y) + 2 * q * x * y


def layer_variogram(u: Array) -> Array:
    """1 - (1 + u)^(-3/2) for u = (distance / 2 depth)², exact for small u too."""
    growth = u * (3 + u * (3 + u))  # (1 + u)³ - 1. A root is much faster than a power.
    cube = 1 + growth
    return np.asarray(growth / (cube + np.sqrt(cube)))
