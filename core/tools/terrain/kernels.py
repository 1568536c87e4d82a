"""The vertical attraction of columns and caps, in mGal for each kg/m³ and positive downward."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from ...units import MGAL, G
from .rings import ANGLE, CAP, RADIUS

NEWTON = G / MGAL
#: The attraction of an endless slab, for each metre of its thickness.
SLAB = 2 * np.pi * NEWTON
NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)


def slab(bottom: Array | float, top: Array | float, height: Array) -> Array:
    """That of an endless slab between two elevations. A top below the bottom is a deficit."""
    return np.asarray(SLAB * (np.abs(height - bottom) - np.abs(height - top)))


def cap(bottom: Array | float, top: Array | float, height: Array) -> Array:
    """That of a spherical cap between two elevations, on its axis at a `height` (LaFehr 1991).

    A thin cap of radius a attracts at radius r by 2πG (a/r)² [sign(r - a) + (a - r cos ψ)/l], where
    l is the distance to its rim. A top below the bottom is a deficit.
    """
    r = RADIUS + height
    low = RADIUS + bottom
    high = RADIUS + top
    sides = np.abs(low**3 - r**3) - np.abs(high**3 - r**3)
    rim = np.zeros_like(r)
    for node, weight in zip(NODES, WEIGHTS):
        a = (low + high + node * (high - low)) / 2
        distance = np.sqrt((r - a) ** 2 + 4 * r * a * np.sin(CAP / RADIUS / 2) ** 2)
        rim += weight * (high - low) / 2 * a**2 * (a - r * np.cos(CAP / RADIUS)) / distance
    return np.asarray(SLAB * (sides / 3 + rim) / r**2)


def columns(depth: Array, radii: Array, widths: Array) -> Array:
    """That of each sector's ground, from far below up to a `depth` beneath the station.

    A ring of radius r lies r²/2R lower than on a flat Earth.
    """
    r = radii[:, None]
    below = depth + r**2 / (2 * RADIUS)
    return np.asarray((NEWTON * ANGLE * widths * radii)[:, None] / np.sqrt(r**2 + below**2))


def layers(middle: Array, height: Array, radii: Array, widths: Array) -> Array:
    """That of each sector of a layer one metre thick, at an elevation far from the station."""
    angle = radii[:, None] / RADIUS
    a = RADIUS + middle
    lower = height - middle
    chord = 4 * np.sin(angle / 2) ** 2
    squared = lower**2 + (RADIUS + height) * a * chord
    area = ANGLE * np.sin(angle) * widths[:, None] / RADIUS
    return np.asarray(NEWTON * area * a**2 * (lower + a * chord / 2) / (squared * np.sqrt(squared)))
