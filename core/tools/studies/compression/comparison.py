"""Compression by each basis: its RMS error against the count of real numbers that it stores."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....numerics.grid import Array, Shape
from ....numerics.trend import without_plane
from ....runtime.progress import SILENT, Progress
from ...wavelets.families import wavelet_named
from ...wavelets.options import FAMILIES, ORDERS
from .dictionaries import Dictionary, daubechies, fourier, half_waves, wavelet_frame
from .pursuit import pursue

PLANE = 3  # numbers that every basis pays for the plane, which is taken out first
# Budgets double from the first, up to a quarter of the samples.
FIRST_BUDGET = 16
LEAST_COMPRESSION = 4
# The step lies off every dyadic lattice, where Daubechies wavelets would have it easy.
STEP_SAMPLES = 256
STEP_AT = 107
STEP_BUDGET = 32


@dataclass(frozen=True)
class Compression:
    """One basis within one `budget` of real numbers, of which it stores `numbers`.

    `position_bits` would say which `coefficients` were kept, and is not counted in `numbers`.
    `step_overshoot` is the basis's own, per unit of a step's height, whatever the data.
    """

    basis: str
    budget: int
    numbers: int
    coefficients: int
    position_bits: int
    rmse: float
    largest_error: float
    step_overshoot: float


def bases_to_compare(shape: Shape, with_daubechies: bool) -> list[Dictionary]:
    found = [fourier(shape), half_waves(shape, False), half_waves(shape, True)]
    for family in ("mexican", "morlet", "paul"):
        found.append(wavelet_frame(shape, wavelet_named(family), FAMILIES[family]))
    if with_daubechies:
        _, usual_order, _ = ORDERS["daubechies"]
        found.append(daubechies(shape, usual_order))
    return found


def step() -> Array:
    return (np.arange(STEP_SAMPLES) >= STEP_AT).astype(float)


def steps(with_daubechies: bool, progress: Progress = SILENT) -> dict[str, Array]:
    """What each basis makes of a unit step with STEP_BUDGET numbers."""
    found = {}
    for each in bases_to_compare((1, STEP_SAMPLES), with_daubechies):
        budgets = [STEP_BUDGET // 4, STEP_BUDGET // 2, STEP_BUDGET]
        *_, coefficients = pursue(each, step()[None] - 0.5, budgets, progress.quiet())
        found[each.name] = each.synthesise(coefficients)[0] + 0.5
    return found


def compress(
    values: Array, dictionary: Dictionary, at_step: Array, progress: Progress = SILENT
) -> list[Compression]:
    """Errors are over the cells with data. `at_step` is this basis's entry in `steps`."""
    rest = without_plane(values)
    known = np.isfinite(values)
    doublings = int(math.log2(known.sum() / LEAST_COMPRESSION / FIRST_BUDGET))
    budgets = [FIRST_BUDGET * 2**power for power in range(doublings + 1)]
    overshoot = float(max(at_step.max() - 1, -at_step.min(), 0))
    scores = []
    found = pursue(dictionary, rest, [budget - PLANE for budget in budgets], progress)
    for budget, coefficients in zip(budgets, found):
        errors = np.abs(dictionary.synthesise(coefficients) - rest)[known]
        costs = dictionary.costs[coefficients != 0]
        score = Compression(
            basis=dictionary.name,
            budget=budget,
            numbers=PLANE + int(costs.sum()),
            coefficients=len(costs),
            position_bits=_bits(len(coefficients), len(costs)),
            rmse=float(np.sqrt(np.mean(errors**2))),
            largest_error=float(errors.max()),
            step_overshoot=overshoot,
        )
        scores.append(score)
    return scores


def _bits(total: int, kept: int) -> int:
    """The bits that say which coefficients were kept: log2 of the number of such choices."""
    ways = math.lgamma(total + 1) - math.lgamma(kept + 1) - math.lgamma(total - kept + 1)
    return math.ceil(ways / math.log(2))
