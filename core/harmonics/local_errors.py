"""Fitting a stationary error to the ground: larger among strong anomalies, smaller on quiet ground.

An error has three parts. Noise is the same everywhere. The guess beyond an edge is as poor as the
field is rough there. What damping loses is in proportion to the short waves nearby.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..numerics.grid import Array, Grid, Window
from .model import Model
from .series import Gain, Wavenumbers
from .wiener import Damping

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
    """The energy of a grid's slopes on each scale, as a share of its mean, on the cells `at`."""

    def __init__(self, grid: Grid, at: Window) -> None:
        self._grid, self._at, self.cell = grid, at, grid.cell

    @cached_property
    def distances(self) -> Array:
        """In cells: from data to the nearest gap or edge, and from a gap to the nearest data."""
        known = np.pad(np.isfinite(self._grid.values), 1)
        both = ndimage.distance_transform_cdt(known) + ndimage.distance_transform_cdt(~known)
        return np.asarray(both[1:-1, 1:-1][self._at.slices], np.float32)

    def on_scale(self, cells: Array | float) -> Array:
        """For a scale in cells, which may differ from place to place."""
        octave = np.log2(np.clip(cells, 1, 2 ** (len(self._octaves) - 1)))
        total = np.zeros(self._at.shape, np.float32)
        for index, energy in enumerate(self._octaves):
            share = np.broadcast_to(np.maximum(1 - np.abs(octave - index), 0), total.shape)
            rows, cols = np.nonzero(share)
            places = (np.array([rows + self._at.row, cols + self._at.col]) + 0.5) / 2**index - 0.5
            found = ndimage.map_coordinates(energy, places, order=1, mode="nearest")
            total[rows, cols] += share[rows, cols] * found
        return total

    @cached_property
    def _octaves(self) -> list[Array]:
        values = self._grid.values - np.nanmean(self._grid.values, dtype=float)
        values, octaves = values.astype(np.float32), list[Array]()
        while min(values.shape) >= 4:
            slopes = (each - _smoothed(each, BROADER) for each in np.gradient(values))
            energy = sum(np.square(each) for each in slopes)
            mean = float(np.nanmean(energy)) if np.isfinite(energy).any() else 0.0
            local = _smoothed(energy / (mean or np.nan), AROUND + AROUND / 2 ** len(octaves))
            octaves.append(np.nan_to_num(local, nan=1.0))
            rows, cols = (n // 2 for n in values.shape)
            fours = values[: 2 * rows, : 2 * cols].reshape(rows, 2, cols, 2)
            counts = np.isfinite(fours).sum(axis=(1, 3), dtype=np.float32)
            values = np.nansum(fours, (1, 3)) / np.where(counts, counts, np.float32(np.nan))
        return [*octaves, np.ones((1, 1), np.float32)]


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
    k, series = model.radial_prior[0][1:], model.series
    angle = (np.arange(DIRECTIONS)[:, None] + 0.5) * np.pi / DIRECTIONS
    waves = Wavenumbers(k * np.cos(angle), k * np.sin(angle))
    held = (np.abs(waves.x) < np.pi / series.dx) & (waves.y < np.pi / series.dy)
    power = np.mean(np.abs(gain(waves)) ** 2 * held, axis=0)
    return k, k * np.gradient(k) / (2 * np.pi), power


def _smoothed(values: Array, cells: float) -> Array:
    """A Gaussian mean of the cells that are not NaN."""
    known = np.isfinite(values)
    total, count = (
        ndimage.gaussian_filter(each, cells, mode="constant", truncate=3)
        for each in (np.where(known, values, np.float32(0)), known.astype(np.float32))
    )
    return np.asarray(total / np.where(count > 1e-3, count, np.float32(np.nan)))
