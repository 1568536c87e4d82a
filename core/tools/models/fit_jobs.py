"""Saving a model of a raster."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...datatypes.products import PRODUCTS
from ...datatypes.results import Result
from ...datatypes.selection import Selection, Source
from ...errors import RectharmError
from ...io.outputs import PathLike, write_result, write_text
from ...io.tables import check_tables
from ...io.writing import Band, Raster, tagged
from ...pipeline.fit import fit_survey
from ...pipeline.job import open_job
from ...pipeline.recipe import check_settings
from ...runtime.naming import with_setting
from ...runtime.progress import LOGGED, Progress
from .from_raster import Expansion, model_of
from .maps import Maps
from .outputs import write_model_files
from .report import ModelReport


def fit_raster(
    selection: Selection,
    model: PathLike,
    *,
    expansion: Expansion | None = None,
    height: float = 0.0,
    gradient: Source | None = None,
    residual: PathLike | None = None,
    coefficients: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Fit Haines's rectangular harmonics to a raster, and save the model.

    Returns:
        The raster RESIDUAL, in the input's unit, if it is asked for. Otherwise no raster.

    Args:
        model: The .rha file to write.
        expansion: Which series to fit, and how far.
        height: The height at which the raster was measured, in metres.
        gradient: A raster of the measured upward derivative per metre, for sources on both sides.
        residual: A raster of the input less the model, to write.
    """
    expansion = expansion or Expansion()
    expansion.check()
    _check_sides(expansion, gradient, height)
    check_tables(coefficients)
    page, progress = ModelReport.if_wanted(report, progress)
    results = {}
    maps = 0  # worth of memory, besides the fit's
    if expansion != Expansion():
        maps += 12
    if residual or report:
        maps += 25
    with open_job(
        selection, maps, progress.part(0, 0.1), [residual], [model, coefficients, report]
    ) as job:
        survey = job.survey
        staging = job.staging
        slope = job.overlay(gradient, progress.part(0.1, 0.15)) if gradient else None
        fit = fit_survey(survey, progress.part(0.15, 0.5))
        saved = model_of(
            fit, expansion, height, slope.values if slope else None, progress.part(0.5, 0.7)
        )
        write_model_files(saved, model, coefficients, staging, progress.part(0.7, 0.8))
        if residual or page:
            given = survey.values[saved.grid.flip]
            fitted = Maps(saved, saved.grid, height).band(
                PRODUCTS["FIELD"], progress.part(0.8, 0.95)
            )
            left = Band(given - fitted.values, "residual", saved.unit)
            progress.info(f"The residual is {np.sqrt(np.nanmean(left.values**2)):.3g} RMS.")
        if residual:
            raster = Raster([left], saved.grid, survey.result_type, tagged(saved.settings))
            title = f"{saved.title} residual"
            step = progress.part(0.95, 1)
            results["RESIDUAL"] = write_result(
                raster, Path(residual), title, "signed", staging, step
            )
        if page and report:
            write_text(page.of_raster(saved, fit, fitted, left), report, staging)
        progress.advance(1)
    return results


def _check_sides(expansion: Expansion, gradient: Source | None, height: float) -> None:
    check_settings(height)
    if expansion.sources == "both" and not gradient:
        raise RectharmError(
            "One raster on one level cannot separate internal from external sources. Give a "
            f"raster of its measured vertical gradient too{with_setting('gradient')}, or choose "
            f"one kind of source{with_setting('sources')}."
        )
    if gradient and expansion.sources != "both":
        raise RectharmError(
            "The vertical gradient serves only to separate internal from external sources. Choose "
            f"both kinds{with_setting('sources')}, or leave it out."
        )
