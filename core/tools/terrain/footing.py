"""What each station stands on: the ground, or the sea or the air above it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from .ground import SLIVER, Sectors

# A station within so many metres of sea level, over a DEM that is below it, is on the water.
AWASH = 0.5
NEIGHBOURS = 1.5  # cells, within which a DEM may have misplaced the ground under a station


@dataclass(frozen=True)
class Footing:
    """For each station: the DEM's elevation, and its `lowest` and `highest` in the nearest cells.

    All three are NaN off the DEM. A station that is `aloft` is in a ship or an aircraft.
    """

    elevation: Array
    lowest: Array
    highest: Array
    aloft: Array


def footing_of(
    sectors: Sequence[Sectors], radii: Array, heights: Array, airborne: bool, sea: bool
) -> Footing:
    """From the finest DEM that has data at each station."""
    elevation, lowest, highest = np.full((3, len(heights)), np.nan)
    for each in reversed(sectors):
        speaks = each.share[:, 0, 0] > SLIVER
        near = radii <= NEIGHBOURS * each.cell
        around = np.where(each.share[:, near] > SLIVER, each.height[:, near], np.nan)
        elevation = np.where(speaks, each.underfoot, elevation)
        lowest = np.where(speaks, np.fmin.reduce(around, axis=(1, 2)), lowest)
        highest = np.where(speaks, np.fmax.reduce(around, axis=(1, 2)), highest)
    offshore = (highest < 0) & (heights > -AWASH)
    awash = (elevation < 0) & (np.abs(heights) < AWASH)
    return Footing(elevation, lowest, highest, (sea & (offshore | awash)) | airborne)
