"""Predicting the depth of the sea from a geoid or a gravity anomaly."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from ...datatypes.points import Column, Points, TableFile
from ...datatypes.results import Result
from ...datatypes.selection import Selection, Source, Surface
from ...errors import RectharmError
from ...harmonics.model import Model
from ...harmonics.series import Gain
from ...io.outputs import PathLike, write_text
from ...io.text.numbers import read_lengths
from ...io.text.reader import from_table
from ...io.writing import Band
from ...numerics.grid import Array
from ...pipeline.elevations import read_elevations
from ...pipeline.field import Field
from ...pipeline.fit import fit_survey
from ...pipeline.job import open_job
from ...pipeline.recipe import check_settings
from ...reading.survey import Survey
from ...reading.table_coordinates import checked_crs, read_places
from ...report.page import Page
from ...runtime.naming import setting, with_setting
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted
from ...units import GAMMA, MGAL
from ..geoid import Input
from .combination import combine
from .prediction import Prediction, SeaFloor, predict
from .report import render_bathymetry
from .scores import Scores, Validation
from .soundings import Sounded

ARRAYS = 200  # maps' worth of memory: a dozen depths' terms on the padded grid, as doubles
FEWEST_SOUNDED = 30  # cells; a judgement, and not tuned
DEEPEST = 12_000  # metres, which is beyond any trench
LEAST_ERROR = 0.1  # metres
MOST_NAMED = 5  # outliers, in a warning


@dataclass(frozen=True)
class Soundings:
    """Measured depths of the sea.

    Args:
        points: Where they were measured, or the path of their table.
        values: The sea floor's elevation at each point in metres, or the name of that column.
    """

    points: Points | TableFile
    values: Column | str


def predict_bathymetry(
    selection: Selection,
    output: PathLike,
    *,
    geoid: bool = False,
    regional: Source | None = None,
    soundings: Soundings | None = None,
    positive_down: bool = False,
    settings: SeaFloor | None = None,
    reference: Source | None = None,
    report: PathLike | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Predict the sea floor's elevation from gravity (Smith and Sandwell 1994; Parker 1973).

    Soundings are kriged with that prediction as their drift, so the result passes through them.

    Returns:
        The rasters that were written, on the input's cells. OUTPUT is the sea floor's elevation in
        metres, negative at sea. ERROR, if it was asked for, is its standard error in metres.

    Args:
        geoid: Whether the input is a geoid in metres, and not a free-air anomaly in mGal.
        regional: A smooth raster of the sea floor in metres, which supplies the long waves.
        soundings: Measured depths. Without a regional, they supply the long waves.
        positive_down: Whether the regional, soundings and reference are depths, not elevations.
        settings: How gravity is read as relief.
        reference: A raster of the true sea floor in metres, which is only compared with.
        error: Where to write the result's standard error in metres. It needs soundings.
    """
    settings = settings or SeaFloor()
    sign = -1 if positive_down else 1
    check_settings(0, settings.noise)
    if not (regional or soundings):
        raise RectharmError(
            "Gravity does not show the mean depth. Give a regional depth "
            f"raster{with_setting('regional')}, or soundings{with_setting('soundings')}."
        )
    if error and not soundings:
        raise RectharmError(
            "An error map needs soundings, since gravity cannot show how much of it comes from "
            f"buried rock. Give soundings{with_setting('soundings')}, or leave out the error map."
        )
    page, progress = Page.if_wanted(report, progress)
    with open_job(selection, ARRAYS, progress.part(0, 0.02), [output, error], [report]) as job:
        survey = job.survey
        table = soundings and from_table(soundings.points, {"": soundings.values}, progress)
        if settings.longest < 4 * survey.grid.cell:
            raise RectharmError(
                f"The regional's wavelength, {settings.longest:g} m, leaves no shorter waves on "
                f"cells of {survey.grid.cell:.0f} m. Give it in metres, such as 160000."
            )
        known = np.isfinite(survey.values)
        base = None
        truth = None
        if regional:
            given = job.relief(Surface(regional), progress.part(0.02, 0.2), sign)
            base = given.model
            known = known & given.known[survey.wanted.slices]
            _check_sea(base.evaluate(), regional.title)
        if reference:
            read = read_elevations(reference, survey.lattice.cut(survey.wanted), progress.quiet())
            truth = sign * read.values
            _check_sea(truth, reference.title)
        fit = fit_survey(survey, progress.part(0.2, 0.4))
        model = fit.model
        gain = _to_gravity(Field(fit), geoid, progress)
        sounded = None
        if table:
            points, columns = table
            sounded = _sounded(points, columns[""], sign, survey, model, progress)
        window = survey.frame.under(survey.wanted)
        combined = None
        if sounded and not regional:
            _warn_of_distance(sounded, model, survey, settings.longest, progress)
        from_gravity = partial(predict, model, gain, base, settings=settings)
        if sounded:
            combined = combine(from_gravity, sounded, window, settings, progress.part(0.4, 0.9))
            found = combined.prediction
            elevations = combined.elevations
        else:
            found = from_gravity(None, progress=progress.part(0.4, 0.9))
            elevations = found.domain.cut(found.regional + found.relief, window)
        facts = _describe(found, settings, progress)
        if combined:
            _warn_of_outliers(combined.outliers, progress)
            facts |= _describe_validation(combined.validation, progress)

        def on_cells(cut: Array) -> Array:
            return np.where(known, survey.frame.back(cut, survey.wanted, progress.quiet()), np.nan)

        smooth = on_cells(found.domain.cut(found.regional, window))
        floor = on_cells(elevations)
        scores = None if truth is None else Scores.of(floor, smooth, truth)
        if scores:
            progress.info(scores.in_words)
        band = Band(floor, "predicted sea floor", "m")
        results = {"OUTPUT": job.write([band], output, "field", facts, progress.part(0.9, 0.95))}
        if combined and error:
            # Resampling the logarithm keeps the error positive beside a track.
            sigma = np.exp(on_cells(np.log(np.maximum(combined.error, LEAST_ERROR))))
            bands = [Band(sigma, f"error of {band.description}", "m")]
            results["ERROR"] = job.write(bands, error, "error", facts, progress.part(0.95, 1))
        if page and report:
            tested = combined.validation if combined else None
            text = render_bathymetry(page, survey, found, band, smooth, truth, scores, tested)
            write_text(text, report, job.staging)
    return results


