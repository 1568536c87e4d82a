"""Finding spikes, and the record of all outliers ("distrusted" cells) that a fit has found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array, Grid, Window
from ...runtime.threads import blocks, each

# A spike departs from its neighbours' median by SPREADS times their own scatter, and by STEPS
# times the 90th percentile of the steps between cells. Gaussian noise never does.
SPREADS = 6.0
STEPS = 8.0
FEWEST_NEIGHBOURS = 3  # which a corner has
SAMPLED_ROWS = 64  # for that percentile; a round number, not tuned
BLOCK = 1 << 17  # cells, which stay in the cache


def cell_keys(rows: Array, cols: Array) -> Array:
    """One integer for each cell, in row order: `np.unique` is far slower on pairs."""
    return (rows.astype(np.int64) << 32) + cols


@dataclass(frozen=True)
class Outliers:
    """Outliers: cells that disagree with their neighbours by `errors`, in the data's unit.

    `spike` marks those that stand alone. The rest lie along an edge or a gap.
    """

    rows: Array
    cols: Array
    errors: Array
    spike: Array

    @classmethod
    def none(cls) -> Outliers:
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, bool))

    @classmethod
    def joined(cls, parts: list[Outliers]) -> Outliers:
        """Merge the parts. A cell that is in several is taken from the first."""
        parts = [cls.none(), *parts]
        every = cls(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.cols for part in parts]),
            np.concatenate([part.errors for part in parts]),
            np.concatenate([part.spike for part in parts]),
        )
        _, first = np.unique(cell_keys(every.rows, every.cols), return_index=True)
        return every[first]

    def __len__(self) -> int:
        return len(self.errors)

    def __getitem__(self, some: Array) -> Outliers:
        return Outliers(self.rows[some], self.cols[some], self.errors[some], self.spike[some])

    def within(self, window: Window) -> Outliers:
        rows = self.rows - window.row
        cols = self.cols - window.col
        return self[(rows >= 0) & (rows < window.rows) & (cols >= 0) & (cols < window.cols)]

    def moved(self, rows: int, cols: int) -> Outliers:
        return Outliers(self.rows + rows, self.cols + cols, self.errors, self.spike)

    def removed_from(self, values: Array) -> Array:
        """The values less these errors: a copy, unless there are none."""
        if len(self):
            values = values.copy()
            values[self.rows, self.cols] -= self.errors
        return values


@dataclass(frozen=True)
class Inspection:
    """A grid's `spikes`, and the `bounds` of its values: NaN if it has none."""

    spikes: Outliers
    bounds: tuple[float, float]


def inspect(grid: Grid) -> Inspection:
    """Find a grid's spikes and the range of its values, in one pass."""
    values = grid.values
    rows, cols = grid.shape
    steps = np.abs(np.diff(values[:: rows // SAMPLED_ROWS + 1].astype(float)))
    steps = steps[steps > 0]  # in a coarsely rounded grid, the step is the rounding
    least = STEPS * float(np.quantile(steps, 0.9)) if steps.size else np.inf

    def search(strip: slice) -> tuple[Outliers, float, float]:
        part = values[strip]
        rises = np.diff(part)
        # Half, since a slope adds to the step on one side and takes from it on the other.
        steep = np.flatnonzero(np.abs(rises, out=rises) > least / 2).astype(np.int64)
        down, across = np.divmod(steep, max(cols - 1, 1))
        # The cell on either side of a steep step may be the spike.
        found = _spikes(values, np.tile(down + strip.start, 2), np.r_[across, across + 1], least)
        return found, np.fmin.reduce(part, axis=None), np.fmax.reduce(part, axis=None)

    found, lows, highs = zip(*each(search, blocks(rows, BLOCK // cols)))
    bounds = float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs))
    return Inspection(Outliers.joined(list(found)), bounds)


def _spikes(values: Array, rows: Array, cols: Array, least: float) -> Outliers:
    """Those of these cells that are spikes of at least this size."""
    if not len(rows):
        return Outliers.none()
    down = rows[:, None] + np.array([-1, -1, -1, 0, 0, 1, 1, 1])
    across = cols[:, None] + np.array([-1, 0, 1, -1, 1, -1, 0, 1])
    near_rows = down.clip(0, len(values) - 1)
    near_cols = across.clip(0, values.shape[1] - 1)
    on_grid = (near_rows == down) & (near_cols == across)
    around = np.where(on_grid, values[near_rows, near_cols].astype(float), np.nan)
    around.sort(axis=1)  # NaN goes last
    count = np.isfinite(around).sum(axis=1)
    each_cell = np.arange(len(rows))
    median = (around[each_cell, (count - 1) // 2] + around[each_cell, count // 2]) / 2
    # Where there are enough neighbours, one of them may be a spike too, so the farthest is skipped.
    farthest = np.where(count > 4, count - 2, count - 1)
    scatter = np.sort(np.abs(around - median[:, None]))[each_cell, farthest]
    errors = values[rows, cols] - median
    spike = (np.abs(errors) > np.maximum(SPREADS * scatter, least)) & (count >= FEWEST_NEIGHBOURS)
    return Outliers(rows, cols, errors, spike)[spike]
