"""The surface on which a survey was taken, smooth enough to show no single line."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.neighbours import nearest
from ....runtime.threads import blocks
from .readings import Readings, boxes

# It is a Gaussian mean of so many squares, each of this share of the spacing. They are not tuned.
SQUARES = 32
SQUARE = 0.5


def surface_at(plan: Array, readings: Readings, spacing: float) -> Array:
    """The local mean of the readings' heights, at these places."""
    squares = readings.means(boxes(readings.plan, SQUARE * spacing))
    tree = cKDTree(squares.plan)

    def mean_near(places: Array) -> Array:
        distances, near = nearest(tree, places, min(SQUARES, len(squares)))
        # The farthest square has no weight, so the surface has no step where it is exchanged.
        weights = np.exp(-5 * (distances / distances[:, -1:]) ** 2) - np.exp(-5) + 1e-12
        return np.asarray(np.average(squares.heights[near], 1, weights))

    return np.concatenate([mean_near(plan[block]) for block in blocks(len(plan), 1 << 16)])
