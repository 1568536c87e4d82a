"""Comparing two grids where they overlap or abut, at one height and on the coarser one's cells."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array
from ...pipeline.surroundings.agreement import Agreement
from ...projection.footprint import measure
from ...projection.new_lattice import lattice_over
from ...runtime.progress import Progress
from .neighbourhood import FEWEST, Neighbourhood
from .parts import Part

# No tuning of the constants below is on record.
SIDE = 200  # the most cells along a side on which two grids are compared
# The ground around their overlap that is looked at: so many cells, and differences of height.
CELLS = 32
HEIGHTS = 10
NEAR = 1.5  # cells from both, within which grids that only abut are compared by extrapolation
RIM = 4.0  # cells from an edge, within which a difference counts for less


@dataclass(frozen=True)
class Overlap:
    """The grids with the indices `first` and `second`, and the second's `excess` over the first.

    That is NaN where they were not compared, and has these `weights` elsewhere. The `ground`
    reaches a `margin` of so many cells farther, wherever either grid does.
    """

    first: int
    second: int
    ground: Neighbourhood
    excess: Array
    weights: Array
    abutting: bool
    margin: float

    @property
    def places(self) -> tuple[Array, Array]:
        """The coordinates of every cell."""
        return self.ground.lattice.centres(*np.indices(self.excess.shape))


def find_overlaps(parts: list[Part], progress: Progress) -> list[Overlap]:
    """Grids that disagree in sign, size or quantity are refused."""
    pairs = list(combinations(range(len(parts)), 2))
    overlaps = []
    for index, (first, second) in enumerate(pairs):
        overlap = _compared(parts, first, second, progress.share(index, len(pairs)))
        if overlap:
            overlaps.append(overlap)
    return overlaps


def reach_of(part: Part, metres: float, crs: str | None) -> Array:
    """That many metres in x and in y of the CRS, about a grid."""
    probe = lattice_over(part.x, part.y, crs, part.cell, False)
    ground = measure(probe)
    cells = probe.transform
    return np.array([metres * abs(cells.a) / ground.dx, metres * abs(cells.e) / ground.dy])


def box_of(part: Part) -> Array:
    """Rows of the least and the greatest x and y."""
    return np.array([[part.x.min(), part.y.min()], [part.x.max(), part.y.max()]])


def _compared(parts: list[Part], first: int, second: int, progress: Progress) -> Overlap | None:
    progress.advance(0)
    pair = (parts[first], parts[second])
    crs = parts[0].raster.whole.crs
    cell = max(part.cell for part in pair)
    heights = [part.height for part in pair]
    boxes = np.array([box_of(part) for part in pair])
    unit = reach_of(pair[0], 1.0, crs)
    low = boxes[:, 0].max(axis=0)
    high = boxes[:, 1].min(axis=0)
    if (low - high > 2 * NEAR * cell * unit).any():
        return None
    metres = max(CELLS * cell, HEIGHTS * np.ptp(heights), 0.2 * np.max((high - low) / unit))
    margin = metres * unit
    low = np.maximum(low - margin, boxes[:, 0].min(axis=0))
    high = np.minimum(high + margin, boxes[:, 1].max(axis=0))
    # A small grid within a coarse one must still span some cells.
    cell = min(cell, float(np.min(np.ptp(boxes, axis=1) / unit)) / 8)
    ground = Neighbourhood.over(low, high, crs, cell, SIDE)
    layers = [part.raster.on(ground.placement, progress.quiet()).astype(float) for part in pair]
    known = np.isfinite(layers)
    if known.sum(axis=(1, 2)).min() < FEWEST:
        return None
    near = np.all([ndimage.distance_transform_edt(~each) <= NEAR for each in known], axis=0)
    both = known.all(axis=0)
    if not near.any():
        return None
    abutting = bool(both.sum() < near.sum() / 3)
    fields = layers
    if abutting or np.ptp(heights):
        fields = ground.raised(layers, heights, progress)
    lag = max(round(max(part.cell for part in pair) / ground.dx), 1)
    if agreement := Agreement.of(np.where(both, fields[0], np.nan), fields[1], lag):
        agreement.check(pair[0].title, pair[1].title)
    used = near if abutting else both
    weights = np.minimum(ndimage.distance_transform_edt(used) / RIM, 1) ** 2
    excess = np.where(used, fields[1] - fields[0], np.nan)
    return Overlap(first, second, ground, excess, weights, abutting, metres / ground.dx)
