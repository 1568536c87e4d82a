"""Bott's method: deepen each column by the slab that its misfit asks for, and repeat."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...numerics.grid import Array
from ...runtime.progress import Progress
from .basin import SLAB, Basin
from .forward import FillGravity

# With this momentum, so many steps restore 99% of a wave that has lost 95% on its way up.
STEPS = 24
MOMENTUM = 0.7
# Each step smooths over an area of this many times the noise, as a slab, times the depth. On four
# synthetic basins, a third as much let the noise through.
SMOOTHING = 1.0


@dataclass(frozen=True)
class Solution:
    """The fill's `thickness`, and the `misfit` that it leaves, as a slab. Both are in metres."""

    thickness: Array
    misfit: Array

    @property
    def signed(self) -> Array:
        """The thickness, which goes below 0 where even bare basement attracts too little."""
        return np.asarray(
            self.thickness + np.where(self.thickness > 0, 0, self.misfit.clip(None, 0))
        )


class Inversion:
    """Finds the fill of one basin, for any regional field and contrast."""

    def __init__(self, basin: Basin) -> None:
        self.basin = basin
        self._gravity = FillGravity(basin)
        mesh = basin.mesh
        down, across = (
            (2 * np.sin(np.pi * np.arange(count) / (2 * count)) / size) ** 2
            for count, size in zip(mesh.shape, (mesh.dy, mesh.dx))
        )
        self._laplacian = down[:, None] + across
        self._wavenumbers = np.sqrt(self._laplacian)

    def solve(
        self,
        regional: Array | float,
        contrast: float,
        progress: Progress,
        start: Array | None = None,
        steps: int = STEPS,
    ) -> Solution:
        """For a `regional` in mGal, with the anomaly's sign, and a positive `contrast` in kg/m³."""
        basin = self.basin
        target = (basin.anomaly - regional) / (SLAB * contrast)
        thickest = basin.thickness(np.asarray(basin.deepest))
        # The smoothing is that of the greatest depth, and a shallower column takes a share of it.
        top = basin.clearance + basin.mesh.cell / 2
        farthest = top.max() + basin.deepest
        area = SMOOTHING * basin.noise / (SLAB * contrast) * farthest
        smooth = np.exp(-area * self._laplacian)

        thickness = (target if start is None else start).clip(0, thickest)
        previous = thickness
        for step in range(steps):
            progress.advance(step / steps)
            ahead = (thickness + MOMENTUM * (thickness - previous)).clip(0, thickest)
            depth = basin.depth(ahead)
            misfit = self._from_the_floor(target - self._gravity(depth), basin.clearance + depth)
            moved = (ahead + misfit).clip(0, thickest)
            change = fft.idctn(smooth * fft.dctn(moved)) - moved
            previous = thickness
            thickness = np.where(moved > 0, moved + (top + depth) / farthest * change, 0)
            thickness = thickness.clip(0, thickest)
        return Solution(thickness, target - self._gravity(basin.depth(thickness)))

    def _from_the_floor(self, misfit: Array, distance: Array) -> Array:
        """Without the waves that are too short to come from `distance` metres down.

        A wave is halved if its power fades, on the way up, to the noise over the anomaly's range.
        The filter is made for distances that double, and interpolated between them.
        """
        basin = self.basin
        nearest = basin.mesh.cell / 2
        octaves = np.log2(1 + distance / nearest)
        faintest = basin.noise / basin.amplitude
        spectrum = fft.dctn(misfit)
        kept = np.zeros(misfit.shape)
        for octave in range(int(octaves.min()), math.ceil(octaves.max()) + 1):
            power = np.exp(-2 * self._wavenumbers * nearest * (2**octave - 1))
            gain = power * (1 + faintest) / (power + faintest)
            kept += (1 - np.abs(octaves - octave)).clip(0) * fft.idctn(gain * spectrum)
        return kept
