"""Reduction to the pole and to the equator, and pseudogravity, as recipes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from ...errors import RectharmError
from ...harmonics.gains import chain, scaled, vertical_integral
from ...harmonics.series import Gain
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Recipe, one_map
from ...runtime.progress import Progress
from ...units import MGAL, TESLAS, G, always, in_teslas
from .diagnostics import review
from .directions import Magnetism
from .reduced_field import Reduced, central_directions, refitted
from .reduction import Reduction, gridding_error_of

CM = 1e-7  # μ0 / 4π, in T·m/A
ARRAYS = 17  # the second fit, the directions, their weights and the sum, besides each transform
REFIT = 0.6  # its share of a map's progress


def reduction_recipe(magnetism: Magnetism, to_equator: bool, noise: float | None) -> Recipe:
    magnetism.check()
    words = f"reduced to the {'equator' if to_equator else 'pole'}"
    band = Map(
        words,
        partial(_reduction, magnetism, to_equator),
        gain=partial(_central_gain, magnetism, to_equator),
    )
    reviewed = partial(review, magnetism, to_equator)
    return Recipe(
        one_map("field", band), noise=noise, review=reviewed, arrays=ARRAYS, assumed_unit="nT"
    )


def pseudogravity_recipe(magnetism: Magnetism, ratio: float, noise: float | None) -> Recipe:
    magnetism.check()
    if not 0 < abs(ratio) < 1e12:
        raise RectharmError(
            f"The ratio of density to magnetisation is {ratio:g}. Give kg/m³ for each A/m, "
            "such as 100."
        )

    def reviewed(field: Field, progress: Progress) -> Mapping[str, str]:
        unit = field.fit.survey.unit
        if unit and not in_teslas(unit):
            progress.warn_of(
                "unit",
                f'The raster is in "{unit}", which is not known as a unit of magnetic field. It '
                "is taken to be in nT: if it is not, the result is not in mGal.",
            )
        return {**review(magnetism, False, field, progress), "KG_M3_PER_A_M": repr(float(ratio))}

    def gain(field: Field) -> Gain:
        reduced = _central_gain(magnetism, False, _integrated(field))
        return chain(reduced, scaled(_poisson(ratio, field)))

    compute = partial(_pseudogravity, magnetism, ratio)
    band = Map("pseudogravity", compute, always("mGal"), gain, up_to_plane=True)
    return Recipe(
        one_map("field", band), noise=noise, review=reviewed, arrays=ARRAYS, assumed_unit="nT"
    )


def _pseudogravity(magnetism: Magnetism, ratio: float, field: Field, progress: Progress) -> Array:
    integral = _integrated(refitted(magnetism, field, progress.part(0, REFIT)))
    return Reduced(magnetism, False, integral).derivative("", progress.part(REFIT, 1)) * _poisson(
        ratio, field
    )


def _integrated(field: Field) -> Field:
    return field.through(vertical_integral(up=False), -1)


def _poisson(ratio: float, field: Field) -> float:
    """Poisson's relation: gravity is G ratio / Cm times the integral of the anomaly at the pole."""
    return G * ratio / CM * (in_teslas(field.fit.survey.unit) or TESLAS["nt"]) / MGAL


def _central_gain(magnetism: Magnetism, to_equator: bool, field: Field) -> Gain:
    return field.through(central_reduction(magnetism, to_equator, field)).gain()


def central_reduction(magnetism: Magnetism, to_equator: bool, field: Field) -> Reduction:
    """The reduction for the directions in the middle of the survey."""
    earth, rocks = central_directions(magnetism, field)
    gridding = gridding_error_of(field, earth, rocks)
    return Reduction(field.fit.native_model, earth, rocks, to_equator, field.noise, gridding)


def _reduction(magnetism: Magnetism, to_equator: bool, field: Field, progress: Progress) -> Array:
    field = refitted(magnetism, field, progress.part(0, REFIT))
    return Reduced(magnetism, to_equator, field).derivative("", progress.part(REFIT, 1))
