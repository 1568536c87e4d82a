"""The regional field of a tiled job: the long wavelengths, from a fit of block means."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Selection
from ...errors import present
from ...harmonics.model import Model
from ...harmonics.prior.model import Prior
from ...harmonics.series import Gain, Series, Wavenumbers
from ...numerics.grid import Array, Shape, Window
from ...projection.curvature import Curvature
from ...projection.placement import Placement
from ...reading.plan import Plan
from ...reading.survey import Survey
from ...runtime.progress import Progress
from ..coarse_model import CoarseModel
from ..field import Fit, fit_in_frame
from ..surroundings.restoring import surrounded, widened
from .scan import Scan

# The background gives way to the tiles at this share of its own highest wavenumber. Up to there,
# block means alias little and splines are good to 1e-3.
HANDOVER = 0.42
# A tile's prior keeps the layers down to this many blocks. On a rough field that cuts the steps
# between tiles two or three times, and adds under 2% to the error. At 1.5 it adds 10 to 20%.
DEEPEST_LEFT = 6.0


@dataclass(frozen=True)
class Background:
    """A `coarse` model of means over blocks of `block` metres (east, north).

    `frame` is the placement of the whole raster's own frame, which every tile shares. `statistics`
    has the whole raster's prior, cells and size, and no coefficients. With `surroundings`, the
    coarse model holds only what they leave.
    """

    coarse: CoarseModel
    block: tuple[float, float]
    frame: Placement
    statistics: Model
    surroundings: CoarseModel | None
    curvature: Curvature | None

    @property
    def prior_of_rest(self) -> Prior:
        """The prior without the long waves, which each tile would extrapolate differently.

        Integrals and gains that depend on direction would spread those differences all over a tile.
        """
        return _shallow_part(self.statistics.prior, DEEPEST_LEFT * max(self.block))

    def on(self, tile: Placement, gain: Gain, at: Window) -> Array:
        """A product on a window of a tile's frame, in double precision."""
        values = self.coarse.at(tile, gain, *at.indices, self._long_waves)
        if self.surroundings:
            values += self.surroundings.at(tile, gain, *at.indices, self._long_waves)
        return values

    def _long_waves(self, k: Wavenumbers) -> Array:
        """A low pass, which also undoes the smoothing of the means."""
        smoothing = ((k.x * self.block[0]) ** 2 + (k.y * self.block[1]) ** 2) / 24
        ratio = k.radial * (max(self.block) / (HANDOVER * math.pi))
        return np.exp(np.maximum(smoothing - ratio**4, -60))


def _shallow_part(prior: Prior, deepest: float) -> Prior:
    quiet = prior.quiet and _shallow_part(prior.quiet, deepest)
    variances = prior.variances * (prior.depths <= deepest)
    return replace(prior, variances=variances, slope_variance=0.0, quiet=quiet)


def fit_background(
    plan: Plan,
    frame: Placement,
    scanned: Scan,
    stride: Shape,
    selection: Selection,
    progress: Progress,
) -> tuple[Background, Fit]:
    """Fit the block means. Also return a `Fit` that stands for the whole raster in a review."""
    coarse, footprint = plan.coarsened(stride), plan.footprint
    block = coarse.footprint.dx, coarse.footprint.dy
    level = float(np.nanmean(scanned.means))  # kept apart, for the sake of single precision
    means = (scanned.means - level).astype(plan.working_type)
    fit = fit_in_frame(Survey.of(coarse, coarse.frame(frame), means), progress)
    own, plane = fit.native_model, fit.model.plane.raised(level)
    fit = replace(fit, model=replace(fit.model, plane=plane))
    empty = Series(np.zeros((2, 2), complex), (2, 2), footprint.dx, footprint.dy)
    spikes, bounds = scanned.seen.spikes, scanned.seen.bounds
    if selection.surroundings:
        survey = fit.survey.holding(scanned.means)
        fit = surrounded(Fit(survey, fit.model, own), selection, progress.part(1, 1))
        bounds = widened(bounds, present(fit.surroundings))
    statistics = Model(empty, plane, scanned.prior, plan.window.shape, spikes, bounds)
    around = fit.surroundings.field if fit.surroundings else None
    means_model = CoarseModel(fit.model, fit.survey.frame.placement)
    background = Background(means_model, block, frame, statistics, around, fit.curvature)
    return background, replace(fit, native_model=statistics, tiled=True)
