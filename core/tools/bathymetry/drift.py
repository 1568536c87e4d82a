"""The maps on which the soundings are regressed: the regional, and gravity's relief in bands."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...harmonics.gains import gaussian_low_pass
from ...numerics.grid import Array, Window
from ...numerics.precision import TINY
from .covariance import Sites
from .prediction import Prediction

# These were chosen by cross-validation among the Bonin soundings, and on synthetic tracks over the
# Azores.
# The relief is split at these multiples of its shortest wavelength.
SPLITS = (4.0, 2.0, 1.0)
# The roughness is a power of the mean square of the waves shorter than this multiple of it. The
# power is under a half because errors grow more slowly than the relief that gravity shows.
ROUGH_BELOW = 2.0
ROUGH_POWER = 0.3
# Metres of depth, of relief and of shift that make the weights of the lesser maps about 0.25.
DEPTH_SCALE = 2000.0
HEIGHT_SCALE = 1000.0
SHIFT_SCALE = 4000.0
SPARE = 4  # cells around the data, for the spline


@dataclass(frozen=True)
class Drift:
    """The sea floor is expected at `offset` plus a weighted sum of the `maps`, in metres.

    The weights are `expected` to have certain values. The first `plain` maps owe nothing to
    gravity. The last axis of `maps` counts them, and the other axes are cells or soundings.
    """

    offset: Array
    maps: Array
    expected: Array
    plain: int
    sites: Sites

    def __getitem__(self, index: Array) -> Drift:
        maps = self.maps[index]
        sites = self.sites[index]
        return Drift(self.offset[index], maps, self.expected, self.plain, sites)

    def total(self, weights: Array) -> Array:
        """The drift, from as many of the maps as there are `weights`."""
        return np.asarray(self.offset + self.maps[..., : len(weights)] @ weights)


class DriftMaps:
    """The drift on a prediction's padded domain."""

    def __init__(self, found: Prediction, longest: float) -> None:
        self._domain = domain = found.domain

        def low_pass(values: Array, wavelength: float) -> Array:
            gain = gaussian_low_pass(wavelength)(domain.waves)
            return domain.synthesis(domain.transform(values) * gain)

        def in_own_rms(values: Array) -> Array:
            rms = np.sqrt(np.mean(values[domain.data.slices] ** 2))
            return np.asarray(values / max(rms, TINY))

        # A regional that was made from the soundings would let held-out ones predict themselves.
        offset = np.zeros(domain.period) if found.given is None else found.given
        plain = [] if found.given is None else [offset - low_pass(offset, longest)]
        shortest = min(found.shortest, longest)
        relief = found.relief
        smoothed = [low_pass(relief, split * shortest) for split in reversed(SPLITS)]
        smooth = [relief, *smoothed, np.zeros(relief.shape)]
        bands = [finer - coarser for finer, coarser in zip(smooth, smooth[1:])]
        # Detail that the regional has already is not expected of gravity a second time.
        share = 0.0 if found.smoothed else 1.0
        # Deep basins hold sediment and summits hold reefs, so the weights may change with depth.
        height = (found.regional - found.regional[domain.data.slices].mean()) / DEPTH_SCALE
        # The square lets peaks be sharper or flatter than gravity shows them.
        square = relief**2 / HEIGHT_SCALE
        broad = low_pass(square, SPLITS[0] * shortest)
        # The slopes take up a small error in the gravity's position.
        slopes = np.gradient(relief + found.long_waves, domain.dy, domain.dx)
        extra = [found.long_waves, height * (relief - smooth[-2]), height * smooth[-2]]
        extra += [square - broad, broad, *(SHIFT_SCALE * slope for slope in slopes)]
        maps = [*plain, *bands, *extra]
        self._expected = np.array([0.0] * len(plain) + [share] * len(bands) + [0.0] * len(extra))
        detail = relief - low_pass(relief, ROUGH_BELOW * shortest)
        energy = np.maximum(low_pass(detail**2, 2 * ROUGH_BELOW * shortest), 0)
        self._layers = [offset, in_own_rms(relief), in_own_rms(energy**ROUGH_POWER), *maps]
        self._plain = len(plain)

    def at(self, rows: Array, cols: Array) -> Drift:
        """At fractional cells of the data."""
        around = self._domain.data.grown(SPARE, SPARE)
        where = [rows + SPARE, cols + SPARE]
        cuts = (self._domain.cut(layer, around) for layer in self._layers)
        return self._drift(rows, cols, [ndimage.map_coordinates(cut, where) for cut in cuts])

    def on(self, window: Window) -> Drift:
        rows, cols = np.indices(window.shape)
        layers = [self._domain.cut(layer, window) for layer in self._layers]
        return self._drift(rows + window.row, cols + window.col, layers)

    def _drift(self, rows: Array, cols: Array, layers: list[Array]) -> Drift:
        offset, relief, roughness, *maps = layers
        sites = Sites(cols * self._domain.dx, -rows * self._domain.dy, relief, roughness)
        return Drift(offset, np.stack(maps, -1), self._expected, self._plain, sites)
