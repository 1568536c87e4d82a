"""The errors that gridding leaves in a magnetic map, as the spectrum shows them.

At low inclination, sources leave almost no power in the waves whose crests run along the
declination. Interpolation between flight lines puts some there, and a reduction would amplify it
into streaks. Bodies that strike along the declination put some there too, but they do so at long
wavelengths as well, which interpolation leaves alone. So the long waves give the grain of the
geology, and what the short ones hold beyond that grain is counted as noise.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...harmonics.model import Model
from ...harmonics.series import Wavenumbers
from ...numerics.grid import Array, Shape, Window
from ...numerics.periodogram import Periodogram
from ...numerics.precision import TINY

PATCH = 256  # cells along a patch's side
PATCHES = 4  # the most patches along the grid's side
FADE = 6  # cells: the standard deviation of the blur by which a patch's taper fades into a gap
FEWEST_CYCLES = 3  # in a patch: longer waves have too few directions
# In cells: the longest wave that interpolation spoils, with the usual four or five cells to a line.
LONGEST_SPOILED = 14.0
RING = 1.25  # the ratio of one ring's wavenumber to the last one's
LONG_RINGS = 4  # those that give the grain
# The quiet directions are those in which the sources' power is within this factor of its least.
QUIET = 2.0
# They must be this much quieter than the average, or nothing can be told, or need be.
CONTRAST = 5.0
# A ring has few waves, so by chance alone its quiet directions may hold this many times their due.
CHANCE = 3.0


@dataclass(frozen=True)
class GriddingError:
    """At the wavenumbers `k`, its power as a share of the spectrum at the pole."""

    k: Array
    shares: Array

    def __call__(self, k: Array) -> Array:
        return np.interp(k, self.k, self.shares)


NO_ERROR = GriddingError(np.zeros(1), np.zeros(1))


def gridding_error(
    model: Model, values: Array, power: Callable[[Array, Array], Array]
) -> GriddingError:
    """The model is fitted to the `values`, and `power` gives |Θ|² from a wave's unit vector."""
    shape = min(PATCH, model.shape[0]), min(PATCH, model.shape[1])
    dx, dy = model.series.dx, model.series.dy
    first = 2 * np.pi / (LONGEST_SPOILED * max(dx, dy))
    steps = np.arange(-LONG_RINGS, int(np.log(LONGEST_SPOILED / 2) / np.log(RING)) + 1)
    edges = first * RING**steps
    edges = edges[edges >= FEWEST_CYCLES * 2 * np.pi / min(shape[0] * dy, shape[1] * dx)]
    long = edges[:-1] < first
    # This window is zero on a patch's outer cells. `hann_taper` would move the shares by up to 3%.
    taper = np.outer(np.hanning(shape[0]), np.hanning(shape[1]))
    periodogram = Periodogram(taper, dx, dy)
    whole_plane = _power_of_sources(power, shape, dx, dy)
    expected = whole_plane[:, : len(periodogram.east)]
    quietest = expected[periodogram.radial > first].min(initial=np.inf)
    if long.sum() < 2 or whole_plane.mean() < CONTRAST * quietest:
        return NO_ERROR

    observed = _power_of_patches(model, np.isfinite(values), taper)
    rings = periodogram.rings(edges)
    quiet = expected <= QUIET * rings.on_waves(rings.least(expected))
    loud = expected >= rings.on_waves(rings(expected))
    if not observed[loud].all():
        return NO_ERROR
    quiet_mean = periodogram.rings(edges, quiet)
    loud_mean = periodogram.rings(edges, loud)
    found = quiet_mean(observed) * loud_mean(expected) / loud_mean(observed)
    due = quiet_mean(expected)
    # A body's strike shows more sharply in shorter waves, hence the square.
    grain = max(float(np.mean((found / due)[long])), 1) ** 2
    shares = np.where(long, 0, np.maximum(found - CHANCE * grain * due, 0))
    return GriddingError(edges[:-1] * RING**0.5, shares)


def _power_of_sources(
    power: Callable[[Array, Array], Array], shape: Shape, dx: float, dy: float
) -> Array:
    """|Θ|² as a tapered patch shows it, at every wave of `fft2`."""
    east = 2 * np.pi * fft.fftfreq(shape[1], dx)[None, :]
    north = -2 * np.pi * fft.fftfreq(shape[0], dy)[:, None]
    radial = np.maximum(Wavenumbers(east, north).radial, TINY)
    # The taper mixes each wave with its neighbours, and so fills the quiet directions a little.
    mixing = np.outer([1, 4, 1], [1, 4, 1]) / 36
    return np.asarray(ndimage.convolve(power(east / radial, north / radial), mixing, mode="wrap"))


def _power_of_patches(model: Model, known: Array, taper: Array) -> Array:
    """The power of tapered patches, which also fade out towards any gaps, up to a factor."""
    values = model.series.evaluate(Window(0, 0, *known.shape))
    height, width = taper.shape
    rows, cols = (
        np.linspace(0, n - side, min(math.ceil(2 * n / side) - 1, PATCHES)).astype(int)
        for n, side in zip(known.shape, taper.shape)
    )
    total = np.zeros((height, width // 2 + 1))
    for row in rows:
        for col in cols:
            at = Window(row, col, height, width).slices
            covered = ndimage.gaussian_filter(known[at].astype(float), FADE)
            weight = taper * np.clip(2 * covered - 1, 0, 1) ** 2
            if weight.any():
                periodogram = Periodogram(weight, model.series.dx, model.series.dy)
                patch = values[at] - np.average(values[at], weights=weight)
                total += periodogram.energy * periodogram.power(patch)
    return total
