"""The patches that a field is extrapolated in, and what each makes of the gaps in its view.

A patch's "view" is the patch and a halo around it. Beyond the grid's edge counts as a gap.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...numerics.grid import Array, Blocks
from ...runtime.threads import blocks
from .outliers import OUTER_ROWS

# All in cells, and multiples of four. With these the result is as accurate as one dense solve.
STEP = 24  # from one patch to the next
OVERLAP = 8
HALO = 12  # of data around a patch
REACH = 12  # beyond which extrapolation is left to a coarser lattice
PATCH = STEP + OVERLAP
VIEW = PATCH + 2 * HALO
# Values kriged this few cells from the data serve as data for the coarser lattice. A judgement.
RELIABLE = 3
# The points that a patch is kriged from: (cells in from a gap, cells out from the patch, spacing).
# The rest of the view is sampled at every fourth cell.
DENSITY = ((3, 4, 1), (8, 10, 2))
# With fewer points than this after thinning, a patch uses all the data in its view. It is not
# tuned, but without it a grid with 95% gaps continued upward with up to 2.4 times the error.
FEWEST_POINTS = 30

_ramp = np.sin(np.pi / 2 * (np.arange(OVERLAP) + 0.5) / OVERLAP) ** 2
_fade = np.concatenate([_ramp, np.ones(PATCH - 2 * OVERLAP), _ramp[::-1]])
#: A patch's share of each of its cells. The shares of overlapping patches sum to one.
SHARE = np.outer(_fade, _fade).astype(np.float32)
#: Along one axis, the cells from each cell of the patch (rows) to each of its view (columns).
LAG = np.abs(np.arange(VIEW) - HALO - np.arange(PATCH)[:, None])
#: The patch's own cells in a view, or in a stack of views.
INSIDE = np.s_[..., HALO:-HALO, HALO:-HALO]


def any_near(mask: Array, distance: int) -> Array:
    """For each patch, whether the mask is set on it or within `distance` cells of it."""
    fours = np.ascontiguousarray(mask).view(np.uint32)  # four cells to a word
    found = (fours[0::4] | fours[1::4] | fours[2::4] | fours[3::4]) != 0
    skip = (HALO - distance) // 4
    span = (PATCH + 2 * distance) // 4
    for _ in range(2):  # down the columns, and after the transposition along the rows
        inner = found[skip : len(found) - skip]
        found = sliding_window_view(inner, span, axis=0)[:: STEP // 4].any(axis=2).T
    return found


def grouped(views: Blocks, rows: Array, cols: Array, alone: Array) -> list[Array]:
    """Group the patches' indices by their views' pattern of gaps, except those marked `alone`."""
    groups: dict[bytes | int, list[int]] = {}
    for batch in blocks(len(rows), 1024):
        patterns = np.packbits(views[rows[batch], cols[batch]].reshape(-1, VIEW * VIEW), axis=1)
        for index, pattern in enumerate(patterns, batch.start):
            key = index if alone[index] else pattern.tobytes()
            groups.setdefault(key, []).append(index)
    return [np.array(patches) for patches in groups.values()]


def blend_weights(known: Array) -> Array:
    """`Extrapolation.weight`, for a stack of views whose `known` cells hold data."""
    bell = (np.exp(-8 * (LAG / REACH) ** 2) * (LAG <= REACH)).astype(np.float32)
    bell /= bell[0].sum()
    blurred = bell @ known.astype(np.float32) @ bell.T
    # The blurred mask falls like a Gaussian. Saturated, it is one up to half of REACH from any
    # outline, and has no kink to ring in the derivatives as a distance transform would.
    near = -np.expm1(-200 * blurred)
    return np.asarray(np.maximum(near - 0.02, 0) / 0.98 * ~known[INSIDE] * SHARE)


def reliable_cells(known: Array) -> Array:
    """`Extrapolation.reliable`, for a stack of views whose `known` cells hold data."""
    box = (LAG <= RELIABLE).astype(np.float32)
    near_data = box @ known.astype(np.float32) @ box.T > 0
    return np.asarray(near_data & ~known[INSIDE])


def thinned_depths(known: Array) -> Array:
    """The cells to krige from: all of them along a gap, and ever fewer further in.

    Each has its depth in cells from a gap, up to one more than OUTER_ROWS. Other cells have zero.
    """
    cell = np.arange(VIEW)
    outside = np.maximum(HALO - cell, cell - (HALO + PATCH - 1))

    def lattice(spacing: int, distance: int) -> Array:
        line = (cell % spacing == spacing // 2) & (outside <= distance)
        return np.outer(line, line)

    chosen = known & lattice(4, HALO)
    depths = np.ones(known.shape, np.int8)
    near_gap = ~known
    reached = 0
    for depth, distance, spacing in DENSITY:
        for step in range(reached, depth):
            near_gap = _dilated(near_gap)
            if step < OUTER_ROWS:
                depths += ~near_gap
        reached = depth
        chosen |= known & near_gap & lattice(spacing, distance)
    few = chosen.sum(axis=(1, 2)) < FEWEST_POINTS
    chosen[few] = known[few]
    return np.asarray(depths * chosen)


def _dilated(masks: Array) -> Array:
    """A stack of masks, each grown by one cell along its rows and columns, but not diagonally."""
    grown = masks.copy()
    grown[:, 1:] |= masks[:, :-1]
    grown[:, :-1] |= masks[:, 1:]
    grown[:, :, 1:] |= masks[:, :, :-1]
    grown[:, :, :-1] |= masks[:, :, 1:]
    return grown
