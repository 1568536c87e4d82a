"""Where a survey's cells are on the globe, and which way true north lies in its frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Transformer

from ..errors import present
from ..io.crs.parsing import parse_crs
from ..io.lattice import full_turn
from ..numerics.grid import Array, Shape, Window
from ..projection.footprint import Globe
from .survey import Survey

# Along each side. Across a continent, directions between them are right to a few 0.01°.
SAMPLES = 33
STEP = 10.0  # metres, over which a direction is measured
HIGHEST_LATITUDE = 89.999  # a pole has no north, so it is seen from a hundred metres away


@dataclass(frozen=True)
class Geography:
    """True `east` and `north` in the frame, as x + iy, at a lattice of samples of the cells.

    `degrees` holds the longitudes from Greenwich and the latitudes. A local grid has none, and
    one sample: its y axis is taken for true north.
    """

    east: Array
    north: Array
    degrees: tuple[Array, Array] | None = None
    radius: float = 0.0

    def heading(self, azimuth: Array | float) -> Array:
        """The unit vectors that lie `azimuth` radians east of true north."""
        return np.sin(azimuth) * self.east + np.cos(azimuth) * self.north


def geography_of(survey: Survey) -> Geography:
    """Sample true east and north over the wanted cells, from corner to corner."""
    crs = parse_crs(survey.lattice.crs or "metres")
    at = survey.wanted
    if crs.is_engineering:
        axes = survey.frame.axes(Window(at.row, at.col, 1, 1))
        east, north = (np.full((1, 1), x + 1j * y) for x, y in (axes.east, axes.north))
        return Geography(east, north)

    base = present(crs.geodetic_crs)
    # A rotated pole's north is not the true one. pyproj 3.1 has no `is_derived`.
    while "DERIVINGCONVERSION" in base.to_wkt():
        base = present(base.source_crs)
    geod = present(base.get_geod())
    meridian = present(base.prime_meridian)
    unit = 360 / full_turn(base)
    unproject = Transformer.from_crs(crs, base, always_xy=True)
    sides = (np.linspace(a, a + n - 1, SAMPLES) for a, n in ((at.row, at.rows), (at.col, at.cols)))
    x, y = unproject.transform(*survey.lattice.centres(*np.meshgrid(*sides, indexing="ij")))
    lon, lat = x * unit, np.clip(y * unit, -HIGHEST_LATITUDE, HIGHEST_LATITUDE)

    def towards(azimuth: float) -> Array:
        turns = np.array([azimuth, azimuth + 180])[:, None, None] + 0 * lon
        to_lon, to_lat, _ = geod.fwd(lon + 0 * turns, lat + 0 * turns, turns, STEP + 0 * turns)
        x, y = unproject.transform(to_lon / unit, to_lat / unit, direction="INVERSE")
        ahead, behind = _in_frame(survey, crs, *survey.lattice.cells(x, y, full_turn(crs)))
        return (ahead - behind) / np.abs(ahead - behind)

    greenwich = lon + np.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
    return Geography(towards(90), towards(0), (greenwich, lat), geod.a)


def on_cells(samples: Array, shape: Shape) -> Array:
    """Real samples that reach from corner to corner, interpolated to every cell."""
    values = samples.astype(np.float32)
    for count in reversed(shape):
        place = np.linspace(0, values.shape[1] - 1, count)
        before = np.minimum(place.astype(int), values.shape[1] - 2)
        share = (place - before).astype(np.float32)
        values = (values[:, before] * (1 - share) + values[:, before + 1] * share).T
    return np.ascontiguousarray(values)


def _in_frame(survey: Survey, crs: CRS, rows: Array, cols: Array) -> Array:
    """x + iy, apart from a shift and a scale."""
    centre = survey.frame.placement.centre
    if centre is None:
        return cols * survey.grid.dx - 1j * rows * survey.grid.dy
    globe = Globe(survey.lattice, crs)
    x, y = globe.stereographic(centre)(*globe.locate(rows, cols))
    return np.asarray(x + 1j * y)
