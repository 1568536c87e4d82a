"""The mesh on which a model is exported: along east and north, in metres, as 3-D viewers need."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError
from ...io.crs.compass import Compass
from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice, border
from ...numerics.grid import Array
from ...projection.footprint import Footprint, measure
from ...projection.new_lattice import NEARLY_TRUE, grid_crs, lattice_over
from ...projection.placement import Placement, carried
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress

UTM_LATITUDES = (-80, 84)


@dataclass(frozen=True)
class ExportMesh:
    """The rising edges of cells, as metres `east` and `north`, on the plane of a `crs`."""

    east: Array
    north: Array
    crs: str | None

    @classmethod
    def of(cls, lattice: Lattice) -> ExportMesh:
        """For cells whose sides lie along the axes of a CRS that is not in degrees."""
        rows, cols = lattice.shape
        cells = lattice.transform
        unit = _metres_in_unit(lattice.crs)
        x = unit * (cells.c + cells.a * np.arange(cols + 1))
        y = unit * (cells.f + cells.e * np.arange(rows + 1))
        east, north = Compass.of(lattice.crs).east_north(x, y)
        return cls(np.sort(east), np.sort(north), lattice.crs)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.north) - 1, len(self.east) - 1

    def cells_of(self, lattice: Lattice) -> tuple[Array, Array, Array]:
        """Which centres lie on a lattice, from the south-west, and the row and column of those."""
        east, north = np.meshgrid(*((v[1:] + v[:-1]) / 2 for v in (self.east, self.north)))
        x, y = Compass.of(self.crs).x_y(east, north)
        unit = _metres_in_unit(self.crs)
        rows, cols = np.rint(Placement(lattice).cells(x / unit, y / unit, self.crs))
        inside = (rows >= 0) & (rows < lattice.shape[0]) & (cols >= 0) & (cols < lattice.shape[1])
        return inside, rows[inside].astype(np.int64), cols[inside].astype(np.int64)


def mesh_for(lattice: Lattice, wanted: str | None, title: str, progress: Progress) -> ExportMesh:
    """The model's own cells if they can serve, and otherwise square ones that cover them."""
    ground = measure(lattice)
    own = parse_crs(lattice.crs or "metres")
    crs = lattice.crs
    reason = "its cells are rotated" if lattice.transform.b or lattice.transform.d else ""
    if wanted and parse_crs(wanted).is_geographic:
        raise RectharmError(
            f"A mesh is in metres, and {setting('target_crs')} is in degrees. Choose a projected "
            "CRS, or leave it out."
        )
    if wanted and parse_crs(wanted) != own:
        crs = grid_crs(wanted, lattice.crs)
        reason = "its own CRS is another"
    elif not wanted and (own.is_geographic or not _is_true_to_scale(lattice, ground)):
        crs = _zone_at(*ground.centre)
        reason = f"the coordinates of its CRS, {own.name}, are not lengths on the ground"
    name = parse_crs(crs or "metres").name
    if reason:
        size = float(f"{min(ground.dx, ground.dy):.4g}")
        lattice = _covering(lattice, crs, size, title)
        progress.warn_of(
            "crs",
            f'"{title}" is resampled to cells of {size:g} m in {name}, since {reason}. Each takes '
            "the value of the model's cell under its centre. For another CRS, export it "
            f"again{with_setting('target_crs')}.",
        )
    if _metres_in_unit(crs) != 1:
        progress.warn_of(
            "crs",
            f"The unit of {name} is not the metre. The mesh has its coordinates in metres, so "
            "convert anything that you show beside it.",
        )
    if Compass.of(crs) != Compass():
        progress.warn_of(
            "crs",
            f"The axes of {name} do not point east and north. Those of the mesh do, so a westing "
            "or a southing has the opposite sign there.",
        )
    return ExportMesh.of(lattice)


def _metres_in_unit(crs: str | None) -> float:
    return float(parse_crs(crs or "metres").axis_info[0].unit_conversion_factor)


def _is_true_to_scale(lattice: Lattice, ground: Footprint) -> bool:
    cells = lattice.transform
    sides = np.hypot([cells.a, cells.b], [cells.d, cells.e]) * _metres_in_unit(lattice.crs)
    return bool(np.abs(sides / [ground.dx, ground.dy] - 1).max() < NEARLY_TRUE)


def _zone_at(longitude: float, latitude: float) -> str:
    """The zone of UTM on WGS 84, or near a pole the polar stereographic CRS that goes with it."""
    if UTM_LATITUDES[0] <= latitude <= UTM_LATITUDES[1]:
        zone = math.floor((longitude + 180) / 6) % 60 + 1
        code = (32600 if latitude >= 0 else 32700) + zone
    else:
        code = 5041 if latitude > 0 else 5042
    return str(parse_crs(f"EPSG:{code}").to_wkt())


def _covering(lattice: Lattice, crs: str | None, size: float, title: str) -> Lattice:
    outline = lattice.centres(*border(-0.5, -0.5, *np.subtract(lattice.shape, 0.5)))
    x, y = carried(*outline, lattice.crs, crs)
    if not np.isfinite([x, y]).all():
        raise RectharmError(
            f'"{title}" is off the map in the CRS of the mesh. Choose one that covers '
            f"it{with_setting('target_crs')}."
        )
    return lattice_over(x, y, crs, size, snap=False)
