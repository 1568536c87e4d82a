"""A grid that is fitted once, for any number of products."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..datatypes.checks import checked
from ..datatypes.products import GRADIENTS
from ..datatypes.results import Features
from ..datatypes.selection import Source
from ..errors import RectharmError
from ..io.opening import open_source
from ..io.writing import Band
from ..numerics.grid import Array
from ..pipeline.error_maps import error_bands
from ..pipeline.field import Fit, fit_survey
from ..pipeline.recipe import Recipe
from ..runtime.progress import LOGGED, Progress
from ..tools.edges.depth_maps import depth_recipe
from ..tools.edges.edge_maps import WINDOW_CELLS, edge_recipe
from ..tools.edges.features import sources_in, worms_in
from ..tools.filters.recipes import fill_recipe
from ..tools.magnetics.components import components_recipe
from ..tools.magnetics.directions import Magnetism
from ..tools.spectra.jobs import Spectrum, spectrum_of
from ..tools.spectra.regular_grid import patch_of
from ..tools.transforms.recipes import product_recipe
from .grid_file import GridFile
from .inputs import Restore, from_array, survey_of
from .labelled import from_labelled, is_labelled
from .linear import Date, LinearProducts, Made

# These stand for the survey's own level, whatever the height that they were made with.
AT_THE_SURVEY = ("REGIONAL", "RESIDUAL", "TILT_DEPTH", "SPI_DEPTH")


def fit(
    grid: object,
    spacing: float | tuple[float, float] | None = None,
    *,
    origin: str = "upper",
    crs: str | None = None,
    unit: str = "",
    progress: Progress = LOGGED,
) -> FittedGrid:
    """Fit Haines's rectangular harmonics to a gravity or magnetic grid on a level.

    Args:
        grid: An array with NaN in its gaps, a masked array, an xarray DataArray, or a raster's
            path or `Source`.
        spacing: Metres between an array's cells, or the pair (north, east).
        origin: Where an array's first row is: "upper" for the north, as in a raster, or "lower"
            for the south, as from `np.meshgrid`.
        crs: A CRS that replaces that of a DataArray or a file, such as "EPSG:4326" or "metres".
        unit: A unit that replaces the input's, such as "nT".
        progress: By default, warnings are Python's and the log goes to the logger "rectharm".
    """
    pair = (spacing, spacing) if isinstance(spacing, (int, float)) else spacing
    if pair and not all(0 < side < 1e9 for side in pair):
        raise RectharmError(
            f'The spacing is {spacing}. Give positive metres, with origin="lower" if the first row '
            "is the southern one."
        )
    if origin not in ("upper", "lower"):
        raise RectharmError(f'The origin is "{origin}". Give "upper" or "lower".')
    restore: Restore | None = None
    if isinstance(grid, (str, os.PathLike, Source)):
        if pair:
            raise RectharmError("A file knows its own cells. Leave `spacing` out.")
        source = grid if isinstance(grid, Source) else Source(grid)
        with open_source(source := replace(source, crs=crs or source.crs), progress) as dataset:
            survey = survey_of(dataset, source, progress.part(0, 0.1))
    else:
        if is_labelled(grid):
            dataset, restore = from_labelled(cast(Any, grid), pair, crs, progress)
        elif crs:
            raise RectharmError("An array has no coordinates. Leave `crs` out, or use a DataArray.")
        else:
            dataset, restore = from_array(grid, pair, origin == "lower")
        name = str(getattr(grid, "name", None) or "grid")
        survey = survey_of(dataset, Source("", name=name), progress.part(0, 0.1))
    survey = replace(survey, unit=unit or survey.unit)
    return FittedGrid(fit_survey(survey, progress.part(0.1, 1)), restore, progress)


class _Products(LinearProducts):
    def __init__(self, fitted: Fit, restore: Restore | None, progress: Progress) -> None:
        self._fit, self._restore, self._progress = fitted, restore, progress

    def _as_given(self, band: Band, settings: dict[str, str], height: float) -> Made:
        survey = self._fit.survey
        band = band.flipped(survey.result_lattice)
        band = replace(band, values=np.array(band.values, survey.result_type, order="C"))
        return self._restore(band, height) if self._restore else GridFile(band, survey, settings)


class ErrorMaps(_Products):
    """The standard deviation of each linear product, cell by cell and in the product's unit."""

    def _make(self, recipe: Recipe, key: str = "OUTPUT") -> Made:
        recipe = recipe.only([key])
        if not recipe.maps[0].gain:
            raise RectharmError(f"The {recipe.maps[0].description} has no error map. Use a height.")
        field, settings = recipe.applied_to(self._fit, self._progress)
        (band,) = error_bands(recipe, field, self._progress)
        return self._as_given(band, settings, recipe.height * (key not in AT_THE_SURVEY))


