"""How good each grid is at the height of the result, away from its edges."""

from __future__ import annotations

import math

import numpy as np

from ...numerics.grid import Array
from ...numerics.precision import TINY
from .parts import Part

# No grid's slopes are taken to be surer than this share of their variance, so that a trifling
# difference in noise does not decide between two good grids. It is a judgement, and not tuned.
SUREST_SLOPES = 1e-4
SUREST_VALUES = 1e-6


def preferences_of(parts: list[Part], height: float) -> Array:
    """Each grid's weight against the poorest one's, by the expected error in its slopes."""
    variances = _variances(parts, height, 1, SUREST_SLOPES)
    return np.asarray(variances.max() / variances)


def own_variances(parts: list[Part], height: float) -> Array:
    """The variance of each grid's error."""
    return _variances(parts, height, 0, SUREST_VALUES)


def _variances(parts: list[Part], height: float, order: int, least: float) -> Array:
    """Those of a derivative of this order, from noise and from detail that cells or height lose.

    The field's spectrum is that of the grid which sees most of it.
    """
    best = min(parts, key=lambda part: part.cell + part.height)
    k = np.geomspace(1e-3, math.pi, 400) / min(part.cell for part in parts)
    areas = k ** (1 + 2 * order) * np.gradient(k) / (2 * math.pi)
    signal = np.log(best.prior.radial_spectrum(k) + TINY) - 2 * k * (height - best.height)
    signal = np.exp(np.minimum.accumulate(signal))
    variances = []
    for part in parts:
        growth = np.exp(np.clip(2 * k * (part.height - height), -200, 200))
        noise = (part.noise**2 + TINY) * part.cell**2 * growth
        kept = np.where(k < math.pi / part.cell, 1.0, 0.0)
        if part.height > height:
            kept *= signal / (signal + noise)  # the Wiener filter of downward continuation
        variances.append(areas @ ((1 - kept) ** 2 * signal + kept**2 * noise + least * signal))
    return np.array(variances) + TINY
