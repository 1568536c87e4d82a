"""Resampling between two lattices, with a smooth map of positions and quintic splines."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage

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
CELLS_PER_BLOCK = 1 << 17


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
            miss = np.abs(self._interpolated(*between) - self._projected(*between)).max()
        self.smooth = bool(miss < TOLERANCE)

    def __call__(self, rows: Array, cols: Array) -> Array:
        """Two arrays, for every pair of these rows and columns."""
        return (self._interpolated if self.smooth else self._projected)(rows, cols)

    def _projected(self, rows: Array, cols: Array) -> Array:
        down, across = np.meshgrid(rows, cols, indexing="ij")
        return np.array(self._exact(down, across))

    def _interpolated(self, rows: Array, cols: Array) -> Array:
        down, across = self._bases[0](rows), self._bases[1](cols).T
        return np.array([product(down @ axis, across) for axis in self._at_nodes])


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
    spline = values.astype(float)
    for lines in (spline, spline.T):

        def prefilter(block: slice, lines: Array = lines) -> None:
            lines[block] = ndimage.spline_filter1d(lines[block], ORDER, mode="mirror")

        each(prefilter, blocks(len(lines), CELLS_PER_BLOCK // lines.shape[1]), progress.quiet())
    result = np.full((len(rows), len(cols)), np.nan, values.dtype)

    def interpolate(block: slice) -> None:
        at = np.nan_to_num(positions(rows[block], cols) + APRON, nan=-1, posinf=-1, neginf=-1)
        wanted = np.ones(at.shape[1:], bool)
        if where is not None:
            wanted = ndimage.map_coordinates(where, at, order=0, cval=False)
        result[block][wanted] = ndimage.map_coordinates(
            spline, at[:, wanted], order=ORDER, mode="mirror", prefilter=False
        )

    each(interpolate, blocks(len(rows), CELLS_PER_BLOCK // len(cols)), progress)
    return result
