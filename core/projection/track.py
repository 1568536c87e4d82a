"""Following a line across a raster's cells, and measuring it on the ground."""

from __future__ import annotations

import numpy as np
from pyproj import Transformer
from pyproj.exceptions import ProjError

from ..datatypes.selection import Line
from ..errors import RectharmError
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice, full_turn
from ..numerics.grid import Array
from ..numerics.precision import TINY
from .footprint import Globe


class Track:
    """A line over a lattice. A place on it is its length so far, in the line's own units."""

    def __init__(self, line: Line, lattice: Lattice) -> None:
        self.lattice = lattice
        self._crs = parse_crs(lattice.crs or "metres")
        self._points = _vertices(line)
        #: The places of the vertices.
        self.corners = np.append(0, np.hypot(*np.diff(self._points)).cumsum())
        local = self._crs.is_engineering
        other = parse_crs(line.crs) if line.crs and not local else self._crs
        self._globe = None if local else Globe(lattice, self._crs)
        self._carry = None
        try:
            if other != self._crs:
                self._carry = Transformer.from_crs(other, self._crs, always_xy=True)
        except ProjError as error:
            raise RectharmError(
                "The line cannot be carried into the raster's CRS. Draw it in that CRS."
            ) from error

    def on_line(self, places: Array) -> tuple[Array, Array]:
        """The x and y of these places in the line's own CRS."""
        x, y = (np.interp(places, self.corners, axis) for axis in self._points)
        return x, y

    def coordinates(self, places: Array) -> tuple[Array, Array]:
        """The x and y of these places in the raster's CRS, or NaN where it has no such point."""
        x, y = self.on_line(places)
        if self._carry:
            x, y = self._carry.transform(x, y)
        found = np.isfinite(x) & np.isfinite(y)
        return np.where(found, x, np.nan), np.where(found, y, np.nan)

    def cells(self, places: Array) -> tuple[Array, Array]:
        """Rows and columns, which are whole at the centres of cells."""
        return self.lattice.cells(*self.coordinates(places), full_turn(self._crs))

    def in_space(self, places: Array) -> Array:
        """Cartesian coordinates in metres, along the first axis."""
        if self._globe:
            return self._globe.in_space(*self.cells(places))
        unit = self._crs.axis_info[0].unit_conversion_factor
        return np.asarray(np.stack(self.coordinates(places)) * unit)

    def turns(self, places: Array, reach: float) -> Array:
        """The degrees by which the line turns, from `reach` before each place to as far after."""
        before, here, after = (self.in_space(places + shift) for shift in (-reach, 0, reach))
        arrive = here - before
        leave = after - here
        lengths = np.linalg.norm(arrive, axis=0) * np.linalg.norm(leave, axis=0)
        cosine = (arrive * leave).sum(axis=0) / np.maximum(lengths, TINY)
        return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _vertices(line: Line) -> Array:
    """x and y along the first axis, with no vertex repeated."""
    try:
        points = np.array(line.vertices, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise RectharmError("The line's vertices are not all pairs of numbers. Draw it again.")
    points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]
    if len(points) < 2:
        raise RectharmError("The line has no length. Give it two different vertices, or more.")
    return np.asarray(points.T)
