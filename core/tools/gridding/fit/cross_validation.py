"""Blocked cross-validation: readings are predicted with a whole block around them left out.

Leaving out one reading alone would reward a fit for following the errors that neighbours along
a flight line share. A block is about as wide as the spacing that the grid has to bridge.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.local_kriging import LocalKriging
from ....numerics.precision import TINY
from ....runtime.progress import Progress
from ....runtime.threads import blocks, each
from .design import Layout
from .prior import EquivalentSources
from .readings import Readings, boxes
from .solver import solve
from .trend import Trend

# No tuning of the constants below is on record.
BLOCK = 0.75  # its radius, in spacings
# Readings that are predicted, all over the survey: so many, or one in so many of a large one.
TESTS = 1200
MANY = 30
NEIGHBOURS = 40  # that each is predicted from
# Truncation is tried by the fit itself, on a patch of this many readings, with one block in so
# many left out, and at wavelengths that grow by this factor.
PATCH = 2500
ONE_IN = 5
LONGER = 1.5
ROUNDING = 1e-12  # with less noise than this share of a variance, a system may be singular
# One choice is better than another if it gains this many standard errors, and this share.
SIGNIFICANT = 2.0
WORTHWHILE = 0.005
NEARLY = 0.03  # a damping is as good as the best only if its error is within this share of it
GREAT = 10.0  # no test counts for more than this many times the median error


def held_out(
    readings: Readings,
    spacing: float,
    sources: EquivalentSources,
    dampings: Sequence[float],
    progress: Progress,
) -> Array:
    """A row of errors for each factor on the noise, and then the variances that kriging expects."""
    rng = np.random.default_rng(0)
    eligible = np.flatnonzero(rng.random(len(readings)) < readings.worth)
    tests = rng.permutation(eligible)[: max(TESTS, len(readings) // MANY)]
    tree = cKDTree(readings.plan, balanced_tree=False)
    distances, near = tree.query(readings.plan[tests], min(5 * NEIGHBOURS, len(readings)))
    # In a dense cluster the block shrinks, so that enough readings are left.
    count = min(NEIGHBOURS, near.shape[1] // 2)
    skipped = np.minimum(np.sum(distances < BLOCK * spacing, axis=1), near.shape[1] - count)
    near = np.take_along_axis(near, skipped[:, None] + np.arange(count), axis=1)
    groups = np.column_stack([near, tests])

    trend = Trend.of(readings, sources)
    readings = sources.placed(readings)
    values = readings.values - trend.terms @ trend.start
    noises = [sources.damped(factor, readings).noise_of(readings) for factor in dampings]

    def predict(block: slice) -> Array:
        terms = trend.terms[groups[block]]
        covariance = sources.among(readings[groups[block]]) + terms @ terms.swapaxes(1, 2)
        among = covariance[:, :-1, :-1]
        between = covariance[:, -1:, :-1]
        errors = []
        variances = []
        for noise in noises:
            floored = np.maximum(noise[near[block]], ROUNDING * among[:, :1, 0])
            kriging = LocalKriging.of(among, floored)
            estimates, explained = kriging.predict(between, values[near[block]])
            unexplained = covariance[:, -1, -1] - explained[:, 0]
            errors.append(estimates[:, 0] - values[tests[block]])
            variances.append(unexplained.clip(0) + noise[tests[block]])
        return np.array([errors, variances])

    return np.concatenate(each(predict, blocks(len(groups), 40), progress), axis=2)


def tempered(errors: Array) -> Array:
    """Rows of errors, with the tests on a great anomaly scaled down so as not to decide for all."""
    sizes = np.abs(errors).mean(axis=0)
    most = GREAT * np.median(sizes) + TINY
    return np.asarray(errors * (most / np.maximum(sizes, most)))


def is_better(errors: Array, than: Array) -> bool:
    """Compare mean absolute errors, which a few strong anomalies sway less than mean squares."""
    errors, than = tempered(np.array([errors, than]))
    gains = np.abs(than) - np.abs(errors)
    least = max(SIGNIFICANT * gains.std() / np.sqrt(len(gains)), WORTHWHILE * np.abs(than).mean())
    return bool(gains.mean() > least)


def best_of(errors: Array) -> int:
    """Choose the first row, or if another is significantly better, the last that is as good as any.

    Later rows are more damped, which is the safer way to err.
    """
    means = np.abs(tempered(errors)).mean(axis=1)
    good = [index for index, row in enumerate(errors) if not is_better(errors[means.argmin()], row)]
    if 0 in good:
        return 0
    return max(i for i in good if means[i] <= (1 + NEARLY) * means.min())


def best_truncation(
    readings: Readings,
    spacing: float,
    sources: EquivalentSources,
    shortest: float,
    progress: Progress,
) -> float:
    """The shortest wavelength, lengthened for as long as that predicts held-out blocks better."""
    middle = np.median(readings.plan, axis=0)
    nearest_first = np.argsort(np.abs(readings.plan - middle).max(axis=1))
    patch = readings[np.sort(nearest_first[:PATCH])]
    block = boxes(patch.plan, spacing)
    held_blocks = np.random.default_rng(0).permutation(block.max() + 1) % ONE_IN == 0
    held = held_blocks[block]
    if held.mean() > 0.5:
        return shortest

    def errors(wavelength: float) -> Array:
        fit = solve(patch[~held], sources, Layout.around(patch.plan, wavelength), progress)
        return (fit.predict(patch[held], progress) - patch.values[held]) * patch.worth[held]

    least = errors(shortest)
    while LONGER * shortest < patch.width:
        longer = errors(LONGER * shortest)
        if not is_better(longer, least):
            break
        shortest *= LONGER
        least = longer
    return shortest
