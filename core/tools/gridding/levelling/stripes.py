"""Noticing lines that are plainly out of level, when no levelling was asked for."""

from __future__ import annotations

import numpy as np

from ....numerics.grid import Array
from ..fit.fit import ScatteredFit
from .lines import Lines
from .tracks import chains

# These are judgements, and not tuned.
FEWEST = 8  # lines, each with tests on both of its halves
ALIKE = 0.7  # the correlation between the errors of the two halves, over all lines
SIGNIFICANT = 3.0  # standard errors of that


def size_of_stripes(fit: ScatteredFit) -> float:
    """By how much a typical line differs from its neighbours, or 0 unless that is plain.

    It is if a line that is left out is missed in the same way along both of its halves.
    """
    plan = fit.readings.plan
    chain = chains(plan)
    if chain.max() + 1 < FEWEST:
        return 0.0
    chain[chain >= 0] = np.unique(chain[chain >= 0], return_inverse=True)[1]
    rows = np.arange(len(plan))
    lines = Lines.of([""] * (chain.max() + 1), chain, plan, rows, 0 * rows)
    useful = fit.trials.without_line & (chain[fit.trials.tested] >= 0)
    tested = fit.trials.tested[useful]
    half = 2 * chain[tested] + (lines.along[tested] > 0)
    counts = np.bincount(half, minlength=2 * len(lines.names)).reshape(-1, 2)
    sums = np.bincount(half, _capped(fit.errors[useful]), counts.size).reshape(-1, 2)
    both = counts.all(axis=1)
    if both.sum() < FEWEST:
        return 0.0
    means = sums[both] / counts[both]
    ranks = means.argsort(axis=0).argsort(axis=0)  # so that one dyke along the lines is not enough
    correlation = np.asarray(np.corrcoef(ranks.T))[0, 1]
    if correlation < max(ALIKE, SIGNIFICANT / np.sqrt(both.sum() - 1)):
        return 0.0
    return float(np.median(np.abs(means.mean(axis=1))))


def _capped(errors: Array) -> Array:
    """So that a great anomaly on one half of a line does not hide its level."""
    most = 3 * np.median(np.abs(errors)) if errors.size else 0.0
    return np.asarray(errors.clip(-most, most))
