"""Growing a mask. `ndimage.maximum_filter` is nine times slower."""

from __future__ import annotations

from .grid import Array


def grown(mask: Array, *steps: int) -> Array:
    """The mask grown every way by each of these numbers of cells in turn.

    A step leaves holes in parts that are narrower than it, so the steps may at most double.
    """
    for step in steps:
        for _ in range(2):
            wider = mask.copy(order="K")
            wider[step:] |= mask[:-step]
            wider[:-step] |= mask[step:]
            mask = wider.T
    return mask
