"""A rectangle of values in metres: all that the mathematics knows of a raster."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..datatypes.checks import real_array
from ..errors import RectharmError

Array = np.ndarray
Shape = tuple[int, int]


@dataclass(frozen=True)
class Grid:
    """The `values` at the centres of cells that are `dx` metres wide and `dy` metres high.

    Row 0 is the northern edge. A gap is NaN, or is masked. Single-precision values are transformed
    in single precision.
    """

    values: Array
    dx: float
    dy: float

    def __post_init__(self) -> None:
        try:
            values = real_array(self.values)
            # Whole metres would make whole distances, whose squares overflow 32 bits beyond 46 km.
            dx = float(self.dx)
            dy = float(self.dy)
        except (TypeError, ValueError):
            raise RectharmError(
                "A Grid takes an array of real numbers, and the width and height of a cell in "
                "metres. For a file or an xarray DataArray, use `core.fit`."
            ) from None
        if values.ndim != 2:
            raise RectharmError(f"The grid has the shape {values.shape}. Give rows and columns.")
        if not (0 < dx < math.inf and 0 < dy < math.inf):
            raise RectharmError(
                f"The cells are {dx:g} by {dy:g} m. Give two positive sizes, and the northern row "
                "first: `values[::-1]` turns a grid that starts in the south."
            )
        vars(self).update(values=values, dx=dx, dy=dy)

    @property
    def shape(self) -> Shape:
        return self.values.shape[0], self.values.shape[1]

    @property
    def cell(self) -> float:
        """The side of a square with the cell's area, in metres."""
        return float(np.sqrt(self.dx * self.dy))


@dataclass(frozen=True)
class Window:
    """A block of `rows` by `cols` cells from cell (`row`, `col`), which may lie off the grid."""

    row: int
    col: int
    rows: int
    cols: int

    @classmethod
    def spanning(cls, rows: Array, cols: Array) -> Window:
        """The smallest window that holds these rows and columns, each rounded down."""
        top = math.floor(rows.min())
        left = math.floor(cols.min())
        return cls(top, left, int(rows.max() - top) + 1, int(cols.max() - left) + 1)

    @property
    def shape(self) -> Shape:
        return self.rows, self.cols

    @property
    def indices(self) -> tuple[Array, Array]:
        return self.row + np.arange(self.rows), self.col + np.arange(self.cols)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.rows), slice(self.col, self.col + self.cols)

    def grown(self, rows: int, cols: int) -> Window:
        """The window with that many more cells on each side."""
        return Window(self.row - rows, self.col - cols, self.rows + 2 * rows, self.cols + 2 * cols)

    def moved(self, rows: int, cols: int) -> Window:
        return Window(self.row + rows, self.col + cols, self.rows, self.cols)

    def within(self, other: Window) -> Window:
        """The intersection of two windows, which may be empty."""
        row = max(self.row, other.row)
        col = max(self.col, other.col)
        rows = min(self.row + self.rows, other.row + other.rows) - row
        cols = min(self.col + self.cols, other.col + other.cols) - col
        return Window(row, col, max(rows, 0), max(cols, 0))

    def around(self, other: Window) -> Window:
        """The smallest window that holds both."""
        row = min(self.row, other.row)
        col = min(self.col, other.col)
        rows = max(self.row + self.rows, other.row + other.rows) - row
        cols = max(self.col + self.cols, other.col + other.cols) - col
        return Window(row, col, rows, cols)


class Blocks:
    """An array's blocks of one shape, to read or write by the rows and columns of their corners.

    A sliding view over both axes would count as too large for a 32-bit system.
    """

    def __init__(self, values: Array, shape: Shape, writeable: bool = False) -> None:
        self._lines = sliding_window_view(values, shape[1], axis=1, writeable=writeable)
        self._down = np.arange(shape[0])

    def __getitem__(self, corners: tuple[Array, Array]) -> Array:
        return self._lines[corners[0][:, None] + self._down, corners[1][:, None]]

    def __setitem__(self, corners: tuple[Array, Array], blocks: Array) -> None:
        self._lines[corners[0][:, None] + self._down, corners[1][:, None]] = blocks
