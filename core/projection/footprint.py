"""Measuring a block of cells on the ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Proj, Transformer

from ..errors import present
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice, full_turn
from ..numerics.grid import Array

SAMPLES = 17  # along each side


class Globe:
    """Converts a lattice's cells to and from degrees of longitude and latitude on its ellipsoid."""

    def __init__(self, lattice: Lattice, crs: CRS) -> None:
        ellipsoid = present(crs.ellipsoid)
        self.a = ellipsoid.semi_major_metre
        self.b = ellipsoid.semi_minor_metre
        self._lattice = lattice
        self._turn = full_turn(crs)
        base = crs if self._turn else present(crs.geodetic_crs)
        self._degrees = 360 / full_turn(base)
        # A rotated pole is geographic too, and its own longitudes and latitudes serve as well.
        self._unproject = None if self._turn else Transformer.from_crs(crs, base, always_xy=True)

    def locate(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        """Longitudes and latitudes. They are NaN where the projection has no ground."""
        x, y = self._lattice.centres(rows, cols)
        if self._unproject:
            x, y = self._unproject.transform(x, y)
        off = ~(np.isfinite(x) & np.isfinite(y))
        latitude = np.clip(y * self._degrees, -90, 90)
        return np.where(off, np.nan, x * self._degrees), np.where(off, np.nan, latitude)

    def cells(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """The inverse of `locate`."""
        x, y = longitude / self._degrees, latitude / self._degrees
        if self._unproject:
            x, y = self._unproject.transform(x, y, direction="INVERSE")
        with np.errstate(invalid="ignore"):
            return self._lattice.cells(x, y, self._turn)

    def stereographic(self, centre: tuple[float, float]) -> Proj:
        """The projection of this ellipsoid about a longitude and latitude."""
        return Proj(proj="stere", lon_0=centre[0], lat_0=centre[1], a=self.a, b=self.b)

    def in_space(self, rows: Array, cols: Array) -> Array:
        """Earth-centred x, y and z in metres, along the first axis."""
        lon, lat = np.radians(self.locate(rows, cols))
        normal = self.a**2 / np.hypot(self.a * np.cos(lat), self.b * np.sin(lat))
        out = normal * np.cos(lat)
        up = normal * (self.b / self.a) ** 2 * np.sin(lat)
        return np.stack([out * np.cos(lon), out * np.sin(lon), up])

    def sides(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        """The steps in space from these cells to the next column, and to the next row."""
        across = self.in_space(rows, cols + 0.25) - self.in_space(rows, cols - 0.25)
        down = self.in_space(rows + 0.25, cols) - self.in_space(rows - 0.25, cols)
        return 2 * across, 2 * down


@dataclass(frozen=True)
class Footprint:
    """The ground under a lattice.

    `dx` and `dy` are the typical cell's sides in metres, and `unevenness` is the largest share
    by which any cell differs from that rectangle in size or in angle. `radius` is the angle in
    degrees from the `centre` (longitude, latitude) to the farthest cell: 0 on a local grid, and
    NaN if some cell is not on the globe.
    """

    dx: float
    dy: float
    unevenness: float
    centre: tuple[float, float]
    radius: float


def measure(lattice: Lattice) -> Footprint:
    """Measure a lattice's cells on the ground, from a sample of them."""
    crs = parse_crs(lattice.crs or "metres")
    if crs.is_engineering:
        cells = lattice.transform
        unit = crs.axis_info[0].unit_conversion_factor
        across, down = unit * np.array([[[cells.a], [cells.d]], [[cells.b], [cells.e]]])
        return Footprint(*_cell_shape(across, down), (0.0, 0.0), 0.0)

    globe = Globe(lattice, crs)
    # Half a cell inside, since the outermost centres may be on a pole.
    sides = (np.linspace(0.5, n - 1.5, SAMPLES) for n in lattice.shape)
    rows, cols = (v.ravel() for v in np.meshgrid(*sides))
    return Footprint(*_cell_shape(*globe.sides(rows, cols)), *middle_of(globe, rows, cols))


def middle_of(globe: Globe, rows: Array, cols: Array) -> tuple[tuple[float, float], float]:
    """The longitude and latitude amid these cells, and the angle from there to the farthest."""
    points = globe.in_space(rows, cols)
    points /= np.linalg.norm(points, axis=0)
    x, y, z = middle = points.mean(axis=1)
    cosine = (middle @ points).min() / max(float(np.linalg.norm(middle)), 1e-12)
    latitude = np.arctan2(z * (globe.a / globe.b) ** 2, np.hypot(x, y))
    centre = float(np.degrees(np.arctan2(y, x))), float(np.degrees(latitude))
    return centre, float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _cell_shape(across: Array, down: Array) -> tuple[float, float, float]:
    widths = np.linalg.norm(across, axis=0)
    heights = np.linalg.norm(down, axis=0)
    dx, dy = float(np.median(widths)), float(np.median(heights))
    with np.errstate(invalid="ignore", divide="ignore"):
        skew = (across * down).sum(axis=0) / (widths * heights)
        return dx, dy, float(np.abs([widths / dx - 1, heights / dy - 1, skew / 2]).max())
