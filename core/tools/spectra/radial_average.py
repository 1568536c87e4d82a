"""Tapered transforms of a grid, and their means in rings of wavenumber."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ...numerics.grid import Array, Grid
from ...numerics.periodogram import Periodogram, hann_taper
from ...numerics.trend import without_plane

# The taper fades into a gap over this share of the side: three box filters of that width.
FADE = 1 / 8
# From this many cycles across the grid, the Laplacian is transformed and its gain divided out.
# That stops long waves leaking into a steep spectrum, and lifts a flat one by under 3%.
WHITENED_FROM = 10
# The taper's own spectrum is followed this many wavenumbers each way, and lines up with a ring in
# this many directions. Hann's window reaches two, and its fade into gaps about 1 / FADE.
REACH = 16
DIRECTIONS = 16

PLANE_ROUNDING = 1e-12  # of the largest value: what double precision leaves of a fitted plane


def taper(known: Array) -> Array:
    """Hann's window, faded smoothly towards gaps so that what fills them counts for little."""
    weights = hann_taper(known.shape)
    if not known.all():
        near = known.astype(float)
        for _ in range(3):
            near = ndimage.uniform_filter(near, [int(n * FADE) | 1 for n in known.shape])
        weights *= near**4  # a sixteenth on the rim of a wide gap
    return weights


class Rings:
    """Rings up to the wavenumber `highest` (rad/m), for grids whose data is where `known` is.

    Each is as wide as the grid resolves or, if that is more, the share `growth` of its radius.
    `independent` counts the independent complex coefficients in each ring. Neighbouring rings
    share some, so `additive` has the smaller counts that may be summed over rings.
    """

    def __init__(self, known: Array, dx: float, dy: float, highest: float, growth: float) -> None:
        rows, cols = known.shape
        self._dx = dx
        self._dy = dy
        self._taper = taper(known)
        self._periodogram = Periodogram(self._taper, dx, dy)
        self.radial = self._periodogram.radial
        self.step = 2 * np.pi / min(rows * dy, cols * dx)
        # The first cycle is left out: the taper mixes it with the plane that is removed.
        edges = [1.5 * self.step]
        while (edge := edges[-1] + max(self.step, growth * edges[-1])) <= highest:
            edges.append(edge)
        self.mean = self._periodogram.rings(np.array(edges))
        self.k = self.mean(self.radial)
        self.independent, self.additive = self._counts(np.diff(edges))
        squared = self._taper**2
        #: The share of the taper's energy that falls on gaps.
        self.share_in_gaps = float(squared[~known].sum() / squared.sum())

    def transform(self, grid: Grid) -> Array:
        """The tapered FFT of a full grid. Its square integrates over k / 2π to the variance."""
        dx, dy = self._dx, self._dy
        periodogram = self._periodogram
        values = without_plane(grid.values, self._taper)
        laplacian = np.diff(values[1:-1], 2, 1) / dx**2 + np.diff(values[:, 1:-1], 2, 0) / dy**2
        east = 2 * np.sin(periodogram.east * dx / 2) / dx
        north = 2 * np.sin(periodogram.north * dy / 2) / dy
        laplacian_gain = -(east**2 + north**2)
        result = periodogram.transform(values)
        whitened = periodogram.transform(np.pad(laplacian, 1, "edge"))
        # Some waves lie on that bound exactly, and rounding must not decide their side.
        short = self.radial > (WHITENED_FROM + 1e-3) * self.step
        np.divide(whitened, laplacian_gain, out=result, where=short)
        return result

    def varies(self, grid: Grid) -> bool:
        """Whether there is more to a grid than a plane and the rounding of its values."""
        rounding = max(float(np.finfo(grid.values.dtype).eps), PLANE_ROUNDING)
        rest = np.average(without_plane(grid.values, self._taper) ** 2, weights=self._taper**2)
        return bool(np.sqrt(rest) > rounding * np.abs(grid.values).max())

    def _counts(self, widths: Array) -> tuple[Array, Array]:
        """Tapering correlates coefficients q apart by the transform of the taper's square at q."""
        shared = np.abs(fft.fft2(self._taper**2)) ** 2
        shared /= shared[0, 0]
        rows, cols = shared.shape
        reaches = [min(REACH, (n - 1) // 2) for n in shared.shape]
        down, across = (np.arange(-reach, reach + 1) for reach in reaches)
        near = shared[np.ix_(down, across)].ravel()
        q = 2 * np.pi * np.hypot(down[:, None] / (rows * self._dy), across / (cols * self._dx))
        outward = q.reshape(-1, 1) * np.cos((np.arange(DIRECTIONS) + 0.5) * np.pi / 2 / DIRECTIONS)
        within = np.array([near @ np.clip(1 - outward / w, 0, 1).mean(axis=1) for w in widths])
        return self.mean.sizes / within, self.mean.sizes / shared.sum()
