"""Fitting every basis to the same samples, and measuring each inside and at the edges."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ....numerics.grid import Array, Grid
from ....runtime.blas import single_threaded
from ....runtime.progress import SILENT, Progress
from .boundary_derivatives import at_ends, reference, row_ends, well_inside
from .fourier import DoubleFourierSeries, FourierSeries, fit_double_fourier, fit_fourier
from .terms import DOUBLE, SINGLE, Basis

# Every order up to this is measured, and about as many in all beyond it: enough for a curve.
ORDERS_MEASURED = 16


@dataclass(frozen=True)
class Figures:
    """RMS figures of the value, the slope (per m) and the curvature (per m²). NaN if unknown.

    At an edge the derivatives are those across it.
    """

    value_inside: float
    value_edge: float
    slope_inside: float
    slope_edge: float
    curvature_inside: float
    curvature_edge: float


@dataclass(frozen=True)
class Score:
    """How one basis does at one order: its RMS and `largest` residual, and its `errors`."""

    basis: str
    equation: int
    order: int
    terms: int
    residual: float
    largest: float
    errors: Figures


@dataclass(frozen=True)
class Trial:
    """One basis: its scores, and at the highest order its residual and its slope on each axis."""

    basis: Basis
    scores: list[Score]
    residual: Array
    slopes: dict[str, Array]


class Samples:
    """A grid, or a profile as a grid of one row, with what the series are measured against.

    The series' interval runs from the first sample to the last. The mean is taken off, since a
    survey's level is arbitrary and the sine series have no constant.
    """

    def __init__(self, grid: Grid) -> None:
        rows, cols = grid.shape
        self.grid = grid
        self.is_profile = rows == 1
        self.axes = "x" if self.is_profile else "xy"
        self.x, self.y = np.arange(cols) * grid.dx, np.arange(rows)[::-1] * grid.dy
        self.values = grid.values - np.nanmean(grid.values, dtype=float, keepdims=True)
        self.known = np.isfinite(self.values)
        steps = {"x": grid.dx, "y": -grid.dy}
        self.references = {
            (axis, n): reference(_along(self.values, axis), steps[axis], n)
            for axis in self.axes
            for n in (1, 2)
        }
        inside = [_along(well_inside(_along(self.known, axis)), axis) for axis in self.axes]
        self._inside = np.logical_and.reduce(inside)

    def ends(self, values: Array, axis: str) -> Array:
        """Values on the edges that this axis crosses: left and right, or top and bottom."""
        return at_ends(_along(values, axis), _along(self.known, axis))

    @property
    def share_on_sides(self) -> float:
        """How much of the data's outline lies on the sides of the series' rectangle."""
        masks = (_along(self.known, axis) for axis in self.axes)
        on_side = [(row_ends(m) == [0, m.shape[1] - 1])[m.any(axis=1)] for m in masks]
        return float(np.concatenate(on_side).mean())

    @property
    def sizes(self) -> Figures:
        """The data's own figures, which are the errors of a series that is zero everywhere."""
        return self.errors(self.values, dict.fromkeys(self.references, np.zeros(self.grid.shape)))

    def doubt(self, derivative: int) -> float:
        """The rough uncertainty of the data's own derivative at the edges."""
        return rms(self.references[axis, derivative].doubt for axis in self.axes)

    def errors(self, residual: Array, derivatives: dict[tuple[str, int], Array]) -> Figures:
        """`derivatives` are a series' own, by their axis and order."""

        def inside(order: int) -> float:
            misfits = (
                derivatives[axis, order] - _along(self.references[axis, order].inside, axis)
                for axis in self.axes
            )
            return rms(misfit[self._inside] for misfit in misfits)

        def edge(order: int) -> float:
            return rms(
                self.ends(derivatives[axis, order], axis) - self.references[axis, order].ends
                for axis in self.axes
            )

        return Figures(
            value_inside=rms([residual[self._inside]]),
            value_edge=rms(self.ends(residual, axis) for axis in self.axes),
            slope_inside=inside(1),
            slope_edge=edge(1),
            curvature_inside=inside(2),
            curvature_edge=edge(2),
        )


@single_threaded()
def try_bases(samples: Samples, order: int, progress: Progress = SILENT) -> list[Trial]:
    """Every basis of the samples' dimension, at orders from 1 to `order`."""
    bases = SINGLE if samples.is_profile else DOUBLE
    costs = np.cumsum([0, *(len(basis.terms(order)) ** 2 for basis in bases)])
    steps = (progress.part(a / costs[-1], b / costs[-1]) for a, b in zip(costs, costs[1:]))
    return [_try(samples, basis, order, step) for basis, step in zip(bases, steps)]


def rms(parts: Iterable[Array]) -> float:
    """The RMS of all the numbers in these arrays, or NaN if there is none."""
    numbers = np.concatenate([part[np.isfinite(part)] for part in parts])
    return float(np.sqrt(np.mean(numbers**2))) if numbers.size else np.nan


def _try(samples: Samples, basis: Basis, highest: int, progress: Progress) -> Trial:
    x = samples.x
    y = samples.y
    values = samples.values
    fitting = progress.part(0, 0.9)
    fitted: FourierSeries | DoubleFourierSeries
    if samples.is_profile:
        fitted = fit_fourier(x, values[0], basis.name, highest, progress=fitting)
    else:
        fitted = fit_double_fourier(x, y, values, basis.name, highest, progress=fitting)
    scores = []
    for order in _orders(highest):
        progress.advance(0.9 + 0.1 * order / highest)
        series = fitted.at_order(order)
        residual = values - _evaluate(series, samples, "")
        derivatives = {(a, n): _evaluate(series, samples, a * n) for a, n in samples.references}
        score = Score(
            basis=basis.name,
            equation=basis.equation,
            order=order,
            terms=len(series.terms),
            residual=rms([residual]),
            largest=float(np.nanmax(np.abs(residual))),
            errors=samples.errors(residual, derivatives),
        )
        scores.append(score)
    return Trial(basis, scores, residual, {axis: derivatives[axis, 1] for axis in samples.axes})


def _orders(highest: int) -> list[int]:
    higher = np.geomspace(min(ORDERS_MEASURED, highest), highest, ORDERS_MEASURED)
    return sorted({*range(1, min(ORDERS_MEASURED, highest)), *map(int, higher.round())})


def _evaluate(series: FourierSeries | DoubleFourierSeries, samples: Samples, axes: str) -> Array:
    if isinstance(series, FourierSeries):
        return series(samples.x, len(axes))[None]
    return series.on_grid(samples.x, samples.y, axes)


def _along(values: Array, axis: str) -> Array:
    """Turned so that the axis runs along the rows, or turned back."""
    return values if axis == "x" else values.T
