"""Fitting a stationary error to the ground: larger among strong anomalies, smaller on quiet ground.

An error has three parts. Noise is the same everywhere. The guess beyond an edge is as poor as the
field is rough there. What damping loses is in proportion to the short waves nearby.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...numerics.coarse_cells import block_means, on_cells
from ...numerics.grid import Array, Grid, Window
from ..model import Model
from ..series import Gain, Wavenumbers
from ..wiener import Damping

# An edge's error comes from waves on the scale of this share of the distance to it.
OF_DISTANCE = 0.5
# The share of a variance that stays the same everywhere, since quiet ground may border on rough.
EDGE_FLOOR, DETAIL_FLOOR = 0.3, 0.15
# Beyond the waves that noise hides, the continued spectrum is taken to fall as this power of k. On
# six real grids a level one gave errors 2.4 times too large, and this one 1.35.
FALL = 3.0
AROUND, BROADER = 2.5, 4.0  # in cells of a scale: what its energy is averaged over, and lacks
DIRECTIONS = 24


class Roughness:
    """The energy of a grid's slopes on each scale, as a share of its mean, on the cells `at`.

    For a part of a grid, `usual` gives those means. On scales beyond them the share is one.
    """

    def __init__(self, grid: Grid, at: Window, usual: Sequence[float] | None = None) -> None:
        self._grid, self._at, self._usual, self.cell = grid, at, usual, grid.cell
        most = max(min(grid.shape).bit_length() - 2, 0)  # the last has four cells a side
        self._count = min(len(usual), most) if usual else most
        self._energies: dict[int, Array] = {}

    @cached_property
    def distances(self) -> Array:
        """In cells: from data to the nearest gap or edge, and from a gap to the nearest data."""
        known = np.pad(np.isfinite(self._grid.values), 1)
        both = ndimage.distance_transform_cdt(known)
        if not known[1:-1, 1:-1][self._at.slices].all():
            both += ndimage.distance_transform_cdt(~known)
        return np.asarray(both[1:-1, 1:-1][self._at.slices], np.float32)

    def on_scale(self, cells: Array | float) -> Array:
        """For a scale in cells, which may differ from place to place."""
        octave = np.log2(np.clip(cells, 1, 2**self._count))
        total = np.ones(self._at.shape, np.float32)
        for index in range(int(octave.min()), min(math.ceil(octave.max()) + 1, self._count)):
            excess = on_cells(self._energy(index), (2**index, 2**index), self._at) - 1
            total += np.maximum(1 - np.abs(octave - index), 0) * excess
        return total

    @cached_property
    def _halved(self) -> list[Array]:
        """The values, and their means over blocks of each octave's size."""
        values = self._grid.values
        level = np.nansum(values, dtype=float) / max(np.count_nonzero(np.isfinite(values)), 1)
        grids = [np.subtract(values, level, dtype=values.dtype).astype(np.float32)]
        for _ in range(1, self._count):
            rows, cols = (n // 2 * 2 for n in grids[-1].shape)
            grids.append(block_means(grids[-1][:rows, :cols], (2, 2)).astype(np.float32))
        return grids

    def _energy(self, octave: int) -> Array:
        if octave not in self._energies:
            slopes = (each - _smoothed(each, BROADER) for each in np.gradient(self._halved[octave]))
            energy = sum(np.square(each) for each in slopes)
            if self._usual:
                mean = self._usual[octave]
            else:
                mean = float(np.nanmean(energy)) if np.isfinite(energy).any() else 0.0
            local = _smoothed(energy / (mean or np.nan), AROUND + AROUND / 2**octave)
            self._energies[octave] = np.nan_to_num(local, nan=1.0)
        return self._energies[octave]


def usual_energies(model: Model, octaves: int) -> list[float]:
    """The means that `Roughness` would find in a field drawn from the model's prior."""
    waves, held, areas = _rings(model)
    dx, dy, prior = model.series.dx, model.series.dy, model.prior
    power = (prior.spectrum(waves.x, waves.y) + prior.noise_variance * dx * dy) * held
    energies = []
    for octave in range(octaves):
        x, y = waves.x * dx * 2**octave, waves.y * dy * 2**octave
        slopes = np.sin(x) ** 2 + np.sin(y) ** 2
        short = np.expm1(-(BROADER**2) * (x * x + y * y) / 2) ** 2
        energies.append(float(areas @ np.mean(power * slopes * short, axis=0)))
        power = power * (np.cos(x / 2) * np.cos(y / 2)) ** 2
    return energies


def localised(
    simulated: Array,
    roughness: Roughness,
    model: Model,
    gain: Gain,
    damping: Damping | None,
    noise: float,
) -> Array:
    """A product's error variance, from the `simulated` one of edges and of this `noise`."""
    k, areas, power = _radial_gain(model, gain)
    passed = np.interp(k, damping.k, damping.kept + damping.k * damping.depth) if damping else 0
    of_noise = noise**2 * roughness.cell**2 * float(areas @ (power * np.exp(2 * passed)))
    reach = 1 / k[np.flatnonzero(power >= np.exp(-2) * power.max())[-1]] / roughness.cell
    at_edges = roughness.on_scale(OF_DISTANCE * (roughness.distances + reach))
    of_edges = np.maximum(simulated - of_noise, 0)
    variance = simulated + (1 - EDGE_FLOOR) * of_edges * (at_edges - 1)
    if damping:
        lost = float(areas @ (power * _lost_power(damping, k)))
        detail = roughness.on_scale(damping.cutoff / roughness.cell / (2 * math.pi))
        variance += lost * (DETAIL_FLOOR + (1 - DETAIL_FLOOR) * detail)
    return np.asarray(variance)


def _lost_power(damping: Damping, k: Array) -> Array:
    """The spectrum of the damping's own error, on the level that it continues to."""
    spectrum, continuable, kept = (
        np.interp(k, damping.k, each)
        for each in (damping.spectrum, damping.continuable, damping.kept)
    )
    below = continuable + 2 * k * damping.depth
    if (hidden := np.flatnonzero(kept < math.log(0.5))).size:
        below[hidden] = np.minimum(below, below[hidden[0]] - FALL * np.log(k / k[hidden[0]]))[
            hidden
        ]
    too_shallow = np.exp(spectrum + 2 * (kept + k * damping.depth)) * -np.expm1(
        continuable - spectrum
    )
    return np.asarray(np.expm1(kept) ** 2 * np.exp(below) + too_shallow.clip(0))


def _radial_gain(model: Model, gain: Gain) -> tuple[Array, Array, Array]:
    """Wavenumbers, the area over 4π² of each one's ring on the lattice, and the mean |gain|²."""
    waves, held, areas = _rings(model)
    return model.radial_prior[0][1:], areas, np.mean(np.abs(gain(waves)) ** 2 * held, axis=0)


def _rings(model: Model) -> tuple[Wavenumbers, Array, Array]:
    """Waves by direction and length, which the cells hold, and the rings' areas over 4π²."""
    k, series = model.radial_prior[0][1:], model.series
    angle = (np.arange(DIRECTIONS)[:, None] + 0.5) * np.pi / DIRECTIONS
    waves = Wavenumbers(k * np.cos(angle), k * np.sin(angle))
    held = (np.abs(waves.x) < np.pi / series.dx) & (waves.y < np.pi / series.dy)
    return waves, held, k * np.gradient(k) / (2 * np.pi)


def _smoothed(values: Array, cells: float) -> Array:
    """A Gaussian mean of the cells that are not NaN."""
    known = np.isfinite(values)
    total, count = (
        ndimage.gaussian_filter(each, cells, mode="constant", truncate=3)
        for each in (np.where(known, values, np.float32(0)), known.astype(np.float32))
    )
    return np.asarray(total / np.where(count > 1e-3, count, np.float32(np.nan)))
