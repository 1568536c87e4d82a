"""The anomalies of some stations, with all that was found on the way to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from ...runtime.progress import Progress
from ..terrain.attraction import Airy, Attraction, bouguer_cap, bouguer_slab
from ..terrain.dem import OpenDem
from ..terrain.opening import relief_around
from .density import DensityEstimate, estimate_density
from .misses import Misses, misses_of
from .options import Reduction
from .stations import Stations

#: What the column "dem_flag" holds.
AGREES, MISSES, UNCOVERED = range(3)


@dataclass(frozen=True)
class Anomalies:
    """The `columns` of the `stations`, in mGal unless they are about the DEM.

    Without a DEM there is no `attraction`, and there are no `misses`.
    """

    stations: Stations
    reduction: Reduction
    density: float
    sea: bool
    columns: dict[str, Array]
    estimate: DensityEstimate | None
    attraction: Attraction | None = None
    misses: Misses | None = None

    @property
    def final(self) -> str:
        """The column that a map would show."""
        return next(
            k for k in ("complete_bouguer", "simple_bouguer", "free_air") if k in self.columns
        )


def anomalies_of(
    stations: Stations,
    dems: Sequence[OpenDem],
    density: float,
    sea: bool,
    reduction: Reduction,
    progress: Progress,
) -> Anomalies:
    if not dems:
        return _without_dem(stations, density, sea, reduction)
    heights = stations.heights
    free_air = stations.free_air
    relief = relief_around(dems, stations.x, stations.y, stations.crs, sea, progress.part(0, 0.2))
    roots = Airy(density, reduction.crust_thickness, reduction.root_contrast)
    found = relief.attraction(heights, reduction.airborne, roots, progress.part(0.2, 1))
    misses = misses_of(heights, found.footing, reduction.airborne, progress)
    slab = bouguer_slab(found.ground, heights, density, sea)
    cap = bouguer_cap(found.ground, heights, density, sea)
    terrain = found.terrain(density)
    complete = free_air - cap + terrain
    columns = {
        "free_air": free_air,
        "simple_bouguer": free_air - slab,
        "curvature": cap - slab,
        "terrain": terrain,
        "complete_bouguer": complete,
        "isostatic": complete - found.compensation,
        "dem_miss": misses.metres,
        "dem_flag": np.select([np.isnan(terrain), misses.flagged], [UNCOVERED, MISSES], AGREES),
    }
    rock = found.of_rock(heights)
    estimate = estimate_density(stations.plan, complete + density * rock, rock)
    return Anomalies(stations, reduction, density, sea, columns, estimate, found, misses)


def _without_dem(stations: Stations, density: float, sea: bool, reduction: Reduction) -> Anomalies:
    columns = {"free_air": stations.free_air}
    if reduction.airborne:  # the ground's height is not known
        return Anomalies(stations, reduction, density, sea, columns, None)
    heights = stations.heights
    simple = stations.free_air - bouguer_slab(heights, heights, density, sea)
    rock = bouguer_slab(heights, heights, 1.0, False)
    estimate = estimate_density(stations.plan, simple + density * rock, rock)
    columns["simple_bouguer"] = simple
    return Anomalies(stations, reduction, density, sea, columns, estimate)
