"""Finite-difference derivatives of the data, inside it and at its edges.

They depend on no basis and on no order, so they are what a term-wise derivative must tend to if it
converges.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....numerics.grid import Array

# The share of each row and column, at either end, that does not count as inside. Ringing at the
# orders that are compared has mostly died out by there.
BORDER = 0.1
# Weights of five samples, for the first and the second derivative.
CENTRAL = {1: np.array([1, -8, 0, 8, -1]) / 12, 2: np.array([-1, 16, -30, 16, -1]) / 12}
CUBIC = {1: np.array([-11, 18, -9, 2, 0]) / 6, 2: np.array([2.0, -5, 4, -1, 0])}
QUARTIC = {1: np.array([-25, 48, -36, 16, -3]) / 12, 2: np.array([35, -104, 114, -56, 11]) / 12}


@dataclass(frozen=True)
class Reference:
    """A derivative along the rows, NaN where five samples in a row are lacking.

    `inside` has the data's shape. `ends` has a column for each row's first and last sample, from
    the cubic through the outermost four. `doubt` is how much a fifth sample would change that.
    """

    inside: Array
    ends: Array
    doubt: Array


def row_ends(known: Array) -> Array:
    """The columns of each row's first and last sample. An empty row gets its own ends."""
    return np.column_stack([known.argmax(1), known.shape[1] - 1 - known[:, ::-1].argmax(1)])


def at_ends(values: Array, known: Array) -> Array:
    """The values at each row's first and last sample, and NaN for an empty row."""
    ends = np.take_along_axis(values, row_ends(known), 1)
    return np.where(known.any(axis=1, keepdims=True), ends, np.nan)


def well_inside(known: Array) -> Array:
    """The samples that are away from both ends of their row."""
    first, last = row_ends(known).T[:, :, None]
    cols = np.arange(known.shape[1])
    border = BORDER * (last - first)
    return np.asarray(known & (cols > first + border) & (cols < last - border))


def reference(values: Array, step: float, derivative: int) -> Reference:
    """The first or second derivative along rows whose samples are `step` apart."""
    padded = np.pad(values, ((0, 0), (4, 4)), constant_values=np.nan) / step**derivative
    width = values.shape[1]
    inside = sum(w * padded[:, 2 + i : 2 + i + width] for i, w in enumerate(CENTRAL[derivative]))
    inward = np.array([1, -1])
    cols = 4 + row_ends(np.isfinite(values))[:, :, None] + inward[:, None] * np.arange(5)
    outermost = padded[np.arange(len(values))[:, None, None], cols] * (inward**derivative)[:, None]
    ends, finer = ((outermost * rule[derivative]).sum(axis=2) for rule in (CUBIC, QUARTIC))
    return Reference(np.asarray(inside), ends, finer - ends)
