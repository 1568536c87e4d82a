"""Extrapolating the field just beyond every edge and into every gap, by kriging in small tiles.

Each tile is kriged from the data in its "view": the tile and a halo. Overlapping tiles are blended.
Those that have the same pattern of gaps, as all do along a straight edge, share one solve.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..numerics.grid import Array, Blocks, Grid, Window
from ..runtime.progress import Progress
from ..runtime.threads import blocks, core_count, each
from .kriging import Kriging, Solved, Systems
from .prior import Prior
from .spikes import Distrusted, cell_keys
from .trust import OUTER_ROWS, judge

# All in cells, and multiples of four. With these the result is as accurate as one dense solve.
STEP = 24  # from one tile to the next
OVERLAP = 8
HALO = 12  # of data seen around a tile
REACH = 12  # beyond which extrapolation is left to a coarser lattice
TILE = STEP + OVERLAP
VIEW = TILE + 2 * HALO
# Values extrapolated this few cells are reliable enough to be data for the coarser lattice.
SURE = 3
# The points that a tile is kriged from: (cells in from a gap, cells out from the tile, spacing).
# The rest of the view is sampled at every fourth cell.
DENSITY = ((3, 4, 1), (8, 10, 2))
# With fewer points than this after thinning, a tile uses all that it sees.
FEWEST_POINTS = 30
# Patterns of gaps in a thread's task, and in one stack of systems, which should stay in the cache.
BATCH, STACK = 128, 12
MOST_PADDING = 48  # cells that a system gains to match the others in its stack

_ramp = np.sin(np.pi / 2 * (np.arange(OVERLAP) + 0.5) / OVERLAP) ** 2
_fade = np.concatenate([_ramp, np.ones(TILE - 2 * OVERLAP), _ramp[::-1]])
#: A tile's share of each of its cells. The shares of overlapping tiles sum to one.
SHARE = np.outer(_fade, _fade).astype(np.float32)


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
class Doubts(Tiles):
    """The tiles that hold outliers. Each array is already weighted by the tile's share.

    `errors` is what was taken off the data before kriging. `fringe` lets that decay beyond the
    data, unamplified. `variances` is the variance that this adds to the cells and the `sure`
    values.
    """

    errors: Array
    fringe: Array
    variances: Array

    def cells(self) -> Distrusted:
        """The cells of the padded grid that have errors, each summed over its tiles."""
        tile, down, across = np.nonzero(self.errors)
        rows, cols = np.array([self.rows[tile] + down, self.cols[tile] + across], np.int64)
        _, first, index = np.unique(cell_keys(rows, cols), return_index=True, return_inverse=True)
        errors = np.bincount(index, self.errors[tile, down, across])
        return Distrusted(rows[first], cols[first], errors, np.zeros(len(errors), bool))


@dataclass(frozen=True)
class Extrapolation(Tiles):
    """The kriged values (`guess`) on each tile, from the data less the errors in `doubts`.

    `weight` is the tile's share next to the data, falling smoothly to zero at REACH, and zero on
    the data. `sure` marks the values within SURE cells of the data.
    """

    guess: Array
    weight: Array
    sure: Array
    doubts: Doubts


def extrapolate(
    padded: Grid,
    known: Array,
    variances: Array | None,
    prior: Prior,
    solved: Solved,
    progress: Progress,
) -> Extrapolation:
    """Krige the gaps near the data. The grid is a whole number of STEPs larger than a VIEW.

    `variances` is the noise that each cell has beyond the prior's, if any has.
    """
    rows, cols = (STEP * i for i in np.nonzero(_any(~known, 0) & _any(known, REACH)))
    views = Blocks(known, (VIEW, VIEW))
    unsure = np.zeros(len(rows), bool)
    if variances is not None:
        unsure = _any(variances > 0, HALO)[rows // STEP, cols // STEP]
    groups = _alike(views, rows, cols, unsure)
    lattice = padded.dx, padded.dy, (VIEW, VIEW), Window(HALO, HALO, TILE, TILE)
    krigings = [Kriging(some, *lattice) for some in (prior.quiet, prior) if some]
    tame = _tame_kriging(padded.dx / padded.dy)
    guess = np.zeros((len(rows), TILE, TILE), padded.values.dtype)
    weights, sure = np.zeros_like(guess), np.zeros(guess.shape, bool)
    doubted: dict[int, Array] = {}

    def krige(stack: _Stack) -> None:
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
        for stack in _stacks(groups[batch], *_nearness(seen), _thinned(seen)):
            system, _ = wanted = np.nonzero(stack.tiles >= 0)
            weights[stack.tiles[wanted]] = stack.weights[system]
            sure[stack.tiles[wanted]] = stack.sure[system]
            krige(stack)

    each(work, blocks(len(groups), min(len(groups) // core_count() + 1, BATCH)), progress)
    rows, cols, some = rows + HALO, cols + HALO, sorted(doubted)
    parts = np.array([doubted[tile] for tile in some]).reshape(-1, 3, TILE, TILE)
    doubts = Doubts(rows[some], cols[some], *parts.swapaxes(0, 1))
    return Extrapolation(rows, cols, guess, weights, sure, doubts)


@dataclass(frozen=True)
class _Stack:
    """Groups of `tiles`, a row for each, that are kriged at once. A tile of -1 is padding.

    Each group has one pattern of gaps, and so one of `weights` and of `sure`. It is kriged from the
    `rows` and `cols` of a view, in falling order of their `depths` from a gap.
    """

    tiles: Array
    weights: Array
    sure: Array
    rows: Array
    cols: Array
    depths: Array

    def only(self, some: list[int]) -> _Stack:
        """The groups that hold some of these tiles, without the others."""
        tiles = np.where(np.isin(self.tiles, some), self.tiles, -1)
        kept = (tiles >= 0).any(axis=1)
        tiles = -np.sort(-tiles[kept])[:, : (tiles >= 0).sum(axis=1).max()]
        parts = self.weights, self.sure, self.rows, self.cols, self.depths
        return _Stack(tiles, *(part[kept] for part in parts))

    def cells(self, tops: Array, lefts: Array) -> tuple[Array, Array]:
        """Each tile's cells on the padded grid, from the corners of all views."""
        tiles = np.where(self.tiles < 0, self.tiles[:, :1], self.tiles)[..., None]
        return self.rows[:, None] + tops[tiles], self.cols[:, None] + lefts[tiles]

    @property
    def padding(self) -> Array:
        """The variances that leave out the cells of no depth."""
        return np.where(self.depths, 0, np.inf)

    def solves(self, kriging: Kriging, noise: Array | float) -> tuple[Systems, Array]:
        """The groups' systems, and their influence on a sample of the cells to be guessed."""
        systems = kriging.systems(self.rows, self.cols, noise + self.padding)
        least = 0.05 * self.weights.max(axis=(1, 2), keepdims=True)
        down, across, sampled = _ranked(self.weights[:, 2::4, 2::4] > least)
        influence = kriging.influence(systems, 4 * down + 2 + HALO, 4 * across + 2 + HALO)
        return systems, influence * sampled[..., None]

    def guess(
        self, values: Array, systems: Systems, influence: Array, kriging: Kriging, tame: Kriging
    ) -> tuple[Array, dict[int, Array]]:
        """Krige each tile from the values of its cells. Also return `Doubts` arrays by tile."""
        singly = [systems[index] for index in range(len(values))]
        verdict = judge(singly, systems.innovations(values), self.depths, influence, kriging.usual)
        weights = systems.weights(verdict.innovations, values[..., 0] - verdict.errors[..., 0])
        odd, found = verdict.errors.any(axis=2) & (self.tiles >= 0), dict[int, Array]()
        for index in np.flatnonzero(odd.any(axis=1)).tolist():
            system, fields, real = singly[index], np.flatnonzero(odd[index]), self.depths[index] > 0
            errors, inside = verdict.errors[index, fields], np.s_[..., HALO:-HALO, HALO:-HALO]
            doubts = np.zeros((len(fields), 3, VIEW, VIEW))
            doubts[:, 0, self.rows[index, real], self.cols[index, real]] = errors[:, real]
            tamed = tame.systems(system.rows, system.cols, self.padding[index])
            doubts[inside][:, 1] = tame.predict(tamed, tamed.weights_of(errors[None]))[0]
            handed = (self.sure[index] | doubts[inside][:, 0].any(axis=0))[::2, ::2]
            down, across = (2 * each + HALO for each in np.nonzero(handed))
            moves = kriging.influence(system, down[None], across[None])[0]
            doubts[:, 2, down, across] = verdict.added_variance(index, system, moves)[fields]
            shares = np.stack([SHARE, self.weights[index], SHARE])
            found.update(zip(self.tiles[index, fields].tolist(), doubts[inside] * shares))
        return kriging.predict(systems, weights), found


