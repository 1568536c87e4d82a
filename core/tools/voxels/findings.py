"""What the log says of a model, and the warnings of what it cannot be trusted for."""

from __future__ import annotations

import math

import numpy as np

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.voxel_files import Layering
from ...numerics.precision import TINY
from ...pipeline.elevations import read_elevations
from ...pipeline.fit import Fit
from ...reading.survey import Survey
from ...runtime.naming import setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import in_metres_per_second2
from .inversion import Problem, VoxelModel
from .options import Inversion, depth_of

POOR_FIT = 1.1  # a misfit of more than so many times the noise is warned of
# Remanence shows as a low that is over this share of the greatest high, and that stands out from
# its layer by more standard deviations than random rock would give.
LOW_SHARE = 0.6
OUTSTANDING = 6.0
OPPOSED = 3.0  # an anomaly has one sign if it goes so many times as far that way as the other
PRIOR = (
    "Depth comes largely from the depth weighting, and not from the data: a shallower or a deeper "
    "model fits them as well."
)


def review_setup(fit: Fit, layering: Layering, inversion: Inversion, progress: Progress) -> None:
    survey = fit.survey
    depth = depth_of(layering)
    progress.info(
        f"The model has {counted(layering.count, 'layer')} of {layering.thickness:g} m, down to "
        f"{depth:g} m. The ground is taken to be flat, {layering.clearance:g} m below the data."
    )
    if inversion.is_magnetic and not layering.clearance:
        progress.warn_of(
            "heights",
            "The sensor is taken to be on the ground. If the survey was flown, the top of the "
            f"model is in the air: set {setting('clearance')}.",
        )
    if depth > fit.width:
        progress.warn_of(
            "too-deep",
            f"The model is {depth:g} m deep, and the data only {fit.width:.0f} m wide, so they say "
            f"almost nothing of its lower part. Lower {setting('depth')}.",
        )
    if fit.normal_field:
        progress.warn_of(
            "absolute-gravity",
            f'"{survey.title}" is absolute gravity, so the effects of height and of the terrain '
            "will pass for rock below the ground. Invert a Bouguer anomaly instead.",
        )


def review_relief(dem: Source, survey: Survey, layering: Layering, progress: Progress) -> None:
    """Flat ground is poor if the relief is more than the way down to the top layer's base."""
    elevations = read_elevations(dem, survey.lattice.cut(survey.wanted), progress).values
    measured = np.isfinite(survey.values)
    under = elevations[measured & np.isfinite(elevations)]
    if not under.size:
        raise RectharmError(
            f'"{dem.title}" has no elevation where "{survey.title}" has data in the rectangle. '
            "Check its CRS, or leave it out."
        )
    relief = float(np.ptp(np.percentile(under, [5, 95])))
    found = f'"{dem.title}" has {relief:.0f} m of relief'
    if under.size < measured.sum():
        found += f", under the {under.size / measured.sum():.0%} of the data that it covers"
    if relief <= layering.clearance + layering.thickness:
        progress.info(f"{found}. That is less than the clearance and one layer together.")
        return
    progress.warn_of(
        "heights",
        f"{found}, but the model takes the ground to be flat. Depths may be out by as much, and "
        "hills and valleys may show as bodies in the top layers. Read depths as below the local "
        "ground, and distrust bodies that follow the terrain.",
    )


def misfit_in_words(problem: Problem, model: VoxelModel) -> str:
    unit = problem.survey.unit
    return f"{model.misfit:.3g} {unit} RMS, for a noise of {problem.noise:.3g} {unit}"


