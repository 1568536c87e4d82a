"""A field reduced to the pole or the equator, which can be differentiated like any other."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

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
        self._magnetism, self._to_equator, self._field = magnetism, to_equator, field
        self.z_down = field.z_down

    def derivative(self, axes: str, progress: Progress = SILENT) -> Array:
        return self._blended(lambda field, step: field.derivative(axes, step), progress)

    def in_frame(self, axes: str, progress: Progress = SILENT) -> Array:
        return self._blended(lambda field, step: field.in_frame(axes, step), progress)

    def _blended(self, product: Callable[[Field, Progress], Array], progress: Progress) -> Array:
        total, done = np.zeros((), np.float32), 0.0
        for gain, weights in blended_reductions(self._magnetism, self._to_equator, self._field):
            share = min(float(np.mean(weights)), 1 - done)
            part = product(self._field.through(gain), progress.part(done, done + share))
            # Each part holds the survey's level, which the weights' rounding must not disturb.
            if not total.ndim:
                first, total = part, part.copy()
            else:
                total += weights * (part - first)
            done += share
        return total


def refitted(magnetism: Magnetism, field: Field, progress: Progress) -> Field:
    """The field with equivalent sources beyond its edges. All its maps share that one fit."""
    if magnetism not in field.shared:
        directions = central_directions(magnetism, field)
        field.shared[magnetism] = with_sources(field.fit, *directions, progress)
    fit = field.shared[magnetism]
    return field if fit is field.fit else Field(fit, field.height, field.z_down, field.noise)


def central_directions(magnetism: Magnetism, field: Field) -> tuple[Direction, Direction]:
    geography = geography_of(field.fit.survey)
    earth = magnetism.field(geography)
    return earth.central, (magnetism.remanence(geography) or earth).central


def blended_reductions(
    magnetism: Magnetism, to_equator: bool, field: Field
) -> Iterator[tuple[Reduction, Array | float]]:
    survey, model = field.fit.survey, field.fit.native_model
    geography, shape = geography_of(survey), survey.wanted.shape
    earth, remanence = magnetism.field(geography), magnetism.remanence(geography)
    gridding = gridding_error_of(field, earth.central, (remanence or earth).central)
    rocks = remanence.in_frame(shape) if remanence else None
    for along, weights in blend(*earth.in_frame(shape), to_equator):
        for magnetised, shares in blend(*rocks) if rocks else [(along, 1.0)]:
            if np.max(both := weights * shares) > NEGLIGIBLE:
                yield Reduction(model, along, magnetised, to_equator, field.noise, gridding), both
