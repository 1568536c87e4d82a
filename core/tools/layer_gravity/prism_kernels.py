"""The field of one column, as a series in the depth of its end.

Each function is the field, per unit of G and of density, of a column that reaches down from a
depth d below the observer, up to a constant. A layer's column is that of its top less that of its
bottom. `line` is for a thin column of unit section at a distance s. `corner` is summed over the
corners (x, y) of a rectangular one, with alternating signs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...numerics.grid import Array, Shape

# Beyond this many cells, a line with a second-order correction misses a prism by about 1 / NEAR⁴.
NEAR = 24
# Distances in the table of far columns. They are under 0.5% apart, and interpolated linearly.
DISTANCES = 2048
# Depths at which the kernel is taken. Depths from 0 to 10,000 cells need about 30 terms.
NODES = 96


@dataclass(frozen=True)
class Kernel:
    line: Callable[[Array, Array], Array]
    corner: Callable[[Array, Array, Array], Array]


def _angle(x: Array, y: Array, d: Array) -> Array:
    return np.arctan(x * y / (d * np.sqrt(x * x + y * y + d * d)))


def _rise(x: Array, y: Array, d: Array) -> Array:
    return np.arcsinh(x / np.hypot(y, d))


def _attraction(x: Array, y: Array, d: Array) -> Array:
    return x * _rise(y, x, d) + y * _rise(x, y, d) - d * _angle(x, y, d)


def _potential(x: Array, y: Array, d: Array) -> Array:
    turns = ((x, y, d), (y, d, x), (d, x, y))
    return np.asarray(
        sum(c * c / 2 * _angle(a, b, c) - a * b * _rise(c, a, b) for a, b, c in turns)
    )


POTENTIAL = Kernel(lambda s, d: -np.arcsinh(d / s), _potential)
#: Positive downward, as a gravity anomaly is.
GRAVITY = Kernel(lambda s, d: 1 / np.hypot(s, d), _attraction)
#: The change of that gravity per metre upward.
GRADIENT = Kernel(lambda s, d: -d / np.hypot(s, d) ** 3, lambda x, y, d: -_angle(x, y, d))


@dataclass(frozen=True)
class Depths:
    """Maps depths from `least` to `most` onto -1 to 1, by asinh(depth / `scale`).

    With half a cell as the scale, every singularity of a kernel lies π/2 off the real axis. So
    the series converges geometrically, however close the observer is to the highest column.
    """

    least: float
    most: float
    scale: float

    def reduced(self, depth: Array) -> Array:
        low, high = self._ends
        return (2 * np.arcsinh(depth / self.scale) - (low + high)) / (high - low)

    def nodes(self) -> Array:
        """The depths of Chebyshev's nodes."""
        low, high = self._ends
        at = np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)
        return self.scale * np.sinh((low + high + at * (high - low)) / 2)

    @property
    def _ends(self) -> tuple[float, float]:
        return math.asinh(self.least / self.scale), math.asinh(self.most / self.scale)


class Expansion:
    """A kernel's Chebyshev coefficients, at offsets of 0, 1, 2... rows and columns."""

    def __init__(self, kernel: Kernel, depths: Depths, shape: Shape, dx: float, dy: float) -> None:
        d = depths.nodes()
        reach = NEAR * max(dx, dy)
        rows, cols = (min(math.ceil(reach / step), n) for step, n in zip((dy, dx), shape))
        x, y = (np.arange(cols + 1) - 0.5) * dx, (np.arange(rows + 1) - 0.5) * dy
        corners = kernel.corner(x, y[:, None], d[:, None, None])
        self._near = _coefficients(np.diff(np.diff(corners, axis=1), axis=2))

        first = reach / 2
        last = 2 * max(math.hypot(shape[0] * dy, shape[1] * dx), reach)
        step = math.log(last / first) / DISTANCES
        s = first * np.exp(step * np.arange(-1, DISTANCES + 1))
        lines = kernel.line(s, d[:, None]) * (dx * dy)
        # The mean over a cell is the value at its centre plus a share of the Laplacian.
        laplacian = np.diff(lines, 2) / (step * s[1:-1]) ** 2
        self._far = _coefficients(lines[:, 1:-1] + (dx * dx + dy * dy) / 48 * laplacian)

        down, across = (
            np.square(np.arange(n, dtype=np.float32) * np.float32(size / first))
            for n, size in zip(shape, (dy, dx))
        )
        place = np.log(np.maximum(down[:, None] + across, 1)) * np.float32(0.5 / step)
        self._share, whole = np.modf(place)
        self._index = whole.astype(np.intp)

    def term(self, order: int) -> Array:
        table = self._far[order]
        values = np.diff(table).take(self._index)
        values *= self._share
        values += table.take(self._index)
        rows, cols = self._near.shape[1:]
        values[:rows, :cols] = self._near[order]
        return values


def _coefficients(at_nodes: Array) -> Array:
    return np.asarray(fft.dct(at_nodes, axis=0) / NODES, np.float32)
