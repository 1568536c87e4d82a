"""Radial averages of a 2-D real FFT, in rings of wavenumber."""

from __future__ import annotations

import numpy as np

from .grid import Array


class RingAverage:
    """Rings between `edges`, for a transform whose wavenumbers have the sizes `radial`.

    Given `where`, such as a sector, they hold only the waves at which it is true.
    """

    def __init__(self, radial: Array, edges: Array, where: Array | None = None) -> None:
        self._ring = np.digitize(radial, edges)  # the first and the last bin are no rings
        if where is not None:
            self._ring[~where] = 0
        self._bins = len(edges) + 1
        #: The coefficients in each ring.
        self.sizes = self._sums(np.broadcast_to(1.0, radial.shape))

    def __call__(self, values: Array) -> Array:
        """The mean in each ring, or 0 in an empty one."""
        return np.asarray(self._sums(values) / np.maximum(self.sizes, 0.5))

    def least(self, values: Array) -> Array:
        """The least value in each ring, or infinity in an empty one."""
        least = np.full(self._bins, np.inf)
        np.minimum.at(least, self._ring, values)
        return least[1:-1]

    def on_waves(self, by_ring: Array) -> Array:
        """For each wave the value of its ring, or NaN if it is in none."""
        return np.asarray(np.pad(by_ring, 1, constant_values=np.nan)[self._ring])

    def _sums(self, values: Array) -> Array:
        # The transform holds half the plane, but both halves of its first column.
        twice = np.bincount(self._ring[:, 0], values[:, 0], self._bins)
        return (np.bincount(self._ring.ravel(), values.ravel(), self._bins) - twice / 2)[1:-1]
