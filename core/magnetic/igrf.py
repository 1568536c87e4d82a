"""The direction of the Earth's field on a date, from the IGRF."""

from __future__ import annotations

import datetime
import re
from functools import lru_cache
from types import ModuleType

import numpy as np

from ..errors import RectharmError
from ..extras import extra
from ..ground.geography import Geography
from ..harmonics.grid import Array

EARTH = (6.35e6, 6.40e6)  # metres: every ellipsoid and sphere in use has its radius in here
OTHERWISE = "give the inclination and declination instead of a date"


def read_date(given: datetime.date | str | float) -> datetime.datetime:
    """From a date, "1998-07-21" or "1998.55". A whole year stands for its middle."""
    if isinstance(given, datetime.date):
        return datetime.datetime(given.year, given.month, given.day)
    text = str(given).strip()
    try:
        if not re.fullmatch(r"\d{4}(\.\d+)?", text):
            return datetime.datetime.strptime(text, "%Y-%m-%d")
        start, end = (datetime.datetime(int(text[:4]) + n, 1, 1) for n in (0, 1))
        return start + datetime.timedelta(int((end - start).days * float(text[4:] or 0.5)))
    except ValueError:
        raise RectharmError(
            f'The date "{text}" cannot be read. Give it as 1998-07-21, or as a year.'
        ) from None


def check_covered(date: datetime.datetime) -> None:
    """ppigrf itself only prints a remark, and goes on."""
    first, last = _years(_package())
    if not first <= date <= last:
        newer = "update ppigrf, " * (date > last)
        raise RectharmError(
            f"The IGRF covers {first.date()} to {last.date()}, and not {date.date()}. Check the "
            f"date, {newer}or {OTHERWISE}."
        )


def igrf_angles(date: datetime.datetime, geography: Geography) -> tuple[Array, Array]:
    """The inclination and declination at sea level, in radians."""
    if geography.degrees is None or not EARTH[0] < geography.radius < EARTH[1]:
        raise RectharmError(
            "The IGRF needs to know where on Earth the raster is, and its CRS does not say. Set "
            f"the layer's CRS, or {OTHERWISE}."
        )
    east, north, up = (part[0] for part in _package().igrf(*geography.degrees, 0.0, date))
    return np.arctan2(-up, np.hypot(east, north)), np.arctan2(east, north)


def _package() -> ModuleType:
    return extra("ppigrf", "The field's direction on a date", OTHERWISE)


@lru_cache(maxsize=1)
def _years(package: ModuleType) -> tuple[datetime.datetime, datetime.datetime]:
    epochs = package.ppigrf.read_shc()[0].index
    return epochs[0].to_pydatetime(), epochs[-1].to_pydatetime()
