"""The direction of the Earth's field on a date, from IAGA's coefficients for IGRF-14."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...reading.true_north import Geography

EARTH = (6.35e6, 6.40e6)  # metres: every ellipsoid and sphere in use has its radius in here
# In kilometres: the radius that the coefficients refer to, and the axes of WGS 84.
REFERENCE = 6371.2
MAJOR = 6378.137
MINOR = 6356.752314245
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
    first, *_, last = _table()[0]
    if not first <= date <= last:
        raise RectharmError(
            f"The IGRF covers {first.date()} to {last.date()}, and not {date.date()}. Check the "
            f"date, or {OTHERWISE}."
        )


def igrf_angles(date: datetime.datetime, geography: Geography) -> tuple[Array, Array]:
    """The inclination and declination at sea level, in radians."""
    if geography.degrees is None or not EARTH[0] < geography.radius < EARTH[1]:
        raise RectharmError(
            "The IGRF needs to know where on Earth the raster is, and its CRS does not say. Set "
            f"the layer's CRS, or {OTHERWISE}."
        )
    east, north, up = igrf_field(date, *geography.degrees)
    return np.arctan2(-up, np.hypot(east, north)), np.arctan2(east, north)


def igrf_field(date: datetime.datetime, longitude: Array, latitude: Array) -> tuple[Array, ...]:
    """East, north and up in nT, at geodetic degrees on the ellipsoid and off the very poles."""
    geodetic = np.radians(latitude)
    around = np.radians(longitude)
    across = MAJOR**2 / np.hypot(MAJOR * np.cos(geodetic), MINOR * np.sin(geodetic))
    off_axis = across * np.cos(geodetic)
    along_axis = across * (MINOR / MAJOR) ** 2 * np.sin(geodetic)
    radius = np.hypot(off_axis, along_axis)
    sine = off_axis / radius
    cosine = along_axis / radius  # of the geocentric colatitude
    gauss = _coefficients(date)
    east, north, up = np.zeros((3, *np.broadcast(radius, around).shape))
    for n, m, legendre, slope in _schmidt(sine, cosine, max(n for n, _ in gauss)):
        g = gauss[n, m]
        h = gauss[n, -m] * (m > 0)
        fall = (REFERENCE / radius) ** (n + 2)
        term = fall * (g * np.cos(m * around) + h * np.sin(m * around))
        up += (n + 1) * term * legendre
        north += term * slope
        east += fall * m * (g * np.sin(m * around) - h * np.cos(m * around)) * legendre / sine
    tilt = geodetic - np.arctan2(along_axis, off_axis)
    return east, north * np.cos(tilt) - up * np.sin(tilt), north * np.sin(tilt) + up * np.cos(tilt)


def _schmidt(sine: Array, cosine: Array, degree: int) -> Iterator[tuple[int, int, Array, Array]]:
    """Each degree and order, its semi-normalised Legendre function, and its slope southward."""
    sectoral = np.stack([np.ones_like(sine), np.zeros_like(sine)])  # a function and its slope
    for m in range(degree + 1):
        if m:
            size = math.sqrt(1 - 0.5 / m) if m > 1 else 1.0
            sectoral = size * (sine * sectoral + [0 * sine, cosine * sectoral[0]])
        before = 0 * sectoral
        here = sectoral
        for n in range(m, degree + 1):
            if n:
                yield n, m, here[0], here[1]
            raised = (2 * n + 1) * (cosine * here - [0 * sine, sine * here[0]])
            before, here = here, raised - math.sqrt(n * n - m * m) * before
            here /= math.sqrt((n + 1) ** 2 - m * m)


def _coefficients(date: datetime.datetime) -> dict[tuple[int, int], float]:
    """By degree and order. They are linear in time between the epochs."""
    epochs, rows = _table()
    days = [(epoch - date).total_seconds() / 86400 for epoch in epochs]
    return {(int(n), int(m)): float(np.interp(0, days, values)) for n, m, *values in rows}


@cache
def _table() -> tuple[list[datetime.datetime], Array]:
    lines = Path(__file__).with_name("igrf14.csv").read_text("ascii").splitlines()
    header, *rows = (line.split(",") for line in lines if not line.startswith("#"))
    return [datetime.datetime(int(year), 1, 1) for year in header[2:]], np.array(rows, float)
