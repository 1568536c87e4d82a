"""One tile: a plain function of a raster's path and a window, which any process can run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...harmonics.extrapolation.spikes import Outliers
from ...io.opening import open_source
from ...numerics.grid import Array, Window
from ...projection.footprint import measure
from ...reading.plan import Plan
from ...reading.survey import Survey
from ...runtime.progress import SILENT, Progress
from ..error_maps import error_output
from ..field import Field
from ..fit import Fit, Residual, less_part
from .background import Background
from .errors import TiledErrors

TAPERED = 0.75  # the outer share of the halo


@dataclass(frozen=True)
class TiledJob:
    """What all tiles share. The `plan` names the raster, and each of `maps` makes one band.

    The bands of any `errors` follow those.
    """

    plan: Plan
    background: Background
    maps: Sequence[Callable[[Field, Progress], Array]]
    height: float
    z_down: bool
    noise: float | None
    halo: int
    reach: int
    fills: bool
    errors: TiledErrors | None


@dataclass(frozen=True)
class TileResult:
    """A tile's `maps`, in the file's order of rows and columns, and what its fit found.

    `distrusted` is among the upright cells of the job's whole window.
    """

    maps: list[Array]
    distrusted: Outliers
    caution: str = ""


def compute_tile(job: TiledJob, tile: Window, progress: Progress = SILENT) -> TileResult:
    """Each map on a window of the result."""
    whole = job.plan
    cells = tile.moved(whole.rectangle.row, whole.rectangle.col)
    wanted = cells.grown(job.reach, job.reach).within(whole.rectangle)
    window = cells.grown(job.halo, job.halo).within(whole.window)
    plan = replace(whole, window=window, rectangle=wanted)
    with open_source(plan.source) as dataset:
        values = plan.read(dataset, progress)
    if not job.fills and np.isnan(values[plan.wanted.slices]).all():
        empty = np.full(tile.shape, np.nan, plan.result_type)
        errors = error_output(job.errors.recipe).maps if job.errors else ()
        return TileResult([empty] * (len(job.maps) + len(errors)), Outliers.none())
    if plan.resampled:
        ground = measure(plan.lattice)
        plan = replace(plan, footprint=replace(plan.footprint, dx=ground.dx, dy=ground.dy))
    survey = Survey.of(plan, plan.frame(job.background.frame), values)
    fit = _fit(survey, job.background, _tapers(window, whole, job.halo - job.reach), progress)
    own = fit.residual.model
    field = Field(fit, job.height, job.z_down, job.noise)
    inner = cells.moved(-wanted.row, -wanted.col).slices
    corner = replace(whole, rectangle=window).wanted

    def cut(values: Array) -> Array:
        return values[plan.whole.flip][inner].astype(plan.result_type)

    maps = [cut(compute(field, progress)) for compute in job.maps]
    if job.errors:
        spikes = job.background.summary.distrusted.within(corner).moved(-corner.row, -corner.col)
        outliers = Outliers.joined([spikes, own.distrusted])
        maps += map(cut, job.errors.on_tile(field, (corner.row, corner.col), outliers, progress))
    distrusted = own.distrusted.within(plan.wanted).moved(corner.row, corner.col)
    return TileResult(maps, distrusted, own.caution.reason if own.caution else "")


def _fit(survey: Survey, background: Background, tapers: list[Array], progress: Progress) -> Fit:
    """Fit the data less the background. That is tapered where the tile cuts the raster."""
    parts = background.parts_on(survey)
    grid = survey.grid
    left = less_part(grid.values, parts[0], survey, progress).astype(grid.values.dtype, copy=False)
    left *= tapers[0][:, None]
    left *= tapers[1]
    if np.isnan(left).all():
        left[:] = 0
    grid = replace(grid, values=left)
    prior = background.prior_of_rest
    if any(taper[[0, -1]].any() for taper in tapers) or np.isnan(left).any():
        model, native_model = survey.frame.fit(grid, progress, prior)
    else:
        model = native_model = survey.frame.fit_vanishing(grid, progress, prior)
    return Fit(survey, model, background.summary, Residual(grid, 0.0, native_model), parts)


def _tapers(window: Window, whole: Plan, halo: int) -> list[Array]:
    """Upright weights that fall to zero where the window cuts through the raster.

    Extrapolating beyond such a cut would add long waves, which only the background may hold.
    """
    width = int(TAPERED * halo)
    tapers = []
    rise = np.sin(np.pi / 2 * np.arange(width) / width) ** 2
    for side, limit, turn in zip(window.slices, whole.window.slices, whole.whole.flip):
        weights = np.ones(side.stop - side.start, np.float32)
        if side.start > limit.start:
            weights[:width] *= rise
        if side.stop < limit.stop:
            weights[-width:] *= rise[::-1]
        tapers.append(weights[turn])
    return tapers
