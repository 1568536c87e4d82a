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
NEIGHBOURS = 8  # from the lines beside each
CLEAR = 0.02  # the share by which a lag must lower the misfit


def first_lag(readings: Readings, headings: Array, line: Array, spacing: float) -> float:
    """In metres. `headings` are unit vectors, of which about half are to oppose the rest."""
    doubled = np.sum((headings @ [1, 1j]) ** 2)
    forward = ((headings @ [1, 1j]) * np.exp(-0.5j * np.angle(doubled))).real
    others = np.flatnonzero(forward < -0.5)
    tested = np.flatnonzero(forward > 0.5)
    if min(len(tested), len(others)) <= NEIGHBOURS:
        return 0.0
    tested = tested[np.argsort(readings.lots(spacing, 3)[tested])[:TESTS]]
    tree = cKDTree(readings.plan[others], balanced_tree=False)
    own_line = np.unique(line[tested], return_inverse=True)[1]
    every_line = np.arange(own_line.max() + 1)

    def misfit(lag: float) -> float:
        places = readings.plan[tested] - 2 * lag * headings[tested]
        distances, near = nearest(tree, places, NEIGHBOURS)
        # The farthest has no weight, so the misfit does not jump where it is exchanged.
        weights = distances[:, -1:] ** 2 - distances**2 + TINY
        errors = readings.values[tested] - np.average(readings.values[others[near]], 1, weights)
        errors -= np.asarray(ndimage.median(errors, own_line, every_line))[own_line]
        return float(np.sqrt(np.abs(errors)).mean())  # which one great anomaly does not decide

    misfits = np.array([misfit(lag * spacing) for lag in LAGS])
    best = int(misfits.argmin())
    if best in (0, len(LAGS) - 1) or misfits[best] > (1 - CLEAR) * misfits[len(LAGS) // 2]:
        return 0.0
    curve, slope, _ = np.polyfit(LAGS[best - 1 : best + 2], misfits[best - 1 : best + 2], 2)
    return float(-slope / (2 * curve) * spacing)
