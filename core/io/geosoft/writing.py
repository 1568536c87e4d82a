"""Writing a Geosoft grid of version 2. See docs/maintainers/file-formats.md."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.naming import tool
from ...runtime.progress import Progress
from ...runtime.threads import blocks
from ..transform import Affine
from .reading import HEADER_BYTES, LAYOUT

DUMMY = -1e32
# After the layout: a label, a map number and four unused fields; then the count of values, their
# minimum, maximum, median, mean and variance; a flag; and four dummies, as Oasis montaj has them.
STATISTICS = struct.Struct("<80xi4fd4x4f")
# The cells by which a corner may move when the axes are made perpendicular.
MOST_SKEW = 1e-3
ROWS_PER_WRITE = 256


@dataclass(frozen=True)
class Placed:
    """Values from the bottom-left cell on, whose centre is (x, y). Rotation is anticlockwise."""

    values: Array
    x: float
    y: float
    dx: float
    dy: float
    rotation: float

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The west, south, east and north of the cells' centres."""
        rows, cols = self.values.shape
        corners = np.meshgrid([0, (cols - 1) * self.dx], [0, (rows - 1) * self.dy])
        x, y = Affine.rotation(self.rotation) * (corners[0], corners[1])
        return self.x + x.min(), self.y + y.min(), self.x + x.max(), self.y + y.max()


def placed(values: Array, cells: Affine, title: str) -> Placed:
    """The same cells in Geosoft's order, where rows follow each other to the left of their run."""
    if cells.a < 0 and not cells.d:
        values, cells = values[:, ::-1], cells * Affine(-1, 0, values.shape[1], 0, 1, 0)
    if cells.determinant < 0:
        values, cells = values[::-1], cells * Affine(1, 0, 0, 0, -1, len(values))
    dx, dy = math.hypot(cells.a, cells.d), math.hypot(cells.b, cells.e)
    if abs(cells.a * cells.b + cells.d * cells.e) / dx**2 * len(values) > MOST_SKEW:
        raise RectharmError(
            f'The cells of "{title}" are sheared, and those of a Geosoft grid are rectangles. '
            f"Resample it first, with {tool('gdalwarp')}."
        )
    rotation = math.degrees(math.atan2(cells.d, cells.a)) + 0.0  # and not minus zero
    return Placed(values, *(cells * (0.5, 0.5)), dx, dy, rotation)


def write_grid(grid: Placed, path: Path, progress: Progress) -> None:
    """Uncompressed floats, in the precision of the values."""
    values, size = grid.values, grid.values.itemsize
    rows, cols = values.shape
    layout = LAYOUT.pack(
        size, 2, cols, rows, 1, grid.dx, grid.dy, grid.x, grid.y, grid.rotation, 0, 1
    )
    header = layout + STATISTICS.pack(*_statistics(values), *[DUMMY] * 4)
    with path.open("wb") as file:
        file.write(header.ljust(HEADER_BYTES, b"\0"))
        for strip in blocks(rows, ROWS_PER_WRITE):
            progress.advance(strip.start / rows)
            stored = np.where(np.isnan(values[strip]), DUMMY, values[strip])
            file.write(stored.astype(f"<f{size}").tobytes())


def _statistics(values: Array) -> tuple[float, ...]:
    known = values[~np.isnan(values)]
    if not known.size:
        return (0, *[DUMMY] * 5)
    variance = known.var(dtype=float, ddof=1) if known.size > 1 else 0.0
    return known.size, known.min(), known.max(), np.median(known), known.mean(dtype=float), variance
