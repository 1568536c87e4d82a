"""The regional field of a tiled job: the long wavelengths, from a fit of block means."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Selection
from ...harmonics.gains import low_pass
from ...harmonics.prior.model import Prior
from ...harmonics.series import Gain, Series, Wavenumbers
from ...numerics.grid import Array, Shape, Window
from ...projection.placement import Placement
from ...reading.plan import Plan
from ...reading.survey import Survey
from ...runtime.progress import Progress
from ..coarse_model import CoarseModel
from ..fit import Fit, Summary, fit_in_frame
from ..parts import CurvaturePart, Part
from ..surroundings.restoring import surrounded, surroundings_of
from .scan import Scan

# The background gives way to the tiles at this share of its own highest wavenumber. Up to there,
# block means alias little and splines are good to 1e-3.
HANDOVER = 0.42
# A tile's prior keeps the layers down to this many blocks. On a rough field that cuts the steps
# between tiles two or three times, and adds under 2% to the error. At 1.5 it adds 10 to 20%.
DEEPEST_LEFT = 6.0


@dataclass(frozen=True)
class Background:
    """Coarse `models` whose sum fits the means over blocks of `block` metres (east, north).

    They are the means' own and that of any surroundings. `frame` is the placement of the whole
    raster's frame, which every tile shares, and `summary` has the whole raster's statistics.
    """

    models: tuple[CoarseModel, ...]
    block: tuple[float, float]
    frame: Placement
    summary: Summary
    curvature: CurvaturePart | None

    @property
    def prior_of_rest(self) -> Prior:
        """The prior without the long waves, which each tile would extrapolate differently.

        Integrals and gains that depend on direction would spread those differences all over a tile.
        """
        return _shallow_part(self.summary.prior, DEEPEST_LEFT * max(self.block))

    def parts_on(self, tile: Survey) -> tuple[Part, ...]:
        """The parts that a tile's own series is added to. The first holds the long waves."""
        long_waves = LongWaves(self, tile.frame.placement)
        if self.curvature is None:
            return (long_waves,)
        return long_waves, replace(self.curvature, lattice=tile.lattice)


@dataclass(frozen=True)
class LongWaves(Part):
    """The `background` on the cells of a tile's `frame`, in double precision."""

    background: Background
    frame: Placement

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        rows, cols = at.indices
        first, *others = self.background.models
        values = first.at(self.frame, gain, rows, cols, self._handover)
        for model in others:
            values += model.at(self.frame, gain, rows, cols, self._handover)
        return values

    def _handover(self, k: Wavenumbers) -> Array:
        """A low pass, which also undoes the smoothing of the means."""
        wide, tall = self.background.block
        smoothing = ((k.x * wide) ** 2 + (k.y * tall) ** 2) / 24
        # Where the low pass has reached its floor, the smoothing must not lift it again.
        sharpening = np.exp(np.minimum(smoothing, 1))
        return np.asarray(sharpening * low_pass(HANDOVER * math.pi / max(wide, tall), 4)(k))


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
    coarse = plan.coarsened(stride)
    level = float(np.nanmean(scanned.means))  # kept apart, for the sake of single precision
    means = (scanned.means - level).astype(plan.working_type)
    fit = fit_in_frame(Survey.of(coarse, coarse.frame(frame), means), progress)
    plane = fit.model.plane.raised(level)
    fit = replace(fit, model=replace(fit.model, plane=plane))
    if selection.surroundings:
        fit = Fit.of(fit.survey.holding(scanned.means), fit.model, fit.native_model)
        fit = surrounded(fit, selection, progress.part(1, 1))

    models = [CoarseModel(fit.model, fit.survey.frame.placement)]
    bounds = scanned.seen.bounds
    if surroundings := surroundings_of(fit):
        models.append(surroundings.regional.field)
        bounds = surroundings.widened(bounds)
    empty = Series(np.zeros((2, 2), complex), (2, 2), plan.footprint.dx, plan.footprint.dy)
    summary = Summary(empty, plane, scanned.prior, plan.window.shape, scanned.seen.spikes, bounds)
    block = coarse.footprint.dx, coarse.footprint.dy
    curvature = next((part for part in fit.parts if isinstance(part, CurvaturePart)), None)
    background = Background(tuple(models), block, frame, summary, curvature)
    return background, replace(fit, native_model=summary)