def _to_gravity(field: Field, geoid: bool, progress: Progress) -> Gain:
    given = Input("geoid" if geoid else "gravity", None)
    factor = given.size(field) * (GAMMA if geoid else 1) / MGAL
    if not field.fit.survey.unit:
        progress.info(f"The input states no unit, and is taken as {'m' if geoid else 'mGal'}.")
    return lambda k: factor * (k.radial if geoid else np.ones_like(k.x))


def _check_sea(elevations: Array, title: str) -> None:
    middle = np.nanmedian(elevations)
    if not middle < 0:
        raise RectharmError(
            f'Most of "{title}" is above sea level, at about {middle:.0f} m. Check '
            f"{setting('positive_down')}, and that the rectangle is at sea."
        )
    deepest = -np.nanmin(elevations)
    if deepest < DEEPEST / 1000:
        raise RectharmError(
            f'"{title}" is nowhere deeper than {deepest:.3g} m, so it seems to be in kilometres. '
            "Give it in metres."
        )


def _sounded(
    points: Points,
    column: Column,
    sign: int,
    survey: Survey,
    model: Model,
    progress: Progress,
) -> Sounded:
    points = replace(points, heights=0.0)
    places = read_places(points, 0, progress)
    values = sign * read_lengths(column, len(places), progress)
    crs = checked_crs(points, places, progress)
    rows, cols = survey.frame.placement.cells(places[:, 0], places[:, 1], crs)
    row, col = np.rint(rows), np.rint(cols)
    used = (row >= 0) & (row < model.shape[0]) & (col >= 0) & (col < model.shape[1])
    if absurd := np.count_nonzero(np.abs(values) > DEEPEST):
        progress.warn_of(
            "left-out", f"Left out as beyond {DEEPEST:,} m: {counted(absurd, 'sounding')}."
        )
    used &= np.abs(values) <= DEEPEST
    if used.sum() >= FEWEST_SOUNDED:
        _check_sea(values[used], points.name)
        sounded = Sounded.binned(rows[used], cols[used], values[used], places[used, :2])
        if len(sounded.rows) >= FEWEST_SOUNDED:
            progress.info(f"{used.sum():,} soundings are used, in {len(sounded.rows):,} cells.")
            return sounded
    raise RectharmError(
        f'"{points.name}" has soundings in under {FEWEST_SOUNDED} cells of "{survey.title}". Check '
        "its CRS and its field, or give a regional depth raster instead."
    )