def review_model(problem: Problem, model: VoxelModel, progress: Progress) -> None:
    solution = model.solution
    rock = problem.rock
    unit = problem.survey.unit
    lowest = float(np.nanmin(model.values))
    highest = float(np.nanmax(model.values))
    progress.info(
        f"After {counted(solution.steps, 'step')} the misfit is {misfit_in_words(problem, model)}. "
        f"The {rock.name} runs from {lowest:.4g} to {highest:.4g} {rock.unit}."
    )
    progress.info(
        f"A regional plane, from {np.nanmin(model.regional):.6g} to "
        f"{np.nanmax(model.regional):.6g} {unit}, is left out of the model. {PRIOR}"
    )
    _review_bounds(problem, progress)
    remedy = f"Check {setting('clearance')}, or raise {setting('noise')}"
    if problem.mesh.is_bounded:
        remedy += ", or widen the bounds"
    if problem.mesh.sign and problem.compactness:
        remedy += f", or lower {setting('compactness')}"
    if solution.ending == "quiet":
        progress.warn_of(
            "weak-data",
            f"Apart from a plane, the data vary by no more than the noise, {problem.noise:.3g} "
            f"{unit}, so the model is empty. Lower {setting('noise')} if that is too high.",
        )
    elif solution.misfit > POOR_FIT * problem.noise:
        cause = "A closer fit would take far stronger rock, if any could give it"
        if solution.ending == "unfinished":
            cause = "The search reached its limit of steps"
        progress.warn_of(
            "convergence",
            f"The model does not fit the data to their noise: it misses them by "
            f"{solution.misfit:.3g} {unit} RMS, and not {problem.noise:.3g}. {cause}. {remedy}.",
        )
    if (strongest := max(-lowest, highest)) > rock.most:
        progress.warn_of(
            "too-deep",
            f"The {rock.name} reaches {strongest:.3g} {rock.unit} in size, which is more than rock "
            f"has. Check the grid's unit, {setting('depth')} and {setting('clearance')}, or raise "
            f"{setting('noise')}.",
        )


def _review_bounds(problem: Problem, progress: Progress) -> None:
    """The free regional plane lets a model fit within almost any bounds, however wrong."""
    low, high = problem.mesh.bounds
    bounds = setting("lowest", "highest")
    if low > 0 or high < 0:
        progress.warn_of(
            "mismatch",
            f"The bounds do not allow 0, so the model's values have a false level. They bound the "
            f"contrast with the host rock, and not the rock's own value: check {bounds}.",
        )
    elif sign := problem.mesh.sign:
        anomaly = sign * problem.data.anomaly[problem.data.measured]
        anomaly = anomaly - np.median(anomaly)
        is_gravity = in_metres_per_second2(problem.survey.unit)
        if is_gravity and -anomaly.min() > OPPOSED * anomaly.max():
            progress.warn_of(
                "mismatch",
                f"The main anomaly is a {'low' if sign > 0 else 'high'}, but the bounds allow no "
                f"rock of that sign, so it shows as a hole among false bodies. Check {bounds}.",
            )


def review_remanence(problem: Problem, progress: Progress) -> None:
    """Magnetisation in another direction needs negative susceptibility beside or under it."""
    if (share := negative_share(problem, progress)) > LOW_SHARE:
        progress.warn_of(
            "inclination",
            "The data show signs of remanence: without bounds they ask for a compact body of "
            f"negative susceptibility, {share:.1f} times as strong as the most magnetic one. A "
            "hole in magnetic rock would do so too. If it is remanence, bodies are misplaced and "
            "their dips are wrong. Check the Earth's field, or give the magnetisation's direction "
            f"with {setting('remanent_inclination', 'remanent_declination')}.",
        )


def negative_share(problem: Problem, progress: Progress) -> float:
    """The strongest outstanding low of a model with no bounds, over its greatest high."""
    data = problem.data
    mesh, multipliers = problem.weighted(1.0).sketch(progress)
    layers = []
    for index in range(problem.layering.count):
        progress.check()
        values = data.sampled(mesh.layer(index, multipliers))[data.measured]
        layers.append((-float(values.min()), float(values.max()), _spread(values)))
    lows, highs, spreads = np.array(layers).T
    outstanding = lows[lows > OUTSTANDING * spreads]
    return float(outstanding.max(initial=0) / max(highs.max(), TINY))


def _spread(values: np.ndarray) -> float:
    """The standard deviation of normal values with this mean size. One body hardly raises it."""
    return math.sqrt(math.pi / 2) * float(np.abs(values).mean())
