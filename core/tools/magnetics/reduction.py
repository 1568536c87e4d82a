"""The wavenumber filter of reduction to the pole or the equator, with Wiener damping."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...harmonics.gains import apart_from_plane
from ...harmonics.model import Model
from ...harmonics.series import Wavenumbers
from ...numerics.grid import Array
from ...numerics.precision import TINY
from ...pipeline.field import Field
from .gridding_error import NO_ERROR, GriddingError, gridding_error

# The sine of the least inclination: it keeps 0 / 0 away, and is finer than any field is known.
LEVEL = 1e-4
# The extrapolation is wrong by about EDGE / (k · width) of a wave's amplitude. On dipoles at 15°,
# 0.3 triples the error of deep sources under the grid, and does not help those around it.
EDGE = 0.1
AZIMUTHS = 360  # over half a turn, for averages


@dataclass(frozen=True)
class Direction:
    """Radians below the horizontal, and clockwise from the frame's y axis."""

    inclination: float
    azimuth: float

    def factor(self, x: Array, y: Array) -> Array:
        """The derivative along it, per |k|, of a wave whose unit vector is (x, y)."""
        down = math.sin(self.inclination)
        flat = math.cos(self.inclination)
        along = x * (flat * math.sin(self.azimuth)) + y * (flat * math.cos(self.azimuth))
        return 1j * along + (down if abs(down) > LEVEL else LEVEL)


@dataclass(frozen=True)
class Reduction:
    """An anomaly is Θ = θ(field) θ(magnetisation) times the one at the pole, wave by wave.

    The exact gain is 1 / Θ to the pole, and θ(level)² / Θ to the equator. Its phase is always
    applied. What it amplifies beyond 1 is weighted by Wiener's |Θ|² P / (|Θ|² P + N), where P is
    the spectrum at the pole, taken to be alike in all directions, and N that of the errors.
    `noise` is a standard deviation, by default the fit's, and `gridding` adds to it. The level and
    the plane are kept.
    """

    model: Model
    field: Direction
    magnetisation: Direction
    to_equator: bool = False
    noise: float | None = None
    gridding: GriddingError = NO_ERROR

    def __call__(self, k: Wavenumbers) -> Array:
        return apart_from_plane(self._damped, 1.0)(k)

    def effect(self) -> tuple[float, float]:
        """The largest gain, and the share of the result's expected power that is damped away."""
        k, spectrum = (part[1:, None] for part in self.model.radial_prior)
        x, y = _around()
        exact, kept = self._parts(Wavenumbers(k * x, k * y))
        power = np.abs(exact * self._theta(x, y)) ** 2 * spectrum / spectrum.max()
        power = power * k**2 * (k >= min(2 * np.pi / self.model.width, k[-1, 0]))  # geometric steps
        lost = (power * (1 - kept) ** 2).sum() / max(power.sum(), TINY)
        return float(np.abs(exact * kept).max()), float(lost)

    def _theta(self, x: Array, y: Array) -> Array:
        field = self.field.factor(x, y)
        induced = self.magnetisation == self.field
        return field * (field if induced else self.magnetisation.factor(x, y))

    def _damped(self, k: Wavenumbers) -> Array:
        exact, kept = self._parts(k)
        return exact * kept

    def _parts(self, k: Wavenumbers) -> tuple[Array, Array]:
        """The exact gain, and the share of it that is applied."""
        radial = k.radial
        x, y = k.x / radial, k.y / radial
        theta = self._theta(x, y)
        exact = 1 / theta
        if self.to_equator:
            exact *= Direction(0.0, self.field.azimuth).factor(x, y) ** 2
        seen = theta.real**2 + theta.imag**2
        errors = np.exp(np.interp(radial, *self._errors).astype(radial.dtype))
        trust = seen / (seen + errors)
        return exact, trust + (1 - trust) / np.maximum(np.abs(exact), 1)

    @cached_property
    def _errors(self) -> tuple[Array, Array]:
        """Wavenumbers, and the logarithm of N / P."""
        model = self.model
        k, spectrum = (part[1:] for part in model.radial_prior)
        variance = model.noise_variance if self.noise is None else self.noise**2
        noise = variance * model.series.dx * model.series.dy
        share = noise / np.maximum(spectrum, 1e-12 * noise) + (EDGE / (k * model.width)) ** 2
        return k, np.log(share * np.mean(np.abs(self._theta(*_around())) ** 2) + self.gridding(k))


def gridding_error_of(field: Field, earth: Direction, rocks: Direction) -> GriddingError:
    """There is none if the noise is given, nor in tiles, which have no spectrum of the whole."""
    if field.fit.tiled or field.noise is not None:
        return NO_ERROR

    def power(x: Array, y: Array) -> Array:
        return np.asarray(np.abs(earth.factor(x, y) * rocks.factor(x, y)) ** 2)

    return gridding_error(field.fit.native_model, field.fit.survey.grid.values, power)


def _around() -> tuple[Array, Array]:
    angle = (np.arange(AZIMUTHS) + 0.5) * np.pi / AZIMUTHS
    return np.sin(angle), np.cos(angle)
