"""Combining soundings with gravity's relief by their errors, and testing that on hidden ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...numerics.grid import Array, Window
from ...runtime.blas import single_threaded
from ...runtime.progress import Progress
from ...runtime.threads import blocks
from .covariance import Covariance
from .drift import DriftMaps
from .estimation import Kriging, Trials, estimate
from .neighbourhoods import NEIGHBOURS, Neighbourhoods
from .patches import krige
from .prediction import Prediction, SeaFloor
from .scores import Validation
from .soundings import Sounded

# These were chosen by cross-validation among the Bonin soundings, and on synthetic tracks over the
# Azores.
# The most trials that set the kriging, and that test it. Half as many to set it cost up to 2%.
TRAINING = 2400
TESTING = 4000
BATCH = 2000  # trials at a time, for the sake of memory
# A trial hides the soundings within a radius, which always leaves this share of them in sight.
LEAST_VISIBLE = 0.5
# An outlier is a sounding that the others miss by so many local standard deviations, and metres.
OUTLIER_SIGMAS = 12.0
OUTLIER_METRES = 200.0
OUTLIER_PASSES = 3
# The error map follows the misses of so many trials nearby, and this many trials' worth of all.
LOCAL_TRIALS = 32
GLOBAL_TRIALS = 4.0


@dataclass(frozen=True)
class Combined:
    """The `elevations` and their standard `error` in metres, made without the `outliers`."""

    prediction: Prediction
    outliers: Sounded
    elevations: Array
    error: Array
    validation: Validation


@single_threaded()
def combine(
    from_gravity: Callable[..., Prediction],
    sounded: Sounded,
    window: Window,
    settings: SeaFloor,
    progress: Progress,
) -> Combined:
    """`from_gravity` predicts the relief, with the regional and the density that soundings give."""
    log: list[Callable[[], None]] = []
    held_back = replace(
        progress.part(0, 0.3),
        info=lambda line: log.append(partial(progress.info, line)),
        warn=lambda line: log.append(partial(progress.warn, line)),
    )
    found = from_gravity(sounded, progress=held_back)
    combination = Combination(found, sounded, window, settings.longest, progress)
    outliers = combination.outliers(progress)
    if outliers.any():
        # They had a part in the density and the regional too.
        found = from_gravity(sounded[~outliers], progress=progress.part(0.3, 0.6))
        combination = Combination(found, sounded[~outliers], window, settings.longest, progress)
    else:
        for say in log:
            say()
    elevations, error, validation = combination.best(progress.part(0.6, 1))
    return Combined(found, sounded[outliers], elevations, error, validation)


class Combination:
    """Kriging of soundings with the prediction as external drift, on a `window` of cells."""

    def __init__(
        self,
        found: Prediction,
        sounded: Sounded,
        window: Window,
        longest: float,
        progress: Progress,
    ) -> None:
        domain = found.domain
        maps = DriftMaps(found, longest)
        rows, cols = sounded.places
        self._drift = maps.at(rows, cols)
        self._cells = maps.on(window)
        self._elevations = sounded.elevations
        self._has_regional = found.given is not None
        self._cell = cell = min(domain.dx, domain.dy)
        self._width = float(np.hypot(domain.shape[0] * domain.dy, domain.shape[1] * domain.dx))
        self._near = Neighbourhoods(self._drift.sites.x, self._drift.sites.y, cell)
        self._rng = np.random.default_rng(0)
        # Half of the trials hide only their target, which shows the noise and the shortest waves.
        targets, radii = self._gaps(TRAINING)
        radii[::2] = 0
        self._training = self._near.trials(targets, radii)
        self._kriging = self._estimate(True, progress)

    def outliers(self, progress: Progress) -> Array:
        """Which soundings are at odds with both their neighbours and the gravity."""
        outliers = np.zeros(len(self._elevations), bool)
        count = len(outliers)
        miss, score = np.zeros((2, count))
        around = self._near.nearest(self._near.places, NEIGHBOURS + 1)[1]
        stale = np.arange(count)
        for _ in range(OUTLIER_PASSES):
            for some in blocks(len(stale), BATCH):
                progress.check()
                trials = self._near.trials(stale[some], np.zeros(len(stale[some])))
                trials = replace(trials, used=trials.used & ~outliers[trials.members])
                missed, variance = self._kriging.misses(self._drift, self._elevations, trials)
                miss[stale[some]] = abs(missed)
                score[stale[some]] = abs(missed) / np.sqrt(variance)
            score[outliers] = 0
            # Three quarters of normal errors are within 1.15 standard deviations.
            usual = np.maximum(np.quantile(score[around], 0.75, axis=1) / 1.15, 1)
            # An outlier spoils its neighbours' predictions, so only the worst is blamed.
            new = (score > OUTLIER_SIGMAS * usual) & (score >= score[around].max(axis=1))
            new &= miss > OUTLIER_METRES
            outliers |= new
            stale = np.flatnonzero(new[around].any(axis=1) & ~outliers)
        return outliers

    def best(self, progress: Progress) -> tuple[Array, Array, Validation]:
        """The elevations that tested best, their standard error, and the test."""
        targets, radii = self._gaps(TESTING)
        trials = self._near.trials(targets, radii)
        plain = self._estimate(False, progress)
        miss, expected = self._kriging.misses(self._drift, self._elevations, trials)
        plain_miss, plain_expected = plain.misses(self._drift, self._elevations, trials)
        unaided = (self._elevations - self._drift.offset)[trials.targets]
        regional = _rms(unaided) if self._has_regional else None
        validation = Validation(_rms(miss), _rms(plain_miss), regional)
        if validation.regional_wins:
            return self._cells.offset, np.sqrt(self._local(trials, unaided**2)), validation
        kriging = self._kriging
        if not validation.gravity_helps:
            kriging = plain
            miss = plain_miss
            expected = plain_expected
        rest = self._elevations - self._drift.total(kriging.weights)
        floor, variance = krige(
            kriging, self._drift.sites, rest, self._near, self._cells.sites, progress
        )
        error = np.sqrt(variance * self._local(trials, miss**2 / expected))
        return floor + self._cells.total(kriging.weights), error, validation

    def _estimate(self, with_gravity: bool, progress: Progress) -> Kriging:
        covariance = Covariance.spanning(self._cell, self._width, with_gravity)
        return estimate(covariance, self._drift, self._elevations, self._training, progress)

    def _gaps(self, most: int) -> tuple[Array, Array]:
        """Soundings to predict, and radii to hide that are distances from cells to soundings.

        Hiding one sounding alone would only test the few hundred metres along a track.
        """
        places = self._near.places
        cells = self._cells.sites
        targets = np.resize(self._rng.permutation(len(places)), min(most, 4 * len(places)))
        some = self._rng.integers(cells.x.size, size=len(targets))
        gaps = self._near.nearest(np.column_stack([cells.x.flat[some], cells.y.flat[some]]), 1)[0]
        others = places[self._rng.permutation(len(places))[:64]]
        apart = np.linalg.norm(places[targets, None] - others, axis=-1)
        return targets, np.minimum(gaps[:, 0], np.quantile(apart, 1 - LEAST_VISIBLE, axis=1))

    def _local(self, trials: Trials, squares: Array) -> Array:
        """The mean of the trials' squared misses near each cell."""
        targets, index = np.unique(trials.targets, return_inverse=True)
        squares = np.bincount(index, squares) / np.bincount(index)
        x, y = self._near.places[targets].T
        tried = Neighbourhoods(x, y, self._cell)
        cells = np.column_stack([self._cells.sites.x.ravel(), self._cells.sites.y.ravel()])
        means = np.empty(len(cells))
        for some in blocks(len(cells), 8 * BATCH):
            distances, found = tried.nearest(cells[some], LOCAL_TRIALS)
            weights = 1 - (distances / distances[:, -1:]) ** 2
            total = np.sum(weights * squares[found], axis=1) + GLOBAL_TRIALS * squares.mean()
            means[some] = total / (weights.sum(axis=1) + GLOBAL_TRIALS)
        return means.reshape(self._cells.offset.shape)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
