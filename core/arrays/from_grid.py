"""`core.fit`: a field from a grid in memory or in a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar, cast, overload

import numpy as np

from ..datatypes.selection import Source
from ..errors import RectharmError
from ..io.opening import open_source
from ..io.outputs import PathLike
from ..io.provenance import gridded_level
from ..pipeline.fit import fit_survey
from ..reading.survey import Survey
from ..runtime.progress import LOGGED, Progress
from .fits import GridFit
from .fitted import FittedGrid
from .grid_file import GridFile
from .inputs import Restore, from_array, survey_of
from .labelled import from_labelled, is_labelled, level_of


class HasCoordinates(Protocol):
    """A DataArray, as a type checker can tell one without xarray."""

    @property
    def dims(self) -> object: ...

    @property
    def coords(self) -> object: ...


Labelled = TypeVar("Labelled", bound=HasCoordinates)


@overload
def fit(
    grid: np.ma.MaskedArray,
    spacing: float | tuple[float, float] | None = ...,
    *,
    origin: str = ...,
    unit: str = ...,
    level: float | None = ...,
    progress: Progress = ...,
) -> FittedGrid[np.ma.MaskedArray]: ...


@overload
def fit(
    grid: np.ndarray | Sequence[Sequence[float]],
    spacing: float | tuple[float, float] | None = ...,
    *,
    origin: str = ...,
    unit: str = ...,
    level: float | None = ...,
    progress: Progress = ...,
) -> FittedGrid[np.ndarray]: ...


@overload
def fit(
    grid: Labelled,
    spacing: float | tuple[float, float] | None = ...,
    *,
    crs: str | None = ...,
    unit: str = ...,
    level: float | None = ...,
    progress: Progress = ...,
) -> FittedGrid[Labelled]: ...


# This comes last, since a DataArray's attributes make it pass for a path.
@overload
def fit(
    grid: PathLike | Source,
    *,
    crs: str | None = ...,
    unit: str = ...,
    level: float | None = ...,
    progress: Progress = ...,
) -> FittedGrid[GridFile]: ...


def fit(
    grid: object,
    spacing: float | tuple[float, float] | None = None,
    *,
    origin: str = "upper",
    crs: str | None = None,
    unit: str = "",
    level: float | None = None,
    progress: Progress = LOGGED,
) -> FittedGrid[Any]:
    """Fit Haines's rectangular harmonics to a gravity or magnetic grid on a level.

    Returns:
        The field, in the grid's unit. Its maps are of the kind that was given: arrays, masked
        arrays or DataArrays, and `GridFile`s for a path.

    Example:
        >>> x, y = np.meshgrid(np.arange(-1500, 1501, 100), np.arange(1500, -1501, -100))
        >>> gravity = 1e6 * 300 / (x**2 + y**2 + 300**2) ** 1.5
        >>> field = core.fit(gravity, spacing=100, unit="mGal")
        >>> print(field.continued(200).max().round(1))
        4.0

    Args:
        grid: An array with NaN in its gaps, a masked array, an xarray DataArray, or a raster's
            path or `Source`.
        spacing: Metres between an array's cells, or the pair (north, east).
        origin: Where an array's first row is: "upper" for the north, as in a raster, or "lower"
            for the south, as from `np.meshgrid`.
        crs: A CRS that replaces that of a DataArray or a file, such as "EPSG:4326" or "metres".
        unit: A unit that replaces the input's, such as "nT".
        level: The height in metres at which the grid was measured, which sets the datum for
            `sample`, `grid` and `save`. By default it is a DataArray's `upward`, a `GridFile`'s
            `level`, that at which we gridded a file from readings, or else 0.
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
    if level is not None and not abs(level) < 1e9:
        raise RectharmError(f"The level is {level}. Give a number of metres.")

    restore: Restore | None = None
    if isinstance(grid, (str, os.PathLike, Source)):
        if pair:
            raise RectharmError("A file knows its own cells. Leave `spacing` out.")
        survey, stated = _read_file(grid, crs, progress)
        own_level = grid.level if isinstance(grid, GridFile) else stated
    else:
        if is_labelled(grid):
            dataset, restore = from_labelled(cast(Any, grid), pair, crs, level, progress)
            own_level = level_of(cast(Any, grid))
        elif crs:
            raise RectharmError("An array has no coordinates. Leave `crs` out, or use a DataArray.")
        else:
            dataset, restore = from_array(grid, pair, origin == "lower")
            own_level = 0.0
        name = str(getattr(grid, "name", None) or "grid")
        survey = survey_of(dataset, Source("", name=name), progress.part(0, 0.1))
    survey = replace(survey, unit=unit or survey.unit)
    grid_fit = fit_survey(survey, progress.part(0.1, 1))
    fitted = GridFit(grid_fit, own_level if level is None else float(level), progress)
    return FittedGrid(fitted, restore, progress)


def _read_file(
    file: PathLike | Source, crs: str | None, progress: Progress
) -> tuple[Survey, float]:
    """With the height at which it was gridded, or else 0."""
    source = file if isinstance(file, Source) else Source(file)
    source = replace(source, crs=crs or source.crs)
    with open_source(source, progress) as dataset:
        survey = survey_of(dataset, source, progress.part(0, 0.1))
        level = gridded_level(dataset) or 0.0
    earlier = source.path.files if isinstance(source.path, GridFile) else ()
    return replace(survey, files=(*survey.files, *earlier)), level
