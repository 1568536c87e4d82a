"""Fitting what a survey's surroundings leave unexplained, so that products can restore them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...datatypes.selection import Selection
from ...harmonics.gains import chain
from ...numerics.grid import Window
from ...projection.frame import WithLongWaves
from ...reading.survey import Survey
from ...runtime.progress import Progress
from ..field import Fit, fit_in_frame, fit_survey
from .regional import Regional, fit_regional

ARRAYS = 12  # maps' worth of memory that the second fit and the regional field take


def fit_selected(survey: Survey, selection: Selection, progress: Progress) -> Fit:
    """Fit a survey that was read for this selection, with any surroundings, and log the fit."""
    split = 0.35 if selection.surroundings else 1
    fit = fit_survey(survey, progress.part(0, split))
    return surrounded(fit, selection, progress.part(split, 1))


def surrounded(fit: Fit, selection: Selection, progress: Progress) -> Fit:
    """The fit with the selection's surroundings, if it has any. It still meets every value."""
    if not selection.surroundings:
        return fit
    survey, frame, whole = fit.survey, fit.survey.frame, Window(0, 0, *fit.survey.grid.shape)
    regional = fit_regional(selection, survey, fit.model, progress.part(0, 0.5))
    long_waves = partial(regional.on, frame.placement)
    removed = frame.evaluate(WithLongWaves(None, long_waves), chain(), whole, progress.quiet())
    level = fit.model.plane.level  # kept apart, for the sake of single precision
    left = np.subtract(survey.grid.values, removed + level).astype(fit.model.series.real_type)
    del removed
    rest = fit_in_frame(survey.holding(left), progress.part(0.5, 1))
    model = replace(rest.model, plane=rest.model.plane.raised(level))
    native = replace(fit.native_model, bounds=widened(fit.native_model.bounds, regional))
    return Fit(survey, model, native, long_waves, surroundings=regional, rest=rest)


def widened(bounds: tuple[float, float], regional: Regional) -> tuple[float, float]:
    """Seen from above, the field may take any value of its surroundings."""
    return min(bounds[0], regional.bounds[0]), max(bounds[1], regional.bounds[1])
