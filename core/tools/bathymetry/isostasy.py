"""Isostasy: an elastic plate sags under broad relief, and its root hides part of the gravity."""

from __future__ import annotations

import math

import numpy as np

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...numerics.grid import Array
from ...units import GAMMA

# Textbook values for oceanic plates.
YOUNG = 1e11  # Pa
POISSON = 0.25
CRUST = 7000.0  # m
MOHO_CONTRAST = 550.0  # kg/m³
THICKNESSES = (math.inf, *np.geomspace(60e3, 3e3, 14))  # m


def uncompensated(k: Array, thickness: float) -> Array:
    """The share of a relief's gravity that its root leaves, for an elastic thickness in metres."""
    if math.isinf(thickness):
        return np.ones(k.shape)
    rigidity = YOUNG * thickness**3 / (12 * (1 - POISSON**2))
    hidden = np.exp(-k * CRUST) / (1 + rigidity * k**4 / (GAMMA * MOHO_CONTRAST))
    return np.maximum(1 - hidden, 1e-3)


def fitted_thickness(sheet: Array, regional: Array, smooth: Array, domain: PaddedDomain) -> float:
    """The plate that best reconciles gravity with the regional, where their wavelengths overlap.

    These are coefficients: of the relief that gravity shows with no isostasy, and of the regional,
    which is taken to be the true relief times the gain `smooth`.
    """

    def misfit(thickness: float) -> float:
        wrong = (1 - smooth) * (smooth * sheet / uncompensated(domain.k, thickness) - regional)
        return float(domain.synthesis(wrong)[domain.data.slices].std())

    return float(min(THICKNESSES, key=misfit))
