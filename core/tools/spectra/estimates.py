"""The power spectrum of one grid, and the coherence and admittance of two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...numerics.grid import Array, Grid
from ...numerics.precision import TINY
from .radial_average import Rings

# How wide a ring may be, as a share of its radius. Power that has fallen by e^20 changes by under
# a factor of two across the first. The second trades detail for steadier ratios.
POWER_GROWTH = 0.03
CROSS_GROWTH = 0.12
CONFIDENCE = 0.95
LEAST_SPARE = 0.1  # degrees of freedom, which keeps the errors of a nearly empty ring finite


@dataclass(frozen=True)
class Power:
    """Power density (unit² m²) at wavenumbers `k` (rad/m). The counts are those of `Rings`."""

    k: Array
    power: Array
    independent: Array
    additive: Array

    @property
    def log_error(self) -> Array:
        """The standard error of ln P, for a Gaussian field."""
        return np.asarray(np.sqrt(special.polygamma(1, self.independent)))


@dataclass(frozen=True)
class Cross:
    """How a response follows a cause at wavenumbers `k` (rad/m), with standard errors.

    `coherence` is squared. Unrelated grids exceed `significant` in one ring in twenty.
    `admittance` is the part of the response that is in phase, per unit of the cause.
    """

    k: Array
    coherence: Array
    coherence_error: Array
    significant: Array
    admittance: Array
    admittance_error: Array
    independent: Array


def power_of(grid: Grid, rings: Rings) -> Power:
    power = np.maximum(rings.mean(np.abs(rings.transform(grid)) ** 2), TINY)
    return Power(rings.k, power, rings.independent, rings.additive)


def cross_of(response: Grid, cause: Grid, rings: Rings) -> Cross:
    """Z = <R C*> / <C C*> and γ² = <R C*>² / (<R R*> <C C*>), over whole rings.

    Opposite wavenumbers are conjugate, so <R C*> is real: this is a regression with one
    coefficient on 2N real numbers, and γ² of unrelated grids is Beta(1/2, N - 1/2).
    """
    r = rings.transform(response)
    c = rings.transform(cause)
    power = np.abs(c) ** 2
    rr = rings.mean(np.abs(r) ** 2)
    cc = rings.mean(power)
    rc = rings.mean((r * c.conj()).real)
    coherence = np.clip((rc / rr) * (rc / cc), 0, 1)
    spare = np.maximum(2 * rings.independent - 1, LEAST_SPARE)
    return Cross(
        rings.mean(power * rings.radial) / cc,  # where in the ring the admittance is measured
        coherence,
        (1 - coherence) * np.sqrt((4 * coherence + 2 / (spare + 3)) / (spare + 1)),
        special.betaincinv(0.5, spare / 2, CONFIDENCE),
        rc / cc,
        np.sqrt((1 - coherence) * rr / cc / spare),
        rings.independent,
    )
