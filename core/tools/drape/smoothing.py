"""A surface that is known only roughly, smoothed so that its normal can be trusted.

The smoothed W minimises ‖W - F‖² + β ‖∇W‖² (Tikhonov), which is the gain 1 / (1 + β k²).
"""

from __future__ import annotations

import numpy as np

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.model import Model
from ...numerics.grid import Array


def smoothing_for(surface: Model, error: float) -> float:
    """The β, in square metres, with the least expected error of elevation.

    `error` is the standard deviation of each cell's elevation. Whatever the surface's own spectrum
    has beyond that is taken as true relief.
    """
    k, spectrum = surface.radial_prior
    area = surface.series.dx * surface.series.dy
    resolved = k**2 * area < 4 * np.pi  # a disc as large as the cells' square of wavenumbers
    relief = np.maximum(spectrum + (surface.prior.noise_variance - error**2) * area, 0)
    trials = np.append(0, area * np.geomspace(1e-4, 1e3, 100))[:, None]
    squared_errors = ((trials * k**2) ** 2 * relief + error**2 * area) / (1 + trials * k**2) ** 2
    expected = squared_errors @ (resolved * k**2)  # the steps in k are geometric
    return float(trials[expected.argmin(), 0])


def smoothed(heights: Array, beta: float, domain: PaddedDomain) -> list[Array]:
    """The surface, and its slopes east and north."""
    coefficients = domain.transform(heights) / (1 + float(beta) * domain.k**2)
    coefficients[domain.period[0] // 2] = coefficients[:, -1] = 0  # these waves have no slope
    gains = 1.0, 1j * domain.waves.x, 1j * domain.waves.y
    return [domain.synthesis(coefficients * gain) for gain in gains]
