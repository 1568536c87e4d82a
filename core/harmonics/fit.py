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
from .extrapolation.outliers import ALARM, outlying_cells
from .extrapolation.patch_views import REACH
from .extrapolation.patches import Extrapolation, extrapolate
from .extrapolation.small_gaps import has_scattered_gaps, with_small_gaps_filled
from .extrapolation.spikes import Inspection, Outliers, inspect
from .model import FallbackPrior, Model, Plane
from .prior.likelihood import estimate_prior
from .prior.model import Prior
from .series import DeferredSeries, Series

# The most points in the one dense solve, which then takes some 70 ms. More gain nothing.
COARSEST_POINTS = 1800
# Haines's period is twice the side. A little less lets every size find a fast transform.
LEAST_PADDING = 0.9
# Cells between the data and its periodic image at every level, so their extrapolations hardly meet.
CLEARANCE = 28
# A narrow grid is padded across by a good part of its length, up to this many cells in all.
LARGEST_PADDED = 1 << 24
# The powers of `Prior.roughened` that make the fallback priors, in the order that they are tried.
FALLBACK_POWERS = (2.0, 1.0)
ABSURD = 1e30  # far beyond any field, and under every huge dummy


def fit_grid(grid: Grid, progress: Progress = LOGGED, prior: Prior | None = None) -> Model:
    """Fit the most probable of Haines's rectangular harmonics through every value of a grid.

    If the prior's estimate failed, or the extrapolation beyond the data diverges, a rougher
    fallback prior is used, with a warning. If it still diverges, the grid is refused.

    Returns:
        The model, in the grid's unit. `Model.evaluate` gives the field or any product of it, on
        the grid's cells or beyond them.

    Example:
        The gravity of a point mass 800 m down, which peaks at 1 mGal, is a quarter of that 800 m
        higher:

        >>> north, east = np.mgrid[4000:-4001:-200, -4000:4001:200]
        >>> gravity = (1 + (east**2 + north**2) / 800**2) ** -1.5
        >>> model = core.fit_grid(core.Grid(gravity, dx=200, dy=200))
        >>> higher = model.evaluate(core.continuation(800))
        >>> round(float(higher.max()), 2)
        0.25

    Args:
        grid: The values, and the size of their cells.
        prior: The field's statistics. By default they are estimated from the grid.
    """
    coarse = _checked_fit(grid, prior, progress.part(0, 0.65))
    residual = coarse.residual(progress.part(0.65, 0.79))
    del coarse  # which frees a copy of the grid before the largest array is made
    return residual.fitted(progress.part(0.79, 1))


def extend_grid(
    grid: Grid, at: Window, progress: Progress, prior: Prior | None = None
) -> tuple[Model, Array]:
    """Like `fit_grid`, and also the fit's values on a window, less its plane's level.

    That needs no transform of the finest level, so the model's series is only made if it is used.
    """
    coarse = _checked_fit(grid, prior, progress.part(0, 0.7))
    make = partial(_coefficients_of, grid, coarse.model.prior)
    series = DeferredSeries.like(coarse.model.series, make)
    model = replace(coarse.model, series=series, plane=coarse.model.plane.raised(coarse.offset))
    return model, coarse.extended(at, progress.part(0.7, 1))


def _coefficients_of(grid: Grid, prior: Prior) -> Array:
    return fit_grid(grid, SILENT, prior).series.coefficients


def fit_unchecked(grid: Grid, prior: Prior, cache: FactorCache, progress: Progress) -> Model:
    """Fit a simulated grid as the real one was, but with no checks or list of edge outliers."""
    coarse = _coarse_fit(grid, prior, inspect(grid), cache, progress, checked=False)
    residual = coarse.residual(progress)
    del coarse
    return residual.fitted(progress)


def fit_vanishing(grid: Grid, prior: Prior, progress: Progress) -> Model:
    """Fit a grid that has no gaps and falls to zero at its edges, and so needs no extrapolation."""
    _, period = plan_levels(grid.shape)
    whole = Window(0, 0, *grid.shape)
    series = Series.through(grid.values, whole, period, grid.dx, grid.dy, progress)
    return Model(series, Plane(0.0, 0.0, 0.0), prior, grid.shape)


