"""Where a raster's cells are, and which of them a rectangle covers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ..datatypes.selection import Rectangle
from ..errors import RectharmError
from ..numerics.grid import Array, Shape, Window
from .crs.compass import Compass
from .crs.parsing import parse_crs
from .transform import Affine

# Points along each side of an outline that is carried into another CRS.
OUTLINE_POINTS = 4097


@dataclass(frozen=True)
class Lattice:
    """A block of cells and their coordinates. The CRS is WKT, so that it may cross threads."""

    shape: Shape
    transform: Affine
    crs: str | None

    def lines_of(self, other: Lattice, rows: Array, cols: Array) -> tuple[Array, Array]:
        """Where these rows and columns of another lattice, with the same axes, lie on this one."""
        onto = ~self.transform * other.transform
        return onto.e * (rows + 0.5) + onto.f - 0.5, onto.a * (cols + 0.5) + onto.c - 0.5

    def cut(self, window: Window) -> Lattice:
        shift = Affine.translation(window.col, window.row)
        return replace(self, shape=window.shape, transform=self.transform * shift)

    @property
    def flip(self) -> tuple[slice, slice]:
        """The index that puts values in falling order of y and rising order of x, and back."""
        down, across = -1 if self.transform.e > 0 else 1, -1 if self.transform.a < 0 else 1
        return slice(None, None, down), slice(None, None, across)

    @property
    def mirrored(self) -> bool:
        """Whether the rows and columns, laid out as on a page, show the ground from below."""
        return (self.transform.determinant > 0) != Compass.of(self.crs).mirrored

    def upright(self) -> Lattice:
        """The same cells in the order of `flip`."""
        rows, cols = self.shape
        down, across = (side.step for side in self.flip)
        mirror = Affine(across, 0, cols * (across < 0), 0, down, rows * (down < 0))
        return replace(self, transform=self.transform * mirror)

    def centres(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        """The coordinates of cell centres. Rows and columns may be fractions."""
        return self.transform * (cols + 0.5, rows + 0.5)

    def cells(self, x: Array, y: Array, turn: float) -> tuple[Array, Array]:
        """The inverse of `centres`. Longitudes, which repeat every `turn`, are brought nearest."""
        if turn:
            middle = (self.transform * (self.shape[1] / 2, self.shape[0] / 2))[0]
            x = (x - middle + turn / 2) % turn + middle - turn / 2
        cols, rows = ~self.transform * (x, y)
        return rows - 0.5, cols - 0.5

    def past_poles(self, window: Window) -> bool:
        """Whether a window's cells have latitudes that do not exist."""
        turn = _full_turn_of(self.crs) if self.crs else 0
        rows, cols = np.meshgrid(*([s.start, s.stop - 1] for s in window.slices))
        return bool(turn and np.abs(self.centres(rows, cols)[1]).max() > turn / 4 * (1 + 1e-9))

    @property
    def columns_around(self) -> int:
        """After how many columns a raster that circles the globe repeats. Otherwise 0."""
        turn = _full_turn_of(self.crs) if self.crs else 0
        cells = self.transform
        if not turn or cells.b or cells.d:
            return 0
        around = turn / abs(cells.a)
        whole = abs(around - round(around)) < 0.01 and round(around) <= self.shape[1]
        return round(around) if whole else 0


@lru_cache(64)
def _full_turn_of(crs: str) -> float:
    """Parsing takes a millisecond, and a job asks often. Only the number is kept."""
    return full_turn(parse_crs(crs))


def full_turn(crs: CRS) -> float:
    """360 for a CRS in degrees, 400 in grads, and 0 for one that is not geographic."""
    factor = crs.axis_info[0].unit_conversion_factor
    return round(2 * np.pi / factor, 9) if crs.is_geographic else 0.0