def _stacks(groups: list[Array], weights: Array, sure: Array, depths: Array) -> Iterator[_Stack]:
    """Stack the groups that have any weight, with others of about their own size."""
    kinds = np.array([min(len(tiles), 3) for tiles in groups]) * weights.any(axis=(1, 2))
    sizes = np.count_nonzero(depths, axis=(1, 2))
    order = np.argsort(sizes, kind="stable")
    for kind, height in ((1, STACK), (2, STACK), (3, 1)):
        left = order[kinds[order] == kind]
        while left.size:
            count = np.count_nonzero(sizes[left[:height]] <= sizes[left[0]] + MOST_PADDING)
            some, left = left[:count], left[count:]
            tiles = np.array([groups[index] for index in some])
            yield _Stack(tiles, weights[some], sure[some], *_ranked(depths[some]))


def _ranked(images: Array) -> tuple[Array, Array, Array]:
    """The rows, columns and values of each image's cells over zero, from the highest value down.

    One that has fewer than the others repeats its first cell, with a value of zero.
    """
    flat = images.reshape(len(images), -1).astype(np.int8)
    cells = np.argsort(-flat, kind="stable")[:, : max(np.count_nonzero(flat, axis=1).max(), 1)]
    values = np.take_along_axis(flat, cells, 1)
    rows, cols = np.divmod(np.where(values, cells, cells[:, :1]), images.shape[2])
    return rows, cols, values


