"""A polynomial surface through a grid, by least squares."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.legendre import legvander

from ..runtime.threads import blocks
from .grid import Array

HIGHEST_ORDER = 8  # that a user may ask for; a judgement, not tuned


def trend_of(values: Array, order: int, weights: Array | None = None) -> Array:
    """The surface of this total degree that best fits the cells with data. Gaps stay gaps."""
    known = np.isfinite(values)
    down = _polynomials(known.any(axis=1), order)
    across = _polynomials(known.any(axis=0), order)
    pairs = (across[:, :, None] * across[:, None, :]).reshape(len(across), -1)
    # The normal equations, with two indices for each term: its degrees down and across.
    size = order + 1
    normal = np.zeros((size, size, size, size))
    rhs = np.zeros((size, size))
    for rows in blocks(len(values), 256):
        counted = known[rows] if weights is None else known[rows] * weights[rows]
        sums = (counted @ pairs).reshape(-1, size, size)
        normal += np.einsum("ri,rk,rjl->ijkl", down[rows], down[rows], sums, optimize=True)
        rhs += down[rows].T @ (np.nan_to_num(values[rows]) * counted) @ across
    used = np.add.outer(range(size), range(size)) <= order
    terms = np.zeros((size, size))
    terms[used] = np.linalg.lstsq(normal[used][:, used], rhs[used], rcond=1e-13)[0]
    return np.where(known, down @ terms @ across.T, np.nan)


def _polynomials(holds_data: Array, order: int) -> Array:
    """Legendre's, a column for each degree, over the span of one axis that holds data."""
    ends = np.flatnonzero(holds_data)[[0, -1]]
    return np.asarray(legvander(np.interp(np.arange(len(holds_data)), ends, [-1, 1]), order))


def without_plane(values: Array, weights: Array | None = None) -> Array:
    """The values less their best plane, in double precision."""
    values = values.astype(float) - np.nanmean(values, dtype=float)
    return np.asarray(values - trend_of(values, 1, weights))
