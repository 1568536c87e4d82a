"""Each line's offset and drift, estimated together with the field.

The field is the gridding's own random model, which allows for heights and needs no tie lines. It is
eliminated by Vecchia's whitening, which leaves a small linear mixed model.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.blas import single_threaded
from ....runtime.memory import require_memory
from ....runtime.progress import Progress
from ..fit.likelihood import estimate_sources
from ..fit.local_variance import Envelope
from ..fit.preconditioner import VecchiaPreconditioner
from ..fit.readings import Readings, coarse_first, groups
from ..fit.trend import Trend
from .lines import Lines

# No tuning of the constants below is on record, except where a comment says what was seen.
CUBE = 1 / 2  # of the spacing, within which a line's readings are averaged
# Waves shorter than so many spacings count as noise. At a crossing, small errors of position and
# height act through them, and would pass for errors of level.
DETAIL = 3.0
# The field is never quite the model's, so its variance is taken to be this many times larger. With
# less, errors of position at crossings were seen to pass for errors of level.
INFLATION = 2.0
GROUP = 16  # readings that are whitened together
# The field's model is estimated again from the corrected readings, up to so many times, until the
# corrections change by less than this share of themselves, or of the detail that counts as noise.
ROUNDS = 6
SETTLED = 0.05
STEPS = 6  # of the variances and the weights, in each round
FREEDOM = 4.0  # of Student's t, for the innovations and for the lines' errors
MEDIAN_SQUARE = 0.55  # of a variable that follows that distribution
ROUNDING = 1e-15  # the share of a number that double precision leaves uncertain
# Terms of Legendre's series along a line: offset, drift and bend. Very many lines get fewer.
TERMS = 3
MOST_UNKNOWNS = 3000
# Ties are often left out of a survey's levelling, so each may also wander, between knots that are
# so many spacings apart. The readings set how far, which is nothing if ties and lines agree.
KNOTS = 2.0
MOST_KNOTS = 900
# The other terms then start with this share of its variance. From an even start, the lines may
# take up the ties' errors and never give them back.
TRUSTED = 1e-4
# A jump between two lines, which all later ones share, must be so many standard errors high.
SIGNIFICANT = 4.0
MOST_JUMPS = 10


@dataclass(frozen=True)
class Levelling:
    """What is to be added to each reading. `jumps` lists the lines that start a new level."""

    lines: Lines
    corrections: Array
    jumps: list[int]


@single_threaded()
def level_lines(
    given: Readings,
    lines: Lines,
    used: Array,
    spacing: float,
    sides: tuple[bool, ...],
    progress: Progress,
) -> Levelling:
    """Only the `used` readings inform it, and all get corrections. Those have a mean of zero."""
    count = len(lines.names)
    parts = _legendre(lines, int(np.clip(MOST_UNKNOWNS // count, 1, TERMS)))
    wander = _wander(lines, lines.ties(given.plan), spacing)
    design = sparse.hstack(parts + wander, "csr")
    kinds = np.concatenate([np.full(part.shape[1], k) for k, part in enumerate(parts + wander)])
    shares_of_variance = np.ones(len(kinds))
    if wander:
        shares_of_variance[kinds < len(parts)] = TRUSTED
    require_memory(40.0 * design.shape[1] ** 2, None, f"Levelling {count:,} lines", "Take fewer.")
    group = groups(np.column_stack([given.cubes(CUBE * spacing), lines.index])[used])
    readings = given[used].means(group)
    shares = given[used].shares(group)
    order, stages = coarse_first(readings)
    averaging = sparse.csr_matrix((shares, (group, np.flatnonzero(used))), (len(order), len(given)))
    readings = readings[order]
    terms = averaging[order] @ design
    errors = np.zeros(design.shape[1])
    jumps: list[int] = []
    for index in range(ROUNDS):
        step = progress.share(index, ROUNDS)
        before = terms @ errors
        level = replace(readings, values=readings.values - before)
        sources = estimate_sources(level, stages, spacing, sides, step.muted())
        trend = Trend.of(level, sources)
        noise = sources.noise_of(level) + sources.beyond(level, DETAIL * spacing)
        white = VecchiaPreconditioner.of(level, sources, trend.terms, noise, GROUP, step).matrix()
        innovations = white @ (readings.values - trend.terms @ trend.start)
        start = shares_of_variance * (np.var(readings.values) + TINY)
        errors, jumps = _line_errors(
            readings, innovations, white @ terms, errors, kinds, start, spacing
        )
        size = max(np.std(terms @ errors), np.sqrt(np.median(noise)))
        if np.std(terms @ errors - before) <= SETTLED * size:
            break
    errors[:count] -= np.mean((design @ errors)[lines.index >= 0])
    return Levelling(lines, -(design @ errors), jumps)


def _legendre(lines: Lines, count: int) -> list[sparse.csr_matrix]:
    """A matrix for each term, with a column a line. A short line has less drift and bend."""
    on = np.flatnonzero(lines.index >= 0)
    lengths = lines.lengths
    index = lines.index[on]
    typical = np.median(lengths[index]) + TINY
    along = 2 * lines.along[on] / typical
    share = lengths[index] / typical
    scale = np.maximum(share, 1)
    terms = [np.ones(len(on)), along / scale, (3 * along**2 - share**2) / (2 * scale**2)]
    shape = len(lines.index), len(lengths)
    return [sparse.csr_matrix((term, (on, index)), shape) for term in terms[:count]]


def _wander(lines: Lines, ties: Array, spacing: float) -> list[sparse.csr_matrix]:
    """If there are ties, a matrix with a column for each knot of a broken line along each."""
    on = np.flatnonzero((lines.index >= 0) & ties[lines.index])
    if not on.size:
        return []
    place = lines.along[on] / max(KNOTS * spacing, lines.lengths[ties].sum() / MOST_KNOTS)
    before = np.floor(place)
    knots = groups(np.column_stack([np.append(before, before + 1), np.tile(lines.index[on], 2)]))
    weights = np.append(1 - (place - before), place - before)
    shape = len(lines.index), knots.max() + 1
    return [sparse.csr_matrix((weights, (np.tile(on, 2), knots)), shape)]


def _line_errors(
    readings: Readings,
    innovations: Array,
    terms: sparse.csr_matrix,
    errors: Array,
    kinds: Array,
    variances: Array,
    spacing: float,
) -> tuple[Array, list[int]]:
    """Reweighted least squares, with each kind of term's variance set by fixed-point iteration."""
    count = int(np.count_nonzero(kinds == 0))
    residuals = innovations - terms @ errors
    local = Envelope.of(readings, residuals, spacing).at(*readings.plan.T) ** -2.0
    jumps: list[int] = []
    levels = np.zeros(len(errors))
    for step in range(STEPS):
        squares = local * (innovations - terms @ errors) ** 2
        scale = np.median(squares) / MEDIAN_SQUARE + ROUNDING**2 * squares.max() + TINY
        robust = (FREEDOM + 1) / (FREEDOM + squares / scale) if step or errors.any() else 1
        weighted = terms.T.multiply(local * robust / (INFLATION * scale)).tocsr()
        normal = (weighted @ terms).toarray()
        rhs = weighted @ innovations
        if step == STEPS // 2:
            # A line with a large variance of its own would hide a jump beside it.
            alike = np.array([np.median(variances[kinds == k]) for k in np.unique(kinds)])[kinds]
            jumps, levels = _jumps(normal, rhs, alike, count)
            variances = alike
        own, variances = _solved(normal, rhs - normal @ levels, variances, kinds)
        errors = own + levels
    return errors, jumps