def _warn_of_distance(
    sounded: Sounded, model: Model, survey: Survey, longest: float, progress: Progress
) -> None:
    empty = np.ones(model.shape, bool)
    empty[sounded.rows, sounded.cols] = False
    distances = ndimage.distance_transform_edt(empty, (model.series.dy, model.series.dx))
    # Only the cells that are mapped count, and not their margin.
    rows, cols = survey.frame.under(survey.wanted).indices
    under = distances[np.ix_(rows.clip(0, len(empty) - 1), cols.clip(0, empty.shape[1] - 1))]
    mapped = survey.frame.back(under, survey.wanted, progress.quiet())
    far = mapped[np.isfinite(survey.values)] > longest / 2
    if far.mean() > 0.05:
        progress.warn_of(
            "weak-data",
            f"{far.mean():.0%} of the area is over {longest / 2:.0f} m from any sounding. The "
            "regional depth is a guess there.",
        )


def _warn_of_outliers(outliers: Sounded, progress: Progress) -> None:
    if count := len(outliers.rows):
        named = [
            f"{z:.0f} m at {x:.7g}, {y:.7g}"
            for z, (x, y) in zip(outliers.elevations[:MOST_NAMED], outliers.coordinates)
        ]
        if count > MOST_NAMED:
            named.append("…")
        progress.warn_of(
            "left-out",
            f"Left out as far from both their neighbours and the gravity: the soundings in "
            f"{counted(count, 'cell')} ({'; '.join(named)}). Check them: a real "
            "pinnacle there would be missing from the result.",
        )


def _describe_validation(validation: Validation, progress: Progress) -> dict[str, str]:
    progress.info(validation.in_words)
    if validation.regional_wins:
        progress.warn_of(
            "weak-data",
            "Neither the soundings nor the gravity improve on the regional, so it is returned as "
            "it is.",
        )
    elif not validation.gravity_helps:
        progress.warn_of(
            "weak-data",
            "Gravity does not help to predict the soundings, so the result is made without it. "
            "Check the input's unit and CRS. Sediment may hide the basement.",
        )
    used = validation.gravity_helps and not validation.regional_wins
    return {
        "GRAVITY_USED": "yes" if used else "no",
        "HELD_OUT_RMS_M": f"{validation.of_result:.0f}",
    }


def _describe(found: Prediction, settings: SeaFloor, progress: Progress) -> dict[str, str]:
    plate = "no isostasy"
    if math.isfinite(found.thickness):
        plate = f"an elastic thickness of {found.thickness:.0f} m"
    progress.info(
        f"Gravity supplies the wavelengths from {found.shortest:.0f} to {settings.longest:.0f} m, "
        f"for a density contrast of {found.density:.0f} kg/m³ and {plate}. Parker's higher terms "
        f"settled at step {found.steps}."
    )
    return {
        "DENSITY": f"{found.density:.0f}",
        "ELASTIC_THICKNESS_M": f"{found.thickness:.0f}",
        "LONGEST_M": f"{settings.longest:.0f}",
        "DAMPED_BELOW_M": f"{found.shortest:.0f}",
        "DAMPING": "sparse" if settings.sparse else "Fourier",
    }
