"""Laneev's stable continuation of a vector field from a surface that is known only roughly.

All three components on the surface are Cauchy data for the vertical one. One integral over the
smoothed surface gives it on a level above, and downward continuation with Tikhonov regularisation
takes it from there. The equation numbers are Laneev's (see docs/references.md). Here z is up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.model import Model, Plane
from ...numerics.grid import Array
from ...numerics.krylov import energy
from ...runtime.blas import single_threaded
from ...runtime.progress import SILENT, Progress
from .smoothing import smoothed, smoothing_for
from .surface_integral import ABOVE, BELOW, SurfaceData, add_noise

# The extrapolation is never quite a potential field. So even exact data counts as having this much
# noise, relative to its variation over a few cells, which kept the rim from ringing.
LEAST_NOISE = 1e-2
# Outside sources are continued up by this many radians of a wave, which amplifies it e times at
# most. On point masses 1 left five times the error far above the surface, and more raises noise.
RAISED = 2.0
# Unstated error may grow to this share of the signal's power. Most of it stays beyond the edges.
# Among point masses all around a grid, a tenth of this and ten times it both did worse.
SWAMPING = 0.3
# The range of ln alpha. Below it rounding is amplified, and its top halves every wave.
LEAST_LOG_ALPHA = -60.0
MOST_LOG_ALPHA = 0.0


@dataclass(frozen=True)
class Continued:
    """The upward component on the level, as a `model`, with what was chosen on the way.

    The horizontal components are the Hilbert transform of `mirrored`, in which outside sources
    have the other sign, plus the `unseen` field east and north, which has no vertical component.
    `noise` and `surface_error` are standard deviations. Waves under `cutoff` metres are damped by
    half.
    """

    model: Model
    mirrored: Model
    unseen: tuple[Model, Model]
    noise: float
    surface_error: float
    beta: float
    alpha: float
    cutoff: float
    top: float


@single_threaded()
def continue_cauchy(
    components: Sequence[Model],
    surface: Model,
    bounds: tuple[float, float],
    level: float,
    noise: float | None = None,
    surface_error: float | None = None,
    beta: float | None = None,
    progress: Progress = SILENT,
) -> Continued:
    """`components` model the field east, north and up on `surface`, which is within `bounds`.

    The errors are estimated unless they are given, and the smoothing `beta` follows from the
    surface's. With an error of 0 nothing is smoothed.
    """
    vertical = components[2]
    room = 0.9 * min(vertical.width, 2 * _narrowest(vertical))
    domain = PaddedDomain.around(vertical, room, vertical.series.real_type.type)
    if noise is None:
        noise = float(np.sqrt(np.mean([model.prior.noise_variance for model in components])))
    if surface_error is None:
        surface_error = float(np.sqrt(surface.prior.noise_variance))
    beta = smoothing_for(surface, surface_error) if beta is None else beta
    elevations = domain.joined(surface.evaluate(None, domain.wide).clip(*bounds))
    heights = smoothed(elevations, beta, domain)
    del elevations
    ground = heights[0]
    bottom, top = float(ground.min()), max(float(ground.max()), level)
    data = SurfaceData.of(components, heights, 0.0, domain)
    del heights
    coefficients = data.integral(top, ABOVE, progress.part(0, 0.35))
    outside = data.integral(bottom, BELOW, progress.part(0.35, 0.7))
    uniform = data.uniform
    unseen = data.unseen()
    del data

    alpha = 0.0
    cutoff = 0.0
    depth = top - level
    if depth:
        # The error of the integral is measured by doing it again, with such errors added.
        sigma = float(np.hypot(noise, LEAST_NOISE * np.sqrt(vertical.local_variance)))
        add_noise(ground, surface_error, domain, 3)
        heights = smoothed(ground, beta, domain)
        del ground
        data = SurfaceData.of(components, heights, sigma, domain)
        del heights
        error = data.integral(top, ABOVE, progress.part(0.7, 1))
        del data
        misfit = energy(error - coefficients)
        exponent = 2 * depth * domain.k
        del error
        log_alpha = _discrepancy(coefficients, misfit, exponent)
        log_alpha = max(log_alpha, _least_damping(coefficients, outside, exponent))
        # The gain is exp(k depth) / (1 + alpha exp(2 k depth)), and the mean is not damped.
        coefficients *= np.exp(
            exponent / 2 - np.logaddexp(0, log_alpha + exponent) * (domain.k > 0)
        )
        alpha = float(np.exp(log_alpha))
        cutoff = float(4 * np.pi * depth / max(-log_alpha, 1e-9))  # finite if alpha is 1
    # (32) adds the field of outside sources, which here stand for all that lies beyond the edges.
    rise = domain.k * (level - bottom)
    outside *= np.exp(rise - (np.maximum(rise, 0) / RAISED) ** 2)
    model, mirrored = (
        replace(vertical, series=domain.series(total), plane=Plane(uniform[2], 0, 0))
        for total in (coefficients + outside, coefficients - outside)
    )
    east, north = (
        replace(vertical, series=domain.series(part), plane=Plane(mean, 0, 0))
        for part, mean in zip(unseen, uniform)
    )
    return Continued(model, mirrored, (east, north), noise, surface_error, beta, alpha, cutoff, top)


def _narrowest(model: Model) -> float:
    return min(model.shape[0] * model.series.dy, model.shape[1] * model.series.dx)


def _least_damping(inside: Array, outside: Array, exponent: Array) -> float:
    """The logarithm of an alpha that keeps unstated error from swamping the result.

    Such error, as that of the extrapolation, seems to come as much from above as from
    below. So `outside` shows its size.
    """
    power, middles = _binned(outside, exponent)
    signal = energy(inside.ravel()[1:])
    trials = np.linspace(LEAST_LOG_ALPHA, MOST_LOG_ALPHA, 241)
    gains = np.exp(middles / 2 - np.logaddexp(0, trials[:, None] + middles))
    amplified_error = np.maximum(gains - 1, 0) ** 2 @ power
    return float(trials[np.argmax(amplified_error <= SWAMPING * signal)])


def _binned(coefficients: Array, exponent: Array) -> tuple[Array, Array]:
    """The power in narrow ranges of the exponent, and their middles."""
    edges = np.linspace(0, exponent.max(), 2049)
    weights = np.square(np.abs(coefficients.ravel()[1:]), dtype=float)
    power = np.histogram(exponent.ravel()[1:], edges, weights=weights)[0]
    return power, (edges[1:] + edges[:-1]) / 2


def _discrepancy(coefficients: Array, error: float, exponent: Array) -> float:
    """The logarithm of alpha in (33), by the discrepancy principle: misfit equals error."""
    power, middles = _binned(coefficients, exponent)

    def excess(log_alpha: float) -> float:
        return float(power @ special.expit(log_alpha + middles) ** 2) - error

    if excess(LEAST_LOG_ALPHA) >= 0:
        return LEAST_LOG_ALPHA
    if excess(MOST_LOG_ALPHA) <= 0:
        return MOST_LOG_ALPHA
    return float(optimize.brentq(excess, LEAST_LOG_ALPHA, MOST_LOG_ALPHA))
