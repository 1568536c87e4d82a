"""Finding undeclared no data: a collar or a block of one fill value along a grid's edge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..io.dummies import USUAL
from ..numerics.grid import Array

FEWEST_CELLS = 6  # on the edge
CANDIDATES = 3  # the commonest values that are tried
LINES = 32  # the rows and columns that are followed across each
# A field that is rounded to whole numbers, or resampled to the nearest cell, repeats itself too,
# but it steps no farther there than elsewhere. A filling steps this many times as far, or else is
# RARE times as common as any other value and steps by more than the rounding.
STEEP = 3.0
RARE = 8.0


@dataclass(frozen=True)
class Filling:
    """A repeated `value`, and one cell that holds it."""

    value: float
    row: int
    col: int


def filling_along_rim(values: Array) -> Filling | None:
    """Find a fill value along the edge. Usual dummies such as -9999 get their own warning."""
    rows, cols = _rim(values)
    rim = values[rows, cols]
    levels, counts = np.unique(rim, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    for index in dict.fromkeys([*order[:CANDIDATES], *np.flatnonzero(levels == 0)]):
        value = levels[index]
        others = np.delete(counts, index)
        if counts[index] < FEWEST_CELLS or value in USUAL:
            continue
        cells = np.flatnonzero(rim == value)
        some = cells[:: len(cells) // LINES + 1]
        lines = [*values[np.unique(rows[some])], *values[:, np.unique(cols[some])].T]
        alone = counts[index] >= RARE * others.max(initial=0)
        common = value == 0 or alone or counts[index] >= STEEP * np.median(others)
        if common and _stands_apart(lines, value, alone):
            return Filling(float(value), int(rows[cells[0]]), int(cols[cells[0]]))
    return None


def _rim(values: Array) -> tuple[Array, Array]:
    """The first and the last cell with data in each row and in each column."""
    height, width = values.shape
    down, across = np.arange(height), np.arange(width)
    top = 0 * across
    left = 0 * down
    bottom = 0 * across + height - 1
    right = 0 * down + width - 1
    if np.isnan(values[[0, -1]]).any() or np.isnan(values[:, [0, -1]]).any():
        known = np.isfinite(values)
        left, right = known.argmax(axis=1), right - known[:, ::-1].argmax(axis=1)
        # A transposed search is slow, and the rows' ends already cover all but level edges.
        held = np.flatnonzero(known.any(axis=1))
        top, bottom = (top + held[0], top + held[-1]) if held.size else (top, bottom)
    rows, cols = np.r_[top, bottom, down, down], np.r_[across, across, left, right]
    rows, cols = np.divmod(np.unique(rows.astype(np.int64) * width + cols), width)
    known = np.isfinite(values[rows, cols])
    return rows[known], cols[known]


def _stands_apart(lines: list[Array], value: float, alone: bool) -> bool:
    """Whether these lines jump on leaving the value, as at a fill value and not in a field."""
    joined = np.concatenate([np.append(line.astype(float), np.nan) for line in lines])
    steps = np.abs(np.diff(joined))
    held = joined == value
    out_of_it, elsewhere = (
        steps[where & (steps > 0)] for where in (held[1:] != held[:-1], ~(held[1:] | held[:-1]))
    )
    if not out_of_it.size or not elsewhere.size:
        return False
    usual = np.median(elsewhere)
    rounding = 1.5 * elsewhere.min()
    return bool(np.median(out_of_it) > (max(rounding, usual / STEEP) if alone else STEEP * usual))
