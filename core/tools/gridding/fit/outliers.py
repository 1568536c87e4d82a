"""Robust weights, which are low for readings that disagree with their neighbours."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.neighbours import nearest
from .readings import Readings

# A residual of this many robust standard deviations halves a reading's weight. It is not tuned.
DOUBTFUL = 4.0
NEIGHBOURS = 24  # whose residuals show whether the fit is poor there anyway
NORMAL = 1.4826  # a normal distribution's standard deviation per median absolute value


def trust_in(readings: Readings, residuals: Array, least: float) -> Array:
    """A weight from 0 to 1 for each. Residuals of the size `least` are never doubted."""
    relative = readings.variances / np.median(readings.variances)
    sizes = np.abs(residuals) / np.sqrt(relative)
    scales = np.full(len(sizes), max(NORMAL * float(np.median(sizes)), least))
    suspects = np.flatnonzero(sizes > 2 * scales)
    if suspects.size:
        tree = cKDTree(readings.plan, balanced_tree=False)
        near = nearest(tree, readings.plan[suspects], min(NEIGHBOURS, len(sizes)))[1]
        scales[suspects] = np.maximum(scales[suspects], NORMAL * np.median(sizes[near], axis=1))
    return 1 / (1 + np.minimum(sizes / (DOUBTFUL * scales), 1e3) ** 4)
