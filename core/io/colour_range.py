"""The values over which to spread a map's colours, and its sun shading."""

from __future__ import annotations

import math
import re

import numpy as np

from ..datatypes.results import Kind
from ..numerics.grid import Array

# Percent of cells left beyond each end, so that one strong anomaly does not grey out the rest.
CLIPPED = 2.0
SAMPLE = 200_000
# An equalised map has room for more of its tails, since they take no colours from the rest.
CLIPPED_IF_EQUALISED = 0.5
STOPS = 33  # odd, so that zero has a colour of its own
# The relief is scaled so that this percentile of its slopes has this tangent. Steeper is harsher.
TYPICAL = 70
TANGENT = 0.45


def stretch(values: Array, kind: Kind) -> tuple[float, float]:
    """A robust range: about zero for a signed product, and from zero for a size."""
    sample = _sample(values)
    if not sample.size:
        return 0.0, 1.0
    if kind == "field":
        low, high = (float(end) for end in np.percentile(sample, [CLIPPED, 100 - CLIPPED]))
        return (low, high) if low < high else (low - 1, high + 1)
    kept = 100 if kind == "depth" else 100 - CLIPPED  # a basin's deepest part is what is sought
    high = float(np.percentile(np.abs(sample), kept)) or 1.0
    return -high if kind == "signed" else 0.0, high


def colour_stops(values: Array, kind: Kind, equalised: bool) -> list[float]:
    """The rising values at which even steps along a ramp lie.

    If they are `equalised`, each step holds as many cells. Zero stays in a signed map's middle.
    """
    sample = _sample(values).astype(float)
    even = np.linspace(*stretch(sample, kind), STOPS)
    if not (equalised and sample.size):
        return list(even.tolist())
    top = 100 - CLIPPED_IF_EQUALISED
    if kind == "signed":
        sizes = np.percentile(np.abs(sample), np.linspace(0, top, STOPS // 2 + 1))[1:]
        stops = np.concatenate([-sizes[::-1], [0], sizes])
    else:
        stops = np.percentile(sample, np.linspace(100 - top, top, STOPS))
    # Where many cells share a value, a trace of the even stretch keeps the stops apart.
    stops += 1e-4 * (even - even[0 if kind == "magnitude" else STOPS // 2])
    return list((stops if stops[-1] - stops[0] > 2e-4 * np.ptp(even) else even).tolist())


def exaggeration(values: Array, dx: float, dy: float) -> float:
    """The length, in the cells' unit, that one unit of the values is to stand for as relief."""
    slopes = _sample(np.hypot(*_slopes(values, dx, dy)))
    slopes = slopes[slopes > 0]
    return TANGENT / float(np.percentile(slopes, TYPICAL)) if slopes.size else 1.0


def sunlight(values: Array, dx: float, dy: float, azimuth: float, altitude: float) -> Array:
    """Each cell's brightness from 0 to 1, by Lambert's law, with level ground at a half."""
    scale = exaggeration(values, dx, dy)
    east, north = _slopes(values, dx / scale, dy / scale)
    around = math.radians(azimuth)
    up = math.radians(altitude)
    away = east * math.sin(around) + north * math.cos(around)
    lit = (math.sin(up) - math.cos(up) * away) / np.sqrt(1 + east * east + north * north)
    return np.asarray(np.nan_to_num(lit.clip(0) + 0.5 - math.sin(up), nan=0.5).clip(0, 1))


def likely_kind(values: Array, unit: str) -> Kind:
    """For a raster that does not say what it is. Only the unit tells a derivative from a field."""
    if not re.search(r"/\s*(k?m|ft)(?![a-z3³]|\^3)|^(deg|rad|°)|^e(o|ö)tv", unit.strip().lower()):
        return "field"
    return "signed" if (_sample(values) < 0).any() else "magnitude"


def _slopes(values: Array, dx: float, dy: float) -> tuple[Array, Array]:
    """Toward the east and the north, for rows that run from the north."""
    if min(values.shape) < 2:
        return 0 * values, 0 * values
    return np.gradient(values, dx, axis=1), -np.gradient(values, dy, axis=0)


def _sample(values: Array) -> Array:
    """Enough of the values that are not NaN."""
    step = int((values.size / SAMPLE) ** (1 / values.ndim)) + 1
    sample = values[(slice(None, None, step),) * values.ndim]
    sample = sample[np.isfinite(sample)]
    return sample if sample.size >= 100 else values[np.isfinite(values)]
