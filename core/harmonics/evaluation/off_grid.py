"""Evaluating a series at scattered points, each at its own height.

Horizontally, it is a quintic spline through the series' own lattice. Vertically, its gain is
written as a short sum of products, G(z, k) = Σ u(z) v(k), so that a few transforms serve every
height.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ...numerics.grid import Array, Shape, Window
from ...numerics.matrices import product
from ...numerics.precision import TINY
from ...runtime.progress import SILENT, Progress
from ...runtime.threads import blocks, each
from ..gains import chain
from ..series import BLOCK, Gain, Series, Wavenumbers

#: Cells that the spline reads on either side of a point.
SUPPORT = 3
# The gain is sampled at this many heights and wavenumbers. Between them it is right to 1e-6.
HEIGHTS = 97
WAVENUMBERS = 4000
TABLE = 8192  # entries in a term's table of heights
# The quintic B-spline's six pieces, as polynomials in the fraction of a cell.
PIECES = np.array(
    [
        [1, -5, 10, -10, 5, -1],
        [26, -50, 20, 20, -20, 5],
        [66, 0, -60, 0, 30, -10],
        [26, 50, 20, -20, -20, 10],
        [1, 5, 10, 10, 5, -5],
        [0, 0, 0, 0, 0, 1],
    ]
)


@dataclass(frozen=True)
class Term:
    """One product u(z) v(k): a `table` of u, and `gains` at the wavenumbers `k`.

    `places` are the points' fractional indices in the table. All terms share them.
    """

    table: Array
    places: Array
    k: Array
    gains: Array

    def weights(self) -> Array:
        """u at each point. It is not kept, since each term's is as large as a map."""
        weights = np.empty(len(self.places), self.table.dtype)
        rises = np.diff(self.table)

        def interpolate(block: slice) -> None:
            whole = np.floor(self.places[block])
            index = whole.astype(np.intp)
            weights[block] = self.table[index] + (self.places[block] - whole) * rises[index]

        each(interpolate, blocks(len(weights), BLOCK))
        return weights

    def __call__(self, k: Wavenumbers) -> Array:
        position = node_position(k.radial, self.k)
        index = position.astype(np.intp)
        gains = self.gains.astype(position.dtype)
        rises = np.diff(gains, append=gains[-1:])
        return gains[index] + (position - np.floor(position)) * rises[index]


def radial_nodes(longest: float, dx: float, dy: float) -> Array:
    """Wavenumbers from zero to a lattice's highest, for a period of `longest` metres."""
    highest = np.pi * np.hypot(1 / dx, 1 / dy)
    return np.append(0, np.geomspace(np.pi / longest, highest, WAVENUMBERS))


def node_position(k: Array, nodes: Array) -> Array:
    """Where wavenumbers fall among `radial_nodes`, as fractional indices."""
    steps = np.log(np.maximum(k * float(1 / nodes[1]), 1)) * float(1 / np.log(nodes[2] / nodes[1]))
    return np.minimum(steps + (k > 0), len(nodes) - 1)


def height_terms(
    gain: Callable[[float], Gain], heights: Array, k: Array, size: Array, tolerance: float
) -> list[Term]:
    """The fewest terms that give `gain(height)` at all these heights, to within a tolerance.

    `size` is the field's amplitude at each of the wavenumbers `k`.
    """
    from scipy.interpolate import CubicSpline  # slow to import, and often not needed

    low = heights.min()
    span = np.ptp(heights)
    waves = Wavenumbers(k, 0 * k)
    if span * k[-1] < 1e-9:
        return [Term(np.ones(2), np.broadcast_to(0.0, len(heights)), k, gain(float(low))(waves))]
    # Close together at the bottom, where the shortest waves still count.
    stretch = np.log1p(span * k[-1])
    nodes = low + np.expm1(np.linspace(0, stretch, HEIGHTS)) / k[-1]
    gains = np.array([gain(float(height))(waves) for height in nodes])
    weighted = gains * (size / size.max() if size.any() else 1)
    # Each height counts by its own signal, so that the tolerance holds for the weak ones too.
    norms = np.linalg.norm(weighted, axis=1, keepdims=True)
    norms = np.maximum(norms, 1e-3 * norms.max()) + TINY
    # The small triangle has the same left singular vectors, and the long right ones are not needed.
    triangle = np.asarray(np.linalg.qr((weighted / norms).T, mode="r"))
    shapes, strengths, _ = np.linalg.svd(triangle.T, full_matrices=False)
    rank = max(np.count_nonzero(strengths > tolerance * strengths[0]), 1)
    shapes = shapes[:, :rank]
    # A fine table is many times faster than the spline itself, for millions of heights.
    spline = CubicSpline(np.linspace(0, TABLE, HEIGHTS), shapes * norms)
    tables = spline(np.arange(TABLE + 2)).T.astype(np.result_type(heights.dtype, np.float32))
    places = np.log1p((heights - low) * float(k[-1])) * float(TABLE / stretch)
    return [Term(u, places, k, shape @ (gains / norms)) for u, shape in zip(tables, shapes.T)]


