"""The readings' spacing from place to place, where a dense survey lies within a sparse one."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from .readings import boxes, typical_spacing

# No tuning of the constants below is on record.
# Readings are sparse for a spacing if, within AROUND spacings, they fill under the share SPARSE of
# its squares.
AROUND = 4
SPARSE = 0.4
# They have a spacing of their own if it is this much wider, and they fill so many of its squares,
# each with this share of its neighbours. The rim of a survey, or a lone line, does not.
WIDER = 1.5
FEWEST = 9
FILLED = 0.6


def local_gaps(plan: Array, spacing: float) -> Array:
    """For each reading: the `typical_spacing`, or a wider one where the readings are sparser."""
    spacings = np.full(len(plan), spacing)
    members = np.arange(len(plan))
    while True:
        members = members[_filled(plan[members], spacing, AROUND) < SPARSE]
        if len(members) < FEWEST:
            return spacings
        sparse = plan[members]
        wider = typical_spacing(sparse)
        if wider < WIDER * spacing:
            return spacings
        spacing = wider
        if (
            boxes(sparse, spacing).max() + 1 < FEWEST
            or np.median(_filled(sparse, spacing, 1)) < FILLED
        ):
            return spacings
        spacings[members] = spacing


def _filled(plan: Array, size: float, around: int) -> Array:
    """For each place, the share of the squares around its own that hold a place."""
    _, first, box = np.unique(boxes(plan, size), return_index=True, return_inverse=True)
    squares = np.floor((plan[first] - plan.min(axis=0)) / size)
    counts = cKDTree(squares).query_ball_point(squares, around, p=np.inf, return_length=True)
    return np.asarray(counts[box] / (2 * around + 1) ** 2)
