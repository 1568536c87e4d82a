"""The gravity that a smooth Earth would have at a station, by the formulae of each era."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from ...pipeline.normal_gravity import normal_gravity


def expected_gravity(formula: str, latitude: Array, height: Array) -> Array:
    """In mGal, by degrees of latitude and metres above sea level (Hinze and others 2005)."""
    sine = np.sin(np.radians(latitude)) ** 2
    if formula == "WGS84":
        return normal_gravity(latitude, height) - atmosphere(height)
    if formula == "1930":
        surface = 978_049 * (1 + 0.0052884 * sine - 0.0000059 * 4 * sine * (1 - sine))
        return np.asarray(surface - 0.3086 * height)
    fall = (0.3087691 - 0.0004398 * sine) * height - 7.2125e-8 * height**2
    if formula == "GRS67":
        return np.asarray(978_031.846 * (1 + 0.005278895 * sine + 0.000023462 * sine**2) - fall)
    surface = 978_032.67715 * (1 + 0.001931851353 * sine) / np.sqrt(1 - 0.0066943800229 * sine)
    return np.asarray(surface - fall - atmosphere(height))


def atmosphere(height: Array) -> Array:
    """The mGal of the air above a station, which the ellipsoid's mass includes.

    The parabola holds up to 10 km. From there the air thins by a factor of e in 6.4 km.
    """
    low = np.clip(height, 0, 10_000)
    thinning = np.exp(-np.maximum(height - 10_000, 0) / 6400)
    return np.asarray((0.874 - 9.9e-5 * low + 3.56e-9 * low**2) * thinning)
