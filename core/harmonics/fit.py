"""Fitting the most probable Fourier series through a grid, by multigrid kriging.

The data fixes the series on a quarter of its period or less. The rest is kriged under the prior,
which is to minimise Σ |c(k)|² / S(k). Going down, each level extrapolates a strip around its data
and hands every second cell to the next. The coarsest is kriged whole. Coming back up, each level
adds the terms that it alone can resolve. docs/method.md has the reasons.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from ..errors import RectharmError
from ..numerics.grid import Array, Grid, Shape, Window
from ..runtime.blas import single_threaded
from ..runtime.progress import LOGGED, SILENT, Progress
from .extrapolation.divergence import UNSETTLED, DivergenceCheck, DivergenceError, describe_fallback
from .extrapolation.kriging import FactorCache, Kriging
from .extrapolation.multigrid import BORDER, CREEP, CoarseFit, Level
from .extrapolation.outliers import ALARM, odd_cells
from .extrapolation.patch_views import REACH
from .extrapolation.patches import extrapolate
from .extrapolation.small_gaps import fill_small_gaps, has_scattered_gaps
from .extrapolation.spikes import Inspection, Outliers, inspect
from .model import FallbackPrior, Model, Plane
from .prior.likelihood import estimate_prior
from .prior.model import Prior
from .series import Deferred, Series

# The most points in the one dense solve, which then takes some 70 ms. More gain nothing.
COARSEST_POINTS = 1800
# Haines's period is twice the side. A little less lets every size find a fast transform.
LEAST_PADDING = 0.9
# Cells between the data and its periodic image at every level, so their extrapolations hardly meet.
CLEARANCE = 28
# A narrow grid is padded across by a good part of its length, up to this many cells in all.
LARGEST_PADDED = 1 << 24
# The prior as it is, and then ever more cautious forms of it: see `Prior.roughened`.
ROUGHNESSES = (None, 2.0, 1.0)
ABSURD = 1e30  # far beyond any field, and under every huge dummy


def fit_grid(grid: Grid, progress: Progress = LOGGED, prior: Prior | None = None) -> Model:
    """Fit the most probable of Haines's rectangular harmonics through every value of a grid.

    If the prior's estimate failed, or the extrapolation beyond the data diverges, a more cautious
    prior is used, with a warning. If it still diverges, the grid is refused.

    Args:
        grid: The values, and the size of their cells.
        prior: The field's statistics. By default they are estimated from the grid.
    """
    return _all_but_finest(grid, progress.part(0, 0.65), prior).completed(progress.part(0.65, 1))


def extend_grid(
    grid: Grid, at: Window, progress: Progress, prior: Prior | None = None
) -> tuple[Model, Array]:
    """Like `fit_grid`, and also the fit's values on a window, less its plane's level.

    That needs no transform of the finest level, so the model's series is only made if it is used.
    """
    fit = _all_but_finest(grid, progress.part(0, 0.7), prior)
    series = Deferred(partial(_series_of, grid, fit.model.prior), fit.model.series)
    model = replace(fit.model, series=series, plane=fit.model.plane.raised(fit.offset))
    return model, fit.extended(at, progress.part(0.7, 1))


def _series_of(grid: Grid, prior: Prior) -> Series:
    return fit_grid(grid, SILENT, prior).series


def fit_unchecked(grid: Grid, prior: Prior, solved: FactorCache, progress: Progress) -> Model:
    """Fit a simulated grid as the real one was, but with no checks or list of edge outliers."""
    return _fit(grid, prior, inspect(grid), False, solved, progress).completed(progress)


def fit_vanishing(grid: Grid, prior: Prior, progress: Progress) -> Model:
    """Fit a grid that has no gaps and falls to zero at its edges, and so needs no extrapolation."""
    whole, period = Window(0, 0, *grid.shape), plan_levels(grid.shape)[1]
    series = Series.through(grid.values, whole, period, grid.dx, grid.dy, progress)
    return Model(series, Plane(0.0, 0.0, 0.0), prior, grid.shape)


def _all_but_finest(grid: Grid, progress: Progress, prior: Prior | None) -> CoarseFit:
    if not grid.values.size or np.isnan((seen := inspect(grid)).bounds).any():
        raise RectharmError("The grid holds no data. Give one with values other than NaN.")
    if np.abs(seen.bounds).max() >= ABSURD:
        raise RectharmError("The grid holds infinity or a dummy such as -1e32. Set those to NaN.")
    if prior is None:
        despiked = replace(grid, values=seen.spikes.removed_from(grid.values))
        prior = estimate_prior(despiked, progress)
        del despiked
    reason = "" if prior.settled else UNSETTLED
    for roughness in ROUGHNESSES[not prior.settled :]:
        try:
            guessing = prior.roughened(roughness) if roughness else prior
            fit = _fit(grid, guessing, seen, True, FactorCache(), progress)
        except DivergenceError as wild:
            reason = str(wild)
            continue
        if roughness:
            progress.warn_of("convergence", describe_fallback(reason))
            fit.model = replace(fit.model, prior=prior, caution=FallbackPrior(reason, guessing))
        return fit
    raise RectharmError(
        f"{reason}, even with a cautious guess. Check the edges of the grid for dummy values and "
        "seams, or pick a rectangle inside them with a margin of 0."
    )


@single_threaded()
def _fit(
    grid: Grid,
    prior: Prior,
    seen: Inspection,
    checked: bool,
    solved: FactorCache,
    progress: Progress,
) -> CoarseFit:
    offset = _typical_value(grid.values)  # kept apart, for the sake of single precision
    limits = DivergenceCheck(grid, seen.bounds[0] - offset, seen.bounds[1] - offset)
    count, period = plan_levels(grid.shape)

    level, finer, spikes = Level.of(grid, offset), [], seen.spikes
    for index in range(count):
        known = np.isfinite(level.padded.values)
        share = progress.part(0.8 - 0.7 / 2**index, 0.8 - 0.35 / 2**index)
        if has_scattered_gaps(known):
            fill_small_gaps(level.padded, known, prior, share.part(0, 0.8))
            share = share.part(0.8, 1)
        edge = extrapolate(level.padded, known, level.variances, prior, solved, share)
        if checked:
            limits.check_guess(edge.guess[edge.weight > 0], REACH * level.padded.cell)
        finer.append((level, edge))
        level, spikes = level.coarser(known, edge, spikes), Outliers.none()
    outliers = finer[0][1].doubts.cells().moved(-BORDER, -BORDER) if checked else Outliers.none()

    coarsest_period = period[0] >> count, period[1] >> count
    series, plane = _fit_coarsest(level, coarsest_period, prior.quiet or prior, solved)
    if checked:
        limits.check_series(series, plane, 2**count)
    while len(finer) > 1:
        share = progress.part(0.8 + 0.2 / 4 ** (len(finer) - 1), 0.8 + 0.8 / 4 ** (len(finer) - 1))
        coarse = Model(series.refined(), plane, prior, grid.shape)
        series = CoarseFit(coarse, 0.0, *finer.pop()).completed(share).series
    outliers = outliers[np.isfinite(grid.values[outliers.rows, outliers.cols])]  # not filled gaps
    distrusted = Outliers.joined([seen.spikes, outliers])
    coarse = Model(series.refined(), plane, prior, grid.shape, distrusted, seen.bounds)
    return CoarseFit(coarse, offset, *finer.pop())


def plan_levels(shape: Shape) -> tuple[int, Shape]:
    """How many times to halve a grid, and the series' period in cells."""
    count = 1
    while np.prod(np.divide(shape, 2**count) + 2 * CREEP - 2) > COARSEST_POINTS:
        count += 1
    while True:
        unit = 2 ** (count + 1)  # every level's period is even
        least = [n + max(LEAST_PADDING * n, CLEARANCE * 2 ** (count - 1)) for n in shape]
        period = [unit * fft.next_fast_len(int(np.ceil(n / unit)), real=True) for n in least]
        if count == 1 or period[0] * period[1] <= max(LARGEST_PADDED, 8 * shape[0] * shape[1]):
            return count, (period[0], period[1])
        count -= 1


