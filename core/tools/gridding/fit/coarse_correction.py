"""A coarse-grid correction of the long-wavelength misfit that conjugate gradients leave."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from ....numerics.grid import Array
from ....runtime.progress import Progress
from .prior import EquivalentSources
from .readings import Readings, boxes

# No tuning of the constants below is on record.
# The survey is cut into about this many squares, each with at least so many readings.
SQUARES = 700
FULL = 20
MOST_STEPS = 12
ENOUGH = 0.05  # of a reading's noise, for the mean misfit in a square


def coarse_correction(
    weights: Array,
    matvec: Callable[[Array], Array],
    values: Array,
    readings: Readings,
    sources: EquivalentSources,
    trend: Array,
    noise: Array,
    progress: Progress,
) -> Array:
    """Weights that also satisfy matvec(weights) = values in the mean over each square.

    Each step kriges the squares' mean misfits, and the best mix of all the steps is taken.
    """
    count = np.clip(len(readings) / FULL, 1, SQUARES) / len(np.unique(readings.kinds))
    side = max(np.sqrt(np.ptp(readings.plan, axis=0).prod() / count), readings.width / count)
    keys = 3 * boxes(readings.plan, side) + readings.kinds
    _, first, square = np.unique(keys, return_index=True, return_inverse=True)
    precision = np.bincount(square, 1 / noise)
    shares = 1 / (noise * precision[square])
    sigmas = np.sqrt(np.bincount(square) / precision)

    def means(each: Array) -> Array:
        return np.bincount(square, shares * each)

    centres = np.column_stack([means(column) for column in readings.places.T])
    middles = replace(readings[first], places=centres)
    system = sources.covariance(middles[:, None], middles[None, :]) + trend[first] @ trend[first].T
    factor = linalg.cho_factor(system + np.diag(1 / precision + 1e-9 * system.diagonal()))
    residual = start = means(values - matvec(weights)) / sigmas
    steps: list[Array] = []
    changes: list[Array] = []
    mix: Array = np.zeros(0)
    while len(steps) < MOST_STEPS and np.sqrt(np.mean(residual**2)) > ENOUGH:
        progress.advance(len(steps) / MOST_STEPS)
        steps.append(linalg.cho_solve(factor, residual * sigmas))
        changes.append(means(matvec(shares * steps[-1][square])) / sigmas)
        mix = np.linalg.lstsq(np.transpose(changes), start, rcond=1e-8)[0]
        residual = start - mix @ changes
    return weights + shares * (mix @ steps)[square] if steps else weights
