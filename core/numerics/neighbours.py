"""Searching for the nearest points on every core."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.threads import blocks, each

POINTS_PER_QUERY = 1 << 14  # in one thread's task; it does not change the result


def nearest(
    tree: cKDTree, points: np.ndarray, count: int = 1, within: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and indices, as from `tree.query`, whose option for threads has changed name."""
    batches = blocks(len(points), POINTS_PER_QUERY) or [slice(0)]
    found = each(lambda some: tree.query(points[some], count, distance_upper_bound=within), batches)
    distances, indices = zip(*found)
    return np.concatenate(distances), np.concatenate(indices)
