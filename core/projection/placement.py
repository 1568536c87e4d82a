"""Where the cells of a fit lie on the Earth, in a form that can be stored."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ..errors import RectharmError, present
from ..io.crs.compass import Compass
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice, full_turn
from ..io.transform import Affine
from ..numerics.grid import Array, Window
from ..numerics.precision import TINY
from .footprint import Globe

# Directions are measured over this many metres, or over about as much in degrees.
STEP = 0.1


@dataclass(frozen=True)
class Placement:
    """A `lattice` in the coordinates of its CRS or, if there is a `centre`, in a projection.

    That is the stereographic one about this longitude and latitude on the CRS's ellipsoid, in
    metres. The fit's own metres are `true_scale` of those.
    """

    lattice: Lattice
    centre: tuple[float, float] | None = None
    true_scale: float = 1.0

    @property
    def description(self) -> str:
        if not self.centre:
            return "The coordinates as they are."
        return f"Stereographic, centred on {self.centre[0]:.4f} E, {self.centre[1]:.4f} N."

    def cells(self, x: Array, y: Array, crs: str | None) -> tuple[Array, Array]:
        """Fractional rows and columns for coordinates in any CRS. NaN where there are none."""
        own = parse_crs(self.lattice.crs or "metres")
        x, y = carried(x, y, crs, self.lattice.crs)
        if self.centre:
            globe = plain_globe(own)
            x, y = globe.stereographic(self.centre)(*globe.locate(y, x))
        with np.errstate(invalid="ignore"):
            rows, cols = self.lattice.cells(x, y, 0 if self.centre else full_turn(own))
            return rows + 0 * cols, cols + 0 * rows

    def coordinates(self, rows: Array, cols: Array) -> tuple[Array, Array, str | None]:
        """The inverse of `cells`: x, y and their CRS, which is the lattice's."""
        if not self.centre:
            return *self.lattice.centres(rows, cols), self.lattice.crs
        y, x = self._globe.cells(*self.degrees(rows, cols))
        return x, y, self.lattice.crs

    def cut(self, window: Window) -> Placement:
        return replace(self, lattice=self.lattice.cut(window))

    def directions(
        self, x: Array, y: Array, crs: str | None, cell: tuple[float, float]
    ) -> list[tuple[Array, Array]]:
        """The east and the north of a CRS, as unit vectors among cells of this size in metres."""
        if not (is_placed(crs) and is_placed(self.lattice.crs)):
            crs = self.lattice.crs  # in which `cells` takes such coordinates
        turn = full_turn(parse_crs(crs)) if crs else 0
        step = STEP * (turn / 4e7 or 1)
        here = np.array(self.cells(x, y, crs))
        inward = np.where(y > 0, -1, 1) if turn else 1  # there is no going north from the pole
        vectors = []
        for ahead, sign in (((x + step, y), 1), ((x, y + step * inward), inward)):
            down, across = self.cells(ahead[0], ahead[1], crs) - here
            vector = np.array([across * cell[0], -down * cell[1]])
            vectors.append(sign * vector / np.maximum(np.hypot(*vector), TINY))
        east, north = Compass.of(crs).east_north(vectors[0], vectors[1])
        if turn:
            mirrored = not self.centre and self.lattice.mirrored
            east = np.array([north[1], -north[0]]) * (-1 if mirrored else 1)
        return [(east[0], east[1]), (north[0], north[1])]

    def scale(self, rows: Array, cols: Array) -> Array | float:
        """The scale factor: metres in the fit's frame per metre of ground."""
        if not self.centre:
            return 1.0
        globe = self._globe
        x, y = self.lattice.centres(rows, cols)
        return (1 + (x * x + y * y) / (4 * globe.a * globe.b)) / self.true_scale

    def degrees(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        """Longitudes and latitudes, if there is a centre."""
        project = self._globe.stereographic(present(self.centre))
        lon, lat = project(*self.lattice.centres(rows, cols), inverse=True)
        return lon, lat

    @property
    def _globe(self) -> Globe:
        return plain_globe(parse_crs(self.lattice.crs or "metres"))


def plain_globe(crs: CRS) -> Globe:
    """A `Globe` whose columns and rows are the CRS's own x and y."""
    return Globe(Lattice((1, 1), Affine.translation(-0.5, -0.5), None), crs)


@lru_cache(maxsize=32)  # some CRSs take 15 ms to parse
def is_placed(crs: str | None) -> bool:
    """Whether coordinates in this CRS are tied to the Earth."""
    return crs is not None and not parse_crs(crs).is_engineering


def geographic(crs: str | None) -> str | None:
    """The CRS of the longitudes and latitudes under this one. A local one stays as it is."""
    under = parse_crs(crs).geodetic_crs if crs else None
    return under.to_wkt() if under else crs


def carried(x: Array, y: Array, source: str | None, target: str | None) -> tuple[Array, Array]:
    """Transform coordinates to another CRS. They stay as they are if either CRS is local."""
    if source == target or not (source and target and is_placed(source) and is_placed(target)):
        return x, y
    one = parse_crs(source)
    other = parse_crs(target)
    if one.equals(other, ignore_axis_order=True):
        return x, y
    try:
        x, y = Transformer.from_crs(one, other, always_xy=True).transform(x, y)
    except ProjError as error:
        raise RectharmError(
            f"Coordinates cannot be carried from {one.name} to {other.name}. Use one CRS for both."
        ) from error
    return x, y
