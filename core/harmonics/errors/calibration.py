"""Weighing the parts of a large grid's error against a full simulation of a small stand-in.

The stand-in has the grid's cells and prior, and every kind of gap. It is simulated cell by cell,
and also block by block as the grid is. The weights are those that best make the first variance
from the second and from the shapes of rim.py.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...numerics.coarse_cells import block_means, on_cells
from ...numerics.grid import Array, Shape, Window
from ...numerics.precision import TINY
from ...runtime.progress import Progress
from ..model import Model
from ..series import Gain, Series
from .rim import KINDS, Responses, shells
from .simulation import Simulation

# The stand-in's side in blocks, so that its middle is beyond the last knot, and its least in cells.
SIDE = 20
LEAST_SIDE = 192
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
    distance = np.maximum(_distance_from(gaps), 1)
    shares = [np.interp(np.log(distance), np.log(KNOTS), knot) for knot in np.eye(len(KNOTS))]
    return np.asarray(np.array(shares) * variance[tuple(nearest)])


def calibrate(
    simulation: Simulation, stride: Shape, has_gaps: bool, progress: Progress
) -> list[Weights]:
    """The weights for each of the simulation's gains, on a grid with or without gaps."""
    series = simulation.model.series
    gaps = _stand_in(stride, has_gaps)
    coarse_gaps = np.isnan(block_means(np.where(gaps, np.nan, 0), stride))
    whole = Window(0, 0, *gaps.shape)
    coarse_whole = Window(0, 0, *coarse_gaps.shape)
    fine = simulation.variances(gaps, whole, progress.part(0, 0.6))
    coarse = simulation.variances(coarse_gaps, coarse_whole, progress.part(0.6, 0.9), stride=stride)
    # Cells are picked so that every octave of distance from a gap counts about the same.
    chance = np.random.default_rng(0).random(gaps.shape)
    picked = ~gaps & (chance * _distance_from(gaps) < 32 / max(*stride, 16))

    weights = []
    for gain, of_cells, of_blocks in zip(simulation.damped, fine, coarse):
        progress.check()
        responses = Responses(gain, max(stride), series.dx, series.dy)
        *near, far = (on_cells(z, stride, whole)[picked] for z in zones(of_blocks, coarse_gaps))
        shapes = _shapes_of_shells(gaps, responses, picked)
        interior = _interior(simulation.model, gain, simulation.noise)
        found = _likeliest(of_cells[picked], far + interior, np.array(near), shapes)
        of_zones = np.append(found[: len(near)], 1)
        of_shells = found[len(near) :].reshape(-1, KINDS)
        weights.append(Weights(responses, of_zones, of_shells, interior))
    return weights


def _distance_from(gaps: Array) -> Array:
    """In cells, to the nearest gap or edge."""
    return np.asarray(ndimage.distance_transform_cdt(np.pad(~gaps, 1))[1:-1, 1:-1])


def _shapes_of_shells(gaps: Array, responses: Responses, picked: Array) -> Array:
    """The variance on the `picked` cells for a weight of one, a row for each octave and kind."""
    shapes = np.zeros((responses.octaves * KINDS, np.count_nonzero(picked)))
    around = np.pad(gaps, responses.halo, constant_values=True)
    for octave, kinds in enumerate(shells(around, responses.octaves)):
        for kind, cells in enumerate(kinds):
            if cells.any():
                shapes[octave * KINDS + kind] = responses.to_shells({octave: cells})[picked]
    return shapes


def _likeliest(variances: Array, base: Array, near: Array, shapes: Array) -> Array:
    """The weights with which `base` and the rows of `near` and `shapes` best sum to `variances`.

    The steps multiply them, and so keep them from falling below zero.
    """
    unit = float(variances.max()) or 1.0
    variances = variances.astype(float) / unit
    base = base / unit
    parts = np.vstack([near, shapes])
    sizes = np.where(parts.any(axis=1), parts.max(axis=1), unit)
    parts /= sizes[:, None]
    weights = 0.01 * (parts @ variances) / (np.square(parts).sum(axis=1) + TINY)
    weights[: len(near)] = sizes[: len(near)] / unit
    for _ in range(STEPS):
        total = base + weights @ parts + TINY
        weights *= (parts @ (variances / total**2)) / (parts @ (1 / total) + TINY)
    return np.asarray(weights * unit / sizes)


def _interior(model: Model, gain: Gain, noise: float) -> float:
    """The variance that noise and aliasing leave far from any edge."""
    dx = model.series.dx
    dy = model.series.dy
    spike = Series.through(np.ones((1, 1)), Window(0, 0, 1, 1), (PERIOD, PERIOD), dx, dy)
    kernel = spike.evaluate(Window(0, 0, PERIOD, PERIOD), gain)
    k = spike.wavenumbers()
    aliasing = np.abs(fft.rfft2(kernel) - gain(k)) ** 2 * model.prior.spectrum(k.x, k.y)
    return float(noise**2 * np.square(kernel).sum() + aliasing.mean() / (dx * dy))


def _stand_in(stride: Shape, has_gaps: bool) -> Array:
    """Its gaps: none in one square, and beside it holes, single cells and strips of every size."""
    size = max(stride)
    half = max(SIDE * size, LEAST_SIDE) // 2
    full = np.zeros((2 * half, 2 * half), bool)
    if not has_gaps:
        return full
    rng = np.random.default_rng(0)
    holes = full[:half].copy()
    rows, cols = np.ogrid[:half, : 2 * half]
    for radius in np.geomspace(0.5, 2 * size, 30):
        # There are many small holes, and of the largest only some.
        count = int(4 / radius) or int(rng.random() < size / (2 * radius))
        for _ in range(count):
            row, col = rng.integers(0, holes.shape)
            holes |= (rows - row) ** 2 + (cols - col) ** 2 < radius**2
    single = rng.random((half, half)) < np.linspace(0, 0.6, half)
    lines = np.cumsum(1 + np.geomspace(1, 1.5 * size, 2 * half // size)).astype(int)
    strips = np.broadcast_to(~np.isin(rows, lines), single.shape)
    return np.hstack([full, np.vstack([holes, np.hstack([single, strips])])])
