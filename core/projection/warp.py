"""Resampling between two lattices, with a smooth map of positions and quintic splines."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from ..harmonics.evaluation.off_grid import SUPPORT, spline_weights
from ..numerics.grid import Array, Shape
from ..numerics.matrices import product
from ..runtime.progress import Progress
from ..runtime.threads import blocks, each

#: From rows and columns of one lattice to rows and columns of another.
PointMap = Callable[[Array, Array], tuple[Array, Array]]

ORDER = 5
#: Cells needed around the values: a boundary's effect on a quintic spline is 0.43^cells.
APRON = 16
NODES = 65
# The largest error, in cells, at which positions may be interpolated rather than projected.
TOLERANCE = 1e-5
CELLS_PER_BLOCK = 1 << 16


class Positions:
    """Where a lattice's cells fall on another. Interpolated where that is as good as exact."""

    def __init__(self, exact: PointMap, shape: Shape) -> None:
        from scipy.interpolate import make_interp_spline  # slow to import, and often not needed

        self._exact = exact
        nodes = [np.linspace(0, n - 1, NODES) for n in shape]
        self._bases = [make_interp_spline(along, np.eye(NODES), ORDER) for along in nodes]
        self._at_nodes = self._projected(*nodes)
        between = [(along[1:] + along[:-1]) / 2 for along in nodes]
        with np.errstate(invalid="ignore"):
            miss = np.abs(
                self._interpolation(between[1])(between[0]) - self._projected(*between)
            ).max()
        self.smooth = bool(miss < TOLERANCE)

    def __call__(self, rows: Array, cols: Array) -> Array:
        """Two arrays, for every pair of these rows and columns."""
        return self.on_columns(cols)(rows)

    def on_columns(self, cols: Array) -> Callable[[Array], Array]:
        """The same as a function of the rows, which is quick for one block after another."""
        return self._interpolation(cols) if self.smooth else partial(self._projected, cols=cols)

    def _projected(self, rows: Array, cols: Array) -> Array:
        down, across = np.meshgrid(rows, cols, indexing="ij")
        return np.array(self._exact(down, across))

    def _interpolation(self, cols: Array) -> Callable[[Array], Array]:
        down, across = self._bases[0], self._bases[1](cols).T
        lines = np.hstack([product(down.c @ axis, across) for axis in self._at_nodes])
        pieces = type(down)(down.t, np.eye(NODES), ORDER)

        def on_rows(rows: Array) -> Array:
            weights = pieces(rows)
            used = np.flatnonzero(weights.any(axis=0))  # few, for a block of rows
            near = slice(used[0], used[-1] + 1)
            return product(weights[:, near], lines[near]).reshape(-1, 2, len(cols)).swapaxes(0, 1)

        return on_rows


def resample(
    values: Array,
    positions: Positions,
    rows: Array,
    cols: Array,
    progress: Progress,
    where: Array | None = None,
) -> Array:
    """The values at the positions of these rows and columns; NaN off the mask `where`.

    `values` and `where` start APRON cells before cell (0, 0) of their lattice.
    """
    level = float(values[len(values) // 2].mean())  # kept apart, for the sake of single precision
    spline = np.subtract(values, level, order="C")
    for lines in (spline, spline.T):

        def prefilter(block: slice, lines: Array = lines) -> None:
            lines[block] = ndimage.spline_filter1d(lines[block], ORDER, mode="mirror")

        each(prefilter, blocks(len(lines), CELLS_PER_BLOCK // lines.shape[1]), progress.quiet())
    return interpolate(spline, level, positions, rows, cols, progress, where)


def interpolate(
    spline: Array,
    level: float,
    positions: Positions,
    rows: Array,
    cols: Array,
    progress: Progress,
    where: Array | None = None,
) -> Array:
    """Like `resample`, from the coefficients of the spline through the values less a `level`."""
    result = np.empty((len(rows), len(cols)), spline.dtype)
    places = positions.on_columns(cols)

    def work(block: slice) -> None:
        at = np.add(places(rows[block]), APRON, order="C")
        if not positions.smooth:
            at = np.nan_to_num(at, nan=-1, posinf=-1, neginf=-1)
        if where is None:
            result[block] = _spline_at(spline, at.reshape(2, -1)).reshape(at.shape[1:]) + level
            return
        result[block] = np.nan
        if (wanted := ndimage.map_coordinates(where, at, order=0, cval=False)).any():
            result[block][wanted] = _spline_at(spline, at[:, wanted]) + level

    each(work, blocks(len(rows), CELLS_PER_BLOCK // len(cols)), progress)
    return result


def _spline_at(spline: Array, at: Array) -> Array:
    """As `ndimage.map_coordinates`, which is far slower, and is left the points near an edge."""
    if at.min() < SUPPORT or (at.max(axis=1) >= np.subtract(spline.shape, SUPPORT)).any():
        return np.asarray(
            ndimage.map_coordinates(spline, at, order=ORDER, mode="mirror", prefilter=False)
        )
    whole = at.astype(np.intp)
    down, across = (spline_weights(part) for part in (at - whole).astype(spline.dtype))
    width = spline.shape[1]
    flat = spline.ravel()
    corners = whole[0] * width + whole[1] + (1 - SUPPORT) * (width + 1)
    taps, lines = np.empty((2, *down.shape), spline.dtype)
    for row, line in enumerate(lines):
        for col, tap in enumerate(taps):
            flat[row * width + col :].take(corners, out=tap, mode="wrap")
        np.einsum("ij,ij->j", taps, across, out=line)
    return np.asarray(np.einsum("ij,ij->j", lines, down))
