"""A fitted model, from which every product is one gain and one evaluation."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..datatypes.checks import checked
from ..errors import RectharmError
from ..numerics.grid import Array, Shape, Window
from ..numerics.precision import TINY
from ..runtime.progress import LOGGED, Progress
from .extrapolation.spikes import Outliers
from .gains import NO_WAVE
from .prior.model import Prior
from .series import Gain, Series, Wavenumbers


@dataclass(frozen=True)
class Plane:
    """level + east·x + north·y, with x and y in metres from the centre of cell (0, 0)."""

    level: float
    east: float
    north: float

    def add_to(self, values: Array, at: Window, dx: float, dy: float) -> None:
        """Add the plane, in place, to the values on a window."""
        if self.east:
            values += (self.east * dx * (at.col + np.arange(at.cols))).astype(values.dtype)
        if self.north or self.level:
            down = self.level - self.north * dy * (at.row + np.arange(at.rows))
            values += down.astype(values.dtype)[:, None]

    def raised(self, by: float) -> Plane:
        return Plane(self.level + by, self.east, self.north)

    def gained(self, gain: Gain, width: float) -> Plane:
        """What a gain makes of a plane of this `width`, by its value and slope at k = 0."""
        small = min(1e-9 / width, NO_WAVE / 10)
        k = Wavenumbers(np.array([0, small, -small, 0, 0]), np.array([0, 0, 0, small, -small]))
        zero, east, west, north, south = np.broadcast_to(gain(k), 5)
        shift = (self.east * (east - west) + self.north * (north - south)).imag / (2 * small)
        return Plane(zero.real * self.level + shift, zero.real * self.east, zero.real * self.north)


@dataclass(frozen=True)
class FallbackPrior:
    """The `reason` why the data was extrapolated with this rougher `prior`."""

    reason: str
    prior: Prior


@dataclass(frozen=True)
class Model:
    """The field as a series plus a plane, both harmonic, fitted to a grid of `shape`.

    It passes through the outliers, `distrusted`, too, but the extrapolation does not use them.
    `bounds` are the data's lowest and highest value. `caution` is set if the extrapolation needed
    a fallback prior.
    """

    series: Series
    plane: Plane
    prior: Prior
    shape: Shape
    distrusted: Outliers = field(default_factory=Outliers.none)
    bounds: tuple[float, float] = (-np.inf, np.inf)
    caution: FallbackPrior | None = None

    @property
    def distrusted_variance(self) -> float:
        """The mean square of the distrusted errors, over all cells."""
        return float(np.square(self.distrusted.errors).sum()) / self.shape[0] / self.shape[1]

    @property
    def noise_variance(self) -> float:
        """The noise to damp for: the prior's, plus the variance of the distrusted errors."""
        return self.prior.noise_variance + self.distrusted_variance

    @property
    def width(self) -> float:
        """The longer side of the fitted grid, in metres."""
        return max(self.shape[0] * self.series.dy, self.shape[1] * self.series.dx)

    @property
    def local_variance(self) -> float:
        """Half the prior's mean squared change over four cells, without its noise."""
        return self.prior.local_variance(self.series.dx, self.series.dy)

    @cached_property
    def radial_prior(self) -> tuple[Array, Array]:
        """Wavenumbers from zero to the cells' highest, and the prior's spectrum, never zero."""
        highest = np.pi * np.hypot(1 / self.series.dx, 1 / self.series.dy)
        k = np.append(0, np.geomspace(0.1 / self.width, highest, 600))
        return k, self.prior.radial_spectrum(k) + TINY

    @checked
    def evaluate(
        self, gain: Gain | None = None, at: Window | None = None, progress: Progress = LOGGED
    ) -> Array:
        """Compute a product of the fit.

        Returns:
            An array of the window's shape, with the northern row first and values in the gaps too.
            Its unit is the grid's times the gain's, such as nT/m for a first derivative.

        Args:
            gain: The product. By default, the field itself.
            at: The cells, which may lie beyond the grid. By default, all of the grid.
        """
        at = at or Window(0, 0, *self.shape)
        if min(at.shape) < 1:
            raise RectharmError(f"The window has {at.rows} x {at.cols} cells. Give one or more.")
        plane = self.plane if gain is None else self.plane.gained(gain, self.width)
        values = self.series.evaluate(at, gain, progress)
        plane.add_to(values, at, self.series.dx, self.series.dy)
        return values