def _typical_value(values: Array) -> float:
    sample = values[:: len(values) // 64 + 1, :: values.shape[1] // 64 + 1]
    found = sample[np.isfinite(sample)]
    if not found.size:
        found = values[np.isfinite(values)]
    return float(np.sort(found)[found.size // 2])


def _fit_coarsest(
    coarsest: Level, period: Shape, prior: Prior, solved: FactorCache
) -> tuple[Series, Plane]:
    """Krige the whole period at once, and separate the regional plane from the series."""
    padded = coarsest.padded
    rows, cols = np.nonzero(np.isfinite(padded.values))
    if len(rows) > 2 * COARSEST_POINTS:  # only a very narrow grid stops short of the coarsest
        chosen = np.random.default_rng(0).choice(len(rows), COARSEST_POINTS, replace=False)
        rows, cols = rows[chosen], cols[chosen]
    values = padded.values[rows, cols].astype(float)
    noise = 0.0 if coarsest.variances is None else coarsest.variances[rows, cols]
    top, left = int(rows.min()), int(cols.min())
    rows, cols = rows - top, cols - left
    data = Window(0, 0, int(rows.max()) + 1, int(cols.max()) + 1)
    down, across = (cross_fade(n, p) for n, p in zip(data.shape, period))
    targets = data.grown((len(down) - data.rows) // 2, (len(across) - data.cols) // 2)

    kriging = Kriging(prior, padded.dx, padded.dy, data.shape, targets)
    solve = partial(kriging.systems, rows[None], cols[None], noise)
    system = solved.once(solve, 8 * len(rows) ** 2, rows, cols, noise)
    innovations = system.innovations(values[None, None])[0, 0]
    if np.abs(innovations).max() > ALARM and (odd := odd_cells(system, innovations)):
        values[odd.cells] -= odd.errors
    weights = system.weights_of(values[None, None])
    field = kriging.predict(system, weights)[0, 0]

    east, north = kriging.slope(rows, cols, weights[0, 0])
    x, y = (cols.mean() + left - BORDER) * padded.dx, (BORDER - top - rows.mean()) * padded.dy
    level = float(values.mean() - east * x - north * y)
    at = targets.moved(top - BORDER, left - BORDER)
    Plane(-level, -east, -north).add_to(field, at, padded.dx, padded.dy)
    field = (field * down[:, None] * across).astype(padded.values.dtype)
    return Series.through(field, at, period, padded.dx, padded.dy), Plane(level, east, north)


def cross_fade(cells: int, period: int) -> Array:
    """The taper along one axis that blends the extrapolations beyond two opposite edges."""
    gap = period - cells
    beyond = int(0.7 * gap)
    position = (np.arange(beyond) + 0.5 - gap / 2) / max(beyond - gap / 2, 0.5)
    fall = (1 - np.sin(np.pi / 2 * np.clip(position, -1, 1))) / 2
    return np.concatenate([fall[::-1], np.ones(cells), fall])
