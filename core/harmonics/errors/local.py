"""Fitting a stationary error to the ground: larger among strong anomalies, smaller on quiet ground.

An error has three parts. Noise is the same everywhere. The extrapolation is as poor as the field
is rough at the edge. What damping loses is in proportion to the short waves nearby.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
from scipy import ndimage

from ...numerics.coarse_cells import block_means, on_cells
from ...numerics.grid import Array, Grid, Window
from ..model import Model
from ..series import Gain, Wavenumbers
from ..wiener import Damping

# An edge's error comes from waves on the scale of this share of the distance to it. A round
# number, not tuned.
OF_DISTANCE = 0.5
# The share of a variance that stays the same everywhere, since quiet ground may border on rough.
# Both are judgements.
EDGE_FLOOR = 0.3
DETAIL_FLOOR = 0.15
# Beyond the waves that noise hides, the continued spectrum is taken to fall as this power of k. On
# six real grids a level one gave errors 2.4 times too large, and this one 1.35.
FALL = 3.0
# Gaussian widths, in cells of a scale. Slopes that are smooth over BROADER belong to a larger
# scale, and the energy of the rest is averaged over AROUND.
AROUND = 2.5
BROADER = 4.0
DIRECTIONS = 24  # in which a ring of wavenumbers is sampled; a round number, not tuned


class Roughness:
    """The energy of a grid's slopes on each scale, as a share of its mean, on the cells `at`.

    For a part of a grid, `usual` gives those means. On scales beyond them the share is one.
    """

    def __init__(self, grid: Grid, at: Window, usual: Sequence[float] | None = None) -> None:
        self.cell = grid.cell
        self._grid = grid
        self._at = at
        self._usual = usual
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
    dx = model.series.dx
    dy = model.series.dy
    prior = model.prior
    power = (prior.spectrum(waves.x, waves.y) + prior.noise_variance * dx * dy) * held
    energies = []
    for octave in range(octaves):
        x = waves.x * dx * 2**octave
        y = waves.y * dy * 2**octave
        slopes = np.sin(x) ** 2 + np.sin(y) ** 2
        short = np.expm1(-(BROADER**2) * (x * x + y * y) / 2) ** 2
        energies.append(float(areas @ np.mean(power * slopes * short, axis=0)))
        power = power * (np.cos(x / 2) * np.cos(y / 2)) ** 2  # after means over 2 x 2 cells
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
    # The product's own scale in cells, from the shortest wave that has 1/e of the largest gain.
    highest = k[np.flatnonzero(power >= np.exp(-2) * power.max())[-1]]
    reach = 1 / highest / roughness.cell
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
    # As in `Damping`, these are logarithms.
    spectrum = np.interp(k, damping.k, damping.spectrum)
    continuable = np.interp(k, damping.k, damping.continuable)
    kept = np.interp(k, damping.k, damping.kept)
    continued = continuable + 2 * k * damping.depth
    hidden = np.flatnonzero(kept < math.log(0.5))
    if hidden.size:
        falling = continued[hidden[0]] - FALL * np.log(k / k[hidden[0]])
        continued[hidden] = np.minimum(continued, falling)[hidden]
    damped_away = np.expm1(kept) ** 2 * np.exp(continued)

    # Sources above the new level are amplified too, though they do not belong there.
    amplified = np.exp(spectrum + 2 * (kept + k * damping.depth))
    too_shallow = amplified * -np.expm1(continuable - spectrum)
    return np.asarray(damped_away + too_shallow.clip(0))


def _radial_gain(model: Model, gain: Gain) -> tuple[Array, Array, Array]:
    """Wavenumbers, the area over 4π² of each one's ring on the lattice, and the mean |gain|²."""
    waves, held, areas = _rings(model)
    return model.radial_prior[0][1:], areas, np.mean(np.abs(gain(waves)) ** 2 * held, axis=0)


def _rings(model: Model) -> tuple[Wavenumbers, Array, Array]:
    """Waves by direction and length, whether the cells hold each, and the rings' areas / 4π²."""
    k = model.radial_prior[0][1:]
    series = model.series
    angle = (np.arange(DIRECTIONS)[:, None] + 0.5) * np.pi / DIRECTIONS
    waves = Wavenumbers(k * np.cos(angle), k * np.sin(angle))
    held = (np.abs(waves.x) < np.pi / series.dx) & (waves.y < np.pi / series.dy)
    return waves, held, k * np.gradient(k) / (2 * np.pi)


def _smoothed(values: Array, cells: float) -> Array:
    """A Gaussian mean of the cells that are not NaN."""
    known = np.isfinite(values)
    blur = partial(ndimage.gaussian_filter, sigma=cells, mode="constant", truncate=3)
    total = blur(np.where(known, values, np.float32(0)))
    count = blur(known.astype(np.float32))
    return np.asarray(total / np.where(count > 1e-3, count, np.float32(np.nan)))
