"""Continuing a field between level and uneven (draped) surfaces.

From a level it is one evaluation at each cell's own height. From an uneven surface, equivalent
sources first turn it into a series on the lowest level. docs/surfaces.md has the reasons.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError
from ...harmonics.evaluation.off_grid import amplitudes, height_terms, radial_nodes
from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.gains import LEAST_EXPONENT, chain, low_pass
from ...harmonics.model import Model
from ...harmonics.series import Gain, Series
from ...harmonics.wiener import Damping, damping_for
from ...numerics.grid import Array, Window
from ...numerics.krylov import gcr
from ...runtime.blas import single_threaded
from ...runtime.progress import Progress

# A wave is continued exactly, through the series on the lowest level, if |k| times the relief is at
# most this, which amplifies it some thousand times. The later values are tried in turn if the
# relief is too steep for the iteration to converge.
EXACT = (8.0, 5.0, 2.5)
# Waves with |k| times the relief under LONG use the whole fit's extrapolation. The padded domain
# needs room only for the others: ROOM times the relief, and at least LEAST_ROOM cells.
LONG = 0.15
ROOM = 30.0
LEAST_ROOM = 64
# The iteration ends at this share of what the shorter waves hold.
ENOUGH = 1e-3
MOST_STEPS = 30
TOLERANCE = 1e-4  # of the signal, for sharing transforms among heights
# The mean counts for this share of the strongest wave. Under high relief the long waves' low pass
# leaves nothing else, and terms that were scaled to nothing would overflow single precision.
LEAST_MEAN = 1e-9
# Downward continuation stops growing at this exponent. A low pass stops falling at twice that, so
# their product stays negligible however short the wave.
MOST_GROWTH = LEAST_EXPONENT / 2


@dataclass(frozen=True)
class Continued:
    """The field on the target, and how it got there.

    `approximate` is the share of the signal that lay in waves shorter than `exact_to` metres,
    which are carried as if the surface were level around each cell.
    """

    values: Array
    steps: int
    exact_to: float
    approximate: float


@single_threaded()
def from_level(
    model: Model, heights: Array, at: Window, noise: float | None, progress: Progress
) -> Array:
    """Continue to `heights` above the model's level, damping each cell for its own depth."""

    def moved(height: float) -> Gain:
        if height >= 0 and noise is None:
            return _rise(height)
        return chain(damping_for(model, max(-height, 0), noise), _rise(max(height, 0)))

    values = np.zeros(at.shape)
    # The damped side is apart, since the gain is not smooth where damping starts.
    sides = [side for side in (heights >= 0, heights < 0) if side.any()]
    for index, side in enumerate(sides):
        shared = np.where(side, heights, heights[side][0])
        step = progress.share(index, len(sides))
        np.copyto(values, _at_heights(model.series, moved, shared, at, step), where=side)
    model.plane.add_to(values, at, model.series.dx, model.series.dy)
    return values


