"""A frame for cells whose size changes only from row to row, as it does in degrees.

Nothing is resampled. Each row takes a product's gain for its own cell size, which is right for
waves that are short beside the Earth's radius. `curvature` puts the longer ones right.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..harmonics.evaluation.varying_gain import blended, chebyshev_nodes, waves_within
from ..harmonics.gains import in_other_axes
from ..harmonics.series import Gain, Wavenumbers
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice
from ..numerics.grid import Array, Window
from ..runtime.progress import Progress
from .footprint import SAMPLES, Footprint, Globe
from .frame import OwnCells, Waves

# A smaller raster is quick to resample, and its cells are less small beside the Earth.
FEWEST_CELLS = 1 << 20
NARROWEST = 1 / 8  # the shorter side over the longer
WIDEST = 30.0  # degrees from the centre to the farthest cell
# The share of each side by which the long waves reach beyond the raster. Even there, the largest
# cell is at most MOST_RATIO times the smallest, which keeps a pole away.
MARGIN = 0.25
MOST_RATIO = 3.0
ALIKE = 1e-5  # the share by which the cells of a row may differ, in size or in angle


@dataclass(frozen=True)
class RowSizes:
    """The `widths` and `heights` of the cells in each row, over the `dx` and `dy` of the fit."""

    dx: float
    dy: float
    widths: Array
    heights: Array

    def evaluate(self, model: Waves, gain: Gain, at: Window, progress: Progress) -> Array:
        """A product whose gain is in metres of ground, on a window of the rows."""
        every = np.arange(len(self.widths))

        def on_row(row: float) -> Gain:
            wide, high = (
                float(np.interp(row, every, each)) for each in (self.widths, self.heights)
            )
            return in_other_axes(gain, lambda k: Wavenumbers(k.x / wide, k.y / high))

        nodes = chebyshev_nodes(on_row, at.indices[0], waves_within(self.dx, self.dy))
        terms = (
            (weights[:, None], partial(model.evaluate, on_row(row), at)) for row, weights in nodes
        )
        return blended(terms, progress)


@dataclass(frozen=True)
class ByRows(OwnCells):
    """The raster's own cells, with each product made for the size that they have in each row."""

    @property
    def description(self) -> str:
        size = f"{self.footprint.dx:.5g} x {self.footprint.dy:.5g} m"
        return (
            f"Cells are about {size} on the ground, and vary by {self.footprint.unevenness:.1%} "
            "from row to row. Each row keeps its own size, and they are not resampled."
        )

    @cached_property
    def sizes(self) -> RowSizes:
        rows = np.arange(self.lattice.shape[0])
        dx = self.footprint.dx
        dy = self.footprint.dy
        across, down = (
            np.linalg.norm(side, axis=0) for side in _sides(self.lattice, rows, 0 * rows)
        )
        return RowSizes(dx, dy, across / dx, down / dy)

    def evaluate(self, model: Waves, gain: Gain, at: Window, progress: Progress) -> Array:
        return self.sizes.evaluate(model, gain, at, progress)


def goes_by_rows(lattice: Lattice, footprint: Footprint) -> bool:
    """Whether an uneven lattice is best taken row by row."""
    rows, cols = lattice.shape
    if rows * cols < FEWEST_CELLS or min(rows, cols) < NARROWEST * max(rows, cols):
        return False
    if not 0 < footprint.radius <= WIDEST:
        return False
    places = (np.linspace(-MARGIN, 1 + MARGIN, SAMPLES) * n for n in lattice.shape)
    across, down = _sides(lattice, *np.meshgrid(*places, indexing="ij"))
    sizes = np.linalg.norm([across, down], axis=1)
    square = np.abs((across * down).sum(axis=0)) < ALIKE * sizes[0] * sizes[1]
    alike = np.ptp(sizes, axis=2) < ALIKE * sizes[:, :, 0]
    bounded = sizes.max(axis=(1, 2)) < MOST_RATIO * sizes.min(axis=(1, 2))
    return bool(square.all() and alike.all() and bounded.all())


def _sides(lattice: Lattice, rows: Array, cols: Array) -> tuple[Array, Array]:
    return Globe(lattice, parse_crs(lattice.crs or "metres")).sides(rows, cols)
