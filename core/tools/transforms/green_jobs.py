"""The Dirichlet and Neumann integrals of a raster."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ...datatypes.results import Result
from ...datatypes.selection import Selection
from ...errors import RectharmError
from ...io.outputs import PathLike
from ...numerics.grid import Array, Grid, Window
from ...pipeline.derivatives import at_height, height_in_words
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Recipe, one_map
from ...pipeline.run import run_recipe
from ...runtime.progress import LOGGED, Progress
from ...units import times_metres
from .green import dirichlet, neumann, rim_of

ARRAYS = 28  # the doubled grid, its transform and the kernel's, in double precision
# Above this share of the grid's RMS, the values on its rim have not died away. Not tuned.
QUIET_RIM = 0.25


def neumann_integral(
    selection: Selection,
    output: PathLike,
    *,
    height: float = 0.0,
    z_down: bool = False,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Integrate a vertical derivative to its potential by Neumann's formula (Blakely 1995).

    Returns:
        The `Result` of the potential under the key OUTPUT, in the input's unit times metres.

    Args:
        height: Metres above the survey; 0 or more.
    """
    if height < 0:
        raise RectharmError("The Neumann integral does not go down. Give a height of 0 or more.")
    band = Map(at_height("potential", height), _neumann, partial(times_metres, power=1))
    recipe = Recipe(
        one_map("field", band),
        height,
        z_down,
        review=_review_rim,
        arrays=ARRAYS,
        untileable_reason="The Neumann integral",
    )
    return run_recipe(recipe, selection, output, progress)


def dirichlet_recipe(height: float) -> Recipe:
    band = Map(f"{height_in_words(height)} (Dirichlet)", _dirichlet)
    return Recipe(
        one_map("field", band),
        height,
        settings={"METHOD": "dirichlet"},
        arrays=ARRAYS,
        untileable_reason="The Dirichlet integral",
    )


def _dirichlet(field: Field, progress: Progress) -> Array:
    grid = _filled(field)
    level = float(rim_of(grid).mean())  # which the field is taken to keep beyond the grid
    grid.values[:] -= level
    return field.with_normal_gravity(_integrated(dirichlet, grid, field, progress) + level, 0)


def _neumann(field: Field, progress: Progress) -> Array:
    return _integrated(neumann, _filled(field), field, progress) * (-1 if field.z_down else 1)


def _review_rim(field: Field, progress: Progress) -> Mapping[str, str]:
    grid = _filled(field)
    if np.mean(rim_of(grid) ** 2) > QUIET_RIM**2 * np.mean(grid.values**2):
        progress.warn_of(
            "edges",
            "The integral takes the derivative to be zero beyond the grid, but it has not died "
            "away at the edges. Expect a broad false bulge. Use a wider raster, or remove its "
            "regional level first.",
        )
    return {}


def _filled(field: Field) -> Grid:
    """The data in its frame. The fit supplies only what is missing."""
    if field.fit.surroundings:
        raise RectharmError("Green's integrals cannot use surroundings. Leave them out.")
    survey = field.fit.survey
    model = field.fit.model
    values = model.evaluate().astype(float)
    if not survey.frame.resampled_shape:
        np.copyto(values, survey.grid.values, where=np.isfinite(survey.grid.values))
    return Grid(values, model.series.dx, model.series.dy)


def _integrated(
    integral: Callable[[Grid, float, Window, Progress], Array],
    grid: Grid,
    field: Field,
    progress: Progress,
) -> Array:
    survey = field.fit.survey
    values = integral(grid, field.height, survey.frame.under(survey.wanted), progress.part(0, 0.8))
    values = survey.frame.back(values, survey.wanted, progress.part(0.8, 1))
    return np.where(np.isnan(survey.values), np.nan, values)
