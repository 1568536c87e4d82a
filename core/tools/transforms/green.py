"""The Dirichlet and Neumann integrals over a plane, as a check that is independent of the series.

Each cell's value holds over the whole cell, and the kernel is integrated over it in closed form.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft

from ...numerics.grid import Array, Grid, Window
from ...runtime.progress import SILENT, Progress
from ...runtime.threads import blocks, core_count


def dirichlet(grid: Grid, height: float, at: Window, progress: Progress = SILENT) -> Array:
    """The field `height` metres up: (h / 2π) ∬ U / r³, for a U that is zero beyond the grid."""
    return _convolved(grid, lambda x, y: _solid_angle(x, y, height) / (2 * np.pi), at, progress)


def neumann(grid: Grid, height: float, at: Window, progress: Progress = SILENT) -> Array:
    """The potential `height` metres up, from its upward derivative: -(1 / 2π) ∬ ∂U/∂z / r."""

    def corner(x: Array, y: Array) -> Array:
        sides = x * np.arcsinh(y / np.hypot(x, height)) + y * np.arcsinh(x / np.hypot(y, height))
        return (height * _solid_angle(x, y, height) - sides) / (2 * np.pi)

    return _convolved(grid, corner, at, progress)


def rim_of(grid: Grid) -> Array:
    """The values of the outermost cells."""
    return np.append(grid.values[[0, -1]], grid.values[1:-1, [0, -1]])


def _solid_angle(x: Array, y: Array, height: float) -> Array:
    """Of the rectangle from the foot of the observer to (x, y)."""
    return np.arctan2(x * y, height * np.sqrt(x * x + y * y + height * height))


def _convolved(
    grid: Grid, corner: Callable[[Array, Array], Array], at: Window, progress: Progress
) -> Array:
    """`corner` is the kernel's integral from the origin to (x, y). Nothing wraps around."""
    # The most rows and columns from a cell of the window to one of the grid.
    reach = [
        max(grid.shape[0] - at.row, at.row + at.rows),
        max(grid.shape[1] - at.col, at.col + at.cols),
    ]
    half = [fft.next_fast_len(n, real=True) for n in reach]
    y, x = ((np.arange(n + 2) - 0.5) * cell for n, cell in zip(half, (grid.dy, grid.dx)))
    kernel = np.empty((half[0] + 1, half[1] + 1))
    for rows in blocks(len(kernel), (1 << 20) // len(x)):
        progress.advance(0.4 * rows.start / len(kernel))
        kernel[rows] = np.diff(np.diff(corner(x, y[rows.start : rows.stop + 1, None]), axis=0))
    # The kernel is even, so a quarter of it gives its whole, real transform.
    gain = fft.dctn(kernel, 1, workers=core_count())
    period = (2 * half[0], 2 * half[1])
    coefficients = fft.rfft2(grid.values, period, workers=core_count())
    progress.advance(0.7)
    coefficients[: len(gain)] *= gain
    coefficients[len(gain) :] *= gain[-2:0:-1]
    whole = fft.irfft2(coefficients, period, workers=core_count(), overwrite_x=True)
    return np.asarray(whole[np.ix_(at.row + np.arange(at.rows), at.col + np.arange(at.cols))])
