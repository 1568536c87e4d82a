"""The equivalent-source method for scattered readings (Dampney 1969), as a prior covariance.

Layers of random sources lie below the readings, or above them. Their covariance has a closed form,
so the fit is kriging (Matheron 1963) with a covariance that obeys Laplace's equation.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincc

from ....errors import present
from ....harmonics.prior.model import Prior
from ....numerics.grid import Array
from .readings import Readings
from .strengths import Strengths

SAMPLE = 2000  # readings, which are enough to find a typical value


@dataclass(frozen=True)
class SourceLayers:
    """Layers of equivalent sources, `depths` metres beyond the `height` of the nearest reading.

    Each adds its share of `variances` to the field there, with the spectrum exp(-2kd). They are
    below the readings, or above them if they are `external`.
    """

    height: float
    external: bool
    depths: Array
    variances: Array

    def away(self, readings: Readings) -> Array:
        """How far each reading is from `height`, away from the sources."""
        return (readings.heights - self.height) * (-1 if self.external else 1)

    def covariances(self, one: Readings, other: Readings) -> Iterator[Array]:
        """Between readings in arrays that broadcast, for each layer in turn at unit variance."""
        x, y = (one.places[..., axis] - other.places[..., axis] for axis in (0, 1))
        flat = x * x + y * y
        above = self.away(one) + self.away(other)
        if one.directions is None or other.directions is None:
            for depth in self.depths:
                yield _of_fields(flat, above + 2 * depth) * (2 * depth) ** 2
            return
        # The second reading's offset runs backward, so its horizontal derivatives change sign.
        up = -1 if self.external else 1
        a = one.directions * [1, 1, up]
        b = other.directions * [-1, -1, up]
        first = (a[..., 0] * x + a[..., 1] * y, a[..., 2])
        second = (b[..., 0] * x + b[..., 1] * y, b[..., 2])
        inner = np.einsum("...i,...i->...", a, b)
        for depth in self.depths:
            yield _of_gradients(flat, above + 2 * depth, first, second, inner) * (2 * depth) ** 2

    def covariance(self, one: Readings, other: Readings) -> Array:
        return np.asarray(sum(v * c for v, c in zip(self.variances, self.covariances(one, other))))

    def beyond(self, readings: Readings, k: float) -> Array:
        """The variance that wavenumbers above `k` add to each reading, by layer."""
        reach = 2 * (self.depths + self.away(readings)[:, None])
        each = self.variances * (2 * self.depths / reach) ** 2
        if readings.directions is None:
            return np.asarray(each * (1 + k * reach) * np.exp(-k * reach))
        slopes = 3 * (1 + readings.directions[:, 2:] ** 2) / reach**2
        return np.asarray(each * slopes * gammaincc(4, k * reach))

    def slopes(self, readings: Readings) -> Array:
        """The variance of each reading's change per metre along the ground, by layer."""
        reach = 2 * (self.depths + self.away(readings)[:, None])
        growth = 3 if readings.directions is None else 10
        return np.asarray(self.beyond(readings, 0.0) * growth / reach**2)

    def spectra(self, k: Array) -> Iterator[Array]:
        """Each layer's power density, as in `Prior.spectrum`."""
        for depth, variance in zip(self.depths, self.variances):
            yield variance * 8 * np.pi * depth**2 * np.exp(-2 * depth * k)

    def prior(self, noise_variance: float = 0.0) -> Prior:
        flat = np.zeros((len(self.depths), 2))
        return Prior(self.depths, self.variances, flat, 0.0, noise_variance)


