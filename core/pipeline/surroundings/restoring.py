"""Fitting what a survey's surroundings leave unexplained, so that products can restore them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...datatypes.selection import Selection
from ...harmonics.series import Gain
from ...numerics.grid import Array, Window
from ...projection.placement import Placement
from ...reading.survey import Survey
from ...runtime.progress import Progress
from ..fit import Fit, fit_survey
from ..parts import Part
from .regional import Regional, fit_regional

ARRAYS = 12  # maps' worth of memory that the second fit and the regional field take


@dataclass(frozen=True)
class Surroundings(Part):
    """The `regional` field, on the cells of a `frame`."""

    regional: Regional
    frame: Placement

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        rows, cols = at.indices
        return self.between_cells(gain, rows, cols)

    def between_cells(self, gain: Gain, rows: Array, cols: Array) -> Array:
        """A product for every pair of these rows and columns, which may be fractions."""
        return self.regional.field.at(self.frame, gain, rows, cols)

    @property
    def width(self) -> float:
        return self.regional.fitted.model.width

    @property
    def settings(self) -> Mapping[str, str]:
        return {"SURROUNDINGS": self.regional.title}

    def errors(
        self, gains: list[Gain], at: Window, up_to_plane: bool, progress: Progress
    ) -> list[Array]:
        return self.regional.errors(self.frame, gains, at, up_to_plane, progress)

    def widened(self, bounds: tuple[float, float]) -> tuple[float, float]:
        """Seen from above, the field may take any value of its surroundings."""
        low, high = self.regional.bounds
        return min(bounds[0], low), max(bounds[1], high)


def surroundings_of(fit: Fit) -> Surroundings | None:
    return next((part for part in fit.parts if isinstance(part, Surroundings)), None)


def fit_selected(survey: Survey, selection: Selection, progress: Progress) -> Fit:
    """Fit a survey that was read for this selection, with any surroundings, and log the fit."""
    split = 0.35 if selection.surroundings else 1
    fit = fit_survey(survey, progress.part(0, split))
    return surrounded(fit, selection, progress.part(split, 1))


def surrounded(fit: Fit, selection: Selection, progress: Progress) -> Fit:
    """The fit with the selection's surroundings, if it has any. It still meets every value."""
    if not selection.surroundings:
        return fit
    regional = fit_regional(selection, fit.survey, fit.model, progress.part(0, 0.5))
    part = Surroundings(regional, fit.survey.frame.placement)
    fit = fit.with_part(part, progress.part(0.5, 1), fit.model.plane.level)
    bounds = part.widened(fit.native_model.bounds)
    return replace(fit, native_model=replace(fit.native_model, bounds=bounds))
