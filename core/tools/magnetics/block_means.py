"""Reducing a grid to a few hundred block means, with the smallest blocks along its edges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...harmonics.series import Wavenumbers
from ...numerics.coarse_cells import block_means
from ...numerics.grid import Array

# The work grows with the square of this. 1,200 did no better on dipoles or on a real survey.
MOST_BLOCKS = 800
SIDES = (8, 4, 2, 1)


@dataclass(frozen=True)
class Blocks:
    """The `means` of squares of `side` cells, whose first cells are at `rows` and `cols`."""

    side: int
    rows: Array
    cols: Array
    means: Array

    def gain(self, k: Wavenumbers, dx: float, dy: float) -> Array:
        """What takes a field to the mean of the block that starts at each cell."""
        steps = np.arange(self.side)
        across = np.exp(1j * dx * k.x[..., None] * steps).mean(axis=-1)
        return np.asarray(across * np.exp(-1j * dy * k.y[..., None] * steps).mean(axis=-1))


def summarise(values: Array) -> list[Blocks]:
    """Cover the cells that are not NaN, as finely as MOST_BLOCKS allows."""
    inward = ndimage.distance_transform_edt(np.pad(np.isfinite(values), 1))[1:-1, 1:-1]
    for growth in np.geomspace(0.5, max(SIDES), 30):
        found = _cover(values, growth * np.sqrt(inward))
        count = sum(len(blocks.means) for blocks in found)
        if count <= MOST_BLOCKS:
            return found
    some = np.s_[:: -(-count // MOST_BLOCKS)]  # data that is nearly all rim
    return [Blocks(b.side, b.rows[some], b.cols[some], b.means[some]) for b in found]


def _cover(values: Array, largest: Array) -> list[Blocks]:
    free = values.copy()
    found = []
    for side in SIDES:
        means = _means(free, side)
        taken = np.isfinite(means) & ((side == 1) | (side <= _means(largest, side)))
        if taken.any():
            rows, cols = np.nonzero(taken)
            found.append(Blocks(side, rows * side, cols * side, means[taken]))
            covered = taken.repeat(side, axis=0).repeat(side, axis=1)
            free[: covered.shape[0], : covered.shape[1]][covered] = np.nan
    return found


def _means(values: Array, side: int) -> Array:
    """Of whole blocks, with NaN for any that has a gap."""
    rows, cols = (n // side for n in values.shape)
    whole = values[: rows * side, : cols * side]
    full = block_means(np.isfinite(whole), (side, side)) == 1
    return np.where(full, block_means(whole, (side, side)), np.nan)
