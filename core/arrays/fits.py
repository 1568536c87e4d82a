"""The two things that a field in memory can rest on: a fitted grid, or fitted readings.

Each gives the fit in two forms. Recipes run on its `grid_fit`. Its `model` is what is sampled,
gridded and saved.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from ..datatypes.products import PRODUCTS
from ..datatypes.selection import Source
from ..pipeline.fit import Fit, fit_in_frame
from ..runtime.progress import Progress
from ..tools.gridding.fitted_points import FittedPoints
from ..tools.models.from_raster import Expansion, model_of
from ..tools.models.maps import Maps
from ..tools.models.saved import SavedModel
from .inputs import ArrayDataset, survey_of


class Fitted(Protocol):
    @property
    def level(self) -> float:
        """The height of the grid's cells in metres, on the datum of the data's heights."""

    @property
    def noise(self) -> float:
        """The standard deviation of the data's noise."""

    @property
    def files(self) -> tuple[str, ...]:
        """Those that the data came from, which no output may replace."""

    @property
    def grid_fit(self) -> Fit: ...

    @property
    def model(self) -> SavedModel: ...


@dataclass(frozen=True)
class GridFit:
    grid_fit: Fit
    level: float
    progress: Progress

    @property
    def noise(self) -> float:
        return math.sqrt(self.grid_fit.native_model.prior.noise_variance)

    @property
    def files(self) -> tuple[str, ...]:
        return self.grid_fit.survey.files

    @cached_property
    def model(self) -> SavedModel:
        return model_of(self.grid_fit, Expansion(), self.level, None, self.progress.quiet())


@dataclass(frozen=True)
class ReadingsFit:
    """`shape` is that of the arrays in which the readings were given."""

    points: FittedPoints
    shape: tuple[int, ...]
    progress: Progress
    files: tuple[str, ...] = ()

    @property
    def level(self) -> float:
        return self.model.height

    @property
    def noise(self) -> float:
        return self.points.fit.noise

    @property
    def model(self) -> SavedModel:
        return self.points.model

    @cached_property
    def grid_fit(self) -> Fit:
        """The fit of the readings' grid, which is made only when a recipe first needs it."""
        model = self.model
        step = self.progress.quiet()
        band = Maps(model, model.grid, model.height).band(PRODUCTS["FIELD"], step)
        dataset = ArrayDataset(band.values, model.grid.transform, model.grid.crs, model.unit)
        survey = survey_of(dataset, Source("", name=model.title), step)
        # The flaws of the readings have been reported. Their grid has none of its own.
        return fit_in_frame(survey, step)
