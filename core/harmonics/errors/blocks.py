"""The error map of a grid that is too large to simulate cell by cell.

It is smooth away from edges and gaps, so it is simulated on blocks of cells. Near them it takes the
shapes of rim.py, with weights from calibration.py. Any window can then be mapped from the cells
around it alone, which is all that a job in tiles has.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ...numerics.coarse_cells import on_cells
from ...numerics.grid import Array, Grid, Shape, Window
from ...runtime.blas import single_threaded
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each
from ..extrapolation.spikes import Outliers
from ..series import Gain, Series
from .calibration import Weights, calibrate, zones
from .local import Roughness, localised, usual_energies
from .rim import Responses, shells
from .simulation import Simulation

PIECE = 32  # blocks along the side of what is mapped at once, several times its halo
ARRAYS = 2  # of the size of what is mapped, beside the results


@dataclass(frozen=True)
class LargeErrors:
    """Each product's `broad` variance on blocks of `stride`, and `weights`."""

    simulation: Simulation
    stride: Shape
    broad: list[Array]
    weights: list[Weights]

    @classmethod
    @single_threaded()
    def of(
        cls, simulation: Simulation, means: Array, stride: Shape, has_gaps: bool, progress: Progress
    ) -> LargeErrors:
        """`means` are the grid's over the blocks. `has_gaps` is whether any cell is a gap."""
        model = simulation.model
        gaps = np.isnan(means)
        whole = Window(0, 0, *means.shape)
        weights = calibrate(simulation, stride, has_gaps, progress.part(0, 0.5))
        variances = simulation.variances(gaps, whole, progress.part(0.5, 1), stride=stride)
        coarse = Grid(means, model.series.dx * stride[1], model.series.dy * stride[0])
        roughness = Roughness(coarse, whole)
        broad = []
        for gain, variance, weight in zip(simulation.damped, variances, weights):
            variance = np.tensordot(weight.of_zones, zones(variance, gaps), 1)
            variance = localised(variance, roughness, model, gain, damping=None, noise=0.0)
            if model.distrusted:
                variance += _far_from_outliers(model.distrusted, gain, coarse, stride) ** 2
            broad.append(variance.astype(simulation.real))
        return cls(simulation, stride, broad, weights)

    @single_threaded()
    def variances(
        self, grid: Grid, corner: Shape, at: Window, outliers: Outliers, progress: Progress
    ) -> list[Array]:
        """On a window of a part of the grid, whose first cell is the whole one's `corner`.

        The `outliers` are those of the part. Gaps get values that mean nothing.
        """
        found = [np.empty(at.shape, self.simulation.real) for _ in self.broad]
        corrected = replace(grid, values=outliers.removed_from(grid.values))
        usual = usual_energies(self.simulation.model, max(self.stride).bit_length())

        def work(piece: Window) -> None:
            for index, (variance, broad) in enumerate(zip(found, self.broad)):
                part = variance[piece.moved(-at.row, -at.col).slices]
                part[:] = self._local(index, corrected, piece, usual)
                part += on_cells(broad, self.stride, piece.moved(*corner))
                _add_outliers_to(part, piece, outliers, self.weights[index].responses)

        down, across = (blocks(n, PIECE * max(*self.stride, 12)) for n in at.shape)
        pieces = [
            Window(rows.start, cols.start, rows.stop - rows.start, cols.stop - cols.start)
            for rows in down
            for cols in across
        ]
        each(work, [piece.moved(at.row, at.col) for piece in pieces], progress)
        return found

    def _local(self, index: int, grid: Grid, piece: Window, usual: Sequence[float]) -> Array:
        """The variance of noise, of damping, and of what the blocks miss near a gap."""
        simulation = self.simulation
        weights = self.weights[index]
        variance = np.full(piece.shape, weights.interior, simulation.real)
        near = _near_gaps(grid, piece, weights.responses.reach)
        if near:
            variance[near.moved(-piece.row, -piece.col).slices] += _of_shells(grid, near, weights)

        # Damping loses detail everywhere. Without it, roughness matters only near gaps.
        if varying := piece if simulation.damping else near:
            part = variance[varying.moved(-piece.row, -piece.col).slices]
            part[:] = localised(
                part,
                _roughness_on(varying, grid, weights.responses.halo, usual),
                simulation.model,
                simulation.gains[index],
                simulation.damping,
                simulation.noise,
            )
        return variance


