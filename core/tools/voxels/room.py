"""How much memory an inversion takes, and which cells would fit if it is too much."""

from __future__ import annotations

import math

from ...io.voxel_files import Layering
from ...numerics.grid import Shape
from ...numerics.round_values import round_above
from ...reading.plan import BASE_MEMORY
from ...runtime.memory import allowed_memory, require_memory
from ...runtime.naming import setting
from ...runtime.threads import core_count
from .mesh import period_of
from .options import ROUND
from .solver import REMEMBERED

# Bytes for each cell of one layer of the mesh: the solver's transforms, and each thread's kernels.
TRANSFORMS = 48
KERNELS = 64
# Bytes for each datum: the steps that are remembered, and a score of other vectors.
VECTORS = 8 * (3 * REMEMBERED + 20)
SPARE = 1.1  # in a cell's size, for the rounding of the mesh to lengths that transform quickly


def model_bytes(shape: Shape, wanted: Shape, dx: float, dy: float, layering: Layering) -> float:
    """For data of this `shape`, with room for two models on the `wanted` cells."""
    mesh = float(math.prod(period_of(shape, dx, dy, layering)))
    per_cell = 4 * layering.count + TRANSFORMS + KERNELS * min(core_count(), layering.count)
    results = 12.0 * layering.count * math.prod(wanted)
    return mesh * per_cell + float(VECTORS) * math.prod(shape) + results


def require_room(
    needed: float, memory: float | None, wanted: Shape, cell: float, layering: Layering
) -> None:
    """Refuse a job of `needed` bytes beyond the BASE_MEMORY, on cells of this size in metres."""
    room = allowed_memory(memory) - BASE_MEMORY
    remedy = f"Close other programs, or raise {setting('memory', otherwise='the limit')}."
    if room > 0:
        fitting = round_above(SPARE * cell * math.sqrt(needed / room), ROUND)
        remedy = (
            f"Cells of {fitting:g} m would fit, in place of {cell:.3g} m. Resample the raster to "
            f"those, pick a smaller rectangle, or raise {setting('thickness')}."
        )
    job = f"A model of {wanted[1]:,} x {wanted[0]:,} x {layering.count:,} voxels"
    require_memory(BASE_MEMORY + needed, memory, job, remedy)