@dataclass(frozen=True)
class EquivalentSources:
    """The layers on each side, the variance of a regional gradient, and the readings' noise.

    A reading's noise has the variance `noise` times its own, plus `nugget`, plus that of the
    field's change over `slack` metres. Any `strengths` scale the noise and the layers locally.
    """

    sides: tuple[SourceLayers, ...]
    slope: float
    noise: float
    nugget: float
    strengths: Strengths | None = None
    slack: float = 0.0

    @property
    def depths(self) -> Array:
        return self.sides[0].depths

    def placed(self, readings: Readings) -> Readings:
        """Attach the local amplitudes to each reading, which the other methods need."""
        if self.strengths is None:
            return replace(readings, amplitudes=None)
        return replace(readings, amplitudes=np.sqrt(self.strengths.at(readings.plan)))

    def typical_variances(self, readings: Readings) -> Array:
        """What the noise and then each layer add to the reading that is nearest to the sources."""
        sample = readings[:: len(readings) // SAMPLE + 1]
        layers = np.sum([side.beyond(sample, 0.0) for side in self.sides], axis=0).max(axis=0)
        return np.append(self.noise * readings.typical_variance + self.nugget, layers)

    def noise_of(self, readings: Readings) -> Array:
        own = self.noise * readings.variances + self.nugget
        if readings.amplitudes is not None:
            # What rough ground adds is the same for a good reading as for a poor one.
            factors = readings.amplitudes[:, 0] ** 2
            typical = self.noise * readings.typical_variance + self.nugget
            own = own * np.minimum(factors, 1) + typical * np.maximum(factors - 1, 0)
        if not self.slack:
            return np.asarray(own)
        slopes = sum(_local_sum(side.slopes(readings), readings) for side in self.sides)
        return np.asarray(own + self.slack**2 * slopes)

    def beyond(self, readings: Readings, wavelength: float) -> Array:
        """The variance in each reading of the waves that are shorter than this."""
        k = 2 * np.pi / wavelength
        return np.asarray(
            sum(_local_sum(side.beyond(readings, k), readings) for side in self.sides)
        )

    def layer_covariances(self, one: Readings, other: Readings) -> Iterator[Array]:
        """For each depth in turn, the covariance due to its layers on all sides."""
        varying = self.strengths.layers if self.strengths else 0
        by_depth = zip(*(side.covariances(one, other) for side in self.sides))
        for index, (total, *others) in enumerate(by_depth):
            total *= self.sides[0].variances[index]
            for side, covariance in zip(self.sides[1:], others):
                total += side.variances[index] * covariance
            if index < varying:
                total *= present(one.amplitudes)[..., index + 1]
                total *= present(other.amplitudes)[..., index + 1]
            yield total

    def covariance(self, one: Readings, other: Readings) -> Array:
        """The covariance due to the source layers alone, without trend or noise."""
        layers = self.layer_covariances(one, other)
        total = next(layers)
        for layer in layers:
            total += layer
        return total

    def among(self, groups: Readings) -> Array:
        """The covariance of all pairs within each row of readings."""
        rows, cols, pair = pairs_among(groups.values.shape[1])
        return self.covariance(groups.taken(rows), groups.taken(cols)).take(pair, axis=1)


def pairs_among(size: int) -> tuple[Array, Array, Array]:
    """The two members of each distinct pair, and a square table of the pairs' numbers."""
    upper = np.triu_indices(size)
    pair = np.empty((size, size), int)
    pair[upper] = pair.T[upper] = np.arange(len(upper[0]))
    return upper[0], upper[1], pair


def _local_sum(by_layer: Array, readings: Readings) -> Array:
    """Add up variances, with each layer at its strength under each reading."""
    if readings.amplitudes is None:
        return np.asarray(by_layer.sum(axis=1))
    factors = readings.amplitudes[:, 1:] ** 2
    varying = factors.shape[1]
    return np.asarray((by_layer[:, :varying] * factors).sum(1) + by_layer[:, varying:].sum(1))


def _of_fields(flat: Array, h: Array) -> Array:
    """h / R³, whose transform is exp(-kh)."""
    cubed = flat + h * h
    cubed *= np.sqrt(cubed)
    return np.asarray(h / cubed)


def _of_gradients(
    flat: Array, h: Array, first: tuple[Array, Array], second: tuple[Array, Array], inner: Array
) -> Array:
    """The second derivative of h / R³ along two directions, whose product is `inner`.

    Each is given by its product with the horizontal offset, and by its vertical part.
    """
    squared = flat + h * h
    a = first[0] + first[1] * h
    b = second[0] + second[1] * h
    curved = 15 * h * a * b / squared - 3 * (h * inner + first[1] * b + second[1] * a)
    return curved / (squared * squared * np.sqrt(squared))
