"""A fitted survey: its own series, plus any other parts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..harmonics.errors.standard_errors import standard_errors
from ..harmonics.gains import chain
from ..harmonics.model import Model
from ..harmonics.series import Gain
from ..harmonics.wiener import Damping
from ..numerics.grid import Array, Grid, Window
from ..projection.by_rows import ByRows
from ..projection.curvature import Curvature
from ..reading.fillings import filling_along_rim
from ..reading.pictures import warn_of_picture
from ..reading.survey import Survey
from ..runtime.progress import SILENT, Progress
from .flaws import noise_in_words, report_filling, report_outliers
from .normal_gravity import NormalField
from .parts import CurvaturePart, Part, Sum

OWN_ERRORS = 0.7  # the share of an error map's progress that the series takes, beside other parts


@dataclass(frozen=True)
class Residual:
    """The data less the other parts and a `level`, with its `model` on the raster's own cells.

    The level is kept apart for the sake of single precision.
    """

    grid: Grid
    level: float
    model: Model


@dataclass(frozen=True)
class Summary(Model):
    """The prior, size, range and spikes of a raster that is never whole in memory.

    Its series gives the size of the cells, and has no coefficients.
    """


@dataclass(frozen=True)
class Fit:
    """The field of a `survey`: the sum of a `model` in its frame and of any other `parts`.

    That model is fitted to the `residual` of the parts, so the sum passes through every value.
    `native_model` is the fit of the data alone, on the raster's own cells. Statistics such as the
    noise come from it.
    """

    survey: Survey
    model: Model
    native_model: Model
    residual: Residual
    parts: tuple[Part, ...] = ()

    @classmethod
    def of(cls, survey: Survey, model: Model, native_model: Model) -> Fit:
        """A fit that has no other parts."""
        return cls(survey, model, native_model, Residual(survey.grid, 0.0, native_model))

    @property
    def tiled(self) -> bool:
        """Whether the survey holds only a tile of the raster, or its block means."""
        return isinstance(self.native_model, Summary)

    @property
    def width(self) -> float:
        """That of all the data, in metres."""
        return max([self.native_model.width, *(part.width for part in self.parts)])

    @property
    def settings(self) -> dict[str, str]:
        return {key: value for part in self.parts for key, value in part.settings.items()}

    @property
    def surroundings(self) -> bool:
        return "SURROUNDINGS" in self.settings

    @cached_property
    def normal_field(self) -> NormalField | None:
        """The normal gravity in a survey of absolute gravity, and otherwise None."""
        level = self.native_model.plane.level
        return NormalField.of(level, self.survey.unit, self.survey.footprint)

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        """A product, on a window of the raster's cells."""
        in_frame = Sum([self.model, *(part for part in self.parts if part.in_frame)])
        values = self.survey.frame.evaluate(in_frame, gain, at, progress)
        for part in self.parts:
            if not part.in_frame:
                values += part.evaluate(gain, at, progress.quiet())
        return values

    def with_part(self, part: Part, progress: Progress, level: float = 0.0) -> Fit:
        """Take one more part and a `level` out of the data, and fit the series to what is left."""
        grid = self.residual.grid
        values = less_part(grid.values, part, self.survey, progress.part(0, 0.1), level)
        grid = replace(grid, values=values.astype(self.model.series.real_type, copy=False))
        model, native_model = self.survey.frame.fit(grid, progress.part(0.1, 1))
        residual = Residual(grid, self.residual.level + level, native_model)
        model = replace(model, plane=model.plane.raised(residual.level))
        return replace(self, model=model, residual=residual, parts=(*self.parts, part))

    def errors(
        self,
        gains: list[Gain],
        damping: Damping | None,
        progress: Progress,
        *,
        up_to_plane: bool,
        in_gaps: bool,
    ) -> list[Array]:
        """The standard deviation of each product on the wanted cells, from all the parts."""
        frame = self.survey.frame
        wanted = self.survey.wanted
        split = OWN_ERRORS if self.parts else 1
        sigmas = standard_errors(
            self.residual.grid,
            self.residual.model,
            gains,
            wanted,
            damping,
            progress.part(0, split),
            up_to_plane=up_to_plane,
            in_gaps=in_gaps,
        )
        damped = [chain(damping, gain) if damping else gain for gain in gains]
        for part in self.parts:
            added = part.errors(damped, frame.under(wanted), up_to_plane, progress.part(split, 1))
            if added:
                on_cells = (frame.back(sigma, wanted, progress.quiet()) for sigma in added)
                sigmas = [np.hypot(own, more) for own, more in zip(sigmas, on_cells)]
        return sigmas


def less_part(
    values: Array, part: Part, survey: Survey, progress: Progress, level: float = 0.0
) -> Array:
    """Values on all of a survey's cells, less a part of its frame and a level."""
    removed = survey.frame.evaluate(part, chain(), Window(0, 0, *values.shape), progress)
    removed += level
    return np.subtract(values, removed, out=removed)


def fit_survey(survey: Survey, progress: Progress = SILENT) -> Fit:
    """Fit a potential field once, for any number of products, and log what the fit found."""
    warn_of_picture(survey, progress)
    report_filling(filling_along_rim(survey.grid.values), survey.lattice, survey.title, progress)
    fit = fit_in_frame(survey, progress)
    progress.info(f"The grid's noise is about {noise_in_words(fit.native_model, survey.unit)}.")
    report_outliers(fit.native_model, survey.lattice, survey.title, survey.unit, progress)
    if fit.normal_field:
        progress.info(fit.normal_field.description)
    return fit


def fit_in_frame(survey: Survey, progress: Progress = SILENT) -> Fit:
    """Fit without logging flaws, for values that are not the user's readings of a field."""
    model, native_model = survey.frame.fit(survey.grid, progress)
    fit = Fit.of(survey, model, native_model)
    if not isinstance(survey.frame, ByRows):
        return fit
    curvature = Curvature.of(model, survey.frame, progress.quiet())
    return replace(
        fit, parts=(CurvaturePart(curvature, survey.lattice, model.series.real_type.type),)
    )
