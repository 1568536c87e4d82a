"""The standard deviation of a product, cell by cell, by simulation.

Fields are drawn from the prior, seen through the same gaps with the same noise and the same
distrusted errors, and fitted as the data was. The spread of their products about the known truth
is the posterior's. `local_errors` then adds what damping loses, and fits it to the ground.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..errors import RectharmError
from ..numerics.grid import Array, Grid, Window
from ..numerics.matrices import product
from ..numerics.trend import trend_of
from ..runtime.blas import single_threaded
from ..runtime.progress import SILENT, Progress
from ..runtime.threads import blocks, each
from .fit import fit_unchecked
from .gains import chain
from .local_errors import Roughness, localised
from .model import Model, Plane
from .series import BLOCK, Gain, Wavenumbers
from .wiener import Damping

# Waves in each simulated field: some thirty to an octave.
WAVES = 512
# Simulations for a small and for a large grid. Sigma is then right to 13% and to 20%.
MOST_DRAWS, FEWEST_DRAWS = 32, 12
CELLS_IN_ALL_DRAWS = 1 << 23
# A grid holds too few of its longest waves to fix their power, and the ground beyond it differs.
# Waves that fit it fewer than FEW_CYCLES times are drawn with up to DOUBT times more power.
# Without that, two sigmas held only 82% of the errors of upward continuation.
DOUBT, FEW_CYCLES = 2.0, 8.0
# Away from edges the variance changes slowly, so this many cells across are averaged.
SMOOTHING = 7


@dataclass(frozen=True)
class _Waves:
    """A sum of plane waves. Unlike a series it has no period, just as a real field has none."""

    k: Wavenumbers
    amplitudes: Array

    def evaluate(self, gain: Array | float, at: Window, like: Grid) -> Array:
        down = _phases(-like.dy * self.k.y, at.row, at.rows) * (self.amplitudes * gain)
        across = _phases(-like.dx * self.k.x, at.col, at.cols)
        real = like.values.dtype  # viewed as real pairs, one product gives the real part
        down, across = down.view(float).astype(real), across.view(float).astype(real).T
        values = np.empty(at.shape, real)

        def add_up(rows: slice) -> None:
            values[rows] = product(down[rows], across)

        each(add_up, blocks(at.rows, 4 * BLOCK // at.cols))
        return values


def _phases(steps: Array, first: int, count: int) -> Array:
    """exp(i n step), with a row for each of `count` n from `first`, from two short tables."""
    coarse, fine = (
        np.exp(1j * np.outer(n, steps)) for n in (range(first, first + count, 32), range(32))
    )
    return np.asarray((coarse[:, None] * fine).reshape(-1, len(steps))[:count])


@single_threaded()
def standard_errors(
    grid: Grid,
    model: Model,
    gains: Sequence[Gain],
    at: Window | None = None,
    damping: Damping | None = None,
    progress: Progress = SILENT,
    *,
    up_to_plane: bool = False,
    in_gaps: bool = False,
) -> list[Array]:
    """Map the standard deviation of products, the kriging error (Matheron 1963), by simulation.

    There is one map for each gain, in its product's unit, with NaN in the grid's gaps.

    Args:
        grid: The data.
        model: Its fit.
        gains: The products.
        at: The cells to map. By default, all of the grid.
        damping: What `damping_for` gave, if the products are made after it.
        up_to_plane: Whether to leave out each error's best plane.
        in_gaps: Whether to map the error in the gaps too.
    """
    whole = Window(0, 0, *grid.shape)
    at, gaps, prior = at or whole, np.isnan(grid.values), model.prior
    if grid.shape != model.shape or at.within(whole) != at:
        raise RectharmError("Give the grid that the model was fitted to, and cells that are on it.")
    draws = int(np.clip(CELLS_IN_ALL_DRAWS // grid.values.size, FEWEST_DRAWS, MOST_DRAWS))
    # The damping spreads the distrusted errors over all cells, but here they stay where they are.
    spread, odd = model.distrusted_variance, model.distrusted
    noise = float(np.sqrt(max(damping.noise**2 - spread, 0) if damping else prior.noise_variance))
    rng = np.random.default_rng(0)
    guessing = model.caution.prior if model.caution else replace(prior, quiet=None)
    variances = [np.zeros(at.shape, grid.values.dtype) for _ in gains]
    damped = [chain(damping, gain) if damping else gain for gain in gains]
    for draw in range(draws):
        progress.advance(draw / draws)
        waves = _draw_waves(model, rng)
        plane = Plane(0, *rng.normal(0, np.sqrt(prior.slope_variance), 2))
        values = waves.evaluate(1.0, whole, grid)
        plane.add_to(values, whole, grid.dx, grid.dy)
        values += noise * rng.standard_normal(grid.shape, np.float32)
        values[odd.rows, odd.cols] += odd.errors
        values[gaps] = np.nan
        fitted = fit_unchecked(Grid(values, grid.dx, grid.dy), guessing, progress.quiet())
        for gain, variance in zip(damped, variances):
            truth = waves.evaluate(gain(waves.k), at, grid)
            plane.gained(gain, model.width).add_to(truth, at, grid.dx, grid.dy)
            truth -= fitted.evaluate(gain, at)
            if up_to_plane:
                truth -= np.nan_to_num(trend_of(np.where(gaps[at.slices], np.nan, truth), 1))
            variance += np.square(truth, out=truth)
        del fitted

    inner = ~ndimage.maximum_filter(gaps, 3 * SMOOTHING, mode="constant", cval=True)[at.slices]
    roughness = Roughness(grid, at)
    for gain, variance in zip(gains, variances):
        np.copyto(variance, _local_mean(variance), where=inner)
        variance /= draws
        np.sqrt(localised(variance, roughness, model, gain, damping, noise), out=variance)
        if not in_gaps:
            variance[gaps[at.slices]] = np.nan
    return variances


def _local_mean(values: Array) -> Array:
    """A plain weighted sum: `uniform_filter` keeps a running one, which can end below zero."""
    box = np.full(SMOOTHING, 1 / SMOOTHING)
    return ndimage.convolve1d(ndimage.convolve1d(values, box, axis=0), box, axis=1)


def _draw_waves(model: Model, rng: np.random.Generator) -> _Waves:
    """A field from the prior."""
    dx, dy = model.series.dx, model.series.dy
    lowest, highest = 0.05 / model.prior.depths[-1], np.pi * np.hypot(1 / dx, 1 / dy)
    step = np.log(highest / lowest) / WAVES
    radial = lowest * np.exp(step * (np.arange(WAVES) + rng.random(WAVES)))
    angle = rng.uniform(0, np.pi, WAVES)
    k = Wavenumbers(radial * np.cos(angle), radial * np.sin(angle))
    resolved = (np.abs(k.x) < np.pi / dx) & (np.abs(k.y) < np.pi / dy)
    cycles = radial * model.width / (2 * np.pi)
    power = model.prior.spectrum(k.x, k.y) * (1 + DOUBT / (1 + (cycles / FEW_CYCLES) ** 2))
    size = np.sqrt(power * resolved * radial**2 * step / (2 * np.pi))
    return _Waves(k, rng.standard_normal(2 * WAVES).view(complex) * size)
