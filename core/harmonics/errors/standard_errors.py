"""The standard deviation of a product, cell by cell."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...errors import RectharmError
from ...numerics.coarse_cells import block_means
from ...numerics.grid import Array, Grid, Shape, Window
from ...runtime.blas import single_threaded
from ...runtime.progress import LOGGED, Progress
from ..model import Model
from ..series import Gain
from ..wiener import Damping
from .blocks import ARRAYS, LargeErrors
from .local import Roughness, localised
from .simulation import SHARED, Simulation

# A grid of more cells is simulated on about this many blocks, which have at least this side.
# They trade time for detail, and are round numbers, not tuned.
MOST_CELLS = 1_200_000
BLOCKS = 1 << 16
LEAST_STRIDE = 4
LEAST_BLOCKS = 16  # across a narrow grid
ARRAYS_OF_A_DRAW = 14  # of the grid's size, when every cell is simulated


@single_threaded()
def standard_errors(
    grid: Grid,
    model: Model,
    gains: Sequence[Gain],
    at: Window | None = None,
    damping: Damping | None = None,
    progress: Progress = LOGGED,
    *,
    up_to_plane: bool = False,
    in_gaps: bool = False,
) -> list[Array]:
    """Map the standard deviation of products, the kriging error (Matheron 1963), by simulation.

    Returns:
        A list with one array of the window's shape for each gain. It holds one standard deviation
        in that product's unit, and NaN in the grid's gaps unless `in_gaps` is set.

    Args:
        grid: The data.
        model: Its fit.
        gains: The products.
        at: The cells to map. By default, all of the grid.
        damping: What `damping_for` gave, if the products are made after it.
        up_to_plane: Whether to leave out each error's best plane.
        in_gaps: Whether to map the error in the gaps too.
    """
    whole = Window(0, 0, *grid.shape)
    at = at or whole
    gaps = np.isnan(grid.values)
    if grid.shape != model.shape or at.within(whole) != at:
        raise RectharmError("Give the grid that the model was fitted to, and cells that are on it.")
    simulation = Simulation(model, gains, damping, up_to_plane, grid.values.dtype)
    if side := _block_side(grid.shape, in_gaps):
        means = block_means(model.distrusted.removed_from(grid.values), (side, side))
        large = LargeErrors.of(simulation, means, (side, side), gaps.any(), progress.part(0, 0.6))
        variances = large.variances(grid, (0, 0), at, model.distrusted, progress.part(0.6, 1))
    else:
        simulated = simulation.variances(gaps, at, progress, model.distrusted)
        roughness = Roughness(grid, at)
        variances = [
            localised(variance, roughness, model, gain, damping, simulation.noise)
            for gain, variance in zip(gains, simulated)
        ]
    deviations = [np.sqrt(variance, out=variance) for variance in variances]
    if not in_gaps:
        for deviation in deviations:
            deviation[gaps[at.slices]] = np.nan
    return deviations


def error_bytes(shape: Shape, size: int, in_gaps: bool) -> float:
    """The memory that `standard_errors` takes beside its results, at `size` bytes to a cell."""
    arrays = ARRAYS if _block_side(shape, in_gaps) else ARRAYS_OF_A_DRAW
    return SHARED + arrays * size * float(shape[0]) * shape[1]


def _block_side(shape: Shape, in_gaps: bool) -> int:
    """That of the blocks to simulate a grid on, or 0 if every cell is simulated.

    Inside a gap, the error grows too steeply for the shapes that stand in for the cells.
    """
    cells = math.prod(shape)
    side = min(math.ceil(math.sqrt(cells / BLOCKS)), min(shape) // LEAST_BLOCKS)
    return side if cells > MOST_CELLS and side >= LEAST_STRIDE and not in_gaps else 0
