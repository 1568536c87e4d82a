"""Haines's single and double Fourier series, fitted by plain least squares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from ....datatypes.checks import checked
from ....errors import RectharmError
from ....numerics.grid import Array
from ....runtime.blas import single_threaded
from ....runtime.memory import require_memory
from ....runtime.progress import LOGGED, Progress
from ....runtime.threads import blocks
from .separable import triangulate
from .terms import DOUBLE, SINGLE, Basis, Factor, Term, basis_among, tabulate

Interval = tuple[float, float]
Self = TypeVar("Self", bound="_Fitted")
POINTS_AT_ONCE = 4096  # which keeps the table of terms to a few MB


@dataclass(frozen=True, eq=False)
class _Fitted:
    basis: Basis
    order: int
    intervals: tuple[Interval, Interval]
    _triangle: Array = field(repr=False)

    @cached_property
    def terms(self) -> list[Term]:
        return self.basis.terms(self.order)

    @cached_property
    def coefficients(self) -> Array:
        """One for each of the `terms`."""
        r = self._triangle
        count = len(self.terms)
        return np.asarray(solve_triangular(r[:count, :count], r[:count, -1]))

    def at_order(self: Self, order: int) -> Self:
        """The least-squares fit of a lower order to the same data, at almost no cost."""
        if _whole(order, 1, "order") > self.order:
            raise RectharmError(f"The series has order {self.order}. Fit again for order {order}.")
        return replace(self, order=order)

    @cached_property
    def _matrix(self) -> tuple[list[list[Factor]], Array]:
        factors, pairs = _separated(self.terms)
        matrix = np.zeros([len(side) for side in factors])
        matrix[pairs[0], pairs[1]] = self.coefficients
        return factors, matrix

    def _halves(self, x: Array, y: Array, nx: int, ny: int) -> tuple[Array, Array]:
        """Tables whose rows' inner product is the derivative at a point (x, y)."""
        factors, matrix = self._matrix
        try:
            with np.errstate(over="raise"):
                across = _table(factors, self.intervals, 0, x, nx) @ matrix
                return across, _table(factors, self.intervals, 1, y, ny)
        except FloatingPointError:
            raise RectharmError(
                "The series overflows. Stay nearer to where it was fitted, or lower the order of "
                "the series or of the derivative."
            ) from None

    def _at(self, x: ArrayLike, y: ArrayLike, nx: int, ny: int) -> Array:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        values = np.empty(x.size)
        for part in blocks(x.size, POINTS_AT_ONCE):
            across, down = self._halves(x.flat[part], y.flat[part], nx, ny)
            values[part] = np.einsum("pf,pf->p", across, down)
        return values.reshape(x.shape)[()]


class FourierSeries(_Fitted):
    """A fitted series in x. Call it anywhere, inside its interval or outside."""

    @checked
    def __call__(self, x: ArrayLike, derivative: int = 0) -> Array:
        """The series, or its term-wise derivative of that order, per unit of x."""
        return self._at(x, 0.0, _whole(derivative, 0, "derivative"), 0)


class DoubleFourierSeries(_Fitted):
    """A fitted series in x and y. Call it anywhere, inside its rectangle or outside."""

    @checked
    def __call__(self, x: ArrayLike, y: ArrayLike, derivative: str = "") -> Array:
        """The series at points, or its term-wise derivative along axes such as "xxy"."""
        nx, ny = _counts(derivative)
        return self._at(x, y, nx, ny)

    @checked
    def on_grid(self, x: ArrayLike, y: ArrayLike, derivative: str = "") -> Array:
        """Evaluate the series or its `derivative` on a grid, much faster than point by point.

        Returns:
            An array with a row for each y and a column for each x. Its unit is that of the values,
            divided by that of the coordinates for each letter of the derivative.
        """
        nx, ny = _counts(derivative)
        across, down = self._halves(np.ravel(x), np.ravel(y), nx, ny)
        return np.asarray(down @ across.T)


def fit_fourier(
    x: ArrayLike,
    values: ArrayLike,
    basis: str | int,
    order: int,
    *,
    interval: Interval | None = None,
    weights: ArrayLike | None = None,
    progress: Progress = LOGGED,
) -> FourierSeries:
    """Fit one of the single Fourier series of Haines by least squares.

    Returns:
        The series. Called with places in the unit of x, it gives values in the unit of `values`.

    Args:
        x: The places, in any unit.
        values: A value for each place. NaN is a gap.
        basis: The name of the series, or its equation number in Haines's paper.
        order: The highest m.
        interval: The ends of the series. By default, those of x.
        weights: The fit minimises Σ weight · residual², so those of a quadrature give the
            continuous fit.
    """
    chosen = basis_among(SINGLE, basis)
    row = _with_gaps(values)[None]
    sides = (interval, (0.0, 1.0))
    intervals, triangle = _fit(chosen, order, x, [0], row, sides, weights, progress)
    return FourierSeries(chosen, order, intervals, triangle)


