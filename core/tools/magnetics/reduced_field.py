"""A field reduced to the pole or the equator, which can be differentiated like any other."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...harmonics.evaluation.varying_gain import blended
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...reading.true_north import geography_of
from ...runtime.progress import SILENT, Progress
from .directions import Magnetism
from .reduction import Direction, Reduction, gridding_error_of
from .refit import with_sources
from .varying_direction import NEGLIGIBLE, blend


class Reduced:
    """Where the directions vary, it blends reductions for a few of them, cell by cell."""

    def __init__(self, magnetism: Magnetism, to_equator: bool, field: Field) -> None:
        self._magnetism = magnetism
        self._to_equator = to_equator
        self._field = field
        self.z_down = field.z_down

    def derivative(self, axes: str, progress: Progress = SILENT) -> Array:
        return self._blended(lambda field, step: field.derivative(axes, step), progress)

    def in_frame(self, axes: str, progress: Progress = SILENT) -> Array:
        return self._blended(lambda field, step: field.in_frame(axes, step), progress)

    def _blended(self, product: Callable[[Field, Progress], Array], progress: Progress) -> Array:
        reductions = blended_reductions(self._magnetism, self._to_equator, self._field)
        terms = (
            (weights, partial(product, self._field.through(gain))) for gain, weights in reductions
        )
        return blended(terms, progress)


def refitted(magnetism: Magnetism, field: Field, progress: Progress) -> Field:
    """The field with equivalent sources beyond its edges. All its maps share that one fit."""
    if magnetism not in field.shared:
        earth, rocks = central_directions(magnetism, field)
        field.shared[magnetism] = with_sources(field.fit, earth, rocks, progress)
    fit = field.shared[magnetism]
    return field if fit is field.fit else Field(fit, field.height, field.z_down, field.noise)


def central_directions(magnetism: Magnetism, field: Field) -> tuple[Direction, Direction]:
    geography = geography_of(field.fit.survey)
    earth = magnetism.field(geography)
    return earth.central, (magnetism.remanence(geography) or earth).central


def blended_reductions(
    magnetism: Magnetism, to_equator: bool, field: Field
) -> Iterator[tuple[Reduction, Array | float]]:
    survey = field.fit.survey
    model = field.fit.native_model
    geography = geography_of(survey)
    shape = survey.wanted.shape
    earth = magnetism.field(geography)
    remanence = magnetism.remanence(geography)
    gridding = gridding_error_of(field, earth.central, (remanence or earth).central)
    rocks = remanence.in_frame(shape) if remanence else None
    for along, weights in blend(*earth.in_frame(shape), to_equator):
        for magnetised, shares in blend(*rocks) if rocks else [(along, 1.0)]:
            if np.max(both := weights * shares) > NEGLIGIBLE:
                yield Reduction(model, along, magnetised, to_equator, field.noise, gridding), both
