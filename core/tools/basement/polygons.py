"""The cells whose centres lie in a polygon."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...numerics.grid import Array


def mark_inside(mask: Array, rings: Sequence[Array]) -> None:
    """Set the cells within an odd number of rings, each an array of fractional (row, column)."""
    starts = np.concatenate(rings)
    ends = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    spans = np.ceil(np.sort([starts[:, 0], ends[:, 0]], axis=0))
    first, last = spans.clip(0, len(mask)).astype(np.intp)
    counts = last - first
    if not counts.any():
        return

    # Each edge crosses some rows. From there on, along the row, inside and outside swap.
    edges = np.repeat(np.arange(len(counts)), counts)
    rows = first[edges] + np.arange(len(edges)) - (np.cumsum(counts) - counts)[edges]
    start = starts[edges]
    along = ends[edges] - start
    crossings = start[:, 1] + (rows - start[:, 0]) * along[:, 1] / along[:, 0]
    cols = np.ceil(crossings).clip(0, mask.shape[1]).astype(np.intp)
    top, bottom = rows.min(), rows.max() + 1
    left, right = cols.min(), cols.max()
    swaps = np.zeros((bottom - top, right - left + 1), np.int32)
    np.add.at(swaps, (rows - top, cols - left), 1)
    mask[top:bottom, left:right] |= swaps.cumsum(axis=1)[:, :-1] % 2 == 1
