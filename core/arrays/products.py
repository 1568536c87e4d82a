"""What a field and its error maps share: making a map, and giving it back as the right kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Generic, TypeVar, cast

import numpy as np

from ..datatypes.products import Product
from ..datatypes.selection import Rectangle
from ..io.writing import Band
from ..pipeline.job import tags_of
from ..pipeline.recipe import Recipe
from ..runtime.progress import Progress
from ..tools.models.evaluate_jobs import checked_maps, new_grid
from ..tools.models.maps import Maps
from ..tools.transforms.recipes import product_recipe
from .fits import Fitted
from .grid_file import GridFile, MappedSurvey
from .inputs import Restore

#: The kind of grid that was given: an array, a masked array, a DataArray or a `GridFile`.
GridLike = TypeVar("GridLike")
# These stand for the survey's own level, whatever the height that they were made with.
AT_THE_SURVEY = ("REGIONAL", "RESIDUAL", "TILT_DEPTH", "SPI_DEPTH")


class Products(ABC, Generic[GridLike]):
    """Without a way to `restore` the input's kind, maps are `GridFile`s."""

    def __init__(self, fitted: Fitted, restore: Restore | None, progress: Progress) -> None:
        self._fitted = fitted
        self._restore = restore
        self._progress = progress

    @abstractmethod
    def _make(self, recipe: Recipe, key: str = "OUTPUT") -> GridLike:
        """One map of a recipe."""

    def _product(
        self, product: Product, height: float, z_down: bool, noise: float | None
    ) -> GridLike:
        """The field or one of its gradients, `height` metres above the level."""
        return self._make(product_recipe([product], height, z_down, noise), product.key)

    def _as_given(
        self, band: Band, settings: Mapping[str, str], recipe: Recipe, key: str
    ) -> GridLike:
        """A recipe's upright band, in the order of the input's cells and as the input's kind."""
        survey = self._fitted.grid_fit.survey
        rise = 0.0 if key in AT_THE_SURVEY else recipe.height
        band = band.flipped(survey.result_lattice)
        band = replace(band, values=np.array(band.values, survey.result_type, order="C"))
        if self._restore:
            return cast(GridLike, self._restore(band, rise))
        tags = tags_of(survey, survey.frame, settings, band.description)
        mapped = MappedSurvey(survey.title, survey.result_lattice, survey.files)
        return cast(GridLike, GridFile(band, mapped, tags, self._fitted.level + rise))

    def _maps(
        self,
        level: float | None,
        cell_size: float | None = None,
        rectangle: Rectangle | None = None,
        crs: str | None = None,
        reach: float | None = None,
        z_down: bool = False,
    ) -> Maps:
        """The model on its own grid, with whatever the caller changed."""
        model = self._fitted.model
        lattice = new_grid(model.grid, rectangle, cell_size, crs)
        return checked_maps(model, lattice, level, reach, z_down, self._progress)

    def _on_cells(self, band: Band, maps: Maps) -> GridFile:
        mapped = MappedSurvey(maps.model.title, maps.lattice, self._fitted.files)
        return GridFile(band, mapped, maps.raster([band]).tags, float(maps.height))
