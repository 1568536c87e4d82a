"""The tiles that a field is extrapolated in, and what each makes of the gaps in its view."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...numerics.grid import Array, Blocks
from ...runtime.threads import blocks
from .outliers import OUTER_ROWS

# All in cells, and multiples of four. With these the result is as accurate as one dense solve.
STEP = 24  # from one tile to the next
OVERLAP = 8
HALO = 12  # of data seen around a tile
REACH = 12  # beyond which extrapolation is left to a coarser lattice
TILE = STEP + OVERLAP
VIEW = TILE + 2 * HALO
# Values extrapolated this few cells are reliable enough to be data for the coarser lattice.
SURE = 3
# The points that a tile is kriged from: (cells in from a gap, cells out from the tile, spacing).
# The rest of the view is sampled at every fourth cell.
DENSITY = ((3, 4, 1), (8, 10, 2))
# With fewer points than this after thinning, a tile uses all that it sees.
FEWEST_POINTS = 30

_ramp = np.sin(np.pi / 2 * (np.arange(OVERLAP) + 0.5) / OVERLAP) ** 2
_fade = np.concatenate([_ramp, np.ones(TILE - 2 * OVERLAP), _ramp[::-1]])
#: A tile's share of each of its cells. The shares of overlapping tiles sum to one.
SHARE = np.outer(_fade, _fade).astype(np.float32)


def any_near(mask: Array, distance: int) -> Array:
    """For each tile, whether the mask is set on it or within `distance` cells of it."""
    fours = np.ascontiguousarray(mask).view(np.uint32)  # four cells to a word
    found = (fours[0::4] | fours[1::4] | fours[2::4] | fours[3::4]) != 0
    skip, span = (HALO - distance) // 4, (TILE + 2 * distance) // 4
    for _ in range(2):
        inner = found[skip : len(found) - skip]
        found = sliding_window_view(inner, span, axis=0)[:: STEP // 4].any(axis=2).T
    return found


def grouped(views: Blocks, rows: Array, cols: Array, alone: Array) -> list[Array]:
    """Group the tiles' indices by their views' pattern of gaps, except those marked `alone`."""
    groups: dict[bytes | int, list[int]] = {}
    for batch in blocks(len(rows), 1024):
        patterns = np.packbits(views[rows[batch], cols[batch]].reshape(-1, VIEW * VIEW), axis=1)
        for index, pattern in enumerate(patterns, batch.start):
            groups.setdefault(index if alone[index] else pattern.tobytes(), []).append(index)
    return [np.array(tiles) for tiles in groups.values()]


def nearness(seen: Array) -> tuple[Array, Array]:
    """`Extrapolation.weight` and `Extrapolation.sure` for a stack of views."""
    lag = np.abs(np.arange(VIEW) - HALO - np.arange(TILE)[:, None])
    bell = (np.exp(-8 * (lag / REACH) ** 2) * (lag <= REACH)).astype(np.float32)
    bell /= bell[0].sum()
    box = (lag <= SURE).astype(np.float32)
    data, gap = seen.astype(np.float32), ~seen[:, HALO:-HALO, HALO:-HALO]
    # The blurred mask falls like a Gaussian. Saturated, it is one up to half of REACH from any
    # outline, and has no kink to ring in the derivatives as a distance transform would.
    near = -np.expm1(-200 * (bell @ data @ bell.T))
    return np.maximum(near - 0.02, 0) / 0.98 * gap * SHARE, (box @ data @ box.T > 0) & gap


def thinned(seen: Array) -> Array:
    """The cells to krige from: all of them along a gap, and ever fewer further in.

    Each has its depth from a gap, up to one more than OUTER_ROWS. Other cells have zero.
    """
    cell = np.arange(VIEW)
    outside = np.maximum(HALO - cell, cell - (HALO + TILE - 1))

    def lattice(spacing: int, distance: int) -> Array:
        line = (cell % spacing == spacing // 2) & (outside <= distance)
        return np.outer(line, line)

    chosen, near_gap, grown = seen & lattice(4, HALO), ~seen, 0
    depths = np.ones(seen.shape, np.int8)
    for depth, distance, spacing in DENSITY:
        for step in range(grown, depth):
            near_gap = _dilated(near_gap)
            if step < OUTER_ROWS:
                depths += ~near_gap
        grown = depth
        chosen |= seen & near_gap & lattice(spacing, distance)
    few = chosen.sum(axis=(1, 2)) < FEWEST_POINTS
    chosen[few] = seen[few]
    return np.asarray(depths * chosen)


def _dilated(masks: Array) -> Array:
    grown = masks.copy()
    grown[:, 1:] |= masks[:, :-1]
    grown[:, :-1] |= masks[:, 1:]
    grown[:, :, 1:] |= masks[:, :, :-1]
    grown[:, :, :-1] |= masks[:, :, 1:]
    return grown
