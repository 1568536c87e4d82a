"""Choosing the soundings from which a place is predicted: all round it, and both near and far."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.grid import Array
from .estimation import Trials

# No tuning of the constants below is on record.
CANDIDATES = 24  # from each level of thinning
SECTORS = 8
RINGS = 64  # octaves of distance, which is more than any map has
NEIGHBOURS = 24


class Neighbourhoods:
    """The soundings, thinned to one in each block of 1, 2, 4… cells.

    The nearest few would all lie on one track, and say nothing of the far side of a gap.
    """

    def __init__(self, x: Array, y: Array, cell: float) -> None:
        self.places = np.column_stack([x, y])
        self._cell = cell
        kept = np.random.default_rng(0).permutation(len(x))
        size = cell
        self._levels = [(kept, cKDTree(self.places[kept]))]
        corner = self.places.min(axis=0)
        while len(kept) > CANDIDATES:
            size *= 2
            blocks = ((self.places[kept] - corner) // size).astype(np.int64)
            _, first_in_block = np.unique(blocks @ [1 << 31, 1], return_index=True)
            kept = kept[np.sort(first_in_block)]
            self._levels.append((kept, cKDTree(self.places[kept])))

    def nearest(self, places: Array, count: int) -> tuple[Array, Array]:
        """The distances and the indices of up to `count` soundings, for each place."""
        kept, tree = self._levels[0]
        distances, found = tree.query(places, range(1, min(count, len(kept)) + 1))
        return distances, kept[found]

    def in_square(self, centre: Array, half_side: float) -> Array:
        kept, tree = self._levels[0]
        return np.asarray(kept[tree.query_ball_point(centre, half_side, p=np.inf)])

    def candidates(self, places: Array) -> Array:
        """The nearest of every level, with repeats."""
        return np.hstack(
            [
                kept[tree.query(places, range(1, min(CANDIDATES, len(kept)) + 1))[1]]
                for kept, tree in self._levels
            ]
        )

    def trials(self, targets: Array, radii: Array) -> Trials:
        """The neighbours from which to predict each of the `targets`.

        Soundings within a target's radius are hidden. Of the rest, the nearest in each sector of
        each octave of distance is taken.
        """
        found = self.candidates(self.places[targets])
        offsets = self.places[found] - self.places[targets, None]
        distance = np.hypot(offsets[..., 0], offsets[..., 1])
        # Half a sector's turn keeps tracks that run along the axes off the sectors' borders.
        turn = np.arctan2(offsets[..., 1], offsets[..., 0]) / (2 * np.pi)
        sector = np.floor(SECTORS * turn + 0.5) % SECTORS
        bins = sector * RINGS + np.floor(np.log2(np.maximum(distance / self._cell, 1)))
        distance[(distance <= radii[:, None]) | (found == targets[:, None])] = np.inf
        order = np.lexsort((distance, bins))
        found, distance, bins = (np.take_along_axis(v, order, 1) for v in (found, distance, bins))
        distance[:, 1:][bins[:, 1:] == bins[:, :-1]] = np.inf
        order = np.argsort(distance, axis=1, kind="stable")[:, :NEIGHBOURS]
        found, distance = (np.take_along_axis(v, order, 1) for v in (found, distance))
        used = np.column_stack([np.isfinite(distance), np.ones(len(targets), bool)])
        return Trials(np.column_stack([found, targets]), used)
