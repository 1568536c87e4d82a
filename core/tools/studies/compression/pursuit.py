"""Sparse approximation: the few coefficients of a dictionary that fit a grid best.

Keeping the largest coefficients is best in an orthonormal basis, but is unfair to a redundant
frame, whose large coefficients repeat one another. So they are chosen by iterative thresholding
and then fitted by least squares. In an orthonormal basis with no gaps, that keeps the largest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....numerics.grid import Array
from ....numerics.krylov import cgls, energy
from ....runtime.progress import SILENT, Progress
from .dictionaries import Dictionary

# Iterations for each budget: as many as keep the default grid to about a minute.
CHOOSING = 40
FITTING = 12
# The power method comes at the largest eigenvalue from below, so the step keeps a reserve.
POWER_STEPS = 12
RESERVE = 1.05
SETTLED = 1e-5  # a relative change that single precision can still see


def pursue(
    dictionary: Dictionary, values: Array, budgets: Sequence[int], progress: Progress = SILENT
) -> Iterator[Array]:
    """Coefficients that take at most each of the rising `budgets` of real numbers. NaN is a gap."""
    known = np.isfinite(values)
    size = float(np.abs(values[known]).max()) or 1.0
    target = dictionary.analyse(np.where(known, values / size, 0).astype(np.float32))
    step = 1 / (RESERVE * _largest_eigenvalue(dictionary, known))
    chosen = np.zeros_like(target)
    for index, budget in enumerate(budgets):
        count = min(budget // int(dictionary.costs.max()), len(target) - 1)
        ahead = chosen
        share = progress.share(index, len(budgets))
        for turn in range(CHOOSING):
            share.advance(turn / CHOOSING)
            moved = ahead + step * (target - _normal(dictionary, known, ahead))
            last = chosen
            chosen = _garrote(moved, count)
            change = chosen - last
            if energy(change) <= SETTLED**2 * energy(chosen):
                break
            ahead = chosen + turn / (turn + 3) * change  # Nesterov's momentum
        chosen = _refit(dictionary, known, target, chosen)
        yield chosen.astype(np.result_type(chosen.dtype, float)) * size


def _normal(dictionary: Dictionary, known: Array, coefficients: Array) -> Array:
    return dictionary.analyse(dictionary.synthesise(coefficients) * known)


def _largest_eigenvalue(dictionary: Dictionary, known: Array) -> float:
    noise = np.random.default_rng(0).standard_normal(known.shape, np.float32)
    vector = dictionary.analyse(noise * known)
    for _ in range(POWER_STEPS):
        vector = _normal(dictionary, known, vector / energy(vector) ** 0.5)
    return float(energy(vector) ** 0.5)


def _garrote(coefficients: Array, count: int) -> Array:
    """Threshold to the `count` largest. The weakest shrink most, so that others can enter."""
    power = np.abs(coefficients) ** 2
    floor = np.partition(power, -count - 1)[-count - 1]
    kept = np.flatnonzero(power > floor)
    result = np.zeros_like(coefficients)
    result[kept] = coefficients[kept] * (1 - floor / power[kept])
    return result


def _refit(dictionary: Dictionary, known: Array, target: Array, start: Array) -> Array:
    """Fit the coefficients that are not zero by least squares."""
    kept = start != 0
    return start + cgls(
        lambda coefficients: dictionary.synthesise(coefficients) * known,
        lambda values: dictionary.analyse(values) * kept,
        (target - _normal(dictionary, known, start)) * kept,
        float(np.finfo(np.float32).eps) ** 2 * energy(target),
        FITTING,
    )