def window_of(lattice: Lattice, rectangle: Rectangle | None, title: str) -> Window:
    """The smallest block that holds every cell whose centre is in the rectangle.

    On a raster that circles the globe its columns may run past either edge.
    """
    if rectangle is None:
        return Window(0, 0, *lattice.shape)
    with np.errstate(invalid="ignore"):
        rows, cols = _overlap(lattice, rectangle, title)
    if not rows.size:
        x, y = lattice.centres(*border(-0.5, -0.5, *np.subtract(lattice.shape, 0.5)))
        axes = Compass.of(lattice.crs)
        raise RectharmError(
            f'The rectangle lies outside "{title}" (it covers {x.min():.8g} to {x.max():.8g} '
            f"{axes.x}, {y.min():.8g} to {y.max():.8g} {axes.y}). Draw it over the layer."
        )
    if around := lattice.columns_around:
        cols = _unwrapped(cols, around, lattice)
    top, left = (int(np.ceil(v.min() - 1e-6)) for v in (rows, cols))
    bottom, right = (int(np.floor(v.max() + 1e-6)) for v in (rows, cols))
    return Window(top, left, bottom - top + 1, right - left + 1)


def _overlap(lattice: Lattice, rectangle: Rectangle, title: str) -> tuple[Array, Array]:
    """The outline of the overlap, in cells: each one's edge, where it is inside the other."""
    own = parse_crs(lattice.crs or "metres")
    other = parse_crs(rectangle.crs) if rectangle.crs and not own.is_engineering else own
    west, south, east, north = bounds_of(rectangle, full_turn(other))
    try:
        to_own = None if own == other else Transformer.from_crs(other, own, always_xy=True)
    except ProjError as error:
        raise RectharmError(
            f'The rectangle cannot be carried into the CRS of "{title}". Give it in that CRS.'
        ) from error

    x, y = border(west, south, east, north)
    if to_own:
        x, y = to_own.transform(x, y)
    rows, cols = lattice.cells(x, y, full_turn(own))
    on_raster = np.ones(rows.shape, bool)
    for index, count in zip((rows, cols), lattice.shape):
        on_raster &= (index >= -0.5) & (index <= count - 0.5)

    edge_rows, edge_cols = border(0, 0, *np.subtract(lattice.shape, 1))
    x, y = lattice.centres(edge_rows, edge_cols)
    if to_own:
        x, y = to_own.transform(x, y, direction="INVERSE")
    if full_turn(other):
        x = (x - west) % full_turn(other) + west
    inside = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    edge_rows = edge_rows[inside]
    edge_cols = edge_cols[inside]
    return np.append(rows[on_raster], edge_rows), np.append(cols[on_raster], edge_cols)


def bounds_of(rectangle: Rectangle, turn: float) -> tuple[float, float, float, float]:
    """West, south, east and north, each pair in rising order."""
    west = rectangle.west
    east = rectangle.east
    sides = (rectangle.south, rectangle.north)
    if not np.isfinite([west, east, *sides]).all():
        raise RectharmError("The rectangle's bounds are not all numbers. Draw it again.")
    south, north = sorted(sides)
    if not turn:
        return min(west, east), south, max(west, east), north
    south, north = np.clip([south, north], -turn / 4, turn / 4) if south < north else sides
    return west, south, east + turn * (west > east), north


def border(a0: float, b0: float, a1: float, b1: float) -> tuple[Array, Array]:
    """Points along the four sides of the box between two corners."""
    a = np.linspace(a0, a1, OUTLINE_POINTS)
    b = np.linspace(b0, b1, OUTLINE_POINTS)
    ones = np.ones(OUTLINE_POINTS)
    return np.r_[a, a, a0 * ones, a1 * ones], np.r_[b0 * ones, b1 * ones, b, b]


def _unwrapped(cols: Array, around: int, lattice: Lattice) -> Array:
    """The first and last column of the shortest arc that holds them all."""
    cols = np.sort((cols + 0.5) % around - 0.5)
    gaps = np.diff(cols, append=cols[0] + around)
    widest = int(gaps.argmax())
    if gaps[widest] < around / 100:  # the rectangle goes all the way round
        return np.array([0, around - 1])
    if widest == len(cols) - 1:
        return cols[[0, -1]]
    arc = np.array([cols[widest + 1], cols[widest] + around])
    middle = lattice.centres(np.zeros(1), arc.mean(keepdims=True))[0][0]
    return arc - around if middle > 0.75 * around * abs(lattice.transform.a) else arc
