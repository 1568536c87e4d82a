"""Euler's equation, solved in every window of a grid from sums over blocks of cells.

A field f that falls off as distance^-N from a source at p0, on a background B, obeys
(p - p0)·∇f = -N (f - B). With B a plane, that is p0·∇f + a + b row + c column = p·∇f + N f, which
is linear in p0, holds for N = 0 too, and keeps its form in rows and columns.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from ...runtime.progress import Progress

# A window is about this many blocks wide, and moves by one.
BLOCKS = 5
# A window with less of its cells known is mostly gap. Not tuned.
COVERED = 0.6
# Along a straight dyke the position is free. This share of the horizontal normal equations holds
# it at the window's centre, and moves a point source by as small a share of its offset.
TETHER = 1e-4
# The misfit is mostly the smooth field of other sources, so the cells are not independent. It is
# counted as one value for each block, less the six unknowns.
FREEDOM = BLOCKS**2 - 6
# Noise in the slopes makes a source too shallow, by about its share of their variance: 4% here.
ABOVE_NOISE = 5.0
LEAST_PIVOT = 1e-6  # cells², for a window whose data lies on one line and so fixes no plane
WINDOWS_AT_ONCE = 50_000  # some 20 MB for each array of moments
ROW, COL, DEPTH, ERROR, WIDTH = range(5)


@dataclass(frozen=True)
class Slopes:
    """A field, its change per row and column, and per metre up, on cells of dx by dy metres.

    `noise` is the standard deviation of the noise in the vertical derivative.
    """

    values: Array
    down: Array
    across: Array
    up: Array
    dx: float
    dy: float
    noise: float


def solve_windows(slopes: Slopes, index: float, window: float, progress: Progress) -> Array:
    """A row for each window that holds its source: ROW, COL, DEPTH, ERROR and WIDTH.

    The last three are in metres, and the depth is below the level of the slopes.
    """
    shape = slopes.values.shape
    sides = [min(max(window / d, 3), n) for d, n in zip((slopes.dy, slopes.dx), shape)]
    steps = [max(round(side / BLOCKS), 1) for side in sides]
    counts = [round(side / step) for side, step in zip(sides, steps)]
    size = np.multiply(steps, counts)
    rows, cols = (math.ceil(n / step) - count + 1 for n, step, count in zip(shape, steps, counts))
    strip = max(WINDOWS_AT_ONCE // (cols * max(steps[0] * steps[1] // 8, 1)), 2 * counts[0])
    found = []
    for first in range(0, rows, strip):
        progress.advance(first / rows)
        tall = min(strip, rows - first)
        top, bottom = first * steps[0], (first + tall + counts[0] - 1) * steps[0]
        blocks = _block_moments(slopes, index, slice(top, bottom), steps)
        blocks = np.asarray(sum(blocks[i : i + tall] for i in range(counts[0])))
        moments = np.asarray(sum(blocks[:, i : i + cols] for i in range(counts[1])))
        centres = np.indices((tall, cols)).reshape(2, -1).T * steps + (size - 1) / 2
        solved = _solve(moments.reshape(-1, 7, 7), centres, size, slopes)
        solved[:, ROW] += top
        found.append(solved)
    return np.concatenate(found)


def _block_moments(slopes: Slopes, index: float, rows: slice, steps: list[int]) -> Array:
    """The sums of products of 1, row, column, the three slopes and the right-hand side."""
    values, down, across, up = (
        part[rows].astype(float) for part in (slopes.values, slopes.down, slopes.across, slopes.up)
    )
    row, col = np.arange(len(values))[:, None], np.arange(values.shape[1])
    terms = (1, row, col, down, across, up, row * down + col * across + index * values)
    tall, wide = (math.ceil(n / step) for n, step in zip(values.shape, steps))
    table = np.zeros((tall * steps[0], wide * steps[1], 7))
    known = np.isfinite(values)
    for i, term in enumerate(terms):
        np.copyto(table[: len(values), : values.shape[1], i], term, where=known)
    table = table.reshape(tall, steps[0], wide, steps[1], 7).swapaxes(1, 2)
    table = table.reshape(tall, wide, -1, 7)
    return table.swapaxes(2, 3) @ table


def _solve(moments: Array, centres: Array, size: Array, slopes: Slopes) -> Array:
    covered = moments[:, 0, 0] >= COVERED * size.prod()
    moments = moments[covered]
    centres = centres[covered]
    count = moments[:, 0, 0]
    for _ in range(3):  # eliminate the background's plane
        pivot = np.maximum(moments[:, :1, :1], LEAST_PIVOT)
        moments = moments[:, 1:, 1:] - moments[:, 1:, :1] * moments[:, :1, 1:] / pivot
    clear = moments[:, 2, 2] > count * (ABOVE_NOISE * slopes.noise) ** 2
    clear &= moments[:, 0, 0] + moments[:, 1, 1] > 0
    moments = moments[clear]
    centres = centres[clear]

    normal = moments[:, :3, :3].copy()
    right = moments[:, :3, 3].copy()
    squares = np.array([slopes.dy, slopes.dx]) ** 2
    tether = TETHER * (normal[:, [0, 1], [0, 1]] / squares).sum(axis=1, keepdims=True) * squares
    normal[:, [0, 1], [0, 1]] += tether
    normal[:, 2, 2] *= 1 + 1e-12  # so that no window is exactly singular
    right[:, :2] += tether * centres
    inverse = np.linalg.inv(normal)
    source = (inverse @ right[..., None])[..., 0]
    weights = np.column_stack([source, -np.ones(len(source))])  # of each column in the residual
    misfit = np.einsum("wi,wij,wj->w", weights, moments, weights)
    error = np.sqrt(np.abs(misfit * inverse[:, 2, 2]) / FREEDOM)
    width = np.full(len(source), np.sqrt(size.prod() * slopes.dx * slopes.dy))
    inside = (np.abs(source[:, :2] - centres) <= size / 2).all(axis=1)
    return np.column_stack([source[:, :2], -source[:, 2], error, width])[inside]
