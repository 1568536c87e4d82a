"""Area-weighted resampling of a raster's cells, as vertical prisms, to an even grid and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice
from ..numerics.grid import Array, Shape, Window
from ..runtime.progress import Progress
from .footprint import Globe
from .placement import Placement
from .warp import APRON, Positions, resample


@dataclass(frozen=True)
class Subdivision:
    """The cells of a `frame` that was made for a `lattice`, each cut into `parts` x `parts`."""

    lattice: Lattice
    frame: Placement
    parts: int

    @property
    def shape(self) -> Shape:
        rows, cols = self.frame.lattice.shape
        return rows * self.parts, cols * self.parts

    @property
    def cell(self) -> tuple[float, float]:
        """The width and height of a new cell, in metres."""
        unit = parse_crs(self.lattice.crs or "metres").axis_info[0].unit_conversion_factor
        size = (1 / self.frame.true_scale if self.frame.centre else unit) / self.parts
        cells = self.frame.lattice.transform
        return cells.a * size, -cells.e * size

    def shares(self) -> Array:
        """Places on the lattice at which linear interpolation gives each new cell's mean."""
        at = Positions(self._on_lattice, self.shape)(*(np.arange(n) for n in self.shape))
        at = np.nan_to_num(at, nan=-2, posinf=-2, neginf=-2)
        for along in at:
            width = np.hypot(*np.gradient(along)).clip(1e-6, 1)
            whole = np.floor(along)
            along[:] = whole + ((along - whole - 0.5) / width + 0.5).clip(0, 1)
        return at

    def back(self, values: Array, at: Window, progress: Progress) -> Array:
        """Values on the new cells, at the centres of a window of the lattice's."""
        values = np.pad(values, APRON, "reflect", reflect_type="odd")
        return resample(values, Positions(self._here, self.lattice.shape), *at.indices, progress)

    def _on_lattice(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        rows, cols = ((along + 0.5) / self.parts - 0.5 for along in (rows, cols))
        if not self.frame.centre:
            return self.lattice.cells(*self.frame.lattice.centres(rows, cols), 0)
        globe = Globe(self.lattice, parse_crs(self.lattice.crs or "metres"))
        return globe.cells(*self.frame.degrees(rows, cols))

    def _here(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        rows, cols = self.frame.cells(*self.lattice.centres(rows, cols), self.lattice.crs)
        return (rows + 0.5) * self.parts - 0.5, (cols + 0.5) * self.parts - 0.5


def spread(shares: Array, values: Array) -> Array:
    """The area-weighted mean over each new cell. Values beyond the lattice count as zero."""
    # A border of zeros, since scipy 1.5 has no mode that interpolates towards those beyond.
    return np.asarray(ndimage.map_coordinates(np.pad(values, 1), shares + 1, order=1))
