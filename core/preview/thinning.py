"""Reading every few cells of a large raster, for a first picture within a second or two."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..io.access import Dataset
from ..io.values import read_thinned
from ..numerics.grid import Window
from ..reading.plan import Plan
from ..reading.survey import Survey, data_counts, too_little
from ..runtime.progress import Progress

# The most cells that are fitted at once, and the most that are left of a larger raster.
AT_ONCE = 1 << 20
THINNED = 1 << 18
RESAMPLING = 3  # times the cost of a cell, if it must be resampled
FEWEST_LEFT = 16  # of the wanted cells along each side


def thinning_for(plan: Plan) -> int:
    """1, or an odd step, so that each cell that is read lies at the centre of its block."""
    cost = plan.window.rows * plan.window.cols * (RESAMPLING if plan.resampled else 1)
    if cost <= AT_ONCE:
        return 1
    step = min(math.ceil(math.sqrt(cost / THINNED)), min(plan.wanted.shape) // FEWEST_LEFT)
    return step | 1


def read_thinned_survey(
    dataset: Dataset, plan: Plan, step: int, progress: Progress
) -> Survey | None:
    """Every `step`th row and column of the plan's window, or None if those hold too little data."""
    coarse = plan.coarsened((step, step))
    wanted = plan.wanted
    rows, cols = (
        cells[turn][step // 2 :: step][:count]
        for cells, turn, count in zip(plan.window.indices, plan.whole.flip, coarse.window.shape)
    )
    around = plan.whole.columns_around
    cols = cols % around if around else cols
    values = read_thinned(dataset, plan.source, rows, cols, step, progress)
    sides = (np.array([side.start, side.stop - 1]) // step for side in wanted.slices)
    coarse = replace(coarse, rectangle=Window.spanning(*sides).within(coarse.window))
    if too_little(*data_counts(values[coarse.wanted.slices])):
        return None
    return Survey.of(coarse, coarse.frame(), values)
