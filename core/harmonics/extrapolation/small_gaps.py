"""Filling scattered small gaps by kriging, ahead of the fit.

Among scattered gaps every cell is next to one, so the extrapolation's patches cannot thin their
data and grow very slow. Here the unknowns are the gaps rather than the data, in small blocks.
"""

from __future__ import annotations

from dataclasses import replace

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

# In cells. A block fills its core. Its cost grows as the cube of its area, but a narrower halo
# raised the error in the gaps by 40%.
CORE = 10
HALO = 3
SIDE = CORE + 2 * HALO
# Below this many cells the patches are quick enough. A round number, not tuned.
FEWEST_CELLS = 1 << 16
# The least noise, as a share of the variogram across a block, that its inverse can stand.
NUGGET = 1e-10
# These two are for speed only.
BLOCKS_PER_SOLVE = 128
BAND = 16  # rows of their matrices that are gathered at once, and stay in the cache
# A block whose mean squared misfit is this many times the prior's holds an outlier. Its gaps are
# left to the patches, which test each cell. A judgement, not tuned.
UNLIKELY = 10.0


def has_scattered_gaps(known: Array) -> bool:
    """Whether gaps are all over the grid, in patterns that seldom repeat.

    That is so if 100 squares of about a patch's view show over 25 patterns.
    """
    side = 48
    step = side // 2
    if known.size < FEWEST_CELLS or min(known.shape) < side:
        return False
    places = np.subtract(known.shape, side) // step + 1
    rows, cols = step * np.random.default_rng(0).integers(0, places, (100, 2)).T
    patterns = {square.tobytes() for square in Blocks(known, (side, side))[rows, cols]}
    return len(patterns) > 25


def with_small_gaps_filled(padded: Grid, known: Array, prior: Prior, progress: Progress) -> Grid:
    """A copy of the grid with its small gaps kriged. It must have SIDE empty cells around it.

    Blocks that do not touch take their turn together. What one turn fills is data for the next,
    which leaves it fewer unknowns and does not change their expected values.
    """
    # A gap is small if no empty square of 7 x 7 covers it.
    large = grown(~grown(known, 1, 2), 1, 2)
    small = ~(large | known)
    del large
    has_work = _counts(small[HALO:-HALO, HALO:-HALO], CORE) > 0
    tops, lefts = (CORE * index for index in np.nonzero(has_work))
    counts = _counts(known, SIDE)[tops // CORE, lefts // CORE].astype(int)
    precision = _precision(prior, padded.dx, padded.dy)
    in_core = np.pad(np.ones((CORE, CORE), bool), HALO).ravel()
    values = padded.values.copy()
    blocks_of_values = Blocks(values, (SIDE, SIDE))
    blocks_of_small = Blocks(small, (SIDE, SIDE))

    def fill(some: Array) -> None:
        top = tops[some]
        left = lefts[some]
        data = blocks_of_values[top, left].reshape(len(some), -1)
        cells, kriged, misfit = _krige_gaps(data, precision)
        wanted = blocks_of_small[top, left].reshape(data.shape) & in_core
        keep = np.take_along_axis(wanted, cells, 1)
        keep &= (misfit <= UNLIKELY * counts[some])[:, None]
        down, across = np.divmod(cells, SIDE)
        values[(top[:, None] + down)[keep], (left[:, None] + across)[keep]] = kriged[keep]

    order = np.argsort(counts)  # so that the systems in one batch are of a like size
    turns = (2 * (tops // CORE % 2) + lefts // CORE % 2)[order]
    for turn in range(4):
        some = order[turns == turn]
        batches = [some[batch] for batch in blocks(len(some), BLOCKS_PER_SOLVE)]
        each(fill, batches, progress.share(turn, 4))
    return replace(padded, values=values)


def _krige_gaps(data: Array, precision: Array) -> tuple[Array, Array, Array]:
    """Krige the NaNs in each row of `data`, whose cells have this inverse covariance.

    Returns:
        The gaps' indices in each row, padded with other cells to one length; their kriged values;
        and each row's sum of squared misfits, in variances of the prior.
    """
    data = data.astype(float)
    present = np.isfinite(data)
    counts = np.count_nonzero(present, axis=1)
    unknowns = data.shape[1] - counts
    data[~present] = 0
    level = data.sum(axis=1, keepdims=True) / counts[:, None]
    data -= level * present

    cells = np.argsort(present, axis=1, kind="stable")[:, : unknowns.max()]
    weighted = product(data, precision)
    rhs = -np.take_along_axis(weighted, cells, 1)
    kriged = solve_each(_submatrices(precision, cells), rhs, unknowns)
    misfit = np.einsum("bi,bi->b", data, weighted) - np.einsum("bi,bi->b", kriged, rhs)
    return cells, level + kriged, misfit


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
