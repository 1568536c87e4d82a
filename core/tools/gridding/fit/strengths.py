"""Maps of how strong the noise and each layer of sources are, from place to place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ....numerics.grid import Array

MOST_CELLS = 1024  # along a side of a map, which bounds the time that smoothing takes
MARGIN = 4  # spacings around the readings, by which a map has faded to its typical value


@dataclass(frozen=True)
class MapCells:
    """Square cells around some readings. The first index runs east from `origin`."""

    origin: Array
    cell: float
    shape: tuple[int, int]

    @classmethod
    def around(cls, plan: Array, spacing: float) -> MapCells:
        sides = np.ptp(plan, axis=0)
        cell = max(spacing / 2, float(sides.max()) / MOST_CELLS)
        margin = 2 * MARGIN * cell
        across, up = ((sides + 2 * margin) // cell).astype(int) + 2
        return cls(plan.min(axis=0) - margin, cell, (int(across), int(up)))

    def spreading(self, plan: Array) -> sparse.csr_matrix:
        """The matrix that shares a value at each of these places among the four cells around it."""
        place = (plan - self.origin) / self.cell
        corners = np.floor(place).astype(np.intp)[:, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]
        shares = (1 - np.abs(corners - place[:, None])).prod(axis=2)
        cells = corners[..., 0] * self.shape[1] + corners[..., 1]
        readings = np.repeat(np.arange(len(plan)), 4)
        size = self.shape[0] * self.shape[1], len(plan)
        return sparse.csr_matrix((shares.ravel(), (cells.ravel(), readings)), size)

    def summed(self, spread: Array, reach: float) -> Array:
        """At each cell, the sum of what was `spread`, with Gaussian weights that are 1 there."""
        cells = max(reach / self.cell, 1.0)
        means = ndimage.gaussian_filter(spread.reshape(self.shape), cells, mode="constant")
        return np.asarray(2 * np.pi * cells**2 * means)

    def sample(self, values: Array, x: Array, y: Array) -> Array:
        index = [(x - self.origin[0]) / self.cell, (y - self.origin[1]) / self.cell]
        return np.asarray(ndimage.map_coordinates(values, index, order=1, mode="nearest"))


@dataclass(frozen=True)
class Strengths:
    """Factors on variances. `logs` has the noise's map, and then those of the shallowest layers."""

    cells: MapCells
    logs: Array

    @property
    def layers(self) -> int:
        return len(self.logs) - 1

    def at(self, plan: Array) -> Array:
        """A row of all the factors for each place."""
        x, y = plan.T
        return np.exp(np.column_stack([self.cells.sample(each, x, y) for each in self.logs]))

    def of_layer(self, index: int, x: Array, y: Array) -> Array:
        return np.exp(self.cells.sample(self.logs[index + 1], x, y))