def _checked_fit(grid: Grid, prior: Prior | None, progress: Progress) -> CoarseFit:
    """Fit all but the finest level, under the first prior whose extrapolation does not diverge."""
    inspection = _inspect_or_refuse(grid)
    if prior is None:
        despiked = replace(grid, values=inspection.spikes.removed_from(grid.values))
        prior = estimate_prior(despiked, progress)
        del despiked

    reason = UNSETTLED
    if prior.settled:
        try:
            return _coarse_fit(grid, prior, inspection, FactorCache(), progress, checked=True)
        except DivergenceError as error:
            reason = str(error)
    for power in FALLBACK_POWERS:
        rougher = prior.roughened(power)
        try:
            coarse = _coarse_fit(grid, rougher, inspection, FactorCache(), progress, checked=True)
        except DivergenceError as error:
            reason = str(error)
            continue
        progress.warn_of("convergence", describe_fallback(reason))
        model = replace(coarse.model, prior=prior, caution=FallbackPrior(reason, rougher))
        return replace(coarse, model=model)
    raise RectharmError(
        f"{reason}, even with a cautious prior. Check the edges of the grid for dummy values "
        "and seams, or pick a rectangle inside them with a margin of 0."
    )


def _inspect_or_refuse(grid: Grid) -> Inspection:
    inspection = inspect(grid) if grid.values.size else None
    if inspection is None or np.isnan(inspection.bounds).any():
        raise RectharmError("The grid holds no data. Give one with values other than NaN.")
    if np.abs(inspection.bounds).max() >= ABSURD:
        raise RectharmError("The grid holds infinity or a dummy such as -1e32. Set those to NaN.")
    return inspection


@single_threaded()
def _coarse_fit(
    grid: Grid,
    prior: Prior,
    inspection: Inspection,
    cache: FactorCache,
    progress: Progress,
    *,
    checked: bool,
) -> CoarseFit:
    """Fit all but the finest level. If it is `checked`, it may raise a `DivergenceError`."""
    offset = _typical_value(grid.values)  # kept apart, for the sake of single precision
    low, high = inspection.bounds
    divergence = DivergenceCheck(grid, low - offset, high - offset)
    count, period = plan_levels(grid.shape)

    # Going down, each level is extrapolated a little, and hands every second cell to the next.
    level = Level.finest(grid, offset)
    finer: list[tuple[Level, Extrapolation]] = []
    spikes = inspection.spikes
    for index in range(count):
        step = progress.part(0.8 - 0.7 / 2**index, 0.8 - 0.35 / 2**index)
        known = np.isfinite(level.padded.values)
        if has_scattered_gaps(known):
            filling = step.part(0, 0.8)
            level = replace(
                level, padded=with_small_gaps_filled(level.padded, known, prior, filling)
            )
            known = np.isfinite(level.padded.values)
            step = step.part(0.8, 1)
        extrapolation = extrapolate(level.padded, known, level.variances, prior, cache, step)
        if checked:
            used = extrapolation.weight > 0
            divergence.check_kriged(extrapolation.kriged[used], REACH * level.padded.cell)
        finer.append((level, extrapolation))
        level = level.coarser(known, extrapolation, spikes)
        spikes = Outliers.none()  # only the finest level has any

    # The coarsest is kriged over the whole period.
    coarsest_period = period[0] // 2**count, period[1] // 2**count
    series, plane = _fit_coarsest(level, coarsest_period, prior.quiet or prior, cache)
    if checked:
        divergence.check_series(series, plane, 2**count)
    model = Model(series.refined(), plane, prior, grid.shape)

    # Coming back up, each level adds the terms that it alone can resolve.
    for index in range(count - 1, 0, -1):
        step = progress.part(0.8 + 0.2 / 4**index, 0.8 + 0.8 / 4**index)
        level, extrapolation = finer.pop()
        residual = CoarseFit(model, level, extrapolation).residual(step.part(0, 0.4))
        del level, extrapolation
        model = residual.fitted(step.part(0.4, 1))
        del residual
        model = replace(model, series=model.series.refined())

    level, extrapolation = finer.pop()
    along_edges = _edge_outliers(grid, extrapolation) if checked else Outliers.none()
    outliers = Outliers.joined([inspection.spikes, along_edges])
    model = replace(model, distrusted=outliers, bounds=inspection.bounds)
    return CoarseFit(model, level, extrapolation, offset)


