"""The equivalent-source method for scattered readings (Dampney 1969), as a prior covariance.

Layers of random sources lie below the readings, or above them. Their covariance has a closed form,
so the fit is kriging (Matheron 1963) with a covariance that obeys Laplace's equation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincc

from ....harmonics.prior.model import Prior
from ....numerics.grid import Array
from .local_variance import Envelope
from .readings import Readings

SHALLOW = 0.1  # the share of the variogram that follows the first envelope
BROAD = 2.5  # the depth in spacings where both envelopes end
# Over a strong anomaly, errors of position and height matter, and its sources may be shallower than
# any layer. So this share of the variogram that the envelope adds counts as noise. Without
# it, the error over the Osborne ore body depends on where the cubes of averaging happen to fall.
UNMODELLED = 0.015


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

    def parted(self, depths: Sequence[float]) -> list[SourceLayers]:
        """Split the layers at these depths, from the shallowest down."""
        ends = np.searchsorted(self.depths, depths)
        parts = zip(np.split(self.depths, ends), np.split(self.variances, ends))
        return [replace(self, depths=own, variances=variances) for own, variances in parts]

    def shallow_part(self, spacing: float) -> tuple[float, float]:
        """The depth above which layers follow an envelope, and their variogram at half a spacing.

        It takes in the two shallowest, and enough to hold a share of that variogram. Deeper ones
        would ring far around.
        """
        parts = np.cumsum(self.variances * (1 - (1 + (spacing / 4 / self.depths) ** 2) ** -1.5))
        most = np.searchsorted(self.depths, BROAD * spacing) - 1
        last = max(min(np.searchsorted(parts, SHALLOW * parts[-1]), most), 1)
        return 1.01 * float(self.depths[last]), float(parts[last])

    def beyond(self, readings: Readings, k: float) -> Array:
        """The variance that wavenumbers above `k` add to each reading."""
        reach = 2 * (self.depths + self.away(readings)[:, None])
        each = self.variances * (2 * self.depths / reach) ** 2
        if readings.directions is None:
            return (each * (1 + k * reach) * np.exp(-k * reach)).sum(axis=1)
        slopes = 3 * (1 + readings.directions[:, 2:] ** 2) / reach**2
        return (each * slopes * gammaincc(4, k * reach)).sum(axis=1)

    def prior(self, noise_variance: float = 0.0) -> Prior:
        flat = np.zeros((len(self.depths), 2))
        return Prior(self.depths, self.variances, flat, 0.0, noise_variance)


@dataclass(frozen=True)
class EquivalentSources:
    """The layers on each side, the variance of a regional gradient, and the readings' noise.

    A reading's noise has the variance `noise` times its own, plus `nugget`. Where there is an
    `envelope`, it scales the nugget and the shallow layers from place to place. Those have the
    given `variogram` at half a spacing. A `broad` envelope does the same for the layers below them.
    """

    sides: tuple[SourceLayers, ...]
    slope: float
    noise: float
    nugget: float
    envelope: Envelope | None = None
    variogram: float = 0.0
    broad: Envelope | None = None

    @property
    def envelopes(self) -> list[Envelope]:
        return [each for each in (self.envelope, self.broad) if each]

    def placed(self, readings: Readings) -> Readings:
        """Attach the envelopes' amplitudes to each reading, which the other methods need."""
        under = [each.felt.at(*readings.plan.T) for each in self.envelopes]
        return replace(readings, amplitudes=np.column_stack(under) if under else None)

    def noise_of(self, readings: Readings) -> Array:
        squares = _amplitudes(readings) ** 2
        misfit = UNMODELLED * self.variogram * np.maximum(squares - 1, 0)
        return self.noise * readings.variances + self.nugget * squares + misfit

    def beyond(self, readings: Readings, wavelength: float) -> Array:
        """The variance in each reading of the waves that are shorter than this."""
        k = 2 * np.pi / wavelength
        return sum(side.beyond(readings, k) for side in self.sides) * _amplitudes(readings) ** 2

    def covariance(self, one: Readings, other: Readings) -> Array:
        """The covariance due to the source layers alone, without trend or noise."""
        total = np.zeros(())
        for side in self.sides:
            *varying, deep = side.parted([each.depth for each in self.envelopes])
            total = total + deep.covariance(one, other)
            for index, layers in enumerate(varying):
                both = _amplitudes(one, index) * _amplitudes(other, index)
                total = total + both * layers.covariance(one, other)
        return total

    def among(self, groups: Readings) -> Array:
        """The covariance of all pairs within each row of readings."""
        size = groups.values.shape[1]
        upper = np.triu_indices(size)
        pair = np.empty((size, size), int)
        pair[upper] = pair.T[upper] = np.arange(len(upper[0]))
        rows, cols = upper
        return self.covariance(groups.taken(rows), groups.taken(cols)).take(pair, axis=1)

    def damped(self, factor: float, readings: Readings) -> EquivalentSources:
        """A copy in which the typical noise variance of these readings is `factor` times larger."""
        typical = self.noise * readings.typical_variance + self.nugget
        return replace(self, nugget=self.nugget + (factor - 1) * typical)


def _amplitudes(readings: Readings, envelope: int = 0) -> Array:
    if readings.amplitudes is None:
        return np.ones(readings.values.shape)
    return readings.amplitudes[..., envelope]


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
