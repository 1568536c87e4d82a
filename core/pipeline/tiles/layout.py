"""Cutting a job into tiles that fit in memory."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...errors import RectharmError
from ...io.writing import TILE
from ...numerics.grid import Shape, Window
from ...reading.plan import BASE_MEMORY, Plan, array_bytes
from ...runtime.memory import MB, allowed_memory
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress

# Neighbours fade into each other over this many cells, so that not even rounding makes a step.
OVERLAP = 64
# Cells of data around a tile, per coarse cell. The longest wave in a tile is some five coarse
# cells, and the kernels of narrow filters reach a few waves.
HALO = 14
LEAST_HALO = 64
# The coarse grid has at most this many cells, and each takes so many bytes of the memory allowed.
MOST_COARSE = 1 << 22
COARSE_BYTES = 300
LEAST_STRIDE = 4
LEAST_COARSE = 16  # cells along each side
LARGEST = 4096  # cells along a tile's side: larger ones are no faster for each cell
# One fit keeps about this many cores busy, and each further one at once needs this much to start.
CORES_PER_TILE = 1.5
MEMORY_PER_TILE = 40 * MB
# With a lower setting than BASE_MEMORY, arrays are kept to about this, and the log says so.
LEAST_ARRAYS = 32 * MB


@dataclass(frozen=True)
class Layout:
    """Tiles that start every `step` cells of a result of `shape`, `workers` at a time.

    Each is read with a `halo` of data. The coarse grid takes means over blocks of `stride` cells.
    """

    shape: Shape
    step: int
    halo: int
    stride: Shape
    workers: int

    @property
    def tiles(self) -> list[Window]:
        """Row by row. Each runs OVERLAP cells into the next."""
        rows, cols = (range(0, max(n - OVERLAP, 1), self.step) for n in self.shape)
        size = self.step + OVERLAP
        whole = Window(0, 0, *self.shape)
        return [Window(row, col, size, size).within(whole) for row in rows for col in cols]


def lay_out(
    plan: Plan,
    resampled: Shape | None,
    maps: int,
    reach: int,
    memory: float | None,
    cores: int,
    progress: Progress,
    largest: int = LARGEST,
) -> Layout:
    """The fastest layout within `memory`, for maps that depend on `reach` cells around them.

    `resampled` is the size of the whole raster's frame, if it is resampled.
    """
    allowed = allowed_memory(memory)
    rows, cols = plan.window.shape
    room = max(allowed - BASE_MEMORY, LEAST_ARRAYS)
    growth = math.sqrt(math.prod(resampled) / (rows * cols)) if resampled else 0.0
    coarse = min(room / (COARSE_BYTES * (1 + growth**2)), MOST_COARSE)
    stride = max(math.ceil(math.sqrt(rows * cols / coarse)), LEAST_STRIDE)
    strides = [max(min(stride, n // LEAST_COARSE), 1) for n in (rows, cols)]
    halo = max(HALO * max(strides), LEAST_HALO) + reach
    room -= 16 * coarse * (1 + growth**2)  # the coarse series stays

    def read(step: int) -> Shape:
        return min(step + OVERLAP + 2 * halo, rows), min(step + OVERLAP + 2 * halo, cols)

    def needed(step: int, workers: int) -> float:
        shape = read(step)
        frame = (int(shape[0] * growth), int(shape[1] * growth)) if growth else None
        waiting = plan.cell_bytes * maps * (math.prod(shape) + OVERLAP * cols)
        one = array_bytes(shape, frame, plan.cell_bytes, maps + 2 + plan.blending_arrays)
        return workers * one + (workers - 1) * MEMORY_PER_TILE + waiting

    def duration(layout: Layout) -> float:
        whole = Window(0, 0, rows, cols)
        tiles = layout.tiles
        cells = sum(math.prod(t.grown(halo, halo).within(whole).shape) + 2e6 for t in tiles)
        cores_each = min(CORES_PER_TILE, cores // layout.workers)
        return cells / (cores_each * min(layout.workers, len(tiles)))

    if tight := allowed < BASE_MEMORY + LEAST_ARRAYS:
        room = max(room, min(needed(TILE, 1), BASE_MEMORY))
    choices = [
        Layout(plan.rectangle.shape, max(steps), halo, (strides[0], strides[1]), workers)
        for workers in range(1, cores + 1)
        if (steps := [s for s in range(TILE, largest + 1, TILE) if needed(s, workers) <= room])
    ]
    if not choices or allowed < LEAST_ARRAYS or (allowed < BASE_MEMORY and not memory):
        whose = f"{setting('memory')} allows" if memory else "is free for it"
        raise RectharmError(
            f'Even in tiles, {cols:,} x {rows:,} cells of "{plan.source.title}" need more memory '
            f"than the {allowed / MB:,.0f} MB {whose}. Allow more{with_setting('memory')}, ask "
            "for fewer maps, or pick a smaller rectangle."
        )
    if tight:
        progress.warn_of(
            "memory",
            f"Small tiles are used, but with its packages the job may still take "
            f"{(BASE_MEMORY + room) / MB:.0f} MB, which is over the memory allowed.",
        )
    return min(choices, key=duration)
