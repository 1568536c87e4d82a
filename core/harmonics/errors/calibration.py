"""Weighing the parts of a large grid's error against a full simulation of a small stand-in.

The stand-in has the grid's cells and prior, and every kind of gap. It is simulated cell by cell,
and also block by block as the grid is. The weights are those that best make the first variance
from the second and from the shapes of `rim_errors`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...numerics.coarse_cells import block_means, on_cells
from ...numerics.grid import Array, Shape, Window
from ...runtime.progress import Progress
from ..model import Model
from ..series import Gain, Series
from .rim import KINDS, Responses, shells
from .simulation import Simulation

# The stand-in's side in blocks, so that its middle is beyond the last knot, and its least in cells.
SIDE, LEAST_SIDE = 20, 192
# Blocks from a gap at which their variance has a weight of its own. At the last, that is one.
KNOTS = np.array([1, 2, 4, 8])
STEPS = 100  # of the weights' estimate, as in the comparisons with full simulations
PERIOD = 128  # cells, over whose waves the error far from any edge is summed


@dataclass(frozen=True)
class Weights:
    """How one product's variance is made.

    `of_zones` are for those of `zones`, and `of_shells` for each octave and kind of `shells`.
    `interior` is the variance that noise and aliasing leave everywhere.
    """

    responses: Responses
    of_zones: Array
    of_shells: Array
    interior: float


def zones(variance: Array, gaps: Array) -> Array:
    """The blocks' variance, parted by distance from a gap. A gap takes that of the nearest data."""
    nearest = ndimage.distance_transform_cdt(gaps, return_distances=False, return_indices=True)
    distance = np.maximum(ndimage.distance_transform_cdt(np.pad(~gaps, 1))[1:-1, 1:-1], 1)
    shares = [np.interp(np.log(distance), np.log(KNOTS), knot) for knot in np.eye(len(KNOTS))]
    return np.asarray(np.array(shares) * variance[tuple(nearest)])


def calibrate(
    simulation: Simulation, stride: Shape, holed: bool, progress: Progress
) -> list[Weights]:
    """The weights for each of the simulation's gains. A grid that has gaps is `holed`."""
    gaps, series = _stand_in(stride, holed), simulation.model.series
    coarse_gaps = np.isnan(block_means(np.where(gaps, np.nan, 0), stride))
    whole, coarse_whole = Window(0, 0, *gaps.shape), Window(0, 0, *coarse_gaps.shape)
    fine = simulation.variances(gaps, whole, progress.part(0, 0.6))
    coarse = simulation.variances(coarse_gaps, coarse_whole, progress.part(0.6, 0.9), stride=stride)
    # Every octave of distance from a gap counts about the same.
    distance = ndimage.distance_transform_cdt(np.pad(~gaps, 1))[1:-1, 1:-1]
    picked = ~gaps & (
        np.random.default_rng(0).random(gaps.shape) * distance < 32 / max(*stride, 16)
    )
    weights = []
    for gain, wanted, blocks in zip(simulation.damped, fine, coarse):
        progress.check()
        responses = Responses(gain, max(stride), series.dx, series.dy)
        *near, far = (on_cells(z, stride, whole)[picked] for z in zones(blocks, coarse_gaps))
        parts = np.zeros((responses.octaves, KINDS, len(far)))
        around = np.pad(gaps, responses.halo, constant_values=True)
        for octave, kinds in enumerate(shells(around, responses.octaves)):
            for kind, cells in enumerate(kinds):
                if cells.any():
                    parts[octave, kind] = responses.to_shells({octave: cells})[picked]
        interior = _interior(simulation.model, gain, simulation.noise)
        found = _likeliest(wanted[picked], far + interior, np.array(near), np.vstack(list(parts)))
        of_zones, of_shells = np.append(found[: len(near)], 1), found[len(near) :]
        weights.append(Weights(responses, of_zones, of_shells.reshape(-1, KINDS), interior))
    return weights


def _likeliest(variances: Array, base: Array, near: Array, shapes: Array) -> Array:
    """Weights of zero or more for these parts of the variances, by multiplicative steps."""
    unit, tiny = float(variances.max()) or 1.0, 1e-100
    variances, base, parts = variances.astype(float) / unit, base / unit, np.vstack([near, shapes])
    sizes = np.where(parts.any(axis=1), parts.max(axis=1), unit)
    parts /= sizes[:, None]
    weights = 0.01 * (parts @ variances) / (np.square(parts).sum(axis=1) + tiny)
    weights[: len(near)] = sizes[: len(near)] / unit
    for _ in range(STEPS):
        total = base + weights @ parts + tiny
        weights *= (parts @ (variances / total**2)) / (parts @ (1 / total) + tiny)
    return np.asarray(weights * unit / sizes)


def _interior(model: Model, gain: Gain, noise: float) -> float:
    dx, dy = model.series.dx, model.series.dy
    spike = Series.through(np.ones((1, 1)), Window(0, 0, 1, 1), (PERIOD, PERIOD), dx, dy)
    kernel, k = spike.evaluate(Window(0, 0, PERIOD, PERIOD), gain), spike.wavenumbers()
    aliasing = np.abs(fft.rfft2(kernel) - gain(k)) ** 2 * model.prior.spectrum(k.x, k.y)
    return float(noise**2 * np.square(kernel).sum() + aliasing.mean() / (dx * dy))


def _stand_in(stride: Shape, holed: bool) -> Array:
    """Its gaps: none in one square, and beside it holes, single cells and strips of every size."""
    size = max(stride)
    half = max(SIDE * size, LEAST_SIDE) // 2
    full, rng = np.zeros((2 * half, 2 * half), bool), np.random.default_rng(0)
    if not holed:
        return full
    holes, (rows, cols) = full[:half].copy(), np.ogrid[:half, : 2 * half]
    for radius in np.geomspace(0.5, 2 * size, 30):
        for _ in range(int(4 / radius) or int(rng.random() < size / (2 * radius))):
            row, col = rng.integers(0, holes.shape)
            holes |= (rows - row) ** 2 + (cols - col) ** 2 < radius**2
    single = rng.random((half, half)) < np.linspace(0, 0.6, half)
    lines = np.cumsum(1 + np.geomspace(1, 1.5 * size, 2 * half // size)).astype(int)
    strips = np.broadcast_to(~np.isin(rows, lines), single.shape)
    return np.hstack([full, np.vstack([holes, np.hstack([single, strips])])])
