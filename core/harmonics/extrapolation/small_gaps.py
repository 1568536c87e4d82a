"""Filling scattered small gaps by kriging, ahead of the fit.

Among scattered gaps every cell is next to one, so the extrapolation tiles cannot thin their data
and grow very slow. Here the unknowns are the gaps rather than the data, in much smaller blocks.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...numerics.cholesky import solve_each
from ...numerics.grid import Array, Blocks, Grid, Window
from ...numerics.masks import grown
from ...numerics.matrices import product
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each
from ..prior.model import Prior
from .kriging import Kriging

# In cells. A wider halo is more accurate, and its cost grows as the cube of the block's area.
CORE, HALO = 10, 3
SIDE = CORE + 2 * HALO
# Below this many cells the extrapolation tiles are quick enough.
FEWEST_CELLS = 1 << 16
# The least noise, as a share of the variogram across a block, that its inverse can stand.
NUGGET = 1e-10
BLOCKS_PER_SOLVE = 128
BAND = 16  # rows of their matrices that are gathered at once, and stay in the cache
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
    """Krige small gaps in place and mark them known. The grid has SIDE empty cells around it.

    Blocks that do not touch take their turn together. What one turn fills is data for the next,
    which leaves it fewer unknowns and does not change their expected values.
    """
    # Gaps that no empty square of 7 x 7 covers.
    holes = ~(grown(~grown(known, 1, 2), 1, 2) | known)
    rows, cols = (CORE * at for at in np.nonzero(_counts(holes[HALO:-HALO, HALO:-HALO], CORE)))
    values, wanted = (Blocks(a, (SIDE, SIDE)) for a in (padded.values, holes))
    counts = _counts(known, SIDE)[rows // CORE, cols // CORE].astype(int)
    order, precision = np.argsort(counts), _precision(prior, padded.dx, padded.dy)
    inner = np.pad(np.ones((CORE, CORE), bool), HALO).ravel()

    def work(some: Array) -> None:
        top, left, count = (part[some] for part in (rows, cols, counts))
        data = values[top, left].reshape(len(top), -1).astype(float)
        present = np.isfinite(data)
        data[~present], unknowns = 0, SIDE * SIDE - np.count_nonzero(present, axis=1)
        level = data.sum(axis=1, keepdims=True) / (SIDE * SIDE - unknowns[:, None])
        data -= level * present
        cells = np.argsort(present, axis=1, kind="stable")[:, : unknowns.max()]
        pulls = product(data, precision)
        pull = np.take_along_axis(pulls, cells, 1)
        guess = solve_each(_submatrices(precision, cells), -pull, unknowns)
        misfit = np.einsum("bi,bi->b", data, pulls) + np.einsum("bi,bi->b", guess, pull)
        keep = np.take_along_axis(wanted[top, left].reshape(present.shape) & inner, cells, 1)
        keep &= (misfit <= UNLIKELY * count)[:, None]
        down, across = np.divmod(cells, SIDE)
        filled = (top[:, None] + down)[keep], (left[:, None] + across)[keep]
        padded.values[filled] = (level + guess)[keep]

    turns = (2 * (rows // CORE % 2) + cols // CORE % 2)[order]
    for turn in range(4):
        some = order[turns == turn]
        batches = [some[batch] for batch in blocks(len(some), BLOCKS_PER_SOLVE)]
        each(work, batches, progress.share(turn, 4))
    np.isfinite(padded.values, out=known)


def _submatrices(matrix: Array, cells: Array) -> Array:
    """For each row of `cells`, the upper triangle of those rows and columns of the matrix."""
    parts = np.empty((*cells.shape, cells.shape[1]))
    for band in blocks(cells.shape[1], BAND):
        index = len(matrix) * cells[:, band, None] + cells[:, None, band.start :]
        parts[:, band, band.start :] = matrix.ravel().take(index, mode="wrap")
    return parts


def _counts(mask: Array, side: int) -> Array:
    """How many cells are set in each square of that `side`, with one square every CORE cells."""
    for _ in range(2):
        mask = sliding_window_view(mask, side, axis=0)[::CORE].sum(axis=2, dtype=np.int16).T
    return mask


def _precision(prior: Prior, dx: float, dy: float) -> Array:
    """The inverse covariance of a block of unknown level."""
    across = prior.variogram(np.array([SIDE * dx]), np.array([SIDE * dy]))[0]
    kriging = Kriging(prior, dx, dy, (SIDE, SIDE), Window(0, 0, SIDE, SIDE))
    rows, cols = np.indices((SIDE, SIDE)).reshape(2, 1, -1)
    whitening = kriging.systems(rows, cols, NUGGET * across).whitening
    return product(whitening.T, whitening)