@single_threaded()
def from_surface(
    model: Model,
    surface: Model,
    bounds: tuple[float, float],
    target: Array,
    at: Window,
    damping: Damping | None,
    progress: Progress,
) -> Continued:
    """Continue `model`, the field as measured on `surface`, to the elevations `target` on a window.

    The surface's elevations are within `bounds` wherever they are not extrapolated.
    """
    low, high = bounds
    cell = max(model.series.dx, model.series.dy)
    relief = max(high - low, 1e-3 * cell)
    middle = (low + high) / 2
    room = max(min(ROOM * relief, model.width), LEAST_ROOM * cell)
    domain = PaddedDomain.around(model, room, np.float32)
    heights = surface.evaluate(None, domain.wide).clip(low, high)
    long = low_pass(LONG / relief)
    rest = model.series.evaluate(domain.wide)
    signal = domain.cut(rest, domain.data.moved(-domain.wide.row, -domain.wide.col)).std()
    rest -= _carried(model.series, [long], heights - middle, domain.wide, progress.part(0, 0.1))
    rest = domain.joined(rest)
    heights = domain.joined(heights - low)

    for exact in EXACT:
        layer = _Layer(domain, heights, exact / relief)
        step = progress.part(0.2, 0.75)
        density, steps = gcr(layer.on_surface, rest, ENOUGH, MOST_STEPS, step)
        if density is not None:
            break
    else:
        raise RectharmError(
            "The continuation from the surface does not converge: the surface is too rough for "
            "these cells. Check it for spikes and undeclared no-data values, or smooth it. An "
            "aircraft's path is smoother than the ground."
        )

    series, short = layer.parts(density)
    kept = [damping.filter] if damping else []
    del layer
    parts: tuple[tuple[Series, list[Gain], Array | float], ...] = (
        (model.series, [long], middle),
        (series, [], low),
        (short, [], low + domain.cut(heights, at)),
    )
    values = np.zeros(at.shape)
    for index, (part, gains, level) in enumerate(parts):
        step = progress.part(0.75, 1).share(index, len(parts))
        values += _carried(part, [*gains, *kept], target - level, at, step)
    model.plane.add_to(values, at, domain.dx, domain.dy)
    share = float(short.evaluate(domain.data).std() / signal) if signal else 0.0
    return Continued(values, steps, 2 * np.pi * relief / exact, share)


class _Layer:
    """An equivalent-source layer that follows a surface. Its density is about the field on it."""

    def __init__(self, domain: PaddedDomain, heights: Array, highest: float) -> None:
        self._domain = domain
        exact = low_pass(highest, 8)
        k = domain.nodes
        # The low pass leaves 1e-19 of a wave at 1.6 times its cut, and 3e-4 at 1.3 times.
        self._width = int(np.count_nonzero(domain.waves.x < 1.6 * highest))
        self._exact = exact(domain.waves)[:, : self._width]
        size = (k < 1.3 * highest) * k
        heights = heights.ravel()
        down = height_terms(lambda z: chain(exact, _rise(-z)), heights, k, size, TOLERANCE)
        self._down = domain.tabulated(down, self._width)
        up = height_terms(_rise, heights, k, size, TOLERANCE / 10)
        self._up = domain.tabulated(up, self._width)

    def on_surface(self, density: Array) -> Array:
        domain = self._domain
        lowest = self._on_lowest(density)
        field = density - domain.synthesis(domain.transform(density, self._width) * self._exact)
        for weights, gain in self._up:
            field += weights * domain.synthesis(lowest * gain)
        return field

    def parts(self, density: Array) -> tuple[Series, Series]:
        """The series on the lowest level, and the waves on the surface that it leaves out."""
        short = self._domain.transform(density)
        short[:, : self._width] *= 1 - self._exact
        return self._domain.series(self._on_lowest(density)), self._domain.series(short)

    def _on_lowest(self, density: Array) -> Array:
        parts = (gain * self._domain.transform(w * density, self._width) for w, gain in self._down)
        return np.asarray(sum(parts))


def _rise(height: float) -> Gain:
    """exp(-|k| height). Downward it grows, so it must be chained to a low pass."""
    return lambda k: np.exp(np.minimum(k.radial * -height, MOST_GROWTH))


def _carried(
    series: Series, gains: list[Gain], heights: Array, at: Window, progress: Progress
) -> Array:
    return _at_heights(series, lambda z: chain(*gains, _rise(z)), heights, at, progress)


def _at_heights(
    series: Series, gain: Callable[[float], Gain], heights: Array, at: Window, progress: Progress
) -> Array:
    k = radial_nodes(max(series.lengths), series.dx, series.dy)
    size = amplitudes(series, k) if np.ptp(heights) else k
    size = np.append(max(size[0], LEAST_MEAN * size.max()), size[1:])
    terms = height_terms(gain, heights.ravel(), k, size, TOLERANCE)
    values = np.zeros(at.shape, series.coefficients.real.dtype)
    for index, term in enumerate(terms):
        part = series.evaluate(at, term, progress.share(index, len(terms)))
        part *= term.weights().reshape(at.shape)
        values += part
    return values
