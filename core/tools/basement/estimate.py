"""The depth to basement under a fitted survey, with or without controls."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from ...pipeline.elevations import Relief
from ...pipeline.fit import Fit
from ...reading.survey import Survey
from ...runtime.naming import setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .basin import SLAB
from .checks import Settings, check_explained, check_level, check_validation
from .combination import Validation, combine
from .controls import through_controls
from .inversion import Inversion
from .layout import lay_out

PRODUCT = "depth to basement"
MOST_NAMED = 5  # controls, in a warning


@dataclass(frozen=True)
class Basement:
    """Maps on a survey's wanted cells, and the `settings` that their files are to keep.

    The `depth` and its `error` are in metres. The `regional` field, and the `residual` that it and
    the fill leave before the map is bent through the controls, are in mGal. They are None if the
    gravity was not used.
    """

    depth: Array
    error: Array | None
    regional: Array | None
    residual: Array | None
    validation: Validation | None
    settings: dict[str, str]


def estimate_basement(
    fit: Fit, given: Settings, controls: Array, ground: Relief | None, progress: Progress
) -> Basement:
    """`controls` has the known depths on all of the survey's cells, and NaN elsewhere."""
    survey = fit.survey
    controlled = np.flatnonzero(np.isfinite(controls))
    depths = controls.ravel()[controlled]
    layout = lay_out(fit, given, ground, float(depths.max(initial=0)), progress)
    basin = layout.basin
    sign = math.copysign(1, given.density)
    contrast = abs(given.density)
    valid = np.isfinite(survey.grid.values) & (ground.known if ground else True)
    wanted = np.zeros(valid.shape, bool)
    wanted[survey.wanted.slices] = valid[survey.wanted.slices]
    judged = np.zeros(basin.mesh.shape, bool)
    cells = layout.places[wanted.ravel()] / (basin.mesh.dy, basin.mesh.dx)
    judged[tuple(np.rint(cells).astype(np.intp).T)] = True

    def cut(values: Array) -> Array:
        return np.where(valid, values, np.nan)[survey.wanted.slices]

    settings = dict(fit.settings)
    validation = None
    error = None
    if controlled.size:
        if given.level is not None:
            progress.warn_of(
                "unused-setting", f"The controls set the regional, so {setting('level')} is unused."
            )
        combined = combine(basin, contrast, layout.places[controlled], depths, progress)
        validation = combined.validation
        found = combined.calibration
        regional, contrast, solution = found.regional, found.contrast, found.solution
        check_validation(validation, given.density, sign * contrast, progress)
        _warn_of_odd(controlled[validation.odd], controls, survey, progress)
        depth, error = through_controls(
            layout.on_cells(combined.depth), layout.on_cells(combined.error), controls
        )
        error = cut(error)
        settings["GRAVITY_WEIGHT"] = f"{validation.weight:.2f}"
        settings["HELD_OUT_RMS_M"] = f"{validation.errors[0]:.0f}"
        if not validation.weight:
            return Basement(cut(depth), error, None, None, validation, settings)
    else:
        regional = np.full(basin.mesh.shape, sign * (given.level or 0.0))
        solution = Inversion(basin).solve(regional, contrast, progress)
        depth = layout.on_cells(basin.depth(solution.thickness))

    misfit = SLAB * contrast * solution.misfit
    reached = basin.depth(solution.thickness)
    rms = check_explained(basin, reached, misfit, judged, bool(validation), progress)
    if not validation:
        check_level(basin, depth[valid], basin.anomaly - regional, given.level or 0.0, progress)
    progress.info(
        f"With a contrast of {sign * contrast:.0f} kg/m³, the fill explains the gravity to "
        f"{rms:.2g} mGal RMS. It is smoothed for a noise of {basin.noise:.2g} mGal."
    )
    settings["DENSITY_KG_M3"] = f"{sign * contrast:.0f}"
    settings["MISFIT_MGAL"] = f"{rms:.3g}"
    if given.fade:
        settings["FADE_M"] = f"{given.fade:g}"
    regional, residual = (cut(sign * layout.on_cells(each)) for each in (regional, misfit))
    return Basement(cut(depth), error, regional, residual, validation, settings)


def _warn_of_odd(cells: Array, controls: Array, survey: Survey, progress: Progress) -> None:
    if not cells.size:
        return
    rows, cols = np.unravel_index(cells[:MOST_NAMED], controls.shape)
    places = zip(controls[rows, cols], *survey.lattice.centres(rows, cols))
    named = "; ".join(f"{depth:.0f} m at {x:.7g}, {y:.7g}" for depth, x, y in places)
    progress.warn_of(
        "mismatch",
        f"The gravity and the other controls disagree with {counted(cells.size, 'control')}, such "
        f"as {named}. The map passes through them all. Check that each reached the basement.",
    )
