"""Blending the continued grids, a tile at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...io.lattice import Lattice
from ...numerics.grid import Array, Window
from ...projection.placement import Placement
from ...reading.second_raster import SecondRaster
from ...runtime.progress import Progress
from .datums import Datum
from .neighbourhood import Patch
from .sutures import Suture

# No tuning of the constants below is on record.
# A grid's weight rises from this many cells outside its edge, over twice the coarsest grid's cell
# but within these numbers of cells.
OUTSIDE = 2.5
FEATHERS = (16, 64)
SLIVER = 1.5  # cells: a gap this near to two grids lies between them, and is filled
MOST_PREFERRED = 1e4  # times the poorest grid's weight
LEAST_WEIGHT = 1e-12  # of a cell that has a value, so that it is kept if no other grid has one
ROUNDING = 2.0  # cells, over which distances are smoothed so that weights have no creases


@dataclass(frozen=True)
class Layer:
    """A grid as it was `given` and as it was `continued`, with what is to be added to it.

    `preference` is its weight deep inside. Its error has the `variance`, and perhaps that of
    `edges` too.
    """

    given: SecondRaster
    continued: SecondRaster
    datum: Datum
    sutures: Sequence[Suture]
    preference: float
    variance: float
    edges: Patch | None


def feather_for(coarsest: float, cell: float) -> int:
    return int(np.clip(2 * coarsest / cell, *FEATHERS))


def blended(
    layers: Sequence[Layer], whole: Lattice, tile: Window, feather: int, progress: Progress
) -> tuple[Array, Array]:
    """The merged field on a tile, and its standard deviation."""
    halo = feather + math.ceil(OUTSIDE + 4 * ROUNDING)
    around = whole.cut(tile.grown(halo, halo))
    inner = Window(halo, halo, *tile.shape).slices
    total, mean, squares, variances, near = np.zeros((5, *tile.shape))
    covered = np.zeros(tile.shape, bool)
    for layer in layers:
        known = np.isfinite(layer.given.on(Placement(around), progress))
        if not known.any():
            continue
        depth = _depths(known, feather)
        covered |= known[inner]
        near += depth[inner] >= -SLIVER
        smooth = np.minimum(depth, ndimage.gaussian_filter(depth, ROUNDING) + 1)[inner]
        ramp = np.sin(np.pi / 2 * np.clip((smooth + OUTSIDE) / (feather + OUTSIDE), 0, 1))
        values, variance = (each[inner] for each in _corrected(layer, around, progress))
        weight = (ramp**3 + LEAST_WEIGHT * known[inner]) * layer.preference**ramp
        weight[np.isnan(values)] = 0
        # A running mean and spread, which keep their precision on any level.
        total += weight
        step = np.nan_to_num(values - mean)
        share = weight / np.where(total > 0, total, 1)
        mean += share * step
        squares += weight * (1 - share) * step**2
        variances += weight * variance
    total = np.where((covered | (near > 1)) & (total > 0), total, np.nan)
    return np.where(np.isnan(total), np.nan, mean), np.sqrt((variances + squares) / total)


def _depths(known: Array, feather: int) -> Array:
    """Cells from the edge of the data: positive inside it, and negative outside."""
    if known.all():
        return np.full(known.shape, feather + 4 * ROUNDING)
    inside = np.minimum(ndimage.distance_transform_edt(known), feather + 4 * ROUNDING)
    return np.asarray(inside - np.minimum(ndimage.distance_transform_edt(~known), 4 * OUTSIDE))


def _corrected(layer: Layer, cells: Lattice, progress: Progress) -> tuple[Array, Array]:
    """Its values on the merged datum, and their variance."""
    values = layer.continued.on(Placement(cells), progress).astype(float)
    rows, cols = np.indices(cells.shape)
    x, y = cells.centres(rows, cols)
    values += layer.datum.at(x, y)
    variance = np.full(cells.shape, layer.variance + layer.datum.variance)
    if layer.sutures:
        reach = sum(each.reach.on(cells) for each in layer.sutures)
        stitch = sum(each.surface.on(cells) for each in layer.sutures)
        # Where two sutures meet, their mean is taken and not their sum.
        stitch = stitch / np.hypot(1, np.maximum(reach - 1, 0) * math.sqrt(3))
        values += stitch
        variance = variance + np.square(stitch) / 2
    if layer.edges:
        variance = variance + layer.edges.on(cells, 1)
    return values, variance
