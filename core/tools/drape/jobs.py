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
from ...pipeline.field import FAR, Field, fit_survey
from ...pipeline.job import open_job
from ...pipeline.normal_gravity import NormalField
from ...pipeline.recipe import check_settings
from ...reading.survey import Survey
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted, span
from .continuation import from_level, from_surface
from .errors import errors_at_heights

ARRAYS = 70  # maps' worth of memory: the terms of the iteration, and its basis
# More of the signal than this in waves that are carried only roughly is worth a warning.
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

    Args:
        surface: The elevations at which the survey was measured.
        height: The elevation of the level in metres. None means the top of the surface.
    """
    return _continue(selection, surface, height, (output, error), noise, progress)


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

    Args:
        height: The elevation of the survey's level, in metres.
        surface: The elevations to continue to.
    """
    return _continue(selection, height, surface, (output, error), noise, progress)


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

    Args:
        surface: The elevations at which the survey was measured.
        target: The elevations to continue to.
    """
    return _continue(selection, surface, target, (output, error), noise, progress)


def _continue(
    selection: Selection,
    start: Surface | float,
    end: Surface | float | None,
    paths: tuple[PathLike, PathLike | None],
    noise: float | None,
    progress: Progress,
) -> dict[str, Result]:
    (output, error), whole = paths, progress
    progress = whole.part(0, 0.3 if error else 1)
    for level in (start, end):
        check_settings(0 if isinstance(level, Surface) else level or 0, noise)
    with open_job(selection, ARRAYS, progress.part(0, 0.02), paths) as job:
        survey = job.survey
        reliefs = {
            index: job.relief(side, progress.part(0.02, 0.2).share(index, 2))
            for index, side in enumerate((start, end))
            if isinstance(side, Surface)
        }
        if 0 in reliefs:  # a reading at an unknown height is of no use
            survey = survey.holding(np.where(reliefs[0].known, survey.grid.values, np.nan))
        end = float(np.ceil(reliefs[0].bounds[1])) if end is None else end
        known = np.isfinite(survey.values)
        if 1 in reliefs:
            known &= reliefs[1].known[survey.wanted.slices]
        if not known.any():
            raise RectharmError(
                "The two surfaces share no cell. Choose ones that cover the survey."
            )

        frame, at = survey.frame, survey.frame.under(survey.wanted)
        here, there = (_elevations(reliefs.get(i, side), at) for i, side in enumerate((start, end)))
        rise = np.where(known, frame.back(there - here, survey.wanted, progress.quiet()), np.nan)
        least, most = float(np.nanmin(rise)), float(np.nanmax(rise))
        progress.info(f"The field moves up by {span(str(round(least)), str(round(most)))} m.")
        normal = NormalField.of(float(np.nanmedian(survey.values)), survey.unit, survey.footprint)
        if normal:
            progress.info(normal.description)
            survey = _less_normal(survey, normal, reliefs.get(0, start), progress.quiet())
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

        step, there = progress.part(0.3, 0.95), np.maximum(there, here - depth)
        if 0 in reliefs:
            relief = reliefs[0]
            continued = from_surface(
                fit.model, relief.model, relief.bounds, there, at, lowest.damping, step
            )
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


def _less_normal(
    survey: Survey, normal: NormalField, side: Relief | Surface | float, progress: Progress
) -> Survey:
    """Normal gravity follows the elevations, and is no part of what is continued."""
    frame, values, whole = survey.frame, survey.grid.values, Window(0, 0, *survey.grid.shape)
    elevations = frame.back(_elevations(side, frame.under(whole)), whole, progress)
    return survey.holding((values - normal.at(elevations)).astype(values.dtype))


def _elevations(side: Relief | Surface | float, at: Window) -> Array:
    if isinstance(side, Relief):
        return side.model.evaluate(None, at).astype(float).clip(*side.bounds)
    return np.full(at.shape, side, float)


def _named(side: Surface | float) -> str:
    return side.title if isinstance(side, Surface) else f"the {side:.7g} m level"
