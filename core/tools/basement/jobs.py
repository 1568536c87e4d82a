"""The depth to basement, from a raster of gravity."""

from __future__ import annotations

from ...datatypes.points import Points
from ...datatypes.results import Result
from ...datatypes.selection import Selection, Source, Surface
from ...errors import RectharmError
from ...io.outputs import PathLike, outputs_to, write_text
from ...io.writing import Band
from ...pipeline.job import Job
from ...pipeline.recipe import check_settings
from ...pipeline.surroundings.restoring import fit_selected
from ...reading.survey import read_survey
from ...report.page import Page
from ...runtime.naming import setting
from ...runtime.progress import LOGGED, Progress
from .checks import Settings, check_numbers
from .controls import read_controls
from .estimate import PRODUCT, estimate_basement
from .options import Controls, Outcrop
from .report import render_basement

ARRAYS = (
    100  # maps' worth of memory: some twenty kernels on the doubled grid, and the cells' places
)


def basement_depth(
    selection: Selection,
    density: float,
    output: PathLike,
    *,
    controls: Controls | None = None,
    outcrop: Source | Outcrop | Points | None = None,
    fade: float | None = None,
    level: float | None = None,
    clearance: float = 0.0,
    dem: Source | None = None,
    elevation: float | None = None,
    noise: float | None = None,
    error: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Find the depth to basement from a Bouguer anomaly, by Bott's method (Parker 1973).

    With controls or outcrop, the regional field and the contrast are estimated from them, and the
    result passes through them. Without any, the input must have no regional field but a level.

    Returns:
        The rasters that were written, on the input's cells. OUTPUT is the depth in metres below
        the ground. ERROR, if it was asked for, is its standard error in metres.

    Args:
        density: The fill's density less the basement's, in kg/m³. It is negative for sediment.
        controls: Wells, and any other points where the depth is known.
        outcrop: Where the depth is 0. A raster of it has 1 there, and 0 or no data elsewhere.
        fade: The metres of depth in which the contrast falls to 37%. By default it is constant.
        level: The anomaly over bare basement in mGal, if there are no controls. By default, 0.
        clearance: The metres above the ground at which the gravity was measured.
        dem: A raster of the ground or the sea floor, for gravity that lies on one level above it.
        elevation: That level, in metres on the datum of the `dem`.
        noise: The gravity's noise, in its unit. More gives a smoother map. By default, estimated.
        error: Where to write the result's standard error in metres. It needs controls or outcrop.
    """
    check_settings(0, noise)
    page, progress = Page.if_wanted(report, progress)
    given = Settings(density, fade, level, clearance, elevation, noise)
    check_numbers(given, progress)
    if error and not (controls or outcrop):
        raise RectharmError(
            "An error map needs known depths, since gravity cannot show its own regional. "
            f"Give {setting('controls')} or {setting('outcrop')}, or leave out the error map."
        )
    with outputs_to([output, error], [report]) as staging:
        survey = read_survey(selection, 0.0, ARRAYS, progress.part(0, 0.03))
        job = Job(survey, staging)
        ground = job.relief(Surface(dem), progress.part(0.03, 0.1)) if dem else None
        known = read_controls(controls, outcrop, survey, progress.part(0.1, 0.1))
        fit = fit_selected(survey, selection, progress.part(0.1, 0.3))
        found = estimate_basement(fit, given, known, ground, progress.part(0.3, 0.9))
        settings = found.settings
        bands = [Band(found.depth, PRODUCT, "m")]
        step = progress.part(0.9, 0.95)
        results = {"OUTPUT": job.write(bands, output, "depth", settings, step)}
        if error and found.error is not None:
            bands = [Band(found.error, f"error of {PRODUCT}", "m")]
            results["ERROR"] = job.write(bands, error, "error", settings, progress.part(0.95, 1))
        if page and report:
            write_text(render_basement(page, survey, found, density), report, staging)
    return results
