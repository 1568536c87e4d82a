"""Kriging many tiles at once, each from its own pattern of data, and judging their outliers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from .kriging import Kriging, Systems
from .outliers import judge
from .patch_views import HALO, SHARE, VIEW

STACK = 12  # systems that are solved together, which should stay in the cache
MOST_PADDING = 48  # cells that a system gains to match the others in its stack


@dataclass(frozen=True)
class Stack:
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

    def only(self, some: list[int]) -> Stack:
        """The groups that hold some of these tiles, without the others."""
        tiles = np.where(np.isin(self.tiles, some), self.tiles, -1)
        kept = (tiles >= 0).any(axis=1)
        tiles = -np.sort(-tiles[kept])[:, : (tiles >= 0).sum(axis=1).max()]
        parts = self.weights, self.sure, self.rows, self.cols, self.depths
        return Stack(tiles, *(part[kept] for part in parts))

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
        """Krige each tile from the values of its cells. Also return `Corrections` arrays by tile."""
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


def stacked(groups: list[Array], weights: Array, sure: Array, depths: Array) -> Iterator[Stack]:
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
            yield Stack(tiles, weights[some], sure[some], *_ranked(depths[some]))


def _ranked(images: Array) -> tuple[Array, Array, Array]:
    """The rows, columns and values of each image's cells over zero, from the highest value down.

    One that has fewer than the others repeats its first cell, with a value of zero.
    """
    flat = images.reshape(len(images), -1).astype(np.int8)
    cells = np.argsort(-flat, kind="stable")[:, : max(np.count_nonzero(flat, axis=1).max(), 1)]
    values = np.take_along_axis(flat, cells, 1)
    rows, cols = np.divmod(np.where(values, cells, cells[:, :1]), images.shape[2])
    return rows, cols, values