def _edge_outliers(grid: Grid, finest: Extrapolation) -> Outliers:
    """The grid's cells that the extrapolation corrected, without the filled small gaps."""
    outliers = finest.corrections.outliers().moved(-BORDER, -BORDER)
    return outliers[np.isfinite(grid.values[outliers.rows, outliers.cols])]


def plan_levels(shape: Shape) -> tuple[int, Shape]:
    """How many times to halve a grid, and the series' period in cells."""
    count = 1
    while np.prod(np.divide(shape, 2**count) + 2 * CREEP - 2) > COARSEST_POINTS:
        count += 1
    most_cells = max(LARGEST_PADDED, 8 * shape[0] * shape[1])
    while True:
        unit = 2 ** (count + 1)  # every level's period is even
        least = [n + max(LEAST_PADDING * n, CLEARANCE * 2 ** (count - 1)) for n in shape]
        rows, cols = (unit * fft.next_fast_len(int(np.ceil(n / unit)), real=True) for n in least)
        if count == 1 or rows * cols <= most_cells:
            return count, (rows, cols)
        count -= 1


def _typical_value(values: Array) -> float:
    """The median of a sample of the cells."""
    sample = values[:: len(values) // 64 + 1, :: values.shape[1] // 64 + 1]
    found = sample[np.isfinite(sample)]
    if not found.size:
        found = values[np.isfinite(values)]
    return float(np.sort(found)[found.size // 2])


def _fit_coarsest(
    coarsest: Level, period: Shape, prior: Prior, cache: FactorCache
) -> tuple[Series, Plane]:
    """Krige the whole period at once, and separate the regional plane from the series."""
    padded = coarsest.padded
    rows, cols = np.nonzero(np.isfinite(padded.values))
    if len(rows) > 2 * COARSEST_POINTS:  # only a very narrow grid stops short of the coarsest
        chosen = np.random.default_rng(0).choice(len(rows), COARSEST_POINTS, replace=False)
        rows = rows[chosen]
        cols = cols[chosen]
    values = padded.values[rows, cols].astype(float)
    noise = 0.0 if coarsest.variances is None else coarsest.variances[rows, cols]

    # From here on, cells are counted from the corner of the rectangle around the points.
    data = Window.spanning(rows, cols)
    rows = rows - data.row
    cols = cols - data.col
    fade_down = cross_fade(data.rows, period[0])
    fade_across = cross_fade(data.cols, period[1])
    targets = Window(0, 0, *data.shape).grown(
        (len(fade_down) - data.rows) // 2, (len(fade_across) - data.cols) // 2
    )

    kriging = Kriging(prior, padded.dx, padded.dy, data.shape, targets)
    solve = partial(kriging.systems, rows[None], cols[None], noise)
    system = cache.once(solve, size=8 * len(rows) ** 2, key=(rows, cols, noise))
    innovations = system.innovations(values[None, None])[0, 0]
    if np.abs(innovations).max() > ALARM and (outliers := outlying_cells(system, innovations)):
        values[outliers.cells] -= outliers.errors
    weights = system.weights_of(values[None, None])
    field = kriging.predict(system, weights)[0, 0]

    # The plane has the kriged slope, and the points' mean value at their centre (x, y).
    east, north = kriging.slope(rows, cols, weights[0, 0])
    x = (cols.mean() + data.col - BORDER) * padded.dx
    y = (BORDER - data.row - rows.mean()) * padded.dy
    level = float(values.mean() - east * x - north * y)
    at = targets.moved(data.row - BORDER, data.col - BORDER)
    Plane(-level, -east, -north).add_to(field, at, padded.dx, padded.dy)
    field = (field * fade_down[:, None] * fade_across).astype(padded.values.dtype)
    return Series.through(field, at, period, padded.dx, padded.dy), Plane(level, east, north)


def cross_fade(cells: int, period: int) -> Array:
    """The taper along one axis that blends the extrapolations beyond two opposite edges."""
    padding = period - cells
    beyond = int(0.7 * padding)  # from each edge, so the two overlap in the middle 40%
    position = (np.arange(beyond) + 0.5 - padding / 2) / max(beyond - padding / 2, 0.5)
    fall = (1 - np.sin(np.pi / 2 * np.clip(position, -1, 1))) / 2
    return np.concatenate([fall[::-1], np.ones(cells), fall])