def _gaps(grid: Grid, at: Window) -> Array:
    """On a window, which may run past the grid's edges."""
    gaps = np.ones(at.shape, bool)
    inside = at.within(Window(0, 0, *grid.shape))
    gaps[inside.moved(-at.row, -at.col).slices] = np.isnan(grid.values[inside.slices])
    return gaps


def _near_gaps(grid: Grid, piece: Window, reach: int) -> Window | None:
    """The part of a piece that holds all its cells within `reach` of a gap or an edge, if any."""
    around = piece.grown(reach, reach)
    gaps = _gaps(grid, around)
    if not gaps.any():
        return None
    rows = np.flatnonzero(gaps.any(axis=1)) + around.row
    cols = np.flatnonzero(gaps.any(axis=0)) + around.col
    return Window.spanning(rows, cols).grown(reach, reach).within(piece)


def _of_shells(grid: Grid, at: Window, weights: Weights) -> Array:
    """The variance that the shells of nearby gaps cause on a window."""
    responses = weights.responses
    gaps = _gaps(grid, at.grown(responses.halo, responses.halo))
    bumps = {}
    for octave, kinds in enumerate(shells(gaps, responses.octaves)):
        if octave == 0 or np.any(kinds):
            bumps[octave] = np.select(kinds, weights.of_shells[octave])
    return responses.to_shells(bumps)


def _roughness_on(at: Window, grid: Grid, halo: int, usual: Sequence[float]) -> Roughness:
    """The roughness on a window, from the cells within a `halo` of it."""
    around = at.grown(halo, halo).within(Window(0, 0, *grid.shape))
    # The corner is moved onto one lattice for all pieces, so that their roughness agrees.
    step = 2 ** len(usual)
    around = around.around(around.moved(-(around.row % step), -(around.col % step)))
    ground = Grid(grid.values[around.slices], grid.dx, grid.dy)
    return Roughness(ground, at.moved(-around.row, -around.col), usual)


def _add_outliers_to(
    variance: Array, piece: Window, outliers: Outliers, responses: Responses
) -> None:
    """Add, in place, the square of what the outliers do to the product nearby."""
    reach = responses.reach
    outliers = outliers.within(piece.grown(reach, reach))
    if not outliers:
        return
    near = Window.spanning(outliers.rows, outliers.cols).grown(reach, reach).within(piece)
    around = near.grown(responses.halo, responses.halo)
    errors = np.zeros(around.shape)
    errors[outliers.rows - around.row, outliers.cols - around.col] = outliers.errors
    variance[near.moved(-piece.row, -piece.col).slices] += responses.to_errors(errors) ** 2


def _far_from_outliers(outliers: Outliers, gain: Gain, coarse: Grid, stride: Shape) -> Array:
    """What the outliers do to the product on blocks beyond the reach of `_add_outliers_to`."""
    errors = np.zeros(coarse.shape)
    in_blocks = outliers.rows // stride[0], outliers.cols // stride[1]
    np.add.at(errors, in_blocks, outliers.errors / math.prod(stride))
    whole = Window(0, 0, *coarse.shape)
    rows, cols = (2 * fft.next_fast_len(n, real=True) for n in coarse.shape)
    series = Series.through(errors, whole, (rows, cols), coarse.dx, coarse.dy)
    responses = Responses(gain, 1, coarse.dx, coarse.dy)
    nearby = responses.to_errors(np.pad(errors, responses.halo))
    return np.asarray(series.evaluate(whole, gain) - nearby)