def fit_double_fourier(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    basis: str | int,
    order: int,
    *,
    x_interval: Interval | None = None,
    y_interval: Interval | None = None,
    weights: ArrayLike | None = None,
    progress: Progress = LOGGED,
) -> DoubleFourierSeries:
    """Fit one of the double Fourier series of Haines by least squares.

    Returns:
        The series. Called with places in the units of x and y, it gives values in the unit of
        `values`.

    Args:
        x: The places of the columns.
        y: The places of the rows. Series (19) needs them in the unit of x.
        values: A row for each y and a column for each x. NaN is a gap.
        basis: The name of the series, or its equation number in Haines's paper.
        order: The highest m and n.
        x_interval: The ends of the series in x. By default, those of x.
        y_interval: The same in y.
        weights: The fit minimises Σ weight · residual², so those of a quadrature give the
            continuous fit.
    """
    chosen = basis_among(DOUBLE, basis)
    sides = (x_interval, y_interval)
    intervals, triangle = _fit(chosen, order, x, y, _with_gaps(values), sides, weights, progress)
    return DoubleFourierSeries(chosen, order, intervals, triangle)


@single_threaded()
def _fit(
    basis: Basis,
    order: int,
    x: ArrayLike,
    y: ArrayLike,
    values: Array,
    sides: Sequence[Interval | None],
    weights: ArrayLike | None,
    progress: Progress,
) -> tuple[tuple[Interval, Interval], Array]:
    x, y = np.asarray(x, float), np.asarray(y, float)
    if x.ndim != 1 or y.ndim != 1 or values.shape != (y.size, x.size):
        raise RectharmError(
            "The values do not match their coordinates. Give a list of x with a value for each "
            "and, for a double series, a list of y with a row of values for each."
        )
    shares = _shares(values, weights)
    intervals = _interval(x, sides[0], "x"), _interval(y, sides[1], "y")
    places = [len(np.unique(v[shares.any(axis=axis)])) for axis, v in enumerate((x, y))]
    too_high = RectharmError(
        f"The data has too few values for order {order} of the {basis.name} series. Lower the "
        "order, or give more values."
    )
    if _whole(order, 1, "order") > places[0]:
        raise too_high
    terms = basis.terms(order)
    factors, pairs = _separated(terms)
    waves = [sum(factor.kind not in ("start", "end") for factor in side) for side in factors]
    if len(terms) > np.count_nonzero(shares) or np.greater(waves, places).any():
        raise too_high
    numbers = 2.0 * len(terms) ** 2 + 4.0 * (x.size * len(factors[0]) + y.size * len(factors[1]))
    require_memory(8 * numbers, None, f"A series of {len(terms):,} terms", "Lower the order.")
    across, down = (_table(factors, intervals, axis, v, 0) for axis, v in enumerate((x, y)))
    return intervals, triangulate(across, down, pairs, values, shares, progress)


def _separated(terms: list[Term]) -> tuple[list[list[Factor]], Array]:
    """The factors along each axis, and which two of them make each term."""
    places = [{f: i for i, f in enumerate(dict.fromkeys(side))} for side in zip(*terms)]
    pairs = [[place[term[axis]] for term in terms] for axis, place in enumerate(places)]
    return [list(place) for place in places], np.array(pairs)


def _table(
    factors: list[list[Factor]], intervals: Sequence[Interval], axis: int, at: Array, times: int
) -> Array:
    lengths = np.diff(intervals).ravel()
    u = (at - np.float64(intervals[axis][0])) / lengths[axis]
    table = tabulate(factors[axis], u, times, lengths[axis] / lengths[1 - axis])
    return np.asarray(table * lengths[axis] ** -times)


def _with_gaps(values: ArrayLike) -> Array:
    return np.asarray(np.ma.filled(np.ma.asarray(values, float), np.nan))


def _shares(values: Array, weights: ArrayLike | None) -> Array:
    """Weights that are 0 in the gaps and sum to 1."""
    given = np.ones(values.shape) if weights is None else np.atleast_2d(np.asarray(weights, float))
    if given.shape != values.shape or not (np.isfinite(given) & (given >= 0)).all():
        raise RectharmError("The weights cannot be used. Give each value a number, 0 or more.")
    if np.isinf(values).any():
        raise RectharmError("Some values are infinite. Mark a gap with NaN.")
    shares = np.where(np.isnan(values), 0.0, given)
    if not shares.any():
        raise RectharmError("There is nothing to fit. Give some values a number and a weight.")
    return np.asarray(shares / shares.sum())


def _interval(at: Array, given: Interval | None, name: str) -> Interval:
    low, high = (at.min(), at.max()) if given is None else given
    slack = 1e-9 * (high - low)
    if not (0 < slack < np.inf and low - slack <= at.min() and at.max() <= high + slack):
        raise RectharmError(
            f"The interval of {name} is {low:g} to {high:g}, and {name} runs from {at.min():g} to "
            f"{at.max():g}. Give finite coordinates, and a rising interval that holds them all."
        )
    return float(low), float(high)


def _whole(number: int, least: int, name: str) -> int:
    if not isinstance(number, Integral) or number < least:
        raise RectharmError(f"The {name} is {number!r}. Give a whole number, {least} or more.")
    return int(number)


def _counts(derivative: str) -> tuple[int, int]:
    if not isinstance(derivative, str) or derivative.strip("xy"):
        raise RectharmError(f'The derivative is {derivative!r}. Name its axes, as in "x" or "xy".')
    return derivative.count("x"), derivative.count("y")
