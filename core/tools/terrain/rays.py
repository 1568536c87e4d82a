"""Where the sectors around each station fall among a DEM's own cells."""

from __future__ import annotations

import numpy as np

from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice
from ...numerics.grid import Array
from ...projection.footprint import Globe
from .rings import AZIMUTHS, CAP, FARTHEST

#: Metres along a ray at which it is placed exactly. Between them it is straight among the cells.
KNOTS = np.array([0, 2e3, 20e3, 70e3, CAP, 400e3, FARTHEST])


def knots_of(lattice: Lattice, rows: Array, cols: Array) -> Array:
    """Rows and columns of the KNOTS around these cells, by station, knot and sector.

    They are NaN where the DEM's projection has no ground.
    """
    crs = parse_crs(lattice.crs or "metres")
    east = KNOTS[:, None] * np.sin(AZIMUTHS)
    north = KNOTS[:, None] * np.cos(AZIMUTHS)
    rows = rows[:, None, None]
    cols = cols[:, None, None]
    if crs.is_engineering:
        unit = crs.axis_info[0].unit_conversion_factor
        x, y = lattice.centres(rows, cols)
        return np.array(lattice.cells(x + east / unit, y + north / unit, 0))
    globe = Globe(lattice, crs)
    longitude, latitude = _moved(globe, *globe.locate(rows, cols), east, north)
    with np.errstate(invalid="ignore"):
        found = np.array(globe.cells(longitude, latitude))
        found[:, ~np.isfinite(found).all(axis=0)] = np.nan
        if around := lattice.columns_around:
            found[1] = cols + (found[1] - cols + around / 2) % around - around / 2
    return found


def along(knots: Array, radii: Array) -> Array:
    """The rows and columns at these radii, by station, ring and sector."""
    before = np.searchsorted(KNOTS, radii, "right").clip(1, len(KNOTS) - 1) - 1
    share = (radii - KNOTS[before]) / np.diff(KNOTS)[before]
    start = knots[:, :, before]
    return np.asarray(start + share[:, None] * (knots[:, :, before + 1] - start))


def cell_size(knots: Array) -> float:
    """The side in metres of a square with the area of a typical cell at the stations."""
    steps = (knots[:, :, 1] - knots[:, :, 0]) / KNOTS[1]
    turned = np.roll(steps, len(AZIMUTHS) // 4, axis=-1)
    cells_per_area = np.abs(steps[0] * turned[1] - steps[1] * turned[0])
    return float(np.nanmedian(cells_per_area) ** -0.5)


def _moved(
    globe: Globe, longitude: Array, latitude: Array, east: Array, north: Array
) -> tuple[Array, Array]:
    """The degrees of places that lie so many metres east and north along the ellipsoid."""
    phi = np.radians(latitude)
    sine = np.sin(phi)
    cosine = np.cos(phi)
    squash = (globe.b / globe.a) ** 2
    normal = globe.a / np.sqrt(cosine**2 + squash * sine**2)
    turn = np.hypot(east, north) / globe.a
    ahead = np.sinc(turn / np.pi)
    drop = globe.a * (1 - np.cos(turn))
    outward = (normal - drop) * cosine - ahead * north * sine
    upward = (normal * squash - drop) * sine + ahead * north * cosine
    sideways = ahead * east
    new_latitude = np.arctan2(upward, squash * np.hypot(outward, sideways))
    return longitude + np.degrees(np.arctan2(sideways, outward)), np.degrees(new_latitude)
