"""The zero contour of a grid, as directed steps between the sides of its squares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .grid import Array

# A square's corners as (row, column), clockwise on the map. Side i runs from corner i to the next.
CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])


@dataclass(frozen=True)
class Contour:
    """Points between cells, and steps from point `start` to `end` with positive on their left."""

    rows: Array
    cols: Array
    start: Array
    end: Array

    def sample(self, values: Array) -> Array:
        """Interpolate a grid at the points, each of which lies between two cells."""
        low = values[np.floor(self.rows).astype(int), np.floor(self.cols).astype(int)]
        high = values[np.ceil(self.rows).astype(int), np.ceil(self.cols).astype(int)]
        return low + (high - low) * (self.rows % 1 + self.cols % 1)

    def lines(self, kept: Array) -> list[list[int]]:
        """The points of each run of `kept` steps. A ring ends with its first point."""
        start = self.start[kept]
        end = self.end[kept]
        following = dict(zip(start.tolist(), end.tolist()))
        lines = []
        loose_ends = np.setdiff1d(start, end).tolist()
        for first in loose_ends + start.tolist():  # rings come last
            if first in following:
                line = [first]
                while line[-1] in following:
                    line.append(following.pop(line[-1]))
                lines.append(line)
        return lines


def zero_contour(values: Array) -> Contour:
    """Trace the zero contour by marching squares. A square with a gap at a corner has no step."""
    rows, cols = values.shape
    views = [values[r : rows - 1 + r, c : cols - 1 + c] for r, c in CORNERS]
    positive = sum((view > 0).astype(np.int8) for view in views)
    row, col = np.nonzero((positive > 0) & (positive < 4) & np.isfinite(sum(views)))
    corners = np.stack([view[row, col] for view in views], axis=1)
    above = corners > 0
    next_above = np.roll(above, -1, axis=1)
    square, entry = np.nonzero(~above & next_above)
    # A step leaves by the next side that falls. At a saddle the middle decides which way round.
    turn = np.where(corners.sum(axis=1)[square] > 0, -1, 1)
    sides = (entry[:, None] + turn[:, None] * np.arange(1, 4)) % 4
    falls = (above & ~next_above)[square[:, None], sides]
    leave = sides[np.arange(len(sides)), falls.argmax(axis=1)]

    # The points lie on the sides by which the steps enter, and then on those by which they leave.
    square = np.tile(square, 2)
    side = np.concatenate([entry, leave])
    next_side = (side + 1) % 4
    here = corners[square, side].astype(float)
    there = corners[square, next_side]
    origin = np.stack([row, col], 1)[square]
    one = origin + CORNERS[side]
    other = origin + CORNERS[next_side]
    places = one + (other - one) * (here / (here - there))[:, None]
    # Two squares share a side, and so a point. The side's middle tells which.
    middles = (one + other) @ [2 * cols, 1]
    _, first, point = np.unique(middles, return_index=True, return_inverse=True)
    return Contour(places[first, 0], places[first, 1], point[: len(entry)], point[len(entry) :])