class FittedGrid(_Products):
    """What `fit` returns. Its maps are of the kind that was fitted, with the same gaps."""

    @property
    def error(self) -> ErrorMaps:
        """The errors of the linear products: `field.error.continued(500)`, for example."""
        return ErrorMaps(self._fit, self._restore, self._progress)

    @property
    def noise(self) -> float:
        """The estimated standard deviation of the data's noise, in the data's unit."""
        return math.sqrt(self._fit.native_model.prior.noise_variance)

    def _make(self, recipe: Recipe, key: str = "OUTPUT") -> Made:
        field, settings = recipe.applied_to(self._fit, self._progress)
        (band,) = recipe.outputs[key].bands(field, self._progress)
        return self._as_given(band, settings, recipe.height * (key not in AT_THE_SURVEY))

    def _gradient(self, key: str, height: float, noise: float | None) -> Made:
        return self._make(product_recipe([GRADIENTS[key]], height, False, noise), key)

    def _edges(self, key: str, height: float, noise: float | None, window: float | None) -> Made:
        window = WINDOW_CELLS * self._fit.survey.grid.cell if window is None else window
        return self._make(edge_recipe([key], height, noise, window), key)

    @checked
    def horizontal_gradient(self, *, height: float = 0.0, noise: float | None = None) -> Made:
        """Give the total horizontal gradient per metre (Cordell and Grauch 1985)."""
        return self._gradient("THG", height, noise)

    @checked
    def total_gradient(self, *, height: float = 0.0, noise: float | None = None) -> Made:
        """Give the amplitude of the analytic signal per metre (Roest et al. 1992)."""
        return self._gradient("TGA", height, noise)

    @checked
    def tilt(self, *, height: float = 0.0, noise: float | None = None) -> Made:
        """Give the tilt in degrees, positive over a positive anomaly (Miller and Singh 1994)."""
        return self._gradient("TILT", height, noise)

    @checked
    def tilt_gradient(self, *, height: float = 0.0, noise: float | None = None) -> Made:
        """Give the horizontal gradient of tilt, in degrees per metre (Verduzco et al. 2004)."""
        return self._edges("TILT_GRADIENT", height, noise, None)

    @checked
    def theta(self, *, height: float = 0.0, noise: float | None = None) -> Made:
        """Give the theta map, which is 1 over an edge (Wijns et al. 2005)."""
        return self._edges("THETA", height, noise, None)

    @checked
    def gain_control(
        self, window: float | None = None, *, height: float = 0.0, noise: float | None = None
    ) -> Made:
        """Even out weak and strong anomalies (Rajagopalan and Milligan 1995).

        Args:
            window: The width to even them out over, in metres. By default, 32 cells.
        """
        return self._edges("AGC", height, noise, window)

    @checked
    def magnetic_amplitude(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        height: float = 0.0,
        noise: float | None = None,
    ) -> Made:
        """Give the length of the vector of a total-field anomaly (Blakely 1995)."""
        given = Magnetism(inclination, declination, date)
        return self._make(components_recipe(given, height, False, noise), "AMPLITUDE")

    @checked
    def source_strength(
        self,
        inclination: float | None = None,
        declination: float | None = None,
        *,
        date: Date = None,
        height: float = 0.0,
        noise: float | None = None,
    ) -> Made:
        """Give the normalised source strength per metre (Beiki et al. 2012)."""
        given = Magnetism(inclination, declination, date)
        return self._make(components_recipe(given, height, False, noise), "NSS")

    @checked
    def tilt_depth(self, *, height: float | None = None, noise: float | None = None) -> Made:
        """Give the metres to contacts, along the zero contour of tilt (Salem et al. 2007).

        Args:
            height: Metres above the survey to work at. By default, enough to quiet the noise.
        """
        return self._make(depth_recipe(0.0, height, noise), "TILT_DEPTH")

    @checked
    def spi_depth(
        self, index: float = 0.0, *, height: float | None = None, noise: float | None = None
    ) -> Made:
        """Give the metres to sources, on ridges of the local wavenumber (Thurston and Smith 1997).

        Args:
            index: The structural index: 0 for a contact, 1 for a dyke and 2 for a cylinder.
            height: Metres above the survey to work at. By default, enough to quiet the noise.
        """
        return self._make(depth_recipe(index, height, noise), "SPI_DEPTH")

    def filled(self) -> Made:
        """Give the data, with the most probable field in its gaps (Matheron 1963)."""
        return self._make(fill_recipe(0.0))

    @checked
    def euler(
        self,
        index: float,
        *,
        window: float | None = None,
        height: float | None = None,
        tolerance: float | None = None,
        noise: float | None = None,
    ) -> dict[str, Array]:
        """Locate sources by Euler deconvolution (Thompson 1982; Reid et al. 1990).

        The columns are x, y, depth, depth_err, si, window and solutions. Depths are metres below
        the survey.

        Args:
            index: The structural index, from -1 to 5. A dyke has 1 in a magnetic field.
            window: The width of the window in metres. By default, several are tried.
            height: Metres above the survey to work at. By default, enough to quiet the noise.
            tolerance: The largest error to keep, in percent of the depth. By default, 15.
        """
        found = sources_in(self._fit, index, window, height, tolerance, noise, self._progress)
        x, y = np.reshape(found.shapes, (-1, 2)).T
        return {"x": x, "y": y, **found.columns}

    @checked
    def worms(
        self,
        heights: Sequence[float] | None = None,
        *,
        weakest: float | None = None,
        noise: float | None = None,
    ) -> Features:
        """Trace the maxima of the horizontal gradient at several heights (Hornby et al. 1999).

        The result's `shapes` are the lines, as rows of x and y. Its `columns` are their height,
        strength and length. `heights` and `weakest` are as for `trace_worms`.
        """
        return worms_in(self._fit, heights, weakest, noise, self._progress)

    @checked
    def spectrum(
        self, *, longest: float | None = None, shortest: float | None = None, exponent: float = 0.0
    ) -> Spectrum:
        """Find depths from the slopes of the radial power spectrum (Spector and Grant 1970).

        The result has `power.k` (rad/m), `power.power`, and `segments` with a `depth` and an
        `error` in metres. `longest`, `shortest` and `exponent` are as for `power_spectrum`.
        """
        survey, progress = self._fit.survey, self._progress
        patch = patch_of(survey, progress, self._fit)
        return spectrum_of(survey, patch, longest, shortest, exponent, progress)
