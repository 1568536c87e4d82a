"""Kriging between the controls, with gravity and without it (Matheron 1963).

Near a solution, the true thickness is the one from gravity plus three unknowns: what a change of
the regional field would add, what a change of the contrast would add, and relief that gravity does
not resolve, which grows with depth. Each is Gaussian, so one system gives all three and the error.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ...numerics.grid import Array
from ...numerics.matrices import product
from ...runtime.progress import Progress
from ...runtime.threads import blocks

CONTRAST_SPREAD = 0.35  # of the logarithm of the contrast, about the given one; a judgement
OWN_SHARE = 0.05  # of the unresolved variance, which no two controls share; it steadies the system
PLACES_AT_ONCE = 2048


@dataclass(frozen=True)
class Sites:
    """Some `places`, with the `thickness` that gravity gives there.

    That changes `by_regional` for each mGal, and `by_contrast` for each factor of e. It would be
    `base` with no regional and the given contrast, if those changes were linear. All are in metres.
    """

    places: Array
    thickness: Array
    by_regional: Array
    by_contrast: Array
    base: Array

    def __getitem__(self, some: slice | Array) -> Sites:
        return Sites(*(values[some] for values in vars(self).values()))


class Covariance(Protocol):
    def between(self, one: Sites, other: Sites, distances: Array) -> Array: ...

    def own(self, sites: Sites) -> Array:
        """The variance at each site that it shares with no other."""

    def variance(self, sites: Sites) -> Array:
        """All of the variance at each site."""


class Sizes(NamedTuple):
    """The standard deviations and the lengths of the unknowns."""

    regional: float  # mGal
    regional_length: float  # metres
    shallow: float  # metres of unresolved relief where there is no fill
    share: float  # of the thickness, which is unresolved too
    relief_length: float  # metres


#: How far the logarithm of each size may be from its first guess. They are judgements, and decide
#: only where controls are few.
SPREADS = np.array(Sizes(1.2, 0.6, 1.0, 0.6, 0.6))


@dataclass(frozen=True)
class WithGravity:
    """The regional has the covariance of a buried layer, plus a `level` of this size in mGal."""

    sizes: Sizes
    level: float

    def regional(self, distances: Array) -> Array:
        square = 1 + (distances / self.sizes.regional_length) ** 2
        return np.asarray(self.level**2 + self.sizes.regional**2 / (square * np.sqrt(square)))

    def between(self, one: Sites, other: Sites, distances: Array) -> Array:
        total = np.outer(one.by_regional, other.by_regional) * self.regional(distances)
        total += CONTRAST_SPREAD**2 * np.outer(one.by_contrast, other.by_contrast)
        relief = np.outer(self._unresolved(one), self._unresolved(other))
        return np.asarray(total + relief * np.exp(-distances / self.sizes.relief_length))

    def own(self, sites: Sites) -> Array:
        return OWN_SHARE * self._unresolved(sites) ** 2

    def variance(self, sites: Sites) -> Array:
        regional = sites.by_regional**2 * (self.level**2 + self.sizes.regional**2)
        contrast = (CONTRAST_SPREAD * sites.by_contrast) ** 2
        return np.asarray(regional + contrast + (1 + OWN_SHARE) * self._unresolved(sites) ** 2)

    def tuned(self, sites: Sites, values: Array, start: Sizes, progress: Progress) -> WithGravity:
        """With the most probable sizes for these values. Its own sizes are the first guess."""
        distances = cdist(sites.places, sites.places)

        def moved(steps: Array) -> WithGravity:
            return replace(self, sizes=Sizes(*(self.sizes * np.exp(SPREADS * steps))))

        def cost(steps: Array) -> float:
            progress.check()
            lower = _factor(moved(steps), sites, distances)
            white = linalg.solve_triangular(lower, values, lower=True, check_finite=False)
            return float((white @ white + steps @ steps) / 2 + np.log(lower.diagonal()).sum())

        first = np.log(np.divide(start, self.sizes)) / SPREADS
        bounds = [(-3.5, 3.5)] * len(first)
        options = {"eps": 1e-4, "ftol": 1e-7, "maxiter": 30}
        found = optimize.minimize(cost, first, method="L-BFGS-B", bounds=bounds, options=options)
        return moved(found.x)

    def _unresolved(self, sites: Sites) -> Array:
        return np.hypot(self.sizes.shallow, self.sizes.share * sites.thickness.clip(0))


@dataclass(frozen=True)
class Alone:
    """A variogram that is linear over any distance much under `length` metres, with a sill of 1."""

    length: float

    def between(self, one: Sites, other: Sites, distances: Array) -> Array:
        return np.exp(-distances / self.length)

    def own(self, sites: Sites) -> Array:
        return np.full(len(sites.places), 1e-8)

    def variance(self, sites: Sites) -> Array:
        return 1 + self.own(sites)


class Kriging:
    """The most probable values anywhere, given the `values` at some `sites`. Their mean is 0."""

    def __init__(self, covariance: Covariance, sites: Sites, values: Array) -> None:
        self._covariance = covariance
        self._sites = sites
        lower = _factor(covariance, sites, cdist(sites.places, sites.places))
        self._whitening = linalg.solve_triangular(lower, np.eye(len(lower)), lower=True)
        self._inverse = product(self._whitening.T, self._whitening)
        self.weights = linalg.cho_solve((lower, True), values)

    def at(self, sites: Sites, progress: Progress) -> tuple[Array, Array]:
        """The values, and their standard deviations."""
        count = len(sites.places)
        values = np.empty(count)
        variances = self._covariance.variance(sites)
        for some in blocks(count, PLACES_AT_ONCE):
            progress.advance(some.start / count)
            distances = cdist(sites.places[some], self._sites.places)
            shared = self._covariance.between(sites[some], self._sites, distances)
            values[some] = shared @ self.weights
            variances[some] -= np.square(product(shared, self._whitening.T)).sum(axis=1)
        return values, np.sqrt(variances.clip(0))

    def held_out(self, radius: float) -> tuple[Array, Array]:
        """Each value less its prediction, and the standard deviation that is expected of that.

        The site is hidden, together with all others within `radius` metres.
        """
        places = self._sites.places
        errors = np.empty(len(places))
        variances = np.empty(len(places))
        for index, near in enumerate(cdist(places, places) <= radius):
            hidden = np.flatnonzero(near)
            block = self._inverse[np.ix_(hidden, hidden)]
            row = np.linalg.solve(block, (hidden == index).astype(float))
            errors[index] = row @ self.weights[hidden]
            variances[index] = row[hidden == index][0]
        return errors, np.sqrt(variances)


def _factor(covariance: Covariance, sites: Sites, distances: Array) -> Array:
    matrix = covariance.between(sites, sites, distances)
    matrix += np.diag(covariance.own(sites) + 1e-11 * matrix.diagonal())
    return np.asarray(linalg.cholesky(matrix, lower=True, check_finite=False))
