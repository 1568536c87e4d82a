"""Simple kriging from small neighbourhoods of points, many neighbourhoods at once.

With C the covariance among a neighbourhood's points, noise included, and c their covariance with a
target, the estimate from their values d is cᵀC⁻¹d. It explains cᵀC⁻¹c of the target's variance
(Matheron 1963). An unknown mean or trend is allowed for by adding its covariance to C and c.

The first axis of every array counts the neighbourhoods, and the last their points.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .cholesky import factorise, substitute
from .grid import Array

# Should rounding make a covariance singular, these shares of its diagonal are added in turn. They
# are not tuned.
JITTERS = (1e-10, 1e-7, 1e-4)


@dataclass(frozen=True)
class LocalKriging:
    """The Cholesky `factors` U of each C = UᵀU, and which points are `used`, if not all."""

    factors: Array
    used: Array | None

    @classmethod
    def of(
        cls, covariances: Array, noise: Array | float = 0.0, used: Array | None = None
    ) -> LocalKriging:
        """Factorise the `covariances`, with each point's `noise` variance on their diagonals.

        Points that are not `used` get no weight, so a small neighbourhood can be padded with any.
        """
        diagonals = _diagonals(covariances) + noise
        if used is None:
            factors = np.array(covariances, float, order="C")
        else:
            factors = np.multiply(covariances, _pairs(used), dtype=float, order="C")
            diagonals = np.where(used, diagonals, 1.0)
        _diagonals(factors)[:] = diagonals
        failed = np.flatnonzero(~factorise(factors))
        for jitter in JITTERS:
            if not failed.size:
                break
            again = np.array(covariances[failed], float, order="C")
            if used is not None:
                again *= _pairs(used[failed])
            _diagonals(again)[:] = diagonals[failed] * (1 + jitter)
            done = factorise(again)
            factors[failed] = again
            failed = failed[~done]
        if failed.size:
            raise FloatingPointError("A covariance for kriging is not positive definite.")
        return cls(factors, used)

    def weights(self, between: Array) -> Array:
        """C⁻¹c, for a row c of covariances `between` each target and the points.

        For a row of values instead, these are the weights of dual kriging.
        """
        return substitute(self.factors, self._whitened(between), back=True)

    def explained(self, between: Array) -> Array:
        """cᵀC⁻¹c for each target. Its own variance less this is the kriging variance."""
        return _squared_lengths(self._whitened(between))

    def predict(self, between: Array, values: Array) -> tuple[Array, Array]:
        """Each target's estimate from the points' `values`, and the variance that it explains."""
        white = self._whitened(np.concatenate([between, values[:, None]], axis=1))
        estimates = np.einsum("gtp,gp->gt", white[:, :-1], white[:, -1])
        return estimates, _squared_lengths(white[:, :-1])

    def innovation_weights(self, count: int) -> Array:
        """A row of weights for each of the last `count` points, which gives its innovation.

        That is its value less its estimate from the points before it, in standard deviations.
        """
        neighbourhoods, points = self.factors.shape[:2]
        last = np.broadcast_to(np.eye(points)[-count:], (neighbourhoods, count, points))
        return substitute(self.factors, self._masked(last), back=True)

    def _whitened(self, rows: Array) -> Array:
        return substitute(self.factors, self._masked(rows))

    def _masked(self, rows: Array) -> Array:
        return rows if self.used is None else rows * self.used[:, None]


def _diagonals(matrices: Array) -> Array:
    """A view, through which they can be set."""
    return np.asarray(np.einsum("gii->gi", matrices))


def _pairs(used: Array) -> Array:
    return np.asarray(used[:, :, None] & used[:, None])


def _squared_lengths(rows: Array) -> Array:
    return np.asarray(np.einsum("gtp,gtp->gt", rows, rows))
