"""The Earth's main field at any place and date, from IAGA's coefficients for IGRF-14."""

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
from ...numerics.matrices import product
from ...reading.true_north import Geography
from ...runtime.naming import setting
from ...runtime.progress import SILENT, Progress

EARTH = (6.35e6, 6.40e6)  # metres: every ellipsoid and sphere in use has its radius in here
# In kilometres: the radius that the coefficients refer to, and the axes of WGS 84.
REFERENCE = 6371.2
MAJOR = 6378.137
MINOR = 6356.752314245
DEGREE = 13
HIGHEST_LATITUDE = 89.99999  # a pole has no north, so it is seen from a metre away
AT_ONCE = 4096  # places, whose terms then stay in the processor's cache
UNIX = datetime.datetime(1970, 1, 1)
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


def check_covered(date: datetime.datetime, otherwise: str = OTHERWISE) -> None:
    first, *_, last = _table()[0]
    if not first <= date <= last:
        raise RectharmError(
            f"The IGRF covers {first.date()} to {last.date()}, and not {date.date()}. Check the "
            f"date, or {otherwise}."
        )


def igrf_angles(date: datetime.datetime, geography: Geography) -> tuple[Array, Array]:
    """The inclination and declination at sea level, in radians."""
    if geography.degrees is None or not EARTH[0] < geography.radius < EARTH[1]:
        raise RectharmError(
            "The IGRF needs to know where on Earth the raster is, and its CRS does not say. Set "
            f"{setting('crs', otherwise='its CRS')}, or {OTHERWISE}."
        )
    east, north, up = igrf_field(date, *geography.degrees)
    return np.arctan2(-up, np.hypot(east, north)), np.arctan2(east, north)


def igrf_field(
    date: datetime.datetime, longitude: Array, latitude: Array, height: Array | float = 0.0
) -> tuple[Array, ...]:
    """East, north and up in nT, at geodetic degrees and metres above the ellipsoid."""
    return tuple(igrf_vectors((date - UNIX).total_seconds(), longitude, latitude, height))


def igrf_vectors(
    seconds: Array | float,
    longitude: Array | float,
    latitude: Array | float,
    height: Array | float,
    progress: Progress = SILENT,
) -> Array:
    """The same along a first axis, with each place at its own time in `seconds` since 1970.

    The field is linear in time between the epochs. It is NaN outside them, or with no place.
    """
    given = np.broadcast_arrays(seconds, longitude, latitude, height)
    times, *places = (np.asarray(each, float).ravel() for each in given)
    epochs = np.array([(epoch - UNIX).total_seconds() for epoch in _table()[0]])
    known = np.isfinite(places).all(axis=0) & (times >= epochs[0]) & (times <= epochs[-1])
    before = np.searchsorted(epochs[1:-1], times)
    field = np.full((3, len(times)), np.nan)
    done = 0
    for index in np.unique(before[known]):
        rows = np.flatnonzero(known & (before == index))
        for start in range(0, len(rows), AT_ONCE):
            progress.advance(done / len(times))
            some = rows[start : start + AT_ONCE]
            early, late = _at_two_epochs(int(index), *(each[some] for each in places))
            share = (times[some] - epochs[index]) / (epochs[index + 1] - epochs[index])
            field[:, some] = early + share * (late - early)
            done += len(some)
    return field.reshape(3, *given[0].shape)


def _at_two_epochs(first: int, longitude: Array, latitude: Array, height: Array) -> Array:
    """By epoch, component and place: the field at the epoch of index `first`, and at the next."""
    geodetic = np.radians(latitude.clip(-HIGHEST_LATITUDE, HIGHEST_LATITUDE))
    across = MAJOR**2 / np.hypot(MAJOR * np.cos(geodetic), MINOR * np.sin(geodetic))
    off_axis = (across + height / 1000) * np.cos(geodetic)
    along_axis = (across * (MINOR / MAJOR) ** 2 + height / 1000) * np.sin(geodetic)
    radius = np.hypot(off_axis, along_axis)
    sine = off_axis / radius
    cosine = along_axis / radius  # of the geocentric colatitude
    ratio = REFERENCE / radius
    turn = np.exp(1j * np.radians(longitude))
    phase = np.ones_like(turn)
    sums = np.zeros((3, 2, len(radius)))
    east = np.zeros((2, len(radius)))
    for m, terms in enumerate(_schmidt(sine, cosine, ratio)):
        with_g, with_h = product(_weights(first, m), terms).reshape(2, *sums.shape)
        sums += with_g * phase.real + with_h * phase.imag
        east += m * (with_g[0] * phase.imag - with_h[0] * phase.real)
        phase *= turn
    plain, by_degree, from_below = sums
    up = plain + by_degree
    # sin θ dP(n, m)/dθ = n cos θ P(n, m) - √(n² - m²) P(n - 1, m)
    north = (cosine * by_degree - ratio * from_below) / sine
    tilt = geodetic - np.arctan2(along_axis, off_axis)
    level = north * np.cos(tilt) - up * np.sin(tilt)
    vertical = north * np.sin(tilt) + up * np.cos(tilt)
    return np.stack([east / sine, level, vertical], axis=1)


def _schmidt(sine: Array, cosine: Array, ratio: Array) -> Iterator[Array]:
    """For each order m, rows of ratio^(n + 2) P(n, m) from degree n = m up, semi-normalised."""
    sectoral = ratio**2
    once = ratio * cosine
    twice = ratio**2
    for m in range(DEGREE + 1):
        if m:
            sectoral = sectoral * ratio * sine * (math.sqrt(1 - 0.5 / m) if m > 1 else 1.0)
        terms = np.empty((DEGREE + 1 - m, len(sine)))
        terms[0] = sectoral
        for row, n in enumerate(range(m + 1, DEGREE + 1), 1):
            root = math.sqrt(n * n - m * m)
            terms[row] = (2 * n - 1) / root * once * terms[row - 1]
            if row > 1:
                terms[row] -= math.sqrt((n - 1) ** 2 - m * m) / root * twice * terms[row - 2]
        yield terms


@cache
def _weights(first: int, m: int) -> Array:
    """What multiplies the terms of order m. Rows run by g or h, then by sum, then by epoch."""
    gauss = np.zeros((2, 2, DEGREE + 2))
    for n, order, *values in _table()[1]:
        if abs(order) == m:
            gauss[int(order < 0), :, int(n)] = values[first : first + 2]
    degrees = np.arange(m, DEGREE + 1)
    own = gauss[..., degrees]
    above = gauss[..., degrees + 1] * np.sqrt((degrees + 1) ** 2 - m * m)
    return np.stack([own, own * degrees, above], axis=1).reshape(-1, len(degrees))


@cache
def _table() -> tuple[list[datetime.datetime], Array]:
    lines = Path(__file__).with_name("igrf14.csv").read_text("ascii").splitlines()
    header, *rows = (line.split(",") for line in lines if not line.startswith("#"))
    return [datetime.datetime(int(year), 1, 1) for year in header[2:]], np.array(rows, float)