def _posterior(normal: Array, variances: Array) -> Array:
    """The covariance of the lines' errors, given the readings."""
    deviations = np.sqrt(variances)
    scales = np.outer(deviations, deviations)
    return np.asarray(scales * linalg.inv(normal * scales + np.eye(len(normal)), overwrite_a=True))


def _solved(normal: Array, rhs: Array, variances: Array, kinds: Array) -> tuple[Array, Array]:
    """The lines' errors, and better variances for them."""

    def means(values: Array) -> Array:
        return np.asarray((np.bincount(kinds, values) / np.bincount(kinds))[kinds])

    posterior = _posterior(normal, variances)
    own = posterior @ rhs
    uncertainties = posterior.diagonal()
    known = (1 - uncertainties / variances).clip(0)  # the share that the readings determine
    typical = (means(own**2 / variances) / (means(known) + 1e-14) + 1e-6) / means(1 / variances)
    return own, (FREEDOM * typical + own**2 + np.minimum(uncertainties, typical)) / (FREEDOM + 1)


def _jumps(normal: Array, rhs: Array, variances: Array, count: int) -> tuple[list[int], Array]:
    """The lines from which all later ones are offset together, and those offsets.

    Single lines compete with jumps, so that one bad line is not taken for two of them.
    """
    later = np.hstack([np.tril(np.ones((count, count)))[:, 1:], np.eye(count)])
    posterior = _posterior(normal, variances)
    through = normal[:, :count] @ later
    precision = later.T @ through[:count] - through.T @ posterior @ through
    evidence = later.T @ rhs[:count] - through.T @ (posterior @ rhs)
    chosen: list[int] = []
    unexplained = evidence
    remaining = precision
    floor = 1e-9 * np.abs(precision).max() + TINY
    while len(chosen) < MOST_JUMPS:
        scores = np.abs(unexplained) / np.sqrt(np.maximum(remaining.diagonal(), floor))
        best = int(scores.argmax())
        if scores[best] < SIGNIFICANT:
            break
        chosen.append(best)
        share = remaining[best] / remaining[best, best]
        unexplained = unexplained - share * unexplained[best]
        remaining = remaining - np.outer(share, remaining[best])
    levels = np.zeros(len(rhs))
    if chosen:
        sizes = np.linalg.solve(precision[np.ix_(chosen, chosen)], evidence[chosen])
        levels[:count] = later[:, chosen] @ sizes
    return sorted(index + 1 for index in chosen if 0 < index < count - 2), levels
