"""Extrapolating the field just beyond every edge and into every gap, by kriging in small tiles.

Each tile is kriged from the data in its "view": the tile and a halo. Overlapping tiles are blended.
Those that have the same pattern of gaps, as all do along a straight edge, share one solve.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ...numerics.grid import Array, Blocks, Grid, Window
from ...runtime.progress import Progress
from ...runtime.threads import blocks, core_count, each
from ..prior.model import Prior
from .kriging import FactorCache, Kriging
from .patch_stacks import Stack, stacked
from .patch_views import HALO, REACH, STEP, TILE, VIEW, any_near, grouped, nearness, thinned
from .spikes import Outliers, cell_keys

BATCH = 128  # the most patterns of gaps in one thread's task


@dataclass(frozen=True)
class Tiles:
    """Tiles with their first cells at `rows` and `cols` of a padded grid."""

    rows: Array
    cols: Array

    def cut(self, padded: Array) -> Array:
        """Copy the padded grid's values under each tile."""
        return Blocks(padded, (TILE, TILE))[self.rows, self.cols]

    def add(self, tiles: Array, padded: Array, step: int = 1) -> None:
        """Add one block per tile to a padded grid that has every `step`th cell."""
        tiles = tiles[:, ::step, ::step]
        view = Blocks(padded, (TILE // step, TILE // step), writeable=True)
        colour = self.rows // STEP % 2 * 2 + self.cols // STEP % 2
        for apart in (colour == c for c in range(4)):  # tiles of one colour never overlap
            view[self.rows[apart] // step, self.cols[apart] // step] += tiles[apart]


@dataclass(frozen=True)
class Corrections(Tiles):
    """The tiles that hold outliers. Each array is already weighted by the tile's share.

    `errors` is what was taken off the data before kriging. `fringe` lets that decay beyond the
    data, unamplified. `variances` is the variance that this adds to the cells and the `sure`
    values.
    """

    errors: Array
    fringe: Array
    variances: Array

    def cells(self) -> Outliers:
        """The cells of the padded grid that have errors, each summed over its tiles."""
        tile, down, across = np.nonzero(self.errors)
        rows, cols = np.array([self.rows[tile] + down, self.cols[tile] + across], np.int64)
        _, first, index = np.unique(cell_keys(rows, cols), return_index=True, return_inverse=True)
        errors = np.bincount(index, self.errors[tile, down, across])
        return Outliers(rows[first], cols[first], errors, np.zeros(len(errors), bool))


@dataclass(frozen=True)
class Extrapolation(Tiles):
    """The kriged values (`guess`) on each tile, from the data less the errors in `doubts`.

    `weight` is the tile's share next to the data, falling smoothly to zero at REACH, and zero on
    the data. `sure` marks the values within SURE cells of the data.
    """

    guess: Array
    weight: Array
    sure: Array
    doubts: Corrections


def extrapolate(
    padded: Grid,
    known: Array,
    variances: Array | None,
    prior: Prior,
    solved: FactorCache,
    progress: Progress,
) -> Extrapolation:
    """Krige the gaps near the data. The grid is a whole number of STEPs larger than a VIEW.

    `variances` is the noise that each cell has beyond the prior's, if any has.
    """
    rows, cols = (STEP * i for i in np.nonzero(any_near(~known, 0) & any_near(known, REACH)))
    views = Blocks(known, (VIEW, VIEW))
    unsure = np.zeros(len(rows), bool)
    if variances is not None:
        unsure = any_near(variances > 0, HALO)[rows // STEP, cols // STEP]
    groups = grouped(views, rows, cols, unsure)
    lattice = padded.dx, padded.dy, (VIEW, VIEW), Window(HALO, HALO, TILE, TILE)
    krigings = [Kriging(some, *lattice) for some in (prior.quiet, prior) if some]
    tame = _tame_kriging(padded.dx / padded.dy)
    guess = np.zeros((len(rows), TILE, TILE), padded.values.dtype)
    weights, sure = np.zeros_like(guess), np.zeros(guess.shape, bool)
    doubted: dict[int, Array] = {}

    def krige(stack: Stack) -> None:
        for kriging in krigings:  # tiles with outliers under the quiet prior try the full one
            cells = stack.cells(rows, cols)
            noise = 0.0 if variances is None else variances[cells][:, 0]
            size = 9 * stack.rows.size * stack.rows.shape[1]  # with the influence
            given = padded.dx, kriging.usual, noise, stack.rows, stack.cols, stack.tiles
            solves = solved.once(partial(stack.solves, kriging, noise), size, *given)
            fields, doubts = stack.guess(padded.values[cells], *solves, kriging, tame)
            wanted = stack.tiles >= 0
            guess[stack.tiles[wanted]] = fields[wanted]
            if not doubts:
                return
            stack = stack.only(list(doubts))
        doubted.update(doubts)

    def work(batch: slice) -> None:
        firsts = [tiles[0] for tiles in groups[batch]]
        seen = views[rows[firsts], cols[firsts]]
        for stack in stacked(groups[batch], *nearness(seen), thinned(seen)):
            system, _ = wanted = np.nonzero(stack.tiles >= 0)
            weights[stack.tiles[wanted]] = stack.weights[system]
            sure[stack.tiles[wanted]] = stack.sure[system]
            krige(stack)

    each(work, blocks(len(groups), min(len(groups) // core_count() + 1, BATCH)), progress)
    rows, cols, some = rows + HALO, cols + HALO, sorted(doubted)
    parts = np.array([doubted[tile] for tile in some]).reshape(-1, 3, TILE, TILE)
    doubts = Corrections(rows[some], cols[some], *parts.swapaxes(0, 1))
    return Extrapolation(rows, cols, guess, weights, sure, doubts)


@lru_cache(4)
def _tame_kriging(aspect: float) -> Kriging:
    """Kriging that carries a slope on for a cell or two, so it neither kinks nor amplifies."""
    depths = np.array([0.5, 1, 2, 4])
    prior = Prior(depths, depths**2, np.zeros((len(depths), 2)), 0.0, 0.0)
    return Kriging(prior, aspect**0.5, aspect**-0.5, (VIEW, VIEW), Window(HALO, HALO, TILE, TILE))
