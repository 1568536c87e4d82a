"""Filling scattered small gaps by kriging, ahead of the fit.

Among scattered gaps every cell is next to one, so the extrapolation tiles cannot thin their data
and grow very slow. Here the unknowns are the gaps rather than the data, in much smaller blocks.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..numerics.grid import Array, Blocks, Grid
from ..numerics.matrices import product
from ..runtime.progress import Progress
from ..runtime.threads import blocks, each
from .prior import Prior

# In cells. A wider halo is more accurate, and its cost grows as the cube of the block's area.
CORE, HALO = 10, 3
SIDE = CORE + 2 * HALO
# Below this many cells the extrapolation tiles are quick enough.
FEWEST_CELLS = 1 << 16
# The least noise, as a share of the variogram across a block, that its inverse can stand.
NUGGET = 1e-10
BLOCKS_PER_SOLVE = 64
# A block whose mean squared misfit is this many times the prior's holds an outlier. Its gaps are
# left to the extrapolation tiles, which test each cell.
UNLIKELY = 10.0


def has_scattered_gaps(known: Array) -> bool:
    """Whether gaps are all over the grid, in patterns that seldom repeat."""
    if known.size < FEWEST_CELLS or min(known.shape) < 48:
        return False
    places = (np.subtract(known.shape, 48) // 24) + 1
    rows, cols = 24 * np.random.default_rng(0).integers(0, places, (100, 2)).T
    return len({view.tobytes() for view in Blocks(known, (48, 48))[rows, cols]}) > 25


def fill_small_gaps(padded: Grid, known: Array, prior: Prior, progress: Progress) -> None:
    """Krige small gaps in place and mark them known. The grid has SIDE empty cells around it."""
    holes = ~(_spread(~_spread(known)) | known)  # gaps that no empty square of 7 x 7 covers
    rows, cols = (CORE * at for at in np.nonzero(_counts(holes[HALO:-HALO, HALO:-HALO], CORE)))
    values, seen, wanted = (Blocks(a, (SIDE, SIDE)) for a in (padded.values, known, holes))
    counts = SIDE * SIDE - _counts(known, SIDE)[rows // CORE, cols // CORE]
    order, (precision, scale) = np.argsort(counts), _precision(prior, padded.dx, padded.dy)
    inner = np.pad(np.ones((CORE, CORE), bool), HALO).ravel()

    def work(batch: slice) -> None:
        top, left = rows[order[batch]], cols[order[batch]]
        present = seen[top, left].reshape(len(top), -1)
        data = np.where(present, values[top, left].reshape(present.shape), 0).astype(float)
        level = data.sum(axis=1, keepdims=True) / present.sum(axis=1, keepdims=True)
        # Every system in a batch has the size of the largest; spare rows are the identity's.
        cells = np.argsort(present, axis=1, kind="stable")[:, : counts[order[batch]].max()]
        gap = ~np.take_along_axis(present, cells, 1)
        spare = np.where(gap, cells, SIDE * SIDE)
        system = precision.ravel().take(spare[:, :, None] * len(precision) + spare[:, None, :])
        np.einsum("bii->bi", system)[~gap] = 1
        pull = np.take_along_axis(product((data - level) * present, precision[:-1]), spare, 1)
        guess = level - np.linalg.solve(system, pull[:, :, None])[:, :, 0]
        keep = np.take_along_axis(wanted[top, left].reshape(present.shape) & inner, cells, 1)
        filled = np.pad((data - level) * present, ((0, 0), (0, 1)))
        np.put_along_axis(filled, spare, guess - level, 1)
        misfit = np.einsum("bi,bi->b", product(filled, precision), filled) / scale
        keep &= (misfit <= UNLIKELY * present.sum(axis=1))[:, None]
        down, across = np.divmod(cells, SIDE)
        padded.values[(top[:, None] + down)[keep], (left[:, None] + across)[keep]] = guess[keep]

    each(work, blocks(len(order), BLOCKS_PER_SOLVE), progress)
    np.isfinite(padded.values, out=known)


def _counts(mask: Array, side: int) -> Array:
    """How many cells are set in each square of that `side`, with one square every CORE cells."""
    for _ in range(2):
        mask = sliding_window_view(mask, side, axis=0)[::CORE].sum(axis=2, dtype=np.int16).T
    return mask


def _spread(mask: Array) -> Array:
    """The mask grown by HALO cells every way. `ndimage.maximum_filter` is nine times slower."""
    for _ in range(2):
        grown = mask.copy(order="K")
        for step in range(1, HALO + 1):
            grown[step:] |= mask[:-step]
            grown[:-step] |= mask[step:]
        mask = grown.T
    return mask


def _precision(prior: Prior, dx: float, dy: float) -> tuple[Array, float]:
    """The inverse covariance of a block of unknown level, with a last row and column of zeros.

    The covariance is in units of the variance that is returned with it.
    """
    down, across = np.divmod(np.arange(SIDE * SIDE), SIDE)
    lag = np.arange(1 - SIDE, SIDE)
    table = prior.variogram(lag * dx, -lag[:, None] * dy)
    scale = float(table.max() + prior.noise_variance) or 1.0
    between = table[down[:, None] - down + SIDE - 1, across[:, None] - across + SIDE - 1]
    covariance = between / -scale
    covariance += np.eye(len(down)) * (prior.noise_variance / scale + NUGGET)
    bordered = np.pad(covariance, (0, 1), constant_values=1)
    bordered[-1, -1] = 0
    return np.pad(np.linalg.inv(bordered)[:-1, :-1], (0, 1)), scale
