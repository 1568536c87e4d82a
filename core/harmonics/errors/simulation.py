"""The variance of a product's error, by conditional simulation.

Fields are drawn from the prior, given the data's gaps, and fitted as the data was. The
spread of their products about the known truth is the posterior's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array, Grid, Shape, Window
from ...numerics.matrices import product
from ...numerics.trend import trend_of
from ...runtime.blas import single_threaded
from ...runtime.memory import MB
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each
from ..aliasing import FIRST_ALIASED
from ..extrapolation.kriging import FactorCache
from ..extrapolation.spikes import Outliers
from ..fit import fit_unchecked
from ..gains import chain
from ..model import Model, Plane
from ..series import BLOCK, Gain, Wavenumbers
from ..wiener import Damping

# Waves in each simulated field: some thirty to an octave.
WAVES = 512
# Simulations for a small and for a large grid. Sigma is then right to 13% and to 20%.
MOST_DRAWS = 32
FEWEST_DRAWS = 12
CELLS_IN_ALL_DRAWS = 1 << 23
# A grid holds too few of its longest waves to fix their power, and the ground beyond it differs.
# Waves that fit it fewer than FEW_CYCLES times are drawn with up to EXTRA_POWER times more power.
# Without that, two sigmas held only 82% of the errors of upward continuation.
EXTRA_POWER = 2.0
FEW_CYCLES = 8.0
# Away from edges and outliers the variance changes slowly, so this many cells across are averaged.
SMOOTHING = 7
SHARED = 112 * MB  # enough for all the solves of a grid with straight edges


@dataclass(frozen=True)
class Simulation:
    """Fields of a `real` type from a `model`'s prior, and their `gains` after `damping`.

    The fields are the same on every lattice, as far as it can hold them. Their fits share up to
    `room` bytes of solves.
    """

    model: Model
    gains: Sequence[Gain]
    damping: Damping | None
    up_to_plane: bool
    real: np.dtype
    room: int = SHARED

    @property
    def draws(self) -> int:
        cells = math.prod(self.model.shape)
        return min(max(CELLS_IN_ALL_DRAWS // cells, FEWEST_DRAWS), MOST_DRAWS)

    @property
    def damped(self) -> list[Gain]:
        return [chain(self.damping, gain) if self.damping else gain for gain in self.gains]

    @property
    def noise(self) -> float:
        """A damping spreads the outliers' errors over all cells, but here they stay in place."""
        if self.damping:
            return math.sqrt(max(self.damping.noise**2 - self.model.distrusted_variance, 0))
        return math.sqrt(self.model.prior.noise_variance)

    @single_threaded()
    def variances(
        self,
        gaps: Array,
        at: Window,
        progress: Progress,
        outliers: Outliers | None = None,
        stride: Shape | None = None,
    ) -> list[Array]:
        """Each product's, on a window of a grid with these `gaps` and the errors of `outliers`.

        With a `stride`, each cell stands for a block of the model's, and has only the longer waves
        and no noise.
        """
        model = self.model
        whole = Window(0, 0, *gaps.shape)
        tall, wide = stride or (1, 1)
        dx = model.series.dx * wide
        dy = model.series.dy * tall
        prior = model.caution.prior if model.caution else replace(model.prior, quiet=None)
        cache = FactorCache(self.room)
        # The noise has its own generator, so that the fields are the same with and without it.
        field_rng = np.random.default_rng(0)
        noise_rng = np.random.default_rng(1)
        variances = [np.zeros(at.shape, self.real) for _ in self.gains]
        for draw in range(self.draws):
            progress.advance(draw / self.draws)
            waves = _draw_waves(model, field_rng).under(FIRST_ALIASED if stride else np.pi, dx, dy)
            east, north = field_rng.normal(0, np.sqrt(model.prior.slope_variance), 2)
            plane = Plane(0, east, north)
            values = waves.evaluate(1.0, whole, dx, dy, self.real)
            plane.add_to(values, whole, dx, dy)
            if not stride:
                values += self.noise * noise_rng.standard_normal(gaps.shape, np.float32)
            if outliers:
                values[outliers.rows, outliers.cols] += outliers.errors
            values[gaps] = np.nan

            fitted = fit_unchecked(Grid(values, dx, dy), prior, cache, progress.quiet())
            for gain, variance in zip(self.damped, variances):
                error = waves.evaluate(gain(waves.k), at, dx, dy, self.real)  # the truth, so far
                plane.gained(gain, model.width).add_to(error, at, dx, dy)
                error -= fitted.evaluate(gain, at)
                if self.up_to_plane:
                    error -= np.nan_to_num(trend_of(np.where(gaps[at.slices], np.nan, error), 1))
                variance += np.square(error, out=error) / self.draws
            del fitted

        sharp = gaps.copy()
        if outliers:
            sharp[outliers.rows, outliers.cols] = True
        inner = ~ndimage.maximum_filter(sharp, 3 * SMOOTHING, mode="constant", cval=True)[at.slices]
        return [np.where(inner, _local_mean(variance), variance) for variance in variances]


