"""Voids that a DEM stores as 0, without saying that this means no data."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array

# No shore is a cliff of so many metres, and so many cells, along most of its length.
CLIFF = 100.0
CLIFF_CELLS = 2.0


def false_zeros(elevations: Array, cell: float) -> Array:
    """The patches of exactly 0 that are mostly walled in by high ground, as no sea is."""
    zero = elevations == 0
    if not zero.any() or np.nanmax(elevations) < CLIFF:
        return np.zeros_like(zero)
    highest = ndimage.maximum_filter(np.nan_to_num(elevations), 3)
    shore = zero & (highest > 0)
    patches, count = ndimage.label(zero)
    is_cliff = highest[shore] > max(CLIFF, CLIFF_CELLS * cell)
    votes = np.bincount(patches[shore], 2.0 * is_cliff - 1, count + 1)
    return np.asarray(votes[patches] > 0)
