"""Continuing a raster from or to an uneven surface."""

from __future__ import annotations

import numpy as np

from ...datatypes.results import Result
from ...datatypes.selection import Selection, Surface
from ...errors import RectharmError
from ...io.outputs import PathLike
from ...io.writing import Band
from ...numerics.grid import Array, Window
from ...pipeline.elevations import Relief
from ...pipeline.field import FAR, Field
from ...pipeline.fit import fit_survey
from ...pipeline.job import Job, open_job
from ...pipeline.normal_gravity import NormalField
from ...pipeline.recipe import check_settings
from ...reading.survey import Survey
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted, span
from .continuation import Continued, from_level, from_surface
from .errors import errors_at_heights

ARRAYS = 70  # maps' worth of memory: the terms of the iteration, and its basis
# More of the signal than this in waves that are carried only roughly is worth a warning. Not tuned.
ROUGHLY = 0.05


def drape_to_level(
    selection: Selection,
    surface: Surface,
    height: float | None,
    output: PathLike,
    *,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Continue readings from an uneven surface to a level, by equivalent sources (Dampney 1969).

    Returns:
        The `Result` of each raster by key: OUTPUT, the field on the level, and ERROR if that was
        asked for. Both are in the input's unit.

    Args:
        surface: The elevations at which the survey was measured.
        height: The elevation of the level in metres. By default, the top of the surface.
    """
    return _continue(selection, surface, height, output, error, noise, progress)


def level_to_drape(
    selection: Selection,
    height: float,
    surface: Surface,
    output: PathLike,
    *,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Continue readings from a level to an uneven surface (Blakely 1995).

    Returns:
        The `Result` of each raster by key: OUTPUT, the field on the surface, and ERROR if that was
        asked for. Both are in the input's unit.

    Args:
        height: The elevation of the survey's level, in metres.
        surface: The elevations to continue to.
    """
    return _continue(selection, height, surface, output, error, noise, progress)


def drape_to_drape(
    selection: Selection,
    surface: Surface,
    target: Surface,
    output: PathLike,
    *,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Continue readings from one uneven surface to another, by equivalent sources (Dampney 1969).

    Returns:
        The `Result` of each raster by key: OUTPUT, the field on the target, and ERROR if that was
        asked for. Both are in the input's unit.

    Args:
        surface: The elevations at which the survey was measured.
        target: The elevations to continue to.
    """
    return _continue(selection, surface, target, output, error, noise, progress)


def _continue(
    selection: Selection,
    start: Surface | float,
    end: Surface | float | None,
    output: PathLike,
    error: PathLike | None,
    noise: float | None,
    progress: Progress,
) -> dict[str, Result]:
    """Continue from `start` to `end`, each of which is a surface or the elevation of a level."""
    whole = progress
    progress = whole.part(0, 0.3 if error else 1)
    for level in (start, end):
        check_settings(0 if isinstance(level, Surface) else level or 0, noise)
    with open_job(selection, ARRAYS, progress.part(0, 0.02), (output, error)) as job:
        survey = job.survey
        origin = _read(job, start, progress.part(0.02, 0.11))
        if end is None:
            end = float(np.ceil(origin.bounds[1])) if isinstance(origin, Relief) else origin
        target = _read(job, end, progress.part(0.11, 0.2))
        if isinstance(origin, Relief):  # a reading at an unknown height is of no use
            survey = survey.holding(np.where(origin.known, survey.grid.values, np.nan))
        known = np.isfinite(survey.values)
        if isinstance(target, Relief):
            known &= target.known[survey.wanted.slices]
        if not known.any():
            raise RectharmError(
                "The two surfaces share no cell. Choose ones that cover the survey."
            )

        frame = survey.frame
        at = survey.frame.under(survey.wanted)
        here = _elevations(origin, at)
        there = _elevations(target, at)
        rise = np.where(known, frame.back(there - here, survey.wanted, progress.quiet()), np.nan)
        least, most = float(np.nanmin(rise)), float(np.nanmax(rise))
        progress.info(f"The field moves up by {span(str(round(least)), str(round(most)))} m.")
        normal = NormalField.of(float(np.nanmedian(survey.values)), survey.unit, survey.footprint)
        if normal:
            progress.info(normal.description)
            survey = _less_normal(survey, normal, origin, progress.quiet())
        fit = fit_survey(survey, progress.part(0.2, 0.3))
        # A surface is resampled and rounded, so it never touches a level exactly.
        depth = -least if -least > 0.01 * survey.grid.cell else 0.0
        lowest = Field(fit, -depth, noise=noise, progress=progress)
        if most > FAR * (width := fit.native_model.width):
            progress.warn_of(
                "too-high",
                f"From {most:.0f} m up, the field depends mostly on ground outside this "
                f"{width:.0f} m of data. Check that all heights are elevations in metres.",
            )

        step = progress.part(0.3, 0.95)
        there = np.maximum(there, here - depth)
        if isinstance(origin, Relief):
            continued = from_surface(
                fit.model, origin.model, origin.bounds, there, at, lowest.damping, step
            )
            _report(continued, progress)
            values = continued.values
        else:
            values = from_level(fit.model, there - here, at, noise, step)
        if normal:
            values = values + normal.at(there)
        values = np.where(known, frame.back(values, survey.wanted, progress.quiet()), np.nan)

        settings = {"FROM": _named(start), "TO": _named(end), **lowest.damping_settings}
        band = Band(values, f"on {_named(end)}", survey.unit)
        results = {"OUTPUT": job.write([band], output, "field", settings, progress.part(0.95, 1))}
        if error:
            sigma = errors_at_heights(fit, np.maximum(rise, -depth), noise, whole.part(0.3, 0.98))
            band = Band(sigma, f"error of {band.description}", survey.unit)
            results["ERROR"] = job.write([band], error, "error", settings, whole.part(0.98, 1))
        return results


def _read(job: Job, side: Surface | float, progress: Progress) -> Relief | float:
    return job.relief(side, progress) if isinstance(side, Surface) else side


def _report(continued: Continued, progress: Progress) -> None:
    steps = counted(continued.steps, "step")
    progress.info(f"The continuation from the surface converged in {steps}.")
    if continued.approximate > ROUGHLY:
        progress.warn_of(
            "resolution",
            f"The relief is steep for waves under {continued.exact_to:.0f} m, which hold "
            f"{continued.approximate:.0%} of the signal. They are carried as if the "
            "surface were level around each cell, so the result is approximate. A smaller "
            "rectangle and margin hold less relief.",
        )


def _less_normal(
    survey: Survey, normal: NormalField, side: Relief | float, progress: Progress
) -> Survey:
    """Normal gravity follows the elevations, and is no part of what is continued."""
    frame = survey.frame
    values = survey.grid.values
    whole = Window(0, 0, *survey.grid.shape)
    elevations = frame.back(_elevations(side, frame.under(whole)), whole, progress)
    return survey.holding((values - normal.at(elevations)).astype(values.dtype))


def _elevations(side: Relief | float, at: Window) -> Array:
    if isinstance(side, Relief):
        return side.model.evaluate(None, at).astype(float).clip(*side.bounds)
    return np.full(at.shape, side, float)


def _named(side: Surface | float) -> str:
    return side.title if isinstance(side, Surface) else f"the {side:.7g} m level"
