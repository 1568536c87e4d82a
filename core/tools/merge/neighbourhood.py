"""Some of the grids on a few shared cells, and all of them seen from the height of the highest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...harmonics.fit import fit_grid
from ...harmonics.gains import chain, continuation
from ...harmonics.model import Model
from ...harmonics.wiener import damping_for
from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice, full_turn
from ...numerics.grid import Array, Grid
from ...projection.footprint import measure
from ...projection.new_lattice import lattice_over
from ...projection.placement import Placement
from ...runtime.progress import Progress

# These are judgements, and not tuned.
FEWEST = 16  # cells of a grid, under which it is not fitted
FEATHER = 6.0  # cells over which one grid gives way to another
HIGHER = 1e3  # the weight of a grid that needs no continuation, against one that does


@dataclass(frozen=True)
class Patch:
    """Smooth `values` on a `lattice`, which keep those of its edge beyond it."""

    lattice: Lattice
    values: Array

    def on(self, onto: Lattice, order: int = 3) -> Array:
        """On other cells of the same CRS."""
        turn = full_turn(parse_crs(onto.crs)) if onto.crs else 0
        rows, cols = np.indices(onto.shape)
        x, y = onto.centres(rows, cols)
        places = self.lattice.cells(x, y, turn)
        return np.asarray(ndimage.map_coordinates(self.values, places, order=order, mode="nearest"))


@dataclass(frozen=True)
class Neighbourhood:
    """A `lattice` whose cells are about `dx` by `dy` metres."""

    lattice: Lattice
    dx: float
    dy: float

    @classmethod
    def over(
        cls, low: Array, high: Array, crs: str | None, cell: float, most: int
    ) -> Neighbourhood:
        """Between two corners, with cells of this size, or larger to have `most` along a side."""
        x, y = np.transpose([low, high])
        lattice = lattice_over(x, y, crs, cell, False)
        lattice = lattice_over(x, y, crs, cell * max(max(lattice.shape) / most, 1), False)
        ground = measure(lattice)
        return cls(lattice, ground.dx, ground.dy)

    @property
    def placement(self) -> Placement:
        return Placement(self.lattice)

    def fit(self, values: Array, progress: Progress) -> Model:
        return fit_grid(Grid(values, self.dx, self.dy), progress.quiet())

    def raised(
        self, layers: Sequence[Array], heights: Sequence[float], progress: Progress
    ) -> list[Array]:
        """Each layer at the greatest height, on every cell, with the others for its surroundings.

        They need not share a datum: a level that a layer lacks or has in excess passes through.
        """
        top = max(heights)
        fields = [
            self.fit(layer, progress).evaluate(continuation(top - height))
            for layer, height in zip(layers, heights)
        ]
        if min(heights) == top:
            return fields
        around = self.fit(self.joined(fields, layers, heights), progress)
        for index, (layer, height) in enumerate(zip(layers, heights)):
            if height < top:
                down = damping_for(around, top - height)
                up = continuation(top - height)
                rest = self.fit(layer - around.evaluate(down), progress)
                fields[index] = around.evaluate(chain(down, up)) + rest.evaluate(up)
        return fields

    def joined(
        self, fields: Sequence[Array], layers: Sequence[Array], heights: Sequence[float]
    ) -> Array:
        """These layers' fields as one, where any has data. Each takes the datum of the rest."""
        total, weights = np.zeros((2, *self.lattice.shape))
        for index in np.argsort(np.negative(heights), kind="stable"):
            inside = ndimage.distance_transform_edt(np.isfinite(layers[index]))
            weight = np.minimum(inside / FEATHER, 1) ** 2
            if heights[index] == max(heights):
                weight *= HIGHER
            shared = (weights > 0) & (weight > 0)
            shift = 0.0
            if shared.any():
                shift = float(np.median(total[shared] / weights[shared] - fields[index][shared]))
            total += weight * (fields[index] + shift)
            weights += weight
        return np.asarray(total / np.where(weights > 0, weights, np.nan))
