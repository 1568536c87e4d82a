"""The ground in each sector around some stations, from a fine DEM and a coarser one beyond it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from .dem import Dem
from .pyramid import COVER, DEPTH, DEPTH_SQUARED, HEIGHT, HEIGHT_SQUARED, ZERO

SLIVER = 1e-6  # a share of a sector that is only rounding


@dataclass(frozen=True)
class Sectors:
    """What one DEM, of cells `cell` metres wide, says by station, ring and sector.

    It speaks for a `share` of each sector. There the elevation has a mean `height` and a standard
    deviation `relief`, and the depth below sea level has a mean `depth` and a deviation `shelving`.
    `own` marks the rings that are narrow enough to be read between the DEM's own cells.
    `underfoot` is its elevation at each station, or NaN.
    """

    cell: float
    own: Array
    share: Array
    height: Array
    relief: Array
    depth: Array
    shelving: Array
    underfoot: Array


def sectors_around(dems: Sequence[Dem], stations: Array, radii: Array) -> list[Sectors]:
    """The first DEM speaks wherever it has data, and a second one for the rest.

    Many DEMs of the land hold 0 over the sea. There the second speaks too, if it has the sea floor.
    """
    inner = dems[0].sample(stations, radii, np.ones(len(radii), bool))
    if len(dems) == 1:
        return [_sectors(dems[0], radii, inner, inner[COVER], inner[COVER])]
    wanted = (inner[COVER] - inner[ZERO] < 1 - SLIVER).any(axis=(0, 2))
    wanted[0] = True
    outer = dems[1].sample(stations, radii, wanted)
    share = inner[COVER] - inner[ZERO] * (outer[HEIGHT] < 0)
    return [
        _sectors(dems[0], radii, inner, share, share),
        _sectors(dems[1], radii, outer, outer[COVER], outer[COVER] * (1 - share)),
    ]


def _sectors(dem: Dem, radii: Array, moments: Array, cover: Array, share: Array) -> Sectors:
    own = dem.levels(radii) == 0
    per_cover = np.divide(1, cover, np.zeros_like(cover), where=cover > SLIVER)

    def mean_and_deviation(first: int, second: int) -> tuple[Array, Array]:
        mean = moments[first] * per_cover
        deviation = np.sqrt(np.maximum(moments[second] * per_cover - mean**2, 0))
        deviation[:, own] = 0  # between its cells the ground is smooth
        return mean, deviation

    height, relief = mean_and_deviation(HEIGHT, HEIGHT_SQUARED)
    depth, shelving = mean_and_deviation(DEPTH, DEPTH_SQUARED)
    underfoot = np.where(cover[:, 0, 0] > SLIVER, height[:, 0, 0], np.nan)
    share = np.where(cover > SLIVER, share, 0)
    return Sectors(dem.cell, own, share, height, relief, depth, shelving, underfoot)
