"""Between a grid's cells and blocks of them."""

from __future__ import annotations

import math

import numpy as np

from .grid import Array, Shape, Window


def block_means(values: Array, stride: Shape) -> Array:
    """The mean of each block's values that are not NaN. The last blocks may be smaller."""
    known = np.isfinite(values)
    tall, wide = stride
    rows = math.ceil(values.shape[0] / tall)
    cols = math.ceil(values.shape[1] / wide)

    def summed(cells: Array) -> Array:
        lines = np.zeros((rows, cols * wide))
        for row in range(tall):
            part = cells[row::tall]
            lines[: len(part), : part.shape[1]] += part
        return np.asarray(sum(lines[:, col::wide] for col in range(wide)))

    counts = summed(known)
    sums = summed(values if known.all() else np.where(known, values, 0))
    return np.asarray(sums / np.where(counts, counts, np.nan))


def on_cells(coarse: Array, stride: Shape, at: Window) -> Array:
    """Interpolate values at the centres of blocks to a window of the cells."""
    rows, cols = ((cells + 0.5) / step - 0.5 for cells, step in zip(at.indices, stride))
    return bilinear(coarse, rows, cols)


def bilinear(values: Array, rows: Array, cols: Array) -> Array:
    """The values at every pair of these rows and columns. Beyond an edge, those of the edge."""
    first = int(rows.min().clip(0, len(values) - 1))
    values = values[first : max(int(rows.max()), first) + 2]
    for axis, places in ((1, cols), (0, rows - first)):
        places = places.clip(0, values.shape[axis] - 1)
        whole = places.astype(np.intp)
        before = values.take(whole, axis, mode="clip")
        after = values.take(whole + 1, axis, mode="clip")
        after -= before
        after *= np.expand_dims(places - whole, 1 - axis).astype(values.dtype)
        values = np.add(before, after, out=after)
    return values
