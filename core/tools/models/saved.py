"""A fitted model with all that is needed to use it later."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ...datatypes.products import Product
from ...harmonics.evaluation.volume import Volume
from ...io.lattice import Lattice
from ...numerics.grid import Array
from ...numerics.neighbours import nearest
from ...pipeline.normal_gravity import NormalField
from ...projection.footprint import measure
from ...projection.placement import Placement

# "A little beyond the data", as a share of its shorter side. Little is known of anything farther.
# It is a judgement, and not tuned.
A_LITTLE = 0.1


@dataclass(frozen=True)
class SavedModel:
    """A `volume` on the cells of a `placement`, and the `grid` and `height` that it was made for.

    It has data on the `covered` cells of that grid. A model of a `potential` was fitted to its
    gradient, and `unit` is then the gradient's. `corner` is the row and column of the point from
    which the `basis` measures x and y. With `normal_gravity`, that is added to the volume.
    """

    title: str
    unit: str
    volume: Volume
    placement: Placement
    grid: Lattice
    covered: Array
    height: float
    corner: tuple[float, float]
    basis: str = "cosine+sine"
    potential: bool = False
    normal_gravity: bool = False
    double: bool = False
    settings: Mapping[str, str] = field(default_factory=dict)

    def unit_of(self, product: Product) -> str:
        if not self.potential or product.key == "TILT":
            return product.unit(self.unit)
        if product.order == 0:
            return f"{self.unit}*m" if self.unit else "m"
        return self.unit if product.order == 1 else f"{self.unit or 1}/m"

    @cached_property
    def normal_field(self) -> NormalField | None:
        """For a grid of absolute gravity, whose series cannot hold its fall with height."""
        if self.normal_gravity or self.potential or len(self.volume.parts) > 1:
            return None
        return NormalField.of(self.volume.plane.level, self.unit, measure(self.grid))

    @property
    def a_little(self) -> float:
        """How far beyond the data values are given by default, in metres."""
        ground = measure(self.grid)
        sides = self.grid.shape[0] * ground.dy, self.grid.shape[1] * ground.dx
        return max(A_LITTLE * min(sides), ground.dx, ground.dy)

    @property
    def farthest(self) -> float:
        """Beyond this many metres from the data, the series may already be repeating itself."""
        model = self.volume.parts[0].model
        sides = np.multiply(model.shape[::-1], self.volume.cell)
        return max(self.a_little, float(np.min(model.series.lengths - sides)) / 2)

    def reaches(self, x: Array, y: Array, crs: str | None, reach: float) -> Array:
        """Which of these places are within `reach` metres of the data."""
        rows, cols = Placement(self.grid).cells(x, y, crs)
        ground = measure(self.grid)
        height, width = self.grid.shape
        # Metres outside the grid's edges, along whichever axis that is more.
        outside = np.maximum(
            (np.abs(rows - (height - 1) / 2) - height / 2) * ground.dy,
            (np.abs(cols - (width - 1) / 2) - width / 2) * ground.dx,
        )
        on_grid = outside <= 1e-6
        nearest_row = np.rint(rows[on_grid]).astype(int).clip(0, height - 1)
        nearest_col = np.rint(cols[on_grid]).astype(int).clip(0, width - 1)
        found = np.zeros(len(rows), bool)
        found[on_grid] = self.covered[nearest_row, nearest_col]
        undecided = (outside <= reach) & ~found
        if reach and undecided.any():
            metres = [ground.dy, ground.dx]
            rim = self.covered & ~ndimage.binary_erosion(self.covered)
            tree = cKDTree(np.argwhere(rim) * metres)
            asked = np.column_stack([rows[undecided], cols[undecided]]) * metres
            distances = nearest(tree, asked, within=reach + max(metres) / 2)[0]
            found[undecided] = np.isfinite(distances)
        return found
