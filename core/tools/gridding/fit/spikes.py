"""Telling a spike from a strong anomaly, which disturbs the readings next to it too."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....numerics.grid import Array
from ....numerics.neighbours import nearest
from ....numerics.precision import TINY
from .readings import Readings

# No tuning of the constants below is on record.
NEIGHBOURS = 8
# A spike stands this many times as far from its neighbours' plane as any of them does. A dipole
# does that only if it is shallower than half the spacing of the readings.
ISOLATED = 15.0
# A dropout may repeat its value in up to so many neighbours, to within this share of its size.
REPEATS = 3
ALIKE = 0.02


def find_spikes(readings: Readings) -> Array:
    """Which readings are spikes. On a flight line, a reading's neighbours are along the line."""
    spikes = np.zeros(len(readings), bool)
    kinds = readings.kinds
    for kind in np.unique(kinds):
        own = kinds == kind
        if np.count_nonzero(own) > 2 * NEIGHBOURS:
            spikes[own] = _spikes_among(readings.places[own], readings.values[own])
    return spikes


def _spikes_among(places: Array, values: Array) -> Array:
    tree = cKDTree(places, balanced_tree=False)
    near = nearest(tree, places, NEIGHBOURS + 1)[1]
    sizes = np.abs(values - np.median(values[near], axis=1))
    steps = np.diff(np.unique(values))  # of which the least is the rounding of the readings
    least = ISOLATED * max(np.percentile(sizes, 75), steps.min() if len(steps) > 1 else 0)
    suspects = np.flatnonzero(sizes > least)
    near = near[suspects]
    own = values[suspects, None]
    others = np.abs(values[near] - own) > ALIKE * sizes[suspects, None]
    offsets = places[near] - places[suspects, None]
    offsets /= np.abs(offsets).max(axis=(1, 2), keepdims=True) + TINY
    terms = np.dstack([np.ones(near.shape), offsets]) * others[..., None]
    rises = ((values[near] - own) * others)[..., None]
    planes = np.linalg.pinv(terms, 0.03) @ rises
    scatter = np.abs(rises - terms @ planes).max(axis=(1, 2))
    # From neighbours that are all on one side, less is known.
    off_centre = (offsets.mean(axis=1) ** 2).sum(axis=1)
    scatter *= 1 + off_centre / (offsets.var(axis=1).sum(axis=1) + TINY)
    # Where two lines cross at different levels, more of a reading's like lie a little farther off.
    around = values[nearest(tree, places[suspects], 2 * NEIGHBOURS)[1]]
    alone = np.sum(np.abs(around - own) < sizes[suspects, None] / 2, axis=1) <= REPEATS + 1
    spikes = np.zeros(len(values), bool)
    spikes[suspects] = alone & (np.abs(planes[:, 0, 0]) > np.maximum(ISOLATED * scatter, least))
    return spikes
