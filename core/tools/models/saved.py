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
        unit = self.unit or "1"
        return (f"{unit}*m" if self.unit else "m", self.unit, f"{unit}/m")[product.order]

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
        ground, (height, width) = measure(self.grid), self.grid.shape
        beyond = np.abs([rows - (height - 1) / 2, cols - (width - 1) / 2])
        beyond = (beyond - [[height / 2], [width / 2]]) * [[ground.dy], [ground.dx]]
        on_grid, near = (beyond <= 1e-6).all(axis=0), (beyond <= reach).all(axis=0)
        found = np.zeros(len(rows), bool)
        cells = [np.rint(v[on_grid]).astype(int) for v in (rows, cols)]
        found[on_grid] = self.covered[cells[0].clip(0, height - 1), cells[1].clip(0, width - 1)]
        if reach and (near := near & ~found).any():
            metres = [ground.dy, ground.dx]
            rim = cKDTree(
                np.argwhere(self.covered & ~ndimage.binary_erosion(self.covered)) * metres
            )
            bound = reach + max(metres) / 2
            asked = np.column_stack([rows[near], cols[near]]) * metres
            found[near] = np.isfinite(nearest(rim, asked, within=bound)[0])
        return found
