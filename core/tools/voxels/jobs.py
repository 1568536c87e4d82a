"""A model of voxels, from file to file or from a field in memory."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.results import Kind, Result
from ...datatypes.selection import Selection, Source
from ...errors import RectharmError
from ...io.opening import open_source
from ...io.outputs import PathLike, outputs_to, write_text
from ...io.voxel_files import Layering, fit_beside
from ...io.writing import Band, check_format
from ...pipeline.fit import Fit
from ...pipeline.job import Job
from ...pipeline.surroundings.restoring import ARRAYS, fit_selected
from ...reading.plan import BASE_MEMORY, measure_rectangle, plan_reading
from ...reading.survey import Survey, read_planned
from ...report.page import Page
from ...runtime.naming import setting
from ...runtime.progress import LOGGED, Progress
from ..magnetics.directions import Magnetism
from .findings import review_model, review_relief, review_remanence, review_setup
from .inversion import Problem, VoxelModel, with_collar
from .options import Inversion, depth_of
from .report import render_voxels
from .rock_property import RockProperty, rock_property, with_unit
from .room import model_bytes, require_room

# The colours reach this percentile of the strongest layer, since bodies fill little of a model.
COLOURED = 99.5


def invert_voxels(
    selection: Selection,
    output: PathLike,
    *,
    clearance: float = 0.0,
    depth: float | None = None,
    thickness: float | None = None,
    noise: float | None = None,
    lowest: float | None = None,
    highest: float | None = None,
    magnetism: Magnetism | None = None,
    intensity: float | None = None,
    weighting: float = 1.0,
    compactness: float = 1.0,
    dem: Source | None = None,
    residual: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Invert gravity for density, or a total-field anomaly for susceptibility, in voxels.

    The model is the smallest that fits the data to their noise, under flat ground and with a depth
    weighting. Its depths come largely from that weighting. The observed and
    predicted field are written beside it, in a file that ends with .fit.tif.

    Returns:
        The OUTPUT raster, with a band for each layer from the top down, in kg/m³ or SI. Any
        RESIDUAL is in the input's unit.

    Example:
        >>> survey = core.write_synthetic("survey.tif", cells=32)
        >>> field = {"magnetism": core.Magnetism(72, 8), "intensity": 55000}
        >>> made = core.invert_voxels(survey.path, "model.tif", clearance=50, **field)
        >>> made["OUTPUT"].unit
        'SI'

    Args:
        clearance: The height of the data above the ground, in metres.
        depth: That of the model's base, in metres below the ground. By default, about a third of
            the rectangle's shorter side.
        thickness: That of each layer, in metres. By default there are about 24 layers.
        noise: The RMS misfit to aim for, in the input's unit. By default it is the grid's estimated
            noise, and at least 2% of the anomaly's standard deviation.
        lowest: The least density contrast in kg/m³, or susceptibility in SI. By default, no bound.
        highest: The greatest. By default, no bound.
        magnetism: The Earth's field, for a magnetic grid. Without it, the grid is gravity.
        intensity: The strength of the Earth's field in nT. With a date it is the IGRF's by default.
        weighting: From 0, which puts sources at the surface, to 3, which puts them deepest.
        compactness: From 0 to 10. If the bounds allow only one sign, more gives smaller and
            stronger bodies.
        dem: A raster of elevations. It only serves to warn if the ground is far from flat.
        residual: A raster to write, with the observed less the predicted field.
    """
    inversion = Inversion(
        clearance,
        depth,
        thickness,
        noise,
        lowest,
        highest,
        magnetism,
        intensity,
        weighting,
        compactness,
    )
    inversion.check()
    if selection.scheduler:
        raise RectharmError(f"A model cannot be made in tiles. Leave {setting('scheduler')} out.")
    check_format(Path(output))
    beside = fit_beside(Path(output))
    page, progress = Page.if_wanted(report, progress)
    main = progress.part(0, 0.4 if page else 1)

    with outputs_to([output, beside, residual], [report]) as staging:
        survey, layering = _read(selection, inversion, main.part(0, 0.02))
        check_format(Path(output), layering.count)
        if dem:
            review_relief(dem, survey, layering, main.part(0.02, 0.04))
        survey = with_unit(survey, inversion, progress)
        rock = rock_property(survey, inversion, progress)
        fit = fit_selected(survey, selection, main.part(0.04, 0.15))
        problem, model = _inverted(fit, rock, layering, inversion, main.part(0.15, 0.95))

        job = Job(survey, staging)
        settings = {**fit.settings, **problem.settings(model)}
        results = {
            "OUTPUT": _write_model(job, problem, model, output, settings, main.part(0.95, 1))
        }
        fields = [
            Band(survey.values, "observed", survey.unit),
            Band(model.predicted, "predicted", survey.unit),
        ]
        job.write(fields, beside, "field", settings, progress.quiet(), "observed and predicted")
        if residual:
            band = Band(survey.values - model.predicted, "observed less predicted", survey.unit)
            results["RESIDUAL"] = job.write([band], residual, "signed", settings, progress.quiet())
        if page and report:
            write_text(render_voxels(page, problem, model, progress.part(0.4, 1)), report, staging)
        progress.advance(1)
    return results


