"""The blocks of cells on which grids are compared, corrected and blended."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice, full_turn
from ...io.transform import Affine
from ...numerics.grid import Array, Shape, Window
from ...projection.footprint import Footprint, measure
from ...projection.placement import carried

OUTLINE = 33  # points along each side of an outline


@dataclass(frozen=True)
class Cells:
    """A `lattice` whose cells are about `dx` by `dy` metres. Its x repeats after `turn`, if any."""

    lattice: Lattice
    dx: float
    dy: float
    turn: float

    @classmethod
    def of(cls, lattice: Lattice, footprint: Footprint | None = None) -> Cells:
        ground = footprint or measure(lattice)
        return cls(lattice, ground.dx, ground.dy, full_turn(parse_crs(lattice.crs or "metres")))

    @property
    def shape(self) -> Shape:
        return self.lattice.shape

    @property
    def whole(self) -> Window:
        return Window(0, 0, *self.shape)

    @property
    def size(self) -> float:
        """The side of a square with a cell's area, in metres."""
        return math.sqrt(self.dx * self.dy)

    @property
    def sides(self) -> tuple[float, float]:
        """The metres down and across all the cells."""
        return self.shape[0] * self.dy, self.shape[1] * self.dx

    def cut(self, window: Window) -> Cells:
        return replace(self, lattice=self.lattice.cut(window))

    def scaled(self, factor: float) -> Cells:
        """The same ground, in cells that are so many times as large."""
        rows, cols = (math.ceil(count / factor) for count in self.shape)
        lattice = Lattice(
            (rows, cols), self.lattice.transform * Affine.scale(factor), self.lattice.crs
        )
        return Cells(lattice, self.dx * factor, self.dy * factor, self.turn)

    def at_most(self, count: int) -> Cells:
        """The same ground in about that many cells or fewer, each a whole block of these."""
        return self.scaled(math.ceil(math.sqrt(math.prod(self.shape) / count)))

    def remeasured(self) -> Cells:
        """With their own size, which in degrees differs from that of the block they came from."""
        if not self.turn or min(self.shape) < 2:
            return self
        return Cells.of(self.lattice)

    def places(self, crs: str | None) -> tuple[Array, Array]:
        """The coordinates of every cell in a CRS."""
        return carried(*self.lattice.centres(*np.indices(self.shape)), self.lattice.crs, crs)

    def outline(self, crs: str | None) -> tuple[Array, Array]:
        """Points along the outer edge, in a CRS."""
        rows, cols = around(np.array([[0, 0], self.shape]) - 0.5)
        return carried(*self.lattice.centres(rows, cols), self.lattice.crs, crs)

    def under(self, x: Array, y: Array, crs: str | None) -> Window:
        """The window that spans these points. It may run off the cells."""
        with np.errstate(invalid="ignore"):
            rows, cols = self.lattice.cells(*carried(x, y, crs, self.lattice.crs), self.turn)
        if not np.isfinite([rows, cols]).all():
            return self.whole
        return Window.spanning(np.rint(rows), np.rint(cols))

    def covered_by(self, other: Cells) -> Window:
        """Those of these cells that span the others. There may be none."""
        crs = other.lattice.crs
        return self.under(*other.outline(crs), crs).within(self.whole)

    def meets(self, other: Cells) -> bool:
        return min(self.covered_by(other).shape) > 0

    def tiles(self, side: int) -> list[Window]:
        rows, cols = (range(0, count, side) for count in self.shape)
        return [Window(row, col, side, side).within(self.whole) for row in rows for col in cols]

    def grown(self, window: Window, metres: float) -> Window:
        return window.grown(math.ceil(metres / self.dy), math.ceil(metres / self.dx))

    def distance_to(self, mask: Array) -> Array:
        """Metres from each cell's centre to the edge of the nearest cell of the mask."""
        if not mask.any():
            return np.full(mask.shape, np.inf)
        between_centres = ndimage.distance_transform_edt(~mask, (self.dy, self.dx))
        return np.asarray(np.maximum(between_centres - min(self.dx, self.dy) / 2, 0))


@dataclass(frozen=True)
class Patch:
    """Smooth `values` on some `cells`."""

    cells: Cells
    values: Array

    def on(self, onto: Cells, order: int = 3) -> Array:
        """Interpolate to other cells by a spline. Far beyond its own, the values are zero."""
        lattice = self.cells.lattice
        values = np.zeros(onto.shape)
        window = onto.covered_by(self.cells)
        if min(window.shape):
            at = lattice.cells(*onto.cut(window).places(lattice.crs), self.cells.turn)
            values[window.slices] = ndimage.map_coordinates(
                self.values, at, order=order, mode="nearest"
            )
        return values


def around(box: Array) -> tuple[Array, Array]:
    """Points along the sides of a box, whose rows are its least and its greatest corner."""
    first, second = np.linspace(box[0], box[1], OUTLINE).T
    first_ends, second_ends = np.repeat(box, OUTLINE, axis=0).T
    return np.r_[first, first, first_ends], np.r_[second_ends, second, second]
