"""One tile: a plain function of a raster's path and a window, which any process can run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..field import Field, Fit
from ..ground.footprint import measure
from ..harmonics.fit import fit_grid
from ..harmonics.gains import chain
from ..harmonics.grid import Array, Window
from ..plan import Plan
from ..progress import SILENT, Progress
from ..raster.source import open_source
from ..survey import Survey
from .background import Background


@dataclass(frozen=True)
class Job:
    """What all tiles share. The `plan` names the raster, and each of `maps` makes one band."""

    plan: Plan
    background: Background
    maps: Sequence[Callable[[Field, Progress], Array]]
    height: float
    z_down: bool
    noise: float | None
    halo: int
    reach: int
    fills: bool


def compute_tile(job: Job, tile: Window, progress: Progress = SILENT) -> list[Array]:
    """Each map on a window of the result, in the file's order of rows and columns."""
    whole = job.plan
    cells = tile.moved(whole.rectangle.row, whole.rectangle.col)
    wanted = cells.grown(job.reach, job.reach).within(whole.rectangle)
    window = cells.grown(job.halo, job.halo).within(whole.window)
    plan = replace(whole, window=window, rectangle=wanted)
    with open_source(plan.source) as dataset:
        values = plan.read(dataset, progress)
    if not job.fills and np.isnan(values[plan.wanted.slices]).all():
        return [np.full(tile.shape, np.nan, plan.result_type)] * len(job.maps)
    if plan.resampled:
        own = measure(plan.lattice)
        plan = replace(plan, footprint=replace(plan.footprint, dx=own.dx, dy=own.dy))
    survey = Survey.of(plan, plan.frame(job.background.frame), values)
    field = Field(_fit(survey, job.background, progress), job.height, job.z_down, job.noise)
    inner = cells.moved(-wanted.row, -wanted.col).slices
    return [
        compute(field, progress)[plan.whole.flip][inner].astype(plan.result_type)
        for compute in job.maps
    ]


def _fit(survey: Survey, background: Background, progress: Progress) -> Fit:
    """The fit of what the background leaves, with the background behind it."""
    frame, grid, at = survey.frame, survey.grid, Window(0, 0, *survey.grid.shape)
    behind = partial(background.on, frame.placement)
    rest = frame.back(behind(chain(), frame.under(at)), at, progress)
    rest = np.subtract(grid.values, rest, out=rest).astype(grid.values.dtype, copy=False)
    if np.isnan(rest).all():
        rest[:] = 0
    plain = fit_grid(replace(grid, values=rest), progress, background.statistics.prior)
    model = frame.refit(plain, np.isfinite(rest), progress)
    return Fit(survey, model, background.statistics, behind)
