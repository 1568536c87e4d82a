"""Interpolating several lattices at the same scattered points, over and over."""

from __future__ import annotations

import numpy as np

from ....harmonics.evaluation.off_grid import SUPPORT, spline_matrix
from ....numerics.grid import Array, Shape
from ....runtime.threads import blocks, each

POINTS_AT_ONCE = 1 << 14


class Splines:
    """Quintic splines on lattices of `shape`, at these fractional rows and columns.

    The points are taken in strips of rows, whose cells stay in the cache. In the readings' own
    order, nearly every cell would have to come from memory.
    """

    def __init__(self, rows: Array, cols: Array, shape: Shape) -> None:
        order = np.lexsort([cols, np.floor(rows)])
        self._shape = shape
        self._count = len(rows)
        self._strips = []
        for some in (order[block] for block in blocks(len(order), POINTS_AT_ONCE)):
            top = int(rows[some[0]]) + 1 - SUPPORT
            bottom = int(rows[some[-1]]) + 1 + SUPPORT
            matrix = spline_matrix(rows[some] - top, cols[some], (bottom - top, shape[1]))
            self._strips.append((some, slice(top, bottom), matrix))

    def at_points(self, cells: Array) -> Array:
        """From a stack of lattices of coefficients to a row for each point."""
        values = np.empty((self._count, len(cells)))

        def work(index: int) -> None:
            points, rows, matrix = self._strips[index]
            values[points] = matrix @ np.ascontiguousarray(cells[:, rows].reshape(len(cells), -1).T)

        each(work, range(len(self._strips)))
        return values

    def spread(self, values: Array) -> Array:
        """The adjoint of `at_points`."""
        cells = np.zeros((values.shape[1], *self._shape))
        parts = each(lambda strip: strip[2].T @ values.take(strip[0], 0), self._strips)
        for (_, rows, _), part in zip(self._strips, parts):
            cells[:, rows] += part.T.reshape(len(cells), -1, self._shape[1])
        return cells
