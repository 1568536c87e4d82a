"""Differential reduction: directions that vary by cell are interpolated among fixed nodes.

The nodes depend on nothing but the directions themselves, so that any part of a survey gets the
same weights as the whole.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...numerics.grid import Array
from .reduction import Direction

# The gain changes over angles as small as the inclination, down to about BLUNT radians, where the
# damping takes over. Nodes are STEP of that apart, which on dipoles costs about 0.3%.
STEP = 0.1
BLUNT = 0.2
# A node that no cell weighs by more than this is not worth its transform.
NEGLIGIBLE = 1e-5


def blend(
    inclination: Array | float, azimuth: Array | float, to_equator: bool = False
) -> Iterator[tuple[Direction, Array | float]]:
    """Nodes on rings of equal inclination, with weights that add up to 1. Numbers stay exact."""
    for down, ring in _rings(inclination):
        if not isinstance(azimuth, np.ndarray):
            yield Direction(down, azimuth), ring
            continue
        # A steep direction hardly moves as its azimuth turns, unless it is to be laid level.
        girth = 2 * math.pi * (1 if to_equator else math.cos(down))
        count = max(math.ceil(girth / (STEP * math.hypot(math.sin(down), BLUNT))), 1)
        place = azimuth * (count / (2 * math.pi))
        before = np.floor(place)
        share = place - before
        before = before.astype(np.int16) % count
        after = (before + 1) % count
        used = np.bincount(before[np.broadcast_to(ring > 0, before.shape)], minlength=count) > 0
        for node in np.flatnonzero(used | np.roll(used, 1)).tolist():
            weights = ring * ((before == node) * (1 - share) + (after == node) * share)
            if weights.max() > NEGLIGIBLE:
                yield Direction(down, 2 * math.pi * node / count), weights


def _rings(inclination: Array | float) -> Iterator[tuple[float, Array | float]]:
    if not isinstance(inclination, np.ndarray):
        yield inclination, 1.0
        return
    top = math.asinh(math.pi / 2 / BLUNT)
    count = math.ceil(top / STEP)
    rings = BLUNT * np.sinh(np.linspace(-top, top, 2 * count + 1))
    place = np.interp(inclination, rings, np.arange(len(rings))).astype(np.float32)
    for node in range(math.floor(place.min()), math.ceil(place.max()) + 1):
        yield float(rings[node]), np.maximum(1 - np.abs(place - node), 0)
