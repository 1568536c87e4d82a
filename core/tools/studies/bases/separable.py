"""Least squares on a grid, for terms that are a function of x times a function of y.

The cosine+sine terms are nearly dependent: their condition number grows some six times with each
order, along each axis. Normal equations would square it, so everything here is a QR.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from ....numerics.grid import Array
from ....runtime.progress import Progress
from ....runtime.threads import blocks

# Combinations of terms that are smaller than this on the data are damped, since they would be
# fitted to rounding error. The weakest one in Haines's Table 2 is thousands of times larger.
RIDGE = 1e-11
# Equations folded in at once: enough for LAPACK's full speed, and few enough for a quick cancel.
EQUATIONS = 512
PANEL = 32  # LAPACK's usual block size


def triangulate(
    across: Array, down: Array, pairs: Array, values: Array, weights: Array, progress: Progress
) -> Array:
    """The R of a QR factorisation of the terms, with the data as its last column.

    Term t is across[col, i] down[row, j], for (i, j) = pairs[:, t]. The weights sum to 1.
    """
    size = pairs.shape[1] + 1
    r = np.zeros((size, size), order="F")
    np.fill_diagonal(r, RIDGE)
    for done, equations in _equations(across, down, pairs, values, weights):
        progress.advance(done)
        r = lapack.dtpqrt(0, min(PANEL, size), r, equations, overwrite_a=True)[0]
    return r


def _equations(
    across: Array, down: Array, pairs: Array, values: Array, weights: Array
) -> Iterator[tuple[float, Array]]:
    """Few equations with the same solution as one for each cell, and the share that is done.

    Rows with the same weights form a complete grid, which shrinks along each axis apart.
    """
    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(weights.any(axis=1)).tolist():
        alike.setdefault(weights[row].tobytes(), []).append(row)
    waiting: list[Array] = []
    for index, rows in enumerate(alike.values()):
        cols = np.flatnonzero(weights[rows[0]])
        root = np.sqrt(weights[rows[0], cols])
        qx, rx = np.linalg.qr(across[cols] * root[:, None])
        qy, ry = np.linalg.qr(down[rows])
        data = (qy.T @ (values[rows][:, cols] * root) @ qx).ravel()
        for part in blocks(len(data), EQUATIONS):
            j, i = np.divmod(np.arange(part.start, part.stop), len(rx))
            waiting.append(np.column_stack([rx[i][:, pairs[0]] * ry[j][:, pairs[1]], data[part]]))
            if sum(map(len, waiting)) >= EQUATIONS:
                yield (index + part.start / len(data)) / len(alike), np.vstack(waiting)
                waiting = []
    if waiting:
        yield 1.0, np.vstack(waiting)
