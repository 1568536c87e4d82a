"""Solving the kriging system for scattered readings, by preconditioned conjugate gradients.

With A the design, S the coefficients' variances and N the noise's, it solves (A S Aᵀ + N) w = d and
takes c = S Aᵀ w. No matrix larger than a reading's neighbours is ever formed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....errors import RectharmError
from ....harmonics.evaluation.volume import FLAT, Part, Volume
from ....harmonics.model import Model
from ....numerics.grid import Array
from ....numerics.krylov import smoothed_cg
from ....runtime.naming import setting
from ....runtime.progress import Progress
from .coarse_correction import coarse_correction
from .design import Design, Layout, half_lost
from .preconditioner import VecchiaPreconditioner
from .prior import EquivalentSources
from .readings import Readings
from .trend import Trend

# No tuning of the constants below is on record.
# The iteration ends when the equations hold to this share of the noise, or of the signal.
OF_NOISE = 0.1
OF_SIGNAL = 1e-4
# What converges slowly is the fit to the noise itself. So both shares grow with the steps, as
# the square of their count over this one, until they are ten times as large.
PATIENCE = 30
MOST_STEPS = 200
# Larger groups in the preconditioner save steps but take longer to prepare. Their size is this
# budget over the number of readings, within these bounds.
GROUP_BUDGET = 1e6
GROUP_SIZES = (32, 64)
# Readings that are nearly free of noise make the system too ill-conditioned for that many steps.
# The noise is then raised to these shares of the signal in turn (Tikhonov regularisation).
NOISE_FLOORS = (0.0, 1e-3, 3e-3, 1e-2, 3e-2)
# With more readings than this, the floors start from this one, since each try takes minutes.
LARGE = 100_000
LARGE_FLOOR = NOISE_FLOORS[2]
# The heights' error is kept to this share of the noise.
HEIGHT_ERROR = 0.1


@dataclass(frozen=True)
class Solution:
    """A fitted field, on its layout, and any `least_noise` that it needed in order to converge."""

    volume: Volume
    layout: Layout
    least_noise: float

    def predict(self, readings: Readings, progress: Progress) -> Array:
        """What other readings would be."""
        rows, cols = self.layout.cells(readings.plan)
        if readings.directions is None:
            return self.volume.at("", rows, cols, readings.heights, progress)
        total = np.zeros(len(readings))
        for index, (axis, share) in enumerate(zip("xyz", readings.directions.T)):
            if share.any():
                step = progress.share(index, 3)
                total += share * self.volume.at(axis, rows, cols, readings.heights, step)
        return total


def solve(
    readings: Readings, sources: EquivalentSources, layout: Layout, progress: Progress
) -> Solution:
    """Fit readings in coarse-first order. Waves too short for the layout count as noise."""
    trend = Trend.of(readings, sources)
    readings = sources.placed(readings)
    values = readings.values - trend.terms @ trend.start
    signal = np.sqrt(np.mean(values**2))
    noise = sources.noise_of(readings) + sources.beyond(readings, half_lost(layout.wavelength))
    own_noise = noise
    lowest_floor = LARGE_FLOOR if len(readings) > LARGE else 0.0
    noise = np.maximum(noise, (lowest_floor * signal) ** 2)
    tolerance = HEIGHT_ERROR / np.sqrt(1 + signal**2 / np.percentile(noise, 10))
    designs = [Design(readings, layout, s, sources.strengths, tolerance) for s in sources.sides]

    def matvec(weights: Array) -> Array:
        field = sum(design.forward(design.back(weights)) for design in designs)
        return field + trend.terms @ (weights @ trend.terms) + noise * weights

    size = int(np.clip(GROUP_BUDGET / len(readings), *GROUP_SIZES))
    floors = [share for share in NOISE_FLOORS if not share or (share * signal) ** 2 > noise.min()]
    for floor in floors:
        noise = np.maximum(noise, (floor * signal) ** 2)
        preconditioner = VecchiaPreconditioner.of(
            readings, sources, trend.terms, noise, size, progress.part(0, 0.2)
        )
        enough = partial(_enough, noise)
        step = progress.part(0.2, 0.95)
        weights = smoothed_cg(
            matvec, preconditioner.inverse, values, noise, enough, MOST_STEPS, step
        )
        if weights is not None:
            break
    else:
        raise RectharmError(
            "The fit does not converge. Check the heights and uncertainties for wrong values, or "
            f"raise {setting('noise')} or {setting('wavelength')}."
        )

    last = progress.part(0.95, 1)
    weights = coarse_correction(
        weights, matvec, values, readings, sources, trend.terms, noise, last
    )

    # What one cell would need to have the readings' noise, for the damping below them.
    per_cell = np.prod(layout.shape) / np.sum(1 / noise)
    if readings.directions is not None:
        per_cell *= (layout.wavelength / (2 * np.pi)) ** 2
    parts = tuple(
        Part(
            Model(layout.series(design.back(weights)), FLAT, side.prior(per_cell), layout.shape),
            side.height,
            side.external,
        )
        for design, side in zip(designs, sources.sides)
    )
    least_noise = float(max(floor, lowest_floor) * signal) if (noise > own_noise).any() else 0.0
    plane, rise = trend.fitted(weights, layout)
    return Solution(Volume(parts, plane, rise), layout, least_noise)


def _enough(noise: Array, step: int, first: float, weights: Array) -> float:
    """The misfit, in standard deviations of the noise, at which to stop."""
    enough = max(OF_NOISE * np.sqrt(np.mean(weights**2 * noise)), OF_NOISE, OF_SIGNAL * first)
    return float(enough * min(1 + (step / PATIENCE) ** 2, 10))