@dataclass(frozen=True)
class _Waves:
    """A sum of plane waves. Unlike a series it has no period, just as a real field has none."""

    k: Wavenumbers
    amplitudes: Array

    def under(self, angle: float, dx: float, dy: float) -> _Waves:
        """Those that turn by less than this `angle` from one cell to the next."""
        kept = (np.abs(self.k.x) * dx < angle) & (np.abs(self.k.y) * dy < angle)
        return _Waves(Wavenumbers(self.k.x[kept], self.k.y[kept]), self.amplitudes[kept])

    def evaluate(
        self, gain: Array | float, at: Window, dx: float, dy: float, real: np.dtype
    ) -> Array:
        down = _phases(-dy * self.k.y, at.row, at.rows) * (self.amplitudes * gain)
        across = _phases(-dx * self.k.x, at.col, at.cols)
        # Viewed as real pairs, one product gives the real part.
        down = down.view(float).astype(real)
        across = across.view(float).astype(real).T
        values = np.empty(at.shape, real)

        def add_up(rows: slice) -> None:
            values[rows] = product(down[rows], across)

        each(add_up, blocks(at.rows, 4 * BLOCK // at.cols))
        return values


def _phases(steps: Array, first: int, count: int) -> Array:
    """exp(i n step), with a row for each of `count` n from `first`, from two short tables."""
    coarse = np.exp(1j * np.outer(range(first, first + count, 32), steps))
    fine = np.exp(1j * np.outer(range(32), steps))
    return np.asarray((coarse[:, None] * fine).reshape(-1, len(steps))[:count])


def _local_mean(values: Array) -> Array:
    """A plain weighted sum: `uniform_filter` keeps a running one, which can end below zero."""
    box = np.full(SMOOTHING, 1 / SMOOTHING)
    return ndimage.convolve1d(ndimage.convolve1d(values, box, axis=0), box, axis=1)


def _draw_waves(model: Model, rng: np.random.Generator) -> _Waves:
    """A field from the prior."""
    lowest = 0.05 / model.prior.depths[-1]
    highest = np.pi * np.hypot(1 / model.series.dx, 1 / model.series.dy)
    step = np.log(highest / lowest) / WAVES
    radial = lowest * np.exp(step * (np.arange(WAVES) + rng.random(WAVES)))
    angle = rng.uniform(0, np.pi, WAVES)
    k = Wavenumbers(radial * np.cos(angle), radial * np.sin(angle))
    cycles = radial * model.width / (2 * np.pi)
    power = model.prior.spectrum(k.x, k.y) * (1 + EXTRA_POWER / (1 + (cycles / FEW_CYCLES) ** 2))
    size = np.sqrt(power * radial**2 * step / (2 * np.pi))
    return _Waves(k, rng.standard_normal(2 * WAVES).view(complex) * size)
