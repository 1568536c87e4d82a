"""Continuing three components from a surface that is known only roughly."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...datatypes.products import COMPONENTS
from ...datatypes.results import Result
from ...datatypes.selection import Selection, Source, Surface
from ...errors import RectharmError
from ...harmonics.gains import chain, continuation, horizontal_derivative, vertical_derivative
from ...harmonics.model import Model
from ...io.outputs import PathLike, chosen_outputs
from ...io.writing import Band
from ...numerics.grid import Array, Window
from ...pipeline.field import Field
from ...pipeline.fit import fit_survey
from ...pipeline.job import open_job
from ...pipeline.recipe import check_settings
from ...reading.survey import Survey
from ...runtime.naming import setting
from ...runtime.progress import LOGGED, Progress
from ...runtime.wording import counted
from ..transforms.recipes import horizontal_component
from .cauchy import Continued, continue_cauchy

ARRAYS = 90  # maps' worth of memory: four fits, and a dozen fields with doubled sides
# ∂E/∂z = ∂Z/∂x on a level. Relief and noise lower their correlation, but only to about this.
DOUBTFUL = 0.5
# A component with less of the power, as along a strike, may be all noise, and is not judged alone.
JUDGED = 0.2


def continue_vectors(
    vertical: Selection,
    east: Source,
    north: Source,
    surface: Surface,
    height: float,
    outputs: Mapping[str, PathLike],
    *,
    surface_error: float | None = None,
    noise: float | None = None,
    z_down: bool = False,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Continue three components to a level, from a surface that is known only roughly.

    It solves the Cauchy problem with Tikhonov's regularisation, as Laneev does.

    Returns:
        The `Result` of each component on the level, by its key, in the unit of the vertical one.

    Args:
        vertical: The raster of the vertical component: a `Selection`, a `Source` or a path.
        east: The raster of the east component.
        north: The raster of the north component.
        surface: The elevations at which the survey was measured.
        height: The elevation of the level, in metres.
        outputs: The file for each raster that is wanted: EAST, NORTH or UP.
        surface_error: The standard deviation of the elevations' error in metres. By default it is
            estimated.
        z_down: Whether the vertical component points down, in the input and in the result.
    """
    paths = chosen_outputs(outputs, COMPONENTS)
    sign = -1 if z_down else 1
    check_settings(height, noise)
    if surface_error is not None and not 0 <= surface_error < 1e9:
        raise RectharmError(
            f"The surface's error is {surface_error}. Give 0 or more metres, or leave it out."
        )
    if len({(str(part.path), part.band) for part in (east, north, vertical.source)}) < 3:
        raise RectharmError(
            "Two of the components are the same band of the same raster. Choose a raster or a band "
            "for each."
        )
    with open_job(vertical, ARRAYS, progress.part(0, 0.02), paths.values()) as job:
        survey = job.survey
        others = [job.overlay(s, progress.part(0.02, 0.02)) for s in (east, north)]
        relief = job.relief(surface, progress.part(0.02, 0.1))
        _check_units([others[0].unit, others[1].unit, survey.unit], progress)
        up = sign * survey.grid.values
        known = relief.known & np.isfinite(others[0].values + others[1].values + up)
        incomplete = (relief.known & ~known)[survey.wanted.slices] & ~np.isnan(survey.values)
        if lost := incomplete.sum():
            progress.warn_of(
                "gaps", f"A horizontal component is missing in {counted(lost, 'cell')}, left empty."
            )
        parts = [
            survey.holding(np.where(known, values, np.nan))
            for values in _in_frame(survey, others[0].values, others[1].values, up)
        ]
        step = progress.part(0.1, 0.3)
        fits = [fit_survey(part, step.share(i, 3).muted()) for i, part in enumerate(parts)]
        models = [fit.model for fit in fits]
        del others, up, incomplete, parts
        _check_directions(models, progress)
        # These refuse, or warn of, a level too far below the surface's top or above its bottom.
        low, high = relief.bounds
        Field(fits[2], min(height - high, 0), noise=noise, progress=progress.muted())
        Field(fits[2], max(height - low, 0), progress=progress.muted())

        step = progress.part(0.3, 0.9)
        continued = continue_cauchy(
            models, relief.model, relief.bounds, height, noise, surface_error, progress=step
        )
        settings = _describe(continued, survey.unit, progress)
        z_axis = "down" if z_down else "up"
        settings.update(FROM=surface.title, LEVEL_M=f"{height:.10g}", Z_AXIS=z_axis)
        field = Field(replace(fits[2], model=continued.model))
        mirrored = Field(replace(fits[2], model=continued.mirrored))
        unseen = [Field(replace(fits[2], model=model)) for model in continued.unseen]
        axes = survey.frame.axes(survey.wanted)
        results = {}
        for index, (key, path) in enumerate(paths.items()):
            step = progress.part(0.9, 1).share(index, len(paths))
            words = COMPONENTS[key].lower()
            if key == "UP":
                values = sign * field.derivative("")
                words = "downward component" if z_down else words
            else:
                axis, along = ("x", axes.east) if key == "EAST" else ("y", axes.north)
                values = horizontal_component(axis, mirrored, step.quiet())
                values += sum(share * part.derivative("") for share, part in zip(along, unseen))
            band = Band(values, f"{words} on the {height:.7g} m level", survey.unit)
            results[key] = job.write([band], path, "field", settings, step)
    return results


