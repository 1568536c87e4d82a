"""Summing the relief, the sea and their roots over the rings around each station."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ...runtime.threads import each
from .dem import Dem, groups_of
from .footing import Footing, footing_of
from .ground import SLIVER, Sectors, sectors_around
from .kernels import cap, columns, layers, slab
from .rings import CAP, SECTORS, Rings

WATER = 1030.0  # kg/m³, of the sea
STATIONS_AT_ONCE = 48  # whose sectors stay in a processor's cache
# The DEM is bent through a station by a Gaussian of so many metres, but never steeply: the Gaussian
# is also so many times as wide as the miss. Both were chosen at Clear Lake.
BEND = 250.0
BEND_MISSES = 4.0
THINNEST_CRUST = 5000.0  # metres that are left between the sea floor and the mantle
GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # the nodes through a root, as shares of it


@dataclass(frozen=True)
class Airy:
    """Roots with a `contrast`, below a crust's `thickness`, that float rock of a `density`."""

    density: float
    thickness: float
    contrast: float


@dataclass(frozen=True)
class Attraction:
    """A value for each station, with NaN where no DEM has the ground under it.

    The `ground` is the station's own height unless it is aloft. The cap is that thick. `rock` and
    `water` are what the relief takes from the cap's attraction, in mGal for each kg/m³ of either.
    `compensation` is the attraction in mGal of the roots, and of all that lies beyond the cap.

    The DEMs have no gap within `reach` metres. If the ground that they lack is like the rest, it
    adds `likely` to `rock`, and `most` if it is as high or as low as any.
    """

    elevation: Array
    lowest: Array
    highest: Array
    aloft: Array
    ground: Array
    rock: Array
    water: Array
    compensation: Array
    reach: Array
    likely: Array
    most: Array

    @property
    def footing(self) -> Footing:
        return Footing(self.elevation, self.lowest, self.highest, self.aloft > 0)

    def terrain(self, density: float) -> Array:
        """The terrain correction in mGal."""
        return density * self.rock + WATER * self.water

    def of_rock(self, heights: Array) -> Array:
        """The attraction of the relief's rock alone, in mGal for each kg/m³."""
        return cap(0.0, self.ground, heights) - self.rock


def bouguer_cap(ground: Array, heights: Array, density: float, sea: bool) -> Array:
    """The mGal of rock from sea level up to the `ground`, or of the sea in rock's place."""
    rock = density * cap(0.0, ground, heights)
    return rock + sea * WATER * cap(np.minimum(ground, 0), 0.0, heights)


def bouguer_slab(ground: Array, heights: Array, density: float, sea: bool) -> Array:
    """The same on a flat Earth, and without end."""
    rock = density * slab(0.0, ground, heights)
    return rock + sea * WATER * slab(np.minimum(ground, 0), 0.0, heights)


@dataclass(frozen=True)
class Relief:
    """One DEM or two. Ground below sea level is under the `sea`, or else dry."""

    dems: Sequence[Dem]
    sea: bool = True

    def attraction(
        self, heights: Array | None, airborne: bool, roots: Airy | None, progress: Progress
    ) -> Attraction:
        """At the DEMs' stations. With no `heights` they lie on the ground, or on the sea."""
        rings = Rings.for_cells(self.dems[0].cell)
        groups = groups_of(self.dems[0].cells, STATIONS_AT_ONCE)

        def work(stations: Array) -> Array:
            own = None if heights is None else heights[stations]
            return self._of_group(stations, own, rings, airborne, roots)

        found = np.empty((len(fields(Attraction)), self.dems[0].cells.shape[1]))
        for stations, values in zip(groups, each(work, groups, progress)):
            found[:, stations] = values
        attraction = Attraction(*found)
        if np.isnan(attraction.elevation).all():
            raise RectharmError(
                f'"{self.dems[0].title}" has no elevation at any station. Check the CRS of both.'
            )
        return attraction

    def _of_group(
        self,
        stations: Array,
        heights: Array | None,
        rings: Rings,
        airborne: bool,
        roots: Airy | None,
    ) -> Array:
        radii = rings.radii if roots else rings.radii[: rings.capped]
        sectors = sectors_around(self.dems, stations, radii)
        if heights is None:
            heights = footing_of(sectors, radii, np.zeros(len(stations)), False, False).elevation
            heights = np.maximum(heights, 0) if self.sea else heights
        footing = footing_of(sectors, radii, heights, airborne, self.sea)
        ground = np.where(footing.aloft, footing.elevation, heights)
        place = _Place(heights[:, None, None], ground[:, None, None], rings)
        miss = np.nan_to_num(heights - footing.elevation) * ~footing.aloft
        rock, water = np.sum([place.correction(each, miss, self.sea) for each in sectors], 0)
        lacking = np.maximum(1 - np.sum([s.share for s in sectors], axis=0), 0)
        compensation = np.zeros(len(stations))
        if roots:
            compensation = place.compensation(sectors, lacking, self.dems[-1].mean, roots, self.sea)
        results = np.array([rock, water, compensation, *place.left_out(lacking, self.dems[-1])])
        results[:, np.isnan(footing.elevation)] = np.nan
        underfoot = footing.elevation, footing.lowest, footing.highest, footing.aloft
        return np.array([*underfoot, ground, *results])