@lru_cache(4)
def _tame_kriging(aspect: float) -> Kriging:
    """Kriging that carries a slope on for a cell or two, so it neither kinks nor amplifies."""
    depths = np.array([0.5, 1, 2, 4])
    prior = Prior(depths, depths**2, np.zeros((len(depths), 2)), 0.0, 0.0)
    return Kriging(prior, aspect**0.5, aspect**-0.5, (VIEW, VIEW), Window(HALO, HALO, TILE, TILE))


def _any(mask: Array, distance: int) -> Array:
    """For each tile, whether the mask is set on it or within `distance` cells of it."""
    fours = np.ascontiguousarray(mask).view(np.uint32)  # four cells to a word
    found = (fours[0::4] | fours[1::4] | fours[2::4] | fours[3::4]) != 0
    skip, span = (HALO - distance) // 4, (TILE + 2 * distance) // 4
    for _ in range(2):
        inner = found[skip : len(found) - skip]
        found = sliding_window_view(inner, span, axis=0)[:: STEP // 4].any(axis=2).T
    return found


def _alike(views: Blocks, rows: Array, cols: Array, alone: Array) -> list[Array]:
    """Group the tiles' indices by their views' pattern of gaps, except those marked `alone`."""
    groups: dict[bytes | int, list[int]] = {}
    for batch in blocks(len(rows), 1024):
        patterns = np.packbits(views[rows[batch], cols[batch]].reshape(-1, VIEW * VIEW), axis=1)
        for index, pattern in enumerate(patterns, batch.start):
            groups.setdefault(index if alone[index] else pattern.tobytes(), []).append(index)
    return [np.array(tiles) for tiles in groups.values()]


def _nearness(seen: Array) -> tuple[Array, Array]:
    """`Extrapolation.weight` and `Extrapolation.sure` for a stack of views."""
    lag = np.abs(np.arange(VIEW) - HALO - np.arange(TILE)[:, None])
    bell = (np.exp(-8 * (lag / REACH) ** 2) * (lag <= REACH)).astype(np.float32)
    bell /= bell[0].sum()
    box = (lag <= SURE).astype(np.float32)
    data, gap = seen.astype(np.float32), ~seen[:, HALO:-HALO, HALO:-HALO]
    # The blurred mask falls like a Gaussian. Saturated, it is one up to half of REACH from any
    # outline, and has no kink to ring in the derivatives as a distance transform would.
    near = -np.expm1(-200 * (bell @ data @ bell.T))
    return np.maximum(near - 0.02, 0) / 0.98 * gap * SHARE, (box @ data @ box.T > 0) & gap


def _thinned(seen: Array) -> Array:
    """The cells to krige from: all of them along a gap, and ever fewer further in.

    Each has its depth from a gap, up to one more than OUTER_ROWS. Other cells have zero.
    """
    cell = np.arange(VIEW)
    outside = np.maximum(HALO - cell, cell - (HALO + TILE - 1))

    def lattice(spacing: int, distance: int) -> Array:
        line = (cell % spacing == spacing // 2) & (outside <= distance)
        return np.outer(line, line)

    chosen, near_gap, grown = seen & lattice(4, HALO), ~seen, 0
    depths = np.ones(seen.shape, np.int8)
    for depth, distance, spacing in DENSITY:
        for step in range(grown, depth):
            near_gap = _dilated(near_gap)
            if step < OUTER_ROWS:
                depths += ~near_gap
        grown = depth
        chosen |= seen & near_gap & lattice(spacing, distance)
    few = chosen.sum(axis=(1, 2)) < FEWEST_POINTS
    chosen[few] = seen[few]
    return np.asarray(depths * chosen)


def _dilated(masks: Array) -> Array:
    grown = masks.copy()
    grown[:, 1:] |= masks[:, :-1]
    grown[:, :-1] |= masks[:, 1:]
    grown[:, :, 1:] |= masks[:, :, :-1]
    grown[:, :, :-1] |= masks[:, :, 1:]
    return grown