def _in_frame(survey: Survey, east: Array, north: Array, up: Array) -> list[Array]:
    """The components along the frame's axes, from those along the CRS's."""
    axes = survey.frame.axes(Window(0, 0, *survey.grid.shape))
    east_x, east_y = axes.east
    north_x, north_y = axes.north
    determinant = east_x * north_y - east_y * north_x
    along_x = (north_y * east - east_y * north) / determinant
    along_y = (east_x * north - north_x * east) / determinant
    return [along_x, along_y, up]


def _check_units(units: list[str], progress: Progress) -> None:
    if len({unit.lower() for unit in units if unit}) > 1:
        east, north, vertical = (unit or "no stated unit" for unit in units)
        progress.warn_of(
            "unit",
            f"The east component is in {east}, the north one in {north} and the vertical one in "
            f"{vertical}. They are not converted: unless these are one unit, the result is wrong.",
        )


def _check_directions(models: list[Model], progress: Progress) -> None:
    """A wrong sign or a swap would give a smooth, plausible and wrong map."""
    lift = continuation(3 * models[2].series.dx)
    agreement = []
    for model, slope in zip(models, (horizontal_derivative(1, 0), horizontal_derivative(0, 1))):
        one = model.evaluate(chain(lift, vertical_derivative())).astype(float)
        other = models[2].evaluate(chain(lift, slope)).astype(float)
        one = one - one.mean()
        other = other - other.mean()
        agreement.append((2 * np.vdot(one, other), np.vdot(one, one) + np.vdot(other, other)))
    shared, total = np.sum(agreement, axis=0)
    if shared < -DOUBTFUL * total:
        raise RectharmError(
            "These components are those of sources above the surface, so the vertical one has the "
            f"wrong sign. Change {setting('z_down')}."
        )
    one_disagrees = any(
        own > JUDGED * total and common < DOUBTFUL * own for common, own in agreement
    )
    if one_disagrees or shared < DOUBTFUL * total:
        progress.warn_of(
            "mismatch",
            "The three components do not look like one field from below. Check that east and north "
            "are not swapped or reversed, and that all three have one unit.",
        )


def _describe(continued: Continued, unit: str, progress: Progress) -> dict[str, str]:
    progress.info(
        f"For an error of {continued.surface_error:.3g} m, the surface is smoothed over "
        f"{math.sqrt(continued.beta):.3g} m. Its top is at {continued.top:.0f} m or below."
    )
    if continued.cutoff:
        noise = f"{continued.noise:.2g} {unit}".rstrip()
        progress.info(
            f"For noise of {noise}, the discrepancy principle gives alpha = {continued.alpha:.2g}. "
            f"Wavelengths under {continued.cutoff:.0f} m are damped by half or more."
        )
    return {
        "NOISE": f"{continued.noise:.4g}",
        "SURFACE_ERROR_M": f"{continued.surface_error:.4g}",
        "BETA_M2": f"{continued.beta:.4g}",
        "ALPHA": f"{continued.alpha:.4g}",
        "DAMPED_BELOW_M": f"{continued.cutoff:.0f}",
    }