@dataclass(frozen=True)
class _Place:
    """Some stations' `heights` and their `ground`, shaped to go with their sectors."""

    heights: Array
    ground: Array
    rings: Rings

    def correction(self, sectors: Sectors, miss: Array, sea: bool) -> tuple[Array, Array]:
        """What one DEM's rock and its water take from the cap, once it is bent by each `miss`."""
        used = np.flatnonzero(sectors.share[:, 1 : self.rings.capped].any(axis=(0, 2))) + 1
        if not used.size:
            return np.zeros(len(miss)), np.zeros(len(miss))
        span = slice(used[0], used[-1] + 1)
        share = sectors.share[:, span]
        height = sectors.height[:, span] + self._bend(miss[:, None, None], span)
        lost = self._column(self.ground, span) - self._rough(height, sectors.relief[:, span], span)
        rock = (share * lost).sum(axis=(1, 2))
        own = sectors.own[span, None]
        depth = np.where(own, np.maximum(-height, 0), sectors.depth[:, span])
        if not (sea and (depth.any() or (self.ground < 0).any())):
            return rock, np.zeros_like(rock)
        gained = self._rough(-depth, sectors.shelving[:, span], span)
        lost = gained - self._column(np.minimum(self.ground, 0), span)
        return rock, (share * lost).sum(axis=(1, 2))

    def compensation(
        self, sectors: Sequence[Sectors], lacking: Array, mean: float, roots: Airy, sea: bool
    ) -> Array:
        """Ground that the DEMs lack is taken to lie at their `mean` elevation."""
        rings = self.rings
        height = lacking * mean + np.sum([s.share * s.height for s in sectors], axis=0)
        depth = lacking * max(-mean, 0) + np.sum([s.share * s.depth for s in sectors], axis=0)
        load = roots.density * height + sea * WATER * depth
        thinnest = np.minimum(THINNEST_CRUST - height - roots.thickness, 0)
        root = np.maximum(load / roots.contrast, thinnest)
        total = np.zeros(len(root))
        for node in GAUSS:
            unit = layers(-roots.thickness - node * root, self.heights, rings.radii, rings.widths)
            total -= roots.contrast * (root * unit).sum(axis=(1, 2)) / len(GAUSS)
        far = slice(rings.capped, None)
        unit = layers(height[:, far] / 2, self.heights, rings.radii[far], rings.widths[far])
        return np.asarray(total + (load[:, far] * unit).sum(axis=(1, 2)))

    def left_out(self, lacking: Array, dem: Dem) -> tuple[Array, Array, Array]:
        """The `reach`, `likely` and `most` of an `Attraction`."""
        span = slice(1, self.rings.capped)
        count = lacking[:, span].sum(axis=2, keepdims=True)
        gap = count[..., 0] > SECTORS * np.sqrt(SLIVER)
        reach = np.where(gap.any(axis=1), self.rings.radii[span][gap.argmax(axis=1)], CAP)
        level = self._column(self.ground, span)

        def added(height: float, relief: float) -> Array:
            return np.asarray((count * (level - self._rough(height, relief, span))).sum((1, 2)))

        extremes = np.abs([added(bound, 0.0) for bound in dem.bounds])
        return reach, added(dem.mean, dem.deviation), extremes.max(axis=0)

    def _bend(self, miss: Array, span: slice) -> Array:
        width = np.maximum(BEND, BEND_MISSES * np.abs(miss))
        return np.asarray(miss * np.exp(-((self.rings.radii[span, None] / width) ** 2)))

    def _column(self, top: Array | float, span: slice) -> Array:
        return columns(self.heights - top, self.rings.radii[span], self.rings.widths[span])

    def _rough(self, mean: Array | float, deviation: Array | float, span: slice) -> Array:
        """Half of a sector's ground is taken to lie a deviation above its mean, and half below."""
        return (self._column(mean + deviation, span) + self._column(mean - deviation, span)) / 2
