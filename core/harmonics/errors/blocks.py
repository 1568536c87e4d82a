"""The error map of a grid that is too large to simulate cell by cell.

It is smooth away from edges and gaps, so it is simulated on blocks of cells. Near them it takes the
shapes of `rim_errors`, with weights from `calibration`. Any window can then be mapped from the
cells around it alone, which is all that a tile has.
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
        cls, simulation: Simulation, means: Array, stride: Shape, holed: bool, progress: Progress
    ) -> LargeErrors:
        """`means` are the grid's over the blocks. A grid that has gaps is `holed`."""
        model, gaps, whole = simulation.model, np.isnan(means), Window(0, 0, *means.shape)
        weights = calibrate(simulation, stride, holed, progress.part(0, 0.5))
        variances = simulation.variances(gaps, whole, progress.part(0.5, 1), stride=stride)
        coarse = Grid(means, model.series.dx * stride[1], model.series.dy * stride[0])
        roughness, broad = Roughness(coarse, whole), []
        for gain, variance, weight in zip(simulation.damped, variances, weights):
            variance = np.tensordot(weight.of_zones, zones(variance, gaps), 1)
            variance = localised(variance, roughness, model, gain, None, 0.0)
            if model.distrusted:
                variance += _far_from_odd(model.distrusted, gain, coarse, stride) ** 2
            broad.append(variance.astype(simulation.real))
        return cls(simulation, stride, broad, weights)

    @single_threaded()
    def variances(
        self, grid: Grid, corner: Shape, at: Window, odd: Outliers, progress: Progress
    ) -> list[Array]:
        """On a window of a part of the grid, whose first cell is the whole one's `corner`.

        `odd` are the part's distrusted cells. Gaps get values that mean nothing.
        """
        found = [np.empty(at.shape, self.simulation.real) for _ in self.broad]
        mended = replace(grid, values=odd.removed_from(grid.values))
        usual = usual_energies(self.simulation.model, max(self.stride).bit_length())

        def work(piece: Window) -> None:
            for index, (variance, broad) in enumerate(zip(found, self.broad)):
                part = variance[piece.moved(-at.row, -at.col).slices]
                part[:] = self._local(index, mended, piece, usual)
                part += on_cells(broad, self.stride, piece.moved(*corner))
                _add_odd(part, piece, odd, self.weights[index])

        down, across = (blocks(n, PIECE * max(*self.stride, 12)) for n in at.shape)
        pieces = [
            Window(at.row + a.start, at.col + b.start, a.stop - a.start, b.stop - b.start)
            for a in down
            for b in across
        ]
        each(work, pieces, progress)
        return found

    def _local(self, index: int, grid: Grid, piece: Window, usual: Sequence[float]) -> Array:
        """The variance of noise, of damping, and of what the blocks miss near a gap."""
        simulation, weights = self.simulation, self.weights[index]
        responses, whole = weights.responses, Window(0, 0, *grid.shape)
        variance = np.full(piece.shape, weights.interior, simulation.real)
        around = piece.grown(responses.reach, responses.reach)
        gaps, near = _gaps(grid, around), None
        if gaps.any():
            near = Window.spanning(*(np.flatnonzero(gaps.any(axis=axis)) for axis in (1, 0)))
            near = near.moved(around.row, around.col).grown(responses.reach, responses.reach)
            near = near.within(piece)
            found = shells(
                _gaps(grid, near.grown(responses.halo, responses.halo)), responses.octaves
            )
            bumps = {
                octave: np.select(kinds, sizes)
                for octave, (kinds, sizes) in enumerate(zip(found, weights.of_shells))
                if not octave or np.any(kinds)
            }
            variance[near.moved(-piece.row, -piece.col).slices] += responses.to_shells(bumps)
        if not (near := piece if simulation.damping else near):
            return variance
        # Its corner is on one lattice for all pieces, so that their roughness agrees.
        seen, step = near.grown(responses.halo, responses.halo).within(whole), 2 ** len(usual)
        seen = seen.around(seen.moved(-(seen.row % step), -(seen.col % step)))
        ground = Grid(grid.values[seen.slices], grid.dx, grid.dy)
        roughness = Roughness(ground, near.moved(-seen.row, -seen.col), usual)
        part = variance[near.moved(-piece.row, -piece.col).slices]
        given = simulation.model, simulation.gains[index], simulation.damping, simulation.noise
        part[:] = localised(part, roughness, *given)
        return variance


def _gaps(grid: Grid, at: Window) -> Array:
    """On a window, which may run past the grid's edges."""
    gaps, inside = np.ones(at.shape, bool), at.within(Window(0, 0, *grid.shape))
    gaps[inside.moved(-at.row, -at.col).slices] = np.isnan(grid.values[inside.slices])
    return gaps


def _add_odd(variance: Array, piece: Window, odd: Outliers, weights: Weights) -> None:
    """Add the square of what the distrusted cells do to the product nearby."""
    reach, halo = weights.responses.reach, weights.responses.halo
    if not (odd := odd.within(piece.grown(reach, reach))):
        return
    near = Window.spanning(odd.rows, odd.cols).grown(reach, reach).within(piece)
    around = near.grown(halo, halo)
    errors = np.zeros(around.shape)
    errors[odd.rows - around.row, odd.cols - around.col] = odd.errors
    variance[near.moved(-piece.row, -piece.col).slices] += weights.responses.to_errors(errors) ** 2


def _far_from_odd(odd: Outliers, gain: Gain, coarse: Grid, stride: Shape) -> Array:
    """What the distrusted cells do to the product on blocks beyond the reach of `_add_odd`."""
    errors, whole = np.zeros(coarse.shape), Window(0, 0, *coarse.shape)
    np.add.at(
        errors, (odd.rows // stride[0], odd.cols // stride[1]), odd.errors / math.prod(stride)
    )
    rows, cols = (2 * fft.next_fast_len(n, real=True) for n in coarse.shape)
    series = Series.through(errors, whole, (rows, cols), coarse.dx, coarse.dy)
    responses = Responses(gain, 1, coarse.dx, coarse.dy)
    return np.asarray(
        series.evaluate(whole, gain) - responses.to_errors(np.pad(errors, responses.halo))
    )
