"""New lattices of cells, over a rectangle or over points."""

from __future__ import annotations

import math

import numpy as np

from ..datatypes.selection import Rectangle
from ..errors import RectharmError
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice, border, bounds_of, full_turn
from ..io.transform import Affine
from ..numerics.grid import Array, Window
from .footprint import measure
from .placement import Placement, carried, is_placed

# A CRS whose unit is within this share of its length on the ground gets cells of a round size.
NEARLY_TRUE = 0.02


def outline(rectangle: Rectangle, crs: str | None) -> tuple[Array, Array]:
    """Points along a rectangle's edge, in a CRS."""
    own = rectangle.crs or crs
    edge = border(*bounds_of(rectangle, full_turn(parse_crs(own)) if own else 0))
    x, y = carried(*edge, own, crs)
    if not (np.isfinite([x, y]).all() and np.ptp(x) and np.ptp(y)):
        raise RectharmError("The rectangle is empty, or is off the map in this CRS. Draw it again.")
    return together(x, crs), y


def together(x: Array, crs: str | None) -> Array:
    """Longitudes with no jump between them. Any other x is left as it is."""
    turn = full_turn(parse_crs(crs)) if crs else 0
    if not turn or np.ptp(x) <= turn / 2:
        return x
    ordered = np.sort(x % turn)
    west = ordered[(np.diff(ordered, append=ordered[0] + turn).argmax() + 1) % len(x)]
    return (x % turn - west) % turn + west - turn * (west > 0.75 * turn)


def grid_crs(wanted: str | None, own: str | None) -> str | None:
    """The CRS of a new grid as WKT: the one that is `wanted`, or else the data's `own`."""
    if not wanted:
        return own
    if is_placed(wanted) != is_placed(own):
        raise RectharmError(
            "Only one of the data and the grid's CRS is tied to the Earth, so there is no way from "
            "one to the other. Leave the grid's CRS out, or fit the data with a CRS of its own."
        )
    return str(parse_crs(wanted).to_wkt())


def lattice_over(x: Array, y: Array, crs: str | None, size: float, snap: bool) -> Lattice:
    """North-up cells of `size` metres over these places. With `snap`, edges fall on multiples."""
    if not 0 < size < 1e7:
        raise RectharmError(f"The cell size is {size}. Give a positive number of metres.")
    x = together(x, crs)
    own = parse_crs(crs or "metres")
    west = x.min()
    east = x.max()
    south = y.min()
    north = y.max()
    small = 1e-4 * max(east - west, north - south)
    probe = Affine(small, 0, (west + east) / 2, 0, -small, (south + north) / 2)
    ground = measure(Lattice((2, 2), probe, crs))
    unit = own.axis_info[0].unit_conversion_factor
    steps = np.array([size * small / ground.dx, size * small / ground.dy])
    if not own.is_geographic and (np.abs(steps * unit / size - 1) < NEARLY_TRUE).all():
        steps[:] = size / unit
    dx, dy = steps.tolist()
    if snap:
        west = math.floor(west / dx) * dx
        north = math.ceil(north / dy) * dy
    if own.is_geographic:
        north = min(north, full_turn(own) / 4)
    rows, cols = (max(math.ceil(n - 1e-6), 2) for n in ((north - south) / dy, (east - west) / dx))
    return Lattice((rows, cols), Affine(dx, 0, float(west), 0, -dy, float(north)), crs)


def extended(lattice: Lattice, rectangle: Rectangle) -> Lattice:
    """The lattice's cells, and more like them, whose centres are in a rectangle."""
    rows, cols = Placement(lattice).cells(*outline(rectangle, lattice.crs), lattice.crs)
    top, left = (math.ceil(v.min() - 1e-6) for v in (rows, cols))
    bottom, right = (math.floor(v.max() + 1e-6) for v in (rows, cols))
    if bottom < top or right < left:
        raise RectharmError("The rectangle holds no cell. Draw a larger one, or set a cell size.")
    return lattice.cut(Window(top, left, bottom - top + 1, right - left + 1))


def all_centres(lattice: Lattice) -> tuple[Array, Array]:
    """The coordinates of every cell, row after row."""
    return lattice.centres(*np.indices(lattice.shape).reshape(2, -1))
