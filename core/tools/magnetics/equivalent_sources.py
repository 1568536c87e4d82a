"""An equivalent-source method (Dampney 1969) that extrapolates a magnetic grid for a reduction.

Magnetised sources lie under and around the grid. Each has a variance, which is iterated to the
likeliest value for its neighbourhood (sparse Bayesian learning; MacKay 1992). One variance for a
whole layer will not do: it invents sources beyond a quiet edge, and at an inclination of 15° that
errs four times as much as an extrapolation that ignores the field's direction.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, ndimage

from ...harmonics.model import Plane
from ...harmonics.series import Series
from ...numerics.grid import Array, Grid, Shape
from ...numerics.precision import TINY
from ...runtime.blas import single_threaded
from ...runtime.progress import Progress
from .block_means import Blocks, summarise

# These were chosen on random dipoles under and around grids, and on windows of a real survey.
# None is delicate.
ROUNDS = 5
PERIOD = 3  # widths of the grid, after which the sources repeat
# The depth of the dipoles, and of the tops of deep-rooted bodies, in spacings.
DEPTH = 1.5
ROOTED_DEPTH = 1.05
# How far out a layer goes: in spacings, and at most in widths.
BEYOND = 2
FARTHEST = 0.8
# Variances are pooled within this radius in spacings, and with this weight over the whole layer.
NEIGHBOURS = 1.5
WHOLE_LAYER = 0.01
MISFIT_REACH = 4.0  # cells over which blocks share the variance of what no source explains
# That variance, as a share of the data's.
FIRST_MISFIT = 1e-2
LEAST_MISFIT = 1e-6
ANY_LEVEL = 100.0  # a variance that leaves the level free

Theta = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Layer:
    """Sources at every one of `rows` and `cols`, each with an anomaly of this `spectrum`."""

    spectrum: Array
    rows: Array
    cols: Array

    @property
    def shape(self) -> Shape:
        return len(self.rows), len(self.cols)

    def seen_by(self, blocks: Blocks, gain: Array, period: Shape) -> Array:
        """Each block's mean of each source's anomaly."""
        down, across = blocks.rows[:, None] - self.rows, blocks.cols[:, None] - self.cols
        table = fft.irfft2(self.spectrum * gain, period)
        return np.asarray(table[down[:, :, None], across[:, None]].reshape(len(down), -1))

    def coefficients(self, strengths: Array, period: Shape) -> Array:
        sources = np.zeros(period)
        sources[np.ix_(self.rows, self.cols)] = strengths.reshape(self.shape)
        return np.asarray(fft.rfft2(sources) / sources.size * self.spectrum)

    def pooled(self, values: Array) -> Array:
        near = ndimage.gaussian_filter(values.reshape(self.shape), NEIGHBOURS, mode="constant")
        return np.asarray(near.ravel() + WHOLE_LAYER * values.mean())


@single_threaded()
def fit_sources(grid: Grid, theta: Theta, progress: Progress) -> tuple[Series, Plane]:
    """The sources' anomaly and a regional gradient, for a grid of a few thousand cells.

    `theta` gives Θ from a wave's unit vector.
    """
    dx, dy = grid.dx, grid.dy
    width = max(grid.shape[0] * dy, grid.shape[1] * dx)
    down, across = (
        2 * fft.next_fast_len(int(n + (PERIOD - 1) * width / cell) // 2 + 1, real=True)
        for n, cell in zip(grid.shape, (dy, dx))
    )
    series = Series(np.zeros((down, across // 2 + 1), complex), (down, across), dx, dy)
    layers = list(_layers(series, grid.shape, theta))
    cover = summarise(grid.values)
    gains = [blocks.gain(series.wavenumbers(), dx, dy) for blocks in cover]
    sides = np.concatenate([np.full(len(b.means), b.side) for b in cover])
    rows = np.concatenate([b.rows for b in cover]) + (sides - 1) / 2
    cols = np.concatenate([b.cols for b in cover]) + (sides - 1) / 2
    x, y = (cols - cols.mean()) * dx / width, (rows.mean() - rows) * dy / width
    plane = np.column_stack([x, y, np.ones(len(x))])

    data = np.concatenate([b.means for b in cover])
    data -= data.mean()
    trend = np.linalg.lstsq(plane, data, rcond=None)[0]
    scale = float((data - plane @ trend).std())
    if not scale > 1e-9 * data.std():  # nothing but a plane
        return series, Plane(0.0, 0.0, 0.0)
    seen = [
        np.vstack([layer.seen_by(*pair, series.period) for pair in zip(cover, gains)])
        for layer in layers
    ]
    apart = (rows[:, None] - rows) ** 2 + (cols[:, None] - cols) ** 2
    alike = np.exp(-apart / (2 * MISFIT_REACH**2)) * (sides[:, None] == sides)
    slope = max(1.0, float(np.mean((trend[:2] / scale) ** 2)))
    strengths = scale * _learn(
        layers, np.hstack([*seen, plane]), data / scale, sides, alike, slope, progress
    )
    for layer, part in _parts(layers):
        series.coefficients[:] += layer.coefficients(strengths[part], series.period)
    east, north = strengths[-3:-1] / width
    return series, Plane(0.0, float(east), float(north))


def _layers(series: Series, shape: Shape, theta: Theta) -> Iterator[Layer]:
    """Source layers, each twice as deep and sparse as the last. Unit strengths give variance 1."""
    waves = series.wavenumbers()
    k = np.maximum(waves.radial, TINY)
    direction = theta(waves.x / k, waves.y / k)
    direction[0, 0] = direction[len(k) // 2] = direction[:, -1] = 0  # waves of no direction
    for level in range(1, max(shape).bit_length()):
        spacing = 2**level
        beyond = min(BEYOND * spacing, int(FARTHEST * max(shape)))
        rows, cols = (np.arange(-beyond, n + beyond, spacing) for n in shape)
        rows, cols = (at + (n - 1 - at[0] - at[-1]) // 2 for at, n in zip((rows, cols), shape))
        steps = k * spacing * max(series.dx, series.dy)
        rooted = [np.exp(-ROOTED_DEPTH * steps)] if level > 1 else []
        for radial in (steps * np.exp(-DEPTH * steps), *rooted):
            spectrum = direction * radial
            size = np.linalg.norm(fft.irfft2(spectrum, series.period)) / spacing
            yield Layer((spectrum / size).astype(np.complex64), rows, cols)


def _parts(layers: list[Layer]) -> Iterator[tuple[Layer, slice]]:
    start = 0
    for layer in layers:
        yield layer, slice(start, start := start + layer.shape[0] * layer.shape[1])


def _learn(
    layers: list[Layer],
    seen: Array,
    data: Array,
    sides: Array,
    alike: Array,
    slope: float,
    progress: Progress,
) -> Array:
    """The strength of each column of `seen`: the layers' sources, two slopes and the level."""
    variances = np.full(seen.shape[1], 1 / len(layers))
    variances[-3:] = slope, slope, ANY_LEVEL
    misfits = FIRST_MISFIT / sides**2
    for done in range(ROUNDS + 1):
        progress.advance(done / (ROUNDS + 1))
        scaled = seen * np.sqrt(variances)
        # The lower triangle of scaled @ scaled.T. Inside QGIS numpy's own is over ten times slower.
        system = linalg.blas.dsyrk(1.0, scaled.T, trans=1, lower=1)
        system[np.diag_indices(len(data))] += misfits + LEAST_MISFIT + 1e-12 * system.max()
        factor = linalg.cholesky(system, lower=True, check_finite=False)
        weights = linalg.cho_solve((factor, True), data, check_finite=False)
        found = weights @ scaled
        if done == ROUNDS:
            break
        # Each variance grows by the power that was found over the power that was expected.
        inverse = linalg.lapack.dtrtri(factor, lower=True)[0]
        whitened = linalg.blas.strmm(1.0, inverse, scaled.T, side=1, lower=1, trans_a=1)
        expected = np.einsum("ij,ij->i", whitened, whitened).astype(float) + TINY
        for layer, part in _parts(layers):
            variances[part] *= layer.pooled(found[part] ** 2) / layer.pooled(expected[part])
        variances[-3:-1] *= (found[-3:-1] ** 2).sum() / expected[-3:-1].sum()
        np.maximum(variances, 1e-14, out=variances)  # single precision is slow near underflow
        misfits *= alike @ (misfits * weights**2) / (alike @ (misfits * (inverse**2).sum(axis=0)))
        misfits += TINY
    return np.asarray(found * np.sqrt(variances))
