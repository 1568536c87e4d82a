"""The directions of the Earth's field and of the rocks' magnetisation, as given and in a frame."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError, present
from ...numerics.grid import Array, Shape
from ...reading.true_north import Geography, on_cells
from .igrf import check_covered, igrf_angles, read_date
from .reduction import Direction


@dataclass(frozen=True)
class Magnetism:
    """The Earth's field during a survey. Give its direction, or else the date.

    Args:
        inclination: Degrees below the horizontal.
        declination: Degrees east of true north.
        date: YYYY-MM-DD or a year, for which IGRF-14 gives both angles cell by cell.
        remanent_inclination: That of the rocks' whole magnetisation, remanent and induced together.
            By default they are magnetised along the field.
        remanent_declination: The declination of that magnetisation.
    """

    inclination: float | None = None
    declination: float | None = None
    date: datetime.date | str | float | None = None
    remanent_inclination: float | None = None
    remanent_declination: float | None = None

    def check(self) -> None:
        """Refuse what can be known to be wrong before the raster is read."""
        has_angles = _check_pair(self.inclination, self.declination, "field")
        _check_pair(self.remanent_inclination, self.remanent_declination, "magnetisation")
        if has_angles == (self.date is not None):
            raise RectharmError(
                "Give the field's inclination and declination, or the date of the survey"
                + (", but not both." if has_angles else ".")
            )
        if self.date is not None:
            check_covered(read_date(self.date))

    def field(self, geography: Geography) -> Directions:
        if self.date is not None:
            return Directions(geography, *igrf_angles(read_date(self.date), geography))
        down = present(self.inclination)
        around = present(self.declination)
        return Directions(geography, math.radians(down), math.radians(around))

    def remanence(self, geography: Geography) -> Directions | None:
        down = self.remanent_inclination
        around = self.remanent_declination
        if down is None or around is None:
            return None
        return Directions(geography, math.radians(down), math.radians(around))


@dataclass(frozen=True)
class Directions:
    """Angles in radians, declination from true north: one for the survey, or one per sample."""

    geography: Geography
    inclination: Array | float
    declination: Array | float

    @property
    def central(self) -> Direction:
        """The one in the middle of the survey, in the frame."""
        return Direction(*(float(np.broadcast_to(a, (3, 3))[1, 1]) for a in self.in_frame((3, 3))))

    def in_frame(self, shape: Shape) -> tuple[Array | float, Array | float]:
        """The inclination, and the azimuth from the frame's y axis: numbers, or cell by cell."""
        flat = self.geography.heading(self.declination)
        if flat.size == 1:
            return self.inclination, math.atan2(flat.item().real, flat.item().imag)
        # Components pass smoothly over the poles, where angles do not.
        flat = flat * np.cos(self.inclination)
        x, y = on_cells(flat.real, shape), on_cells(flat.imag, shape)
        if not isinstance(self.inclination, np.ndarray):
            return self.inclination, np.arctan2(x, y)
        down = on_cells(np.sin(self.inclination), shape)
        return np.arctan2(down, np.hypot(x, y)), np.arctan2(x, y)


def _check_pair(inclination: float | None, declination: float | None, of: str) -> bool:
    if inclination is None and declination is None:
        return False
    if inclination is None or declination is None:
        raise RectharmError(f"Give both the inclination and the declination of the {of}.")
    if not abs(inclination) <= 90:
        raise RectharmError(
            f"The inclination of the {of} is {inclination:g}. Give from -90 to 90 degrees, "
            "positive downward."
        )
    if not abs(declination) <= 360:
        raise RectharmError(
            f"The declination of the {of} is {declination:g}. Give degrees east of true north."
        )
    return True
