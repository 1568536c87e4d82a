"""The anomalous magnetic vector and its invariants, from a total-field anomaly.

The anomaly is the derivative of a potential along the Earth's field. Undoing that derivative is
half of a reduction to the pole, and the vector and its gradient tensor are the potential's own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...datatypes.results import Result
from ...datatypes.selection import Selection
from ...harmonics.evaluation.varying_gain import blended
from ...harmonics.gains import chain, vertical_integral
from ...harmonics.series import Gain
from ...io.outputs import PathLike
from ...numerics.grid import Array
from ...pipeline.derivatives import at_height
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Output, Recipe
from ...pipeline.run import run_recipe
from ...runtime.progress import LOGGED, Progress
from ...units import times_metres
from .diagnostics import review
from .directions import Magnetism
from .recipes import central_reduction
from .reduced_field import blended_reductions
from .reduction import Reduction

ARRAYS = 20  # the directions, their weights, and the tensor in double precision


def magnetic_components(
    selection: Selection,
    magnetism: Magnetism,
    outputs: Mapping[str, PathLike],
    *,
    height: float = 0.0,
    z_down: bool = False,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Turn a total-field anomaly into its vector's components, amplitude and source strength.

    The components follow Blakely (1995), and the normalised source strength follows Beiki et al.
    (2012). East and north are those of the raster's CRS. The raster's level is left out. A
    regional slope has no known direction, and spoils all but the source strength: remove it first.

    Returns:
        Each raster by its key: NSS in the input's unit per metre, and the others in that unit.

    Args:
        magnetism: The direction of the Earth's field, or the survey's date. Remanence is ignored.
        outputs: The file for each raster that is wanted: EAST, NORTH, UP, AMPLITUDE or NSS.
        height: Metres above the survey; negative is below.
        z_down: Whether UP holds the downward component, a geophysicist's Z.
        noise: The standard deviation of the raster's noise, in its unit; by default estimated.
    """
    recipe = components_recipe(magnetism, height, z_down, noise)
    return run_recipe(recipe, selection, outputs, progress, error)


def components_recipe(
    magnetism: Magnetism, height: float, z_down: bool, noise: float | None
) -> Recipe:
    """EAST, NORTH, UP and AMPLITUDE in the raster's unit, and NSS in that unit per metre."""
    magnetism.check()
    # A reduction leaves a vertical magnetisation alone, and so turns only the field upright.
    upright = replace(magnetism, remanent_inclination=90.0, remanent_declination=0.0)

    def component(name: str, axis: str) -> Output:
        compute = partial(_component, upright, axis)
        gain = partial(_central_gain, upright, axis)
        return Output("signed", [Map(at_height(f"{name} component", height), compute, gain=gain)])

    def reviewed(field: Field, progress: Progress) -> Mapping[str, str]:
        settings = review(upright, False, field, progress, components=True)
        return {key: value for key, value in settings.items() if not key.startswith("REMANENT")}

    amplitude = Map(at_height("amplitude of the anomaly", height), partial(_amplitude, upright))
    strength = Map(
        at_height("normalised source strength", height),
        partial(_source_strength, upright),
        partial(times_metres, power=-1),
    )
    outputs = {
        "EAST": component("east", "x"),
        "NORTH": component("north", "y"),
        "UP": component("downward" if z_down else "upward", "z"),
        "AMPLITUDE": Output("magnitude", [amplitude]),
        "NSS": Output("magnitude", [strength]),
    }
    return Recipe(outputs, height, z_down, noise, reviewed, arrays=ARRAYS, assumed_unit="nT")


def source_strength(xx: Array, xy: Array, xz: Array, yy: Array, yz: Array) -> Array:
    """√(-λ2² - λ1 λ3), for the eigenvalues λ1 ≥ λ2 ≥ λ3 of a symmetric tensor G with no trace.

    With p² = tr(G²) / 6, that is √(3 p² - 2 λ2²), and λ2 = -2 p sin(arcsin(det(G / p) / 2) / 3).
    """
    p = np.sqrt((xx * xx + xx * yy + yy * yy + xy * xy + xz * xz + yz * yz) / 3)
    xx, xy, xz, yy, yz = (part / np.where(p == 0, 1, p) for part in (xx, xy, xz, yy, yz))
    determinant = (xy * xy - xx * yy) * (xx + yy) + 2 * xy * xz * yz - xx * yz * yz - yy * xz * xz
    middle = 2 * np.sin(np.arcsin(np.clip(determinant / 2, -1, 1)) / 3)
    return np.asarray(p * np.sqrt(3 - 2 * middle**2))


def _component(upright: Magnetism, axis: str, field: Field, progress: Progress) -> Array:
    return _of_potential(upright, field, Field.derivative, [axis], progress)[0]


def _amplitude(upright: Magnetism, field: Field, progress: Progress) -> Array:
    x, y, z = _of_potential(upright, field, Field.in_frame, ["x", "y", "z"], progress)
    return np.hypot(np.hypot(x, y), z)


def _source_strength(upright: Magnetism, field: Field, progress: Progress) -> Array:
    axes = ["xx", "xy", "xz", "yy", "yz"]
    return source_strength(*_of_potential(upright, field, Field.in_frame, axes, progress))


def _of_potential(
    upright: Magnetism,
    field: Field,
    derivative: Callable[[Field, str, Progress], Array],
    axes: list[str],
    progress: Progress,
) -> Array:
    """The potential's derivative along each of `axes`, for each cell's own field direction."""
    total = np.empty((len(axes), *field.fit.survey.wanted.shape))
    for index, along in enumerate(axes):
        terms = (
            (weights, partial(derivative, _potential(reduction, field), along))
            for reduction, weights in blended_reductions(upright, False, field)
        )
        total[index] = blended(terms, progress.share(index, len(axes)))
    return total


def _central_gain(upright: Magnetism, axis: str, field: Field) -> Gain:
    """A component's gain for the direction in the middle of the survey."""
    return _potential(central_reduction(upright, False, field), field).gain(axis)


def _potential(reduction: Reduction, field: Field) -> Field:
    """The reduction gives the downward component, which this integrates."""
    return field.through(chain(reduction, vertical_integral(up=False)), -1)
