"""The covariance of what the drift leaves of the sea floor: a sum of terms with free variances."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array

# The terms were chosen by cross-validation among the Bonin soundings, and on synthetic tracks over
# the Azores.
# Ranges three times apart add up to any power law. The shorter ones also come in a form that
# follows the roughness which gravity shows, since a seamount is harder to guess than a plain.
RANGE_RATIO = 3.0
ROUGH_RANGES = 3
# The weight of gravity's relief drifts, as sediment and density do, over the range of this index.
GAIN_RANGE = 3
# m². The mean is free to move by kilometres, and no sounding is better than a decimetre.
MEAN_VARIANCE = 1e7
LEAST_NOISE = 0.01


@dataclass(frozen=True)
class Sites:
    """Places in metres, with gravity's `relief` there and its `roughness`, both about 1 in size."""

    x: Array
    y: Array
    relief: Array
    roughness: Array

    def __getitem__(self, index: Array | slice) -> Sites:
        return Sites(self.x[index], self.y[index], self.relief[index], self.roughness[index])

    def flattened(self) -> Sites:
        return Sites(self.x.ravel(), self.y.ravel(), self.relief.ravel(), self.roughness.ravel())


@dataclass(frozen=True)
class Covariance:
    """Matérn terms of order 3/2 with these `ranges` in metres, and noise.

    Terms that depend on the gravity are there only `with_gravity`.
    """

    ranges: Array
    with_gravity: bool

    @classmethod
    def spanning(cls, cell: float, width: float, with_gravity: bool) -> Covariance:
        count = int(np.ceil(np.log(width / cell) / np.log(RANGE_RATIO)))
        return cls(cell * RANGE_RATIO ** np.arange(max(count, GAIN_RANGE + 1)), with_gravity)

    def terms(self, a: Sites, b: Sites) -> Iterator[Array]:
        """Each term at unit variance, between the sites along the last axes of `a` and `b`."""
        east = a.x[..., :, None] - b.x[..., None, :]
        north = a.y[..., :, None] - b.y[..., None, :]
        distance = np.sqrt(east**2 + north**2)
        rough = a.roughness[..., :, None] * b.roughness[..., None, :]
        for index, length in enumerate(self.ranges):
            scaled = distance / -length
            term = (1 - scaled) * np.exp(scaled)
            yield term
            if self.with_gravity and index < ROUGH_RANGES:
                yield term * rough
            if self.with_gravity and index == GAIN_RANGE:
                yield term * a.relief[..., :, None] * b.relief[..., None, :]

    def noise_terms(self, sites: Sites) -> list[Array]:
        """A sounding's own variance. On rough ground an error of position adds to it."""
        terms = [np.ones(sites.x.shape)]
        if self.with_gravity:
            terms.append(sites.roughness**2)
        return terms

    def between(self, variances: Array, a: Sites, b: Sites) -> Array:
        """The covariance of the sea floor itself, in m²."""
        return np.asarray(sum(v * t for v, t in zip(variances, self.terms(a, b))) + MEAN_VARIANCE)

    def noise(self, variances: Array, sites: Sites) -> Array:
        terms = self.noise_terms(sites)
        return np.asarray(sum(v * t for v, t in zip(variances[-len(terms) :], terms)) + LEAST_NOISE)