def spline_gain(dx: float, dy: float) -> Gain:
    """Turns values into the coefficients of the spline through them."""

    def symbol(angle: Array) -> Array:
        return (66 + 52 * np.cos(angle) + 2 * np.cos(2 * angle)) / 120

    return lambda k: (1 / symbol(k.x * dx)) * (1 / symbol(k.y * dy))


def spline_matrix(rows: Array, cols: Array, shape: Shape) -> sparse.csr_matrix:
    """From a block of spline coefficients to points at least SUPPORT cells inside it."""
    near_rows, row_weights = _taps(rows)
    near_cols, col_weights = _taps(cols)
    cells = near_rows[:, :, None] * shape[1] + near_cols[:, None, :]
    values = row_weights[:, :, None] * col_weights[:, None, :]
    starts = np.arange(0, cells.size + 1, (2 * SUPPORT) ** 2)
    size = len(rows), shape[0] * shape[1]
    return sparse.csr_matrix((values.ravel(), cells.ravel(), starts), size)


def spline_rows(positions: Array, count: int) -> sparse.csr_matrix:
    """Like `spline_matrix`, along one axis of `count` coefficients."""
    index, weights = _taps(positions)
    starts = np.arange(0, index.size + 1, 2 * SUPPORT)
    return sparse.csr_matrix((weights.ravel(), index.ravel(), starts), (len(positions), count))


def on_lines(spline: Array, rows: Array, cols: Array) -> Array:
    """From spline coefficients to every pair of these rows and columns, SUPPORT cells inside."""
    down = spline_rows(rows, spline.shape[0]).astype(spline.dtype)
    across = spline_rows(cols, spline.shape[1]).astype(spline.dtype)
    return np.asarray(down @ np.ascontiguousarray((across @ spline.T).T))


def _taps(positions: Array) -> tuple[Array, Array]:
    """The six cells that the spline reads for each position, and their weights."""
    cell = np.floor(positions)
    index = (cell[:, None] + np.arange(1 - SUPPORT, 1 + SUPPORT)).astype(np.int32)
    return index, spline_weights(positions - cell).T


def spline_weights(fractions: Array) -> Array:
    """The spline's six weights at these fractions of a cell, a row for each weight."""
    powers = np.ones((len(PIECES), len(fractions)), fractions.dtype)
    for power in range(1, len(PIECES)):
        np.multiply(powers[power - 1], fractions, out=powers[power])
    return product((PIECES / 120).astype(fractions.dtype), powers)


def at_points(
    series: Series, gain: Gain, rows: Array, cols: Array, progress: Progress = SILENT
) -> Array:
    """A product at fractional rows and columns of the series' lattice."""
    around = Window.spanning(rows, cols).grown(SUPPORT, SUPPORT)
    gain = chain(gain, spline_gain(series.dx, series.dy))
    spline = series.evaluate(around, gain, progress.part(0, 0.5))
    values = np.empty(len(rows))

    def interpolate(block: slice) -> None:
        at = [rows[block] - around.row, cols[block] - around.col]
        ndimage.map_coordinates(spline, at, values[block], order=5, prefilter=False)

    each(interpolate, blocks(len(rows), BLOCK // 2), progress.part(0.5, 1))
    return values


def amplitudes(series: Series, k: Array) -> Array:
    """The root of the series' power in the ring about each radial wavenumber."""
    power = np.zeros(len(k))
    waves = series.wavenumbers()
    for block in blocks(len(waves.y), BLOCK // waves.x.size):
        radial = Wavenumbers(waves.x, waves.y[block]).radial.ravel()
        ring = np.rint(node_position(radial, k)).astype(np.intp)
        power += np.bincount(ring, np.abs(series.coefficients[block].ravel()) ** 2.0, len(k))
    power[0] = 0
    return np.sqrt(power)
