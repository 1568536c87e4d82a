"""Where lines cross, and by how much they disagree there."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from .lines import Lines

# These are judgements, and not tuned.
SHARPEST = 0.3  # the sine of the least angle at which two lines count as crossing
LONGEST = 3  # times the usual step: a longer one is a break in the line


def crossover_misfits(lines: Lines, plan: Array, values: Array) -> Array:
    """For each row of `values`, the difference between the two lines at each crossing."""
    order = lines.order
    ends = np.array([order[:-1], order[1:]])[:, np.diff(lines.index[order]) == 0]
    steps = plan[ends[1]] - plan[ends[0]]
    sizes = np.hypot(*steps.T)
    kept = sizes <= LONGEST * np.median(sizes)
    ends = ends[:, kept]
    steps = steps[kept]
    sizes = sizes[kept]
    starts = plan[ends[0]]
    tree = cKDTree(starts + steps / 2, balanced_tree=False)
    one, other = tree.query_pairs(sizes.max(), output_type="ndarray").T
    differ = lines.index[ends[0, one]] != lines.index[ends[0, other]]
    one, other = one[differ], other[differ]
    sines = _cross(steps[one], steps[other])
    steep = np.abs(sines) > SHARPEST * sizes[one] * sizes[other]
    one = one[steep]
    other = other[steep]
    sines = sines[steep]
    shares = np.array([_cross(starts[other] - starts[one], steps[i]) / sines for i in (other, one)])
    met = ((shares >= 0) & (shares < 1)).all(axis=0)
    first, second = (
        values[:, ends[0, step]] * (1 - share) + values[:, ends[1, step]] * share
        for step, share in zip((one[met], other[met]), shares[:, met])
    )
    return np.asarray(first - second)


def _cross(one: Array, other: Array) -> Array:
    return np.asarray(one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0])
