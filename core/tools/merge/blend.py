"""Blending grids where they overlap, a tile at a time. Elsewhere each stays as it is.

Detail comes from the grid that is trusted most, by sharp weights that shun every rim. Those would
turn a broad misfit into a step, so that is spread over the overlap by a plain, gentle feather.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array, Window
from ...runtime.progress import Progress
from .cells import Cells, around
from .layers import Layer
from .trust import RIM, depths_of, trust_at

TILE = 768  # cells along a side, of which one tile takes some 100 MB to blend
# No tuning of the constants below is on record.
# A grid's weight rises over twice the coarsest grid's cell, but within these numbers of cells.
FEATHERS = (16, 64)
MOST_PREFERRED = 1e4  # times the poorest grid's weight
BROAD = 0.2  # the share of that width over which a misfit is averaged
ROUNDING = 2.0  # cells, over which distances are smoothed so that weights have no creases


@dataclass(frozen=True)
class _Piece:
    """A `layer` on a `window` of the cells: where it is `known`, and its `values`."""

    layer: Layer
    window: Window
    known: Array
    values: Array


@dataclass(frozen=True)
class _Weighted:
    """A piece's `values` and their `variance`, `at` some cells, with the results of `_weights`."""

    at: tuple[slice, slice]
    values: Array
    variance: Array | float
    sharp: Array
    gentle: Array
    trust: Array


def blended_tiles(
    layers: Sequence[Layer], height: float, cells: Cells, progress: Progress
) -> Iterator[tuple[Window, Array, Array]]:
    """Each tile of the cells, with the merged field at a height and its standard deviation."""
    coarsest = max(layer.part.cell for layer in layers)
    feather = cells.size * float(np.clip(2 * coarsest / cells.size, *FEATHERS))
    guessed = min(max(layer.part.guessed for layer in layers), TILE * cells.size)
    halo = 3 * feather + guessed + 4 * ROUNDING * max(cells.dx, cells.dy)
    spans = [cells.under(*around(layer.part.box), layer.part.crs) for layer in layers]
    tiles = cells.tiles(TILE)
    for index, tile in enumerate(tiles):
        view = cells.grown(tile, halo)
        pieces = []
        for number, (layer, span) in enumerate(zip(layers, spans)):
            progress.advance((index + number / len(layers) / 2) / len(tiles))
            # A continued grid may lap over its neighbours.
            reach = feather if layer.part.height != height else 0
            window = cells.grown(span, reach).grown(2, 2).within(view)
            if min(window.shape):
                known, values = layer.at(height, cells.cut(window), progress)
                if known.any():
                    pieces.append(_Piece(layer, window.moved(-view.row, -view.col), known, values))
        mean, sigma = _blended(pieces, height, cells.cut(view), feather, progress)
        inner = tile.moved(-view.row, -view.col).slices
        yield tile, mean[inner], sigma[inner]


def _blended(
    pieces: list[_Piece], height: float, cells: Cells, feather: float, progress: Progress
) -> tuple[Array, Array]:
    weighted = _weighted(pieces, height, cells, feather, progress)
    sharp, gentle, trusts, shared, mean, variance = np.zeros((6, *cells.shape))
    for each in weighted:
        sharp[each.at] += each.sharp
        gentle[each.at] += each.gentle
        shared[each.at] += each.trust * trusts[each.at]  # the sum over all pairs of grids
        trusts[each.at] += each.trust
    gaps = sharp == 0
    sharp[gaps] = gentle[gaps] = 1
    for each in weighted:
        mean[each.at] += each.sharp / sharp[each.at] * each.values

    feathered = mean.copy()
    for each in weighted:
        progress.check()
        share = each.sharp / sharp[each.at]
        misfit = np.where(share > 0, each.values - mean[each.at], 0)
        variance[each.at] += share * (each.variance + misfit**2)
        change = each.gentle / gentle[each.at] - share
        if change.any():
            weights = (share > 0) * shared[each.at] ** 4
            feathered[each.at] += change * _smoothed(misfit, weights, BROAD * feather / cells.size)
    feathered[gaps] = variance[gaps] = np.nan
    sigma = np.sqrt(variance)
    _close_slivers(feathered, sigma, pieces)
    return feathered, sigma


def _weighted(
    pieces: list[_Piece], height: float, cells: Cells, feather: float, progress: Progress
) -> list[_Weighted]:
    covered, measured = np.zeros((2, *cells.shape), bool)
    for piece in pieces:
        covered[piece.window.slices] |= piece.known
        if piece.layer.part.height == height:
            measured[piece.window.slices] |= piece.known
    weighted = []
    for piece in pieces:
        progress.check()
        at = piece.window.slices
        own = cells.cut(piece.window)
        used = piece.known
        if piece.layer.part.height != height:
            # Two continued grids guess differently at the ground beyond both, and so must fade.
            used = used | (covered[at] & ~measured[at] & (own.distance_to(used) < feather))
        used = used & np.isfinite(piece.values)
        sharp, gentle, trust = used * _weights(piece.layer, own, used, covered[at], feather)
        values = np.where(used, piece.values, 0)
        weighted.append(_Weighted(at, values, piece.layer.variance_on(own), sharp, gentle, trust))
    return weighted


def _weights(layer: Layer, cells: Cells, used: Array, covered: Array, feather: float) -> Array:
    """The sharp weight, the gentle one and the trust. Both weights end at the preference."""
    part = layer.part
    rim = min(RIM * part.cell, feather / 2)
    from_edge = np.minimum(depths_of(part, cells, ~used), feather)
    from_seam = np.minimum(depths_of(part, cells, covered & ~used), feather)
    from_seam = np.minimum(from_seam, ndimage.gaussian_filter(from_seam, ROUNDING) + cells.size)
    trust = trust_at(from_edge, rim) / trust_at(feather, rim)
    ramp = from_seam / feather
    preference = min(layer.preference, MOST_PREFERRED)
    # Against a grid that is whole, this gives a share that rises evenly.
    gentle = ramp / (1 - ramp + ramp / preference)
    earned = ramp * trust if part.guessed else ramp  # a guess has no detail to prefer
    sharp = ramp * trust * trust_at(from_seam, rim) * preference**earned
    return np.array([sharp, gentle, trust])


def _smoothed(values: Array, weights: Array, cells: float) -> Array:
    """Their weighted mean under a Gaussian whose deviation is so many cells."""
    total = ndimage.gaussian_filter(weights, cells)
    return np.asarray(ndimage.gaussian_filter(weights * values, cells) / np.where(total, total, 1))


def _close_slivers(mean: Array, sigma: Array, pieces: list[_Piece]) -> None:
    """In place, interpolate over gaps of one cell between two grids, as resampling leaves."""
    for axis in (0, 1):
        sides = np.zeros(mean.shape, bool)
        for piece in pieces:
            lines = np.moveaxis(piece.known, axis, 0)
            np.moveaxis(sides[piece.window.slices], axis, 0)[1:-1] |= lines[:-2] & lines[2:]
        values, errors, own_gaps = (np.moveaxis(each, axis, 0) for each in (mean, sigma, sides))
        between = np.isnan(values[2:-2]) & np.isfinite(values[1:-3] + values[3:-1])
        at, line = np.nonzero(between & ~own_gaps[2:-2])
        at += 2
        near = (values[at - 1, line] + values[at + 1, line]) / 2
        far = (values[at - 2, line] + values[at + 2, line]) / 2
        curvature = np.nan_to_num(near - far) / 3
        values[at, line] = near + curvature
        errors[at, line] = np.hypot(
            np.maximum(errors[at - 1, line], errors[at + 1, line]), curvature
        )