def voxels_of(fit: Fit, inversion: Inversion, progress: Progress) -> tuple[Problem, VoxelModel]:
    """Invert a field that is already fitted."""
    inversion.check()
    survey = with_unit(fit.survey, inversion, progress)
    wanted = survey.wanted.shape
    layering = inversion.layering(wanted, survey.grid.dx, survey.grid.dy)
    series = fit.model.series
    needed = model_bytes(fit.model.shape, wanted, series.dx, series.dy, layering)
    require_room(needed, None, wanted, survey.grid.cell, layering)
    rock = rock_property(survey, inversion, progress)
    return _inverted(replace(fit, survey=survey), rock, layering, inversion, progress)


def _read(
    selection: Selection, inversion: Inversion, progress: Progress
) -> tuple[Survey, Layering]:
    """The automatic margin is only the model's depth, since each cell of it costs voxels."""
    rectangle, own = measure_rectangle(selection)
    layering = inversion.layering(rectangle.shape, own.dx, own.dy)
    if selection.margin is None:
        selection = replace(selection, margin=layering.clearance + depth_of(layering))
    with open_source(selection.source, progress) as dataset:
        plan = plan_reading(dataset, selection, 0.0, 0.0, progress)
        frame = plan.frame()
        shape = frame.resampled_shape or plan.window.shape
        dx = own.dx * plan.window.cols / shape[1]
        dy = own.dy * plan.window.rows / shape[0]
        if selection.surroundings:
            shape = with_collar(shape, dx, dy, layering).shape
        needed = plan.bytes_needed(frame, ARRAYS) - BASE_MEMORY
        needed += model_bytes(shape, rectangle.shape, dx, dy, layering)
        require_room(needed, selection.memory, rectangle.shape, (own.dx * own.dy) ** 0.5, layering)
        return read_planned(dataset, plan, frame, progress), layering


def _inverted(
    fit: Fit, rock: RockProperty, layering: Layering, inversion: Inversion, progress: Progress
) -> tuple[Problem, VoxelModel]:
    review_setup(fit, layering, inversion, progress)
    problem = Problem.of(fit, rock, layering, inversion, progress.part(0, 0.1))
    if inversion.is_magnetic:
        review_remanence(problem, progress.part(0.1, 0.15))
    model = problem.solved(progress.part(0.15, 1))
    review_model(problem, model, progress)
    return problem, model


def _write_model(
    job: Job,
    problem: Problem,
    model: VoxelModel,
    output: PathLike,
    settings: dict[str, str],
    progress: Progress,
) -> Result:
    """Its colours span every layer, so that depths can be compared."""
    kind: Kind = "magnitude" if problem.mesh.sign > 0 else "signed"
    settings = {**settings, **problem.layering.settings}
    result = job.write(problem.bands(model), output, kind, settings, progress, problem.rock.name)
    high = max(float(np.nanpercentile(np.abs(layer), COLOURED)) for layer in model.values) or 1.0
    return replace(result, low=-high if kind == "signed" else 0.0, high=high)
