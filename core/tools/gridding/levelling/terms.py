"""What may be wrong with the lines, and the geology that looks like it, as columns of a matrix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....numerics.grid import Array
from ....numerics.precision import TINY
from ..fit.readings import Readings, groups
from .lines import Lines

#: The terms of Legendre's series along a line, with the spacings that a line must span to get each.
ALONG = {"offset": 0.0, "drift": 6.0, "bend": 12.0}
#: The kinds of term that each line has for itself, and those that lines share.
OWN = (*ALONG, "wander")
SHARED = ("heading", "sensor", "lag")
#: Geology that runs along the lines looks like their errors of level.
RIDGES = tuple(f"ridge {name}" for name in ALONG)
#: Geology that crosses them obliquely looks like a lag, unless they alternate evenly. Its column
#: holds the slope along the lines, which whitening multiplies by the offsets across them.
GEOLOGY = (*RIDGES, "shear")
# Ties are often left out of a survey's levelling, so each may also wander, between knots that are
# so many spacings apart. The readings set how far, which is nothing if ties and lines agree.
KNOTS = 2.0
# Geology that runs along the lines is a sum of Gaussian ridges, of this width and this far apart in
# spacings. Unlike a line's own error, a ridge shows on the lines beside it, and on the ties. With
# a width of 0.6, more of a narrow dyke was seen to pass for errors of level.
RIDGE = 0.45
RIDGES_APART = 0.525
RIDGES_FELT = 4  # on each side of a reading
WIDENING = (0.7, 1.7)  # the bounds of that with height, within which so many ridges are enough


@dataclass(frozen=True)
class Terms:
    """A row of the `matrix` for each reading. `kinds` names each column. Offsets come first."""

    matrix: sparse.csr_matrix
    kinds: Array

    @classmethod
    def of(cls, readings: Readings, lines: Lines, used: Array, spacing: float) -> Terms:
        parts = {
            **_along_lines(lines, spacing),
            "wander": _wander(lines, spacing),
            **_shared(readings, lines, used),
            **_ridges(readings, lines, spacing),
        }
        kinds = np.concatenate([np.repeat(name, part.shape[1]) for name, part in parts.items()])
        return cls(sparse.hstack(list(parts.values()), "csr"), kinds)

    def among(self, *kinds: str) -> Array:
        return np.isin(self.kinds, kinds)


def _legendre(place: Array, share: Array | float) -> list[Array]:
    """At places from -1 to 1 on a typical line. One with a small `share` of that has less."""
    scale = np.maximum(share, 1)
    return [np.ones(len(place)), place / scale, (3 * place**2 - share**2) / (2 * scale**2)]


def _along_lines(lines: Lines, spacing: float) -> dict[str, sparse.csr_matrix]:
    on = np.flatnonzero(lines.index >= 0)
    index = lines.index[on]
    typical = np.median(lines.lengths[index]) + TINY
    terms = _legendre(2 * lines.along[on] / typical, lines.lengths[index] / typical)
    shape = len(lines.index), len(lines.names)
    return {
        name: sparse.csr_matrix((term, (on, index)), shape)[:, lines.lengths >= least * spacing]
        for (name, least), term in zip(ALONG.items(), terms)
    }


def _wander(lines: Lines, spacing: float) -> sparse.csr_matrix:
    """A column for each knot of a broken line along each tie."""
    on = np.flatnonzero((lines.index >= 0) & lines.ties[lines.index])
    if not on.size:
        return sparse.csr_matrix((len(lines.index), 0))
    place = lines.along[on] / (KNOTS * spacing)
    before = np.floor(place)
    knots = groups(np.column_stack([np.append(before, before + 1), np.tile(lines.index[on], 2)]))
    weights = np.append(1 - (place - before), place - before)
    shape = len(lines.index), knots.max() + 1
    return sparse.csr_matrix((weights, (np.tile(on, 2), knots)), shape)


def _shared(readings: Readings, lines: Lines, used: Array) -> dict[str, sparse.csr_matrix]:
    """A reading that is logged a metre ahead of its place errs by the field's fall over that."""
    on = lines.index >= 0
    headings = (lines.headings / lines.strike)[lines.index] * on
    crossing = (lines.headings / lines.strike).imag[lines.ties]
    if min(np.sum(crossing > 0), np.sum(crossing < 0)) < 2:
        headings = headings.real + 0j  # so few ties cannot tell it from their own offsets
    sensors = lines.sensors[lines.index, None] == np.arange(1, lines.sensors.max() + 1)
    order = lines.order[used[lines.order]]
    before, middle, after = order[:-2], order[1:-1], order[2:]
    runs = lines.along[after] - lines.along[before]
    inner = (lines.index[before] == lines.index[after]) & (runs > 0)
    slopes = np.zeros(len(readings))
    rises = readings.values[after] - readings.values[before]
    slopes[middle[inner]] = rises[inner] / np.maximum(runs[inner], np.median(runs[inner]) / 2)
    forward = np.sign((lines.headings / lines.axes).real)[lines.index]
    along_strike = np.sign((lines.axes / lines.strike).real)[lines.index]
    return {
        "heading": sparse.csr_matrix(np.column_stack([headings.real, headings.imag])),
        "sensor": sparse.csr_matrix(sensors * on[:, None].astype(float)),
        "shear": sparse.csr_matrix((slopes * ~lines.ties[lines.index] * along_strike)[:, None]),
        "lag": sparse.csr_matrix(-(forward * slopes)[:, None]),
    }


def _ridges(readings: Readings, lines: Lines, spacing: float) -> dict[str, sparse.csr_matrix]:
    """Higher up, a ridge is lower and wider."""
    plan = readings.plan
    turned = (plan[:, 0] + 1j * plan[:, 1]) / lines.strike
    across = (turned.imag - turned.imag.min()) / (RIDGES_APART * spacing) + RIDGES_FELT
    near = np.rint(across).astype(np.intp)[:, None] + np.arange(-RIDGES_FELT, RIDGES_FELT + 1)
    above = (readings.heights - np.median(readings.heights)) / (RIDGE * spacing)
    widening = (1 + above).clip(*WIDENING)[:, None]
    offsets = (near - across[:, None]) * RIDGES_APART / RIDGE
    heights = np.exp(-0.5 * (offsets / widening) ** 2) / widening
    starts = np.arange(len(plan) + 1) * near.shape[1]
    along = np.interp(turned.real, [turned.real.min(), turned.real.max()], [-1, 1])
    return {
        name: sparse.csr_matrix(((heights * term[:, None]).ravel(), near.ravel(), starts))
        for name, term in zip(RIDGES, _legendre(along, 1.0))
    }
