"""A first value of the lag: the shift at which lines best match those taken the other way.

The mixed model refines it. From zero that would take many rounds if the lag is as large as the
anomalies, or the readings are noisy.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.neighbours import nearest
from ....numerics.precision import TINY
from ..fit.readings import Readings

# These are judgements, and not tuned.
LAGS = np.linspace(-1.5, 1.5, 25)  # that are tried, in spacings
TESTS = 6000  # the most readings that are compared
NEIGHBOURS = 4  # from the line on each side
CLEAR = 0.02  # the share by which a lag must lower the misfit


def first_lag(readings: Readings, headings: Array, line: Array, spacing: float) -> float:
    """In metres. `headings` are unit vectors, of which about half are to oppose the rest."""
    doubled = np.sum((headings @ [1, 1j]) ** 2)
    forward = ((headings @ [1, 1j]) * np.exp(-0.5j * np.angle(doubled))).real
    others = np.flatnonzero(forward < -0.5)
    tested = np.flatnonzero(forward > 0.5)
    if min(len(tested), len(others)) <= NEIGHBOURS:
        return 0.0
    tested = tested[np.argsort(readings.lots(spacing, 3)[tested], kind="stable")[:TESTS]]
    tree = cKDTree(readings.plan[others], balanced_tree=False)
    leftward = headings[tested] @ [[0, 1], [-1, 0]]
    sides = (spacing * leftward, -spacing * leftward)

    def offsets(side: Array) -> Array:
        """Positive where the line that is nearest to that side truly lies toward it."""
        beside = others[nearest(tree, readings.plan[tested] + side, 2)[1][:, 0]]
        return np.asarray(np.sum((readings.plan[beside] - readings.plan[tested]) * side, axis=1))

    flanked = (offsets(sides[0]) > 0) & (offsets(sides[1]) > 0)
    if flanked.mean() < 0.5:
        return 0.0
    tested = tested[flanked]
    own_line = np.unique(line[tested], return_inverse=True)[1]

    def errors(side: Array, lag: float) -> Array:
        places = readings.plan[tested] + side[flanked] - 2 * lag * headings[tested]
        distances, near = nearest(tree, places, NEIGHBOURS)
        # The farthest has no weight, so the misfit does not jump where it is exchanged.
        weights = distances[:, -1:] ** 2 - distances**2 + TINY
        found = readings.values[tested] - np.average(readings.values[others[near]], 1, weights)
        levels = ndimage.median(found, own_line, np.arange(own_line.max() + 1))
        return np.asarray(found - np.asarray(levels)[own_line])

    left, right = (np.array([errors(side, lag * spacing) for lag in LAGS]) for side in sides)
    # A root of the errors, so that one great anomaly does not decide.
    both, *alone = (np.sqrt(np.abs(each)).mean(axis=1) for each in (left + right, left, right))
    best = int(both.argmin())
    if best in (0, len(LAGS) - 1) or both[best] > (1 - CLEAR) * both[len(LAGS) // 2]:
        return 0.0
    if any(LAGS[each.argmin()] * LAGS[best] <= 0 for each in alone):
        return 0.0  # geology that crosses the lines obliquely shifts one side each way
    curve, slope, _ = np.polyfit(LAGS[best - 1 : best + 2], both[best - 1 : best + 2], 2)
    return float(-slope / (2 * curve) * spacing)
