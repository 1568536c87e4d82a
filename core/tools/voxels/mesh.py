"""The voxels, and the field that they make: one convolution for each layer.

The mesh repeats after at least twice the data's width. So the field of every voxel under the data
is exact at every datum, and the other voxels stand for the sources beyond the edges.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ...harmonics.series import BLOCK
from ...io.voxel_files import Layering
from ...numerics.grid import Array, Shape
from ...runtime.progress import Progress
from ...runtime.threads import blocks, core_count, each
from .options import depth_of

UNBOUNDED = -math.inf, math.inf
# The mesh reaches its own depth beyond each edge, up to this many widths of the data in all.
MOST_WIDTHS = 4


def period_of(shape: Shape, dx: float, dy: float, layering: Layering) -> Shape:
    """The rows and columns of the mesh under data of this shape."""
    reach = layering.clearance + depth_of(layering)

    def along(count: int, cell: float) -> int:
        wanted = min(count + 2 * math.ceil(reach / cell), MOST_WIDTHS * count)
        return int(fft.next_fast_len(max(wanted, 2 * count), True))

    return along(shape[0], dy), along(shape[1], dx)


@dataclass(frozen=True)
class Mesh:
    """Layers with the `spectra` and `sensitivities` of `layer_spectra`, and their prior.

    A layer's variance is its sensitivity to the power of minus the `weighting`. The most probable
    model within the `bounds` is then clip(V Gᵀ λ), for some multipliers λ on the data's cells.
    Methods take those as their transform. A `threshold` is first taken from each voxel's
    correlation with them, which adds a cost in proportion to the voxel's size.
    """

    period: Shape
    spectra: Array
    sensitivities: Array
    weighting: float
    bounds: tuple[float, float] = UNBOUNDED
    threshold: float = 0.0

    @property
    def sign(self) -> int:
        """That which the bounds give to every voxel, or 0 if they allow both."""
        return int(self.bounds[0] >= 0) - int(self.bounds[1] <= 0)

    @property
    def is_bounded(self) -> bool:
        return self.bounds != UNBOUNDED

    @property
    def size(self) -> int:
        return len(self.spectra) * self.period[0] * self.period[1]

    @cached_property
    def shares(self) -> Array:
        """Each layer's share of the field's variance, which is one in all."""
        shares = (self.sensitivities / self.sensitivities.max()) ** (2 - self.weighting)
        return np.asarray(shares / shares.sum())

    @cached_property
    def power(self) -> Array:
        """The spectrum of G V Gᵀ, the field's covariance if there are no bounds."""
        power = np.zeros(self.spectra.shape[1:])
        for share, spectrum in zip(self.shares, self.spectra):
            power += share * np.square(np.abs(spectrum), dtype=float)
        return power

    @cached_property
    def widths(self) -> Array:
        """How many columns of each layer's spectrum are not zero."""
        return np.array([np.flatnonzero(each.any(axis=0))[-1] + 1 for each in self.spectra])

    def layer(self, index: int, multipliers: Array) -> Array:
        """The values of one layer, on the whole mesh."""
        scaled = self._scaled(slice(index, index + 1), multipliers.astype(np.complex64))[0]
        return np.asarray((scaled / float(self.sensitivities[index])).clip(*self.bounds))

    def greatest_correlation(self, multipliers: Array) -> float:
        """That of any voxel's kernel with the multipliers."""
        single = multipliers.astype(np.complex64)
        layers = (fft.irfft2(spectrum.conj() * single, self.period) for spectrum in self.spectra)
        return max(float(np.abs(layer).max()) for layer in layers)

    def field(self, multipliers: Array, progress: Progress) -> Array:
        """The model's field, over the whole mesh."""
        if not self.is_bounded:
            return np.asarray(fft.irfft2(self.power * multipliers, self.period))
        single = multipliers.astype(np.complex64)

        def summed(batches: list[slice]) -> Array:
            total = np.zeros_like(single)
            for layers in batches:
                progress.check()
                width = self.widths[layers].max()
                spectra = _transformed(self._scaled(layers, single), width)
                spectra *= self.spectra[layers, :, :width]
                total[:, :width] += spectra.sum(axis=0)
            return total

        batches = blocks(len(self.spectra), BLOCK // (self.period[0] * self.period[1]))
        cores = min(core_count(), len(batches))
        totals = each(summed, [batches[core::cores] for core in range(cores)])
        return np.asarray(fft.irfft2(sum(totals), self.period))

    def _scaled(self, layers: slice, multipliers: Array) -> Array:
        """The values of some layers, times their sensitivities."""
        width = self.widths[layers].max()
        spectra = self.spectra[layers, :, :width].conj()
        spectra *= multipliers[:, :width]
        spectra *= self.shares[layers, None, None].astype(np.float32)
        spectra[:, 0, 0] -= self.shares[layers] * self.threshold * self.period[0] * self.period[1]
        values = fft.irfft(fft.ifft(spectra, axis=1, overwrite_x=True), self.period[1])
        lowest, highest = self.bounds
        for layer, scale in zip(values, self.sensitivities[layers]):
            layer.clip(float(lowest * scale), float(highest * scale), out=layer)
        return np.asarray(values)


def _transformed(layers: Array, width: int) -> Array:
    """The first columns of each layer's `rfft2`. In a compact model, most rows are empty."""
    spectra = np.zeros((*layers.shape[:2], width), np.complex64)
    filled = (layers != 0).any(axis=2)
    if filled.any():
        spectra[filled] = fft.rfft(layers[filled])[:, :width]
    return np.asarray(fft.fft(spectra, axis=1, overwrite_x=True))
