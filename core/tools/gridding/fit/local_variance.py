"""The amplitude envelope of some layers of sources, which makes the covariance non-stationary.

With a stationary covariance, a strong anomaly rings into the quiet ground around it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from ....numerics.grid import Array
from ....numerics.precision import TINY
from .readings import Readings

# No tuning of the constants below is on record.
SMOOTHING = 0.6  # spacings, over which the envelope is averaged
# The estimate is shrunk toward the typical amplitude, which has the weight of this many readings.
DOUBT = 1.0
# The range of amplitudes about the typical one. A wider one slows the solver for little gain.
WEAKEST = 0.3
STRONGEST = 300.0
MOST_CELLS = 1024  # along a side of the map


@dataclass(frozen=True)
class Envelope:
    """Amplitudes on square cells from `origin` on, for the layers less than `depth` metres down.

    A reading feels the sources of about `blur` metres around it.
    """

    amplitudes: Array
    origin: Array
    cell: float
    depth: float
    blur: float = 0.0

    @classmethod
    def of(
        cls, readings: Readings, innovations: Array, spacing: float, depth: float = 0.0
    ) -> Envelope:
        """Estimate it from each reading's prediction error, in standard deviations."""
        cell = max(spacing / 2, readings.width / MOST_CELLS)
        reach = max(SMOOTHING * spacing / cell, 1)
        origin = readings.plan.min(axis=0) - 4 * reach * cell
        index = np.rint((readings.plan - origin) / cell).astype(int)
        shape = index.max(axis=0) + int(4 * reach) + 1
        flat = np.ravel_multi_index(tuple(index.T), shape)

        def summed_nearby(values: Array) -> Array:
            in_cells = np.bincount(flat, values, shape.prod()).reshape(shape)
            return np.asarray(ndimage.gaussian_filter(in_cells, reach) * (2 * np.pi * reach**2))

        power = summed_nearby(innovations**2)
        count = summed_nearby(np.ones(len(flat)))
        typical = np.median(power.flat[flat] / count.flat[flat]) + TINY
        amplitudes = np.sqrt((power / typical + DOUBT) / (count + DOUBT))
        return cls(amplitudes.clip(WEAKEST, STRONGEST), origin, cell, depth)

    def at(self, x: Array, y: Array) -> Array:
        index = [(v - start) / self.cell for v, start in zip((x, y), self.origin)]
        return np.asarray(ndimage.map_coordinates(self.amplitudes, index, order=1, mode="nearest"))

    @cached_property
    def felt(self) -> Envelope:
        """As the readings feel it, which is what a covariance among them needs."""
        squares = ndimage.gaussian_filter(self.amplitudes**2, self.blur / self.cell)
        return replace(self, amplitudes=np.sqrt(squares), blur=0.0)

    def times(self, other: Envelope) -> Envelope:
        """The product of the two, on this one's cells."""
        x, y = self.origin[:, None, None] + self.cell * np.indices(self.amplitudes.shape)
        return replace(self, amplitudes=(self.amplitudes * other.at(x, y)).clip(WEAKEST, STRONGEST))
