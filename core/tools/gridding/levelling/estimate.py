"""The lines' errors, estimated together with the field.

The field is the gridding's own random model, which allows for heights and needs no tie lines. It is
eliminated by Vecchia's whitening, which leaves a sparse linear mixed model. A kind of correction is
kept as far as one half of every line predicts it for the other half.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.blas import single_threaded
from ....runtime.progress import Progress
from ..fit.likelihood import estimate_sources
from ..fit.local_variance import with_strengths
from ..fit.preconditioner import VecchiaPreconditioner
from ..fit.readings import Readings, coarse_first, groups
from ..fit.strengths import MapCells
from ..fit.trend import Trend
from .crossovers import crossover_misfits
from .jumps import find_jumps
from .lag import first_lag
from .lines import Lines
from .mixed_model import FREEDOM, Equations, Posterior
from .terms import GEOLOGY, OWN, SHARED, Terms

# No tuning of the constants below is on record, except where a comment says what was seen.
CUBE = 1 / 2  # of the spacing, within which a line's readings are averaged
# Waves shorter than so many spacings count as noise. At a crossing, small errors of position and
# height act through them, and would pass for errors of level.
DETAIL = 3.0
# The field is never quite the model's, so its variance is taken to be this many times larger. With
# less, errors of position at crossings were seen to pass for errors of level.
INFLATION = 2.0
GROUP = 16  # readings that are whitened together
NEARBY = 0.6  # spacings, over which the size of the field's prediction errors is averaged
# The field's model is estimated again from the corrected readings, up to so many times, until the
# corrections change by less than this share of themselves, or of the detail that counts as noise.
ROUNDS = 6
SETTLED = 0.05
STEPS = 3  # of the variances, before and again after jumps are sought
MEDIAN_SQUARE = 0.55  # of a variable that follows Student's t
# With ties, the lines' own terms start with this share of the variance of the ties' wander. From an
# even start, the lines may take up the ties' errors and never give them back.
TRUSTED = 1e-4
STRETCH = 3.0  # spacings; every second stretch of each line is held out
# A correction is kept from the first of these standard errors of gain at held-out readings, and in
# full from the second. It is dropped as the crossovers' misfit grows between the next two factors.
CONVINCING = (2.0, 4.0)
WORSE = (1.05, 1.2)


@dataclass(frozen=True)
class Levelling:
    """The `corrections` to add to the readings, and the `moves` east and north that undo the lag.

    `shared` has what is taken out for each of the SHARED kinds. `jumps` lists the lines that start
    a new level. `geology` is what runs along the lines and is left in each reading. `kept` is the
    share of the estimated corrections that the crossovers bear out.
    """

    lines: Lines
    corrections: Array
    moves: Array
    shared: dict[str, Array]
    jumps: list[int]
    geology: Array
    kept: float

    def applied(self, readings: Readings) -> Readings:
        places = readings.places + np.pad(self.moves, ((0, 0), (0, 1)))
        return replace(readings, places=places, values=readings.values + self.corrections)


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
    terms = Terms.of(given, lines, used, spacing)
    survey = _Averaged.of(given, lines, terms, used, spacing)
    kinds = np.unique(terms.kinds, return_inverse=True)[1]
    lag = first_lag(given[used], _headings(lines)[used], lines.index[used], spacing)
    errors = lag * terms.among("lag")
    for index in range(ROUNDS):
        before = survey.terms @ errors
        step = progress.share(index, ROUNDS)
        halves, detail = survey.equations(errors, spacing, sides, index > 0, step)
        start = _first_variances(terms, survey.readings, spacing)
        posterior, jumps, levels = _solved(halves[0] + halves[1], start, kinds, len(lines.names))
        # The geology stays in the readings. Taken out, it would make the rest look too certain.
        errors = (posterior.estimates + levels) * ~terms.among(*GEOLOGY)
        after = survey.terms @ errors
        if index and np.std(after - before) <= SETTLED * max(np.std(after), detail):
            break
    geology = terms.matrix @ (posterior.estimates * terms.among(*GEOLOGY))
    held_out = [half.less(levels) for half in halves]
    errors = levels + posterior.estimates * _confirmed(held_out, posterior.variances, terms)
    whole = _levelling(lines, terms, errors, jumps, geology, 1.0)
    kept = _borne_out(given, whole, used)
    return _levelling(lines, terms, kept * errors, jumps if kept else [], geology, kept)


@dataclass(frozen=True)
class _Averaged:
    """Means of the `readings` along each line in coarse-first order, with their `terms`.

    A lag moves them along their `headings`. `is_lag` marks its term, and `half` one of two halves.
    """

    readings: Readings
    stages: list[int]
    terms: sparse.csr_matrix
    is_lag: Array
    headings: Array
    half: Array

    @classmethod
    def of(
        cls, given: Readings, lines: Lines, terms: Terms, used: Array, spacing: float
    ) -> _Averaged:
        group = groups(np.column_stack([given.cubes(CUBE * spacing), lines.index])[used])
        readings = given[used].means(group)
        order, stages = coarse_first(readings, spacing)
        places = group, np.flatnonzero(used)
        shape = len(order), len(given)
        averaging = sparse.csr_matrix((given[used].shares(group), places), shape)[order]
        readings = readings[order]
        turned = (readings.plan @ [1, 1j]) / lines.strike
        half = np.floor(turned.real / (STRETCH * spacing)) % 2 == 0
        headings = averaging @ np.pad(_headings(lines), ((0, 0), (0, 1)))
        return cls(readings, stages, averaging @ terms.matrix, terms.among("lag"), headings, half)

    def equations(
        self,
        errors: Array,
        spacing: float,
        sides: tuple[bool, ...],
        local: bool,
        progress: Progress,
    ) -> tuple[list[Equations], float]:
        """Those of each half, about these `errors`, and the size of what counts as noise.

        The field's strength is `local` only once the stripes are out, which would pass for it.
        """
        lag = errors * self.is_lag
        level = replace(
            self.readings,
            places=self.readings.places - lag.sum() * self.headings,
            values=self.readings.values - self.terms @ (errors - lag),
        )
        sources = estimate_sources(level, self.stages, spacing, sides, progress.muted())
        if local:
            sources = with_strengths(level, sources, spacing, False, progress.quiet())
        level = sources.placed(level)
        trend = Trend.of(level, sources)
        noise = sources.noise_of(level) + sources.beyond(level, DETAIL * spacing)
        white = VecchiaPreconditioner.of(
            level, sources, trend.terms, noise, GROUP, progress
        ).matrix()
        residuals = white @ (level.values - trend.terms @ trend.start)
        weights = _weights(level, residuals, spacing)
        terms = sparse.diags(weights) @ white @ self.terms
        values = weights * residuals + terms @ errors
        sides_of_test = (self.half, ~self.half)
        halves = [
            Equations.of(terms[s], values[s], seed) for seed, s in enumerate(sides_of_test, 1)
        ]
        return halves, float(np.sqrt(np.median(noise)))


def _headings(lines: Lines) -> Array:
    """For each reading, the unit vector along which it was taken."""
    headings = lines.headings[lines.index] * (lines.index >= 0)
    return np.column_stack([headings.real, headings.imag])


def _weights(readings: Readings, residuals: Array, spacing: float) -> Array:
    """One over each innovation's standard deviation, which is large near a great anomaly."""
    cells = MapCells.around(readings.plan, spacing)
    spreading = cells.spreading(readings.plan)
    power = cells.summed(spreading @ residuals**2, NEARBY * spacing)
    count = cells.summed(spreading @ np.ones(len(readings)), NEARBY * spacing)
    typical = np.median(cells.sample(power / (count + TINY), *readings.plan.T)) + TINY
    variances = cells.sample((power + typical) / (count + 1), *readings.plan.T)
    variances *= np.median(residuals**2 / variances) / MEDIAN_SQUARE
    variances += TINY
    variances = (FREEDOM * variances + residuals**2) / (FREEDOM + 1)
    return np.asarray((INFLATION * variances) ** -0.5)


def _first_variances(terms: Terms, readings: Readings, spacing: float) -> Array:
    variances = np.full(len(terms.kinds), np.var(readings.values) + TINY)
    if terms.among("wander").any():
        variances[~terms.among("wander", *SHARED)] *= TRUSTED
    variances[terms.among("lag")] = spacing**2
    return variances


def _solved(
    equations: Equations, variances: Array, kinds: Array, count: int
) -> tuple[Posterior, list[int], Array]:
    """The posterior of what is left when the jumps among `count` lines are taken out, and those."""
    for _ in range(STEPS):
        variances = Posterior(equations, variances).better_variances(kinds)
    # A line with a large variance of its own would hide a jump beside it.
    variances = np.array([np.median(variances[kinds == kind]) for kind in np.unique(kinds)])[kinds]
    jumps, levels = find_jumps(Posterior(equations, variances), count)
    equations = equations.less(levels)
    for _ in range(STEPS):
        variances = Posterior(equations, variances).better_variances(kinds)
    return Posterior(equations, variances), jumps, levels


def _confirmed(halves: list[Equations], variances: Array, terms: Terms) -> Array:
    """For each term, the share to keep: 1 if its kind, found on one half, improves the other."""
    found = [Posterior(half, variances).estimates for half in halves]
    shares = np.zeros(len(variances))
    for kinds in (OWN, *([kind] for kind in SHARED)):
        own = terms.among(*kinds)
        gain = 0.0
        size = TINY
        for estimates, other in zip(found, halves[::-1]):
            gain += (own * estimates) @ other.less(~own * estimates).rhs
            size += (own * estimates) @ other.normal @ (own * estimates)
        shares[own] = np.interp(gain / np.sqrt(size), CONVINCING, [0, 1])
    return shares


def _levelling(
    lines: Lines, terms: Terms, errors: Array, jumps: list[int], geology: Array, kept: float
) -> Levelling:
    on = lines.index >= 0
    corrections = -(terms.matrix @ (errors * ~terms.among("lag")))
    corrections[on] -= corrections[on].mean()
    shared = {kind: errors[terms.among(kind)] for kind in SHARED}
    moves = -shared["lag"] * _headings(lines)
    return Levelling(lines, corrections, moves, shared, jumps, geology, kept)


def _borne_out(given: Readings, levelling: Levelling, used: Array) -> float:
    """The share of the corrections to keep, which is less than 1 if they harm the crossovers."""
    lines = replace(levelling.lines, index=np.where(used, levelling.lines.index, -1))
    values = np.array([given.values, given.values + levelling.corrections])
    misfits = np.abs(crossover_misfits(lines, given.plan + levelling.moves, values))
    if not misfits.size:
        return 1.0
    before, after = np.minimum(misfits, np.percentile(misfits, 90)).mean(axis=1)
    return float(np.interp(after / (before + TINY), WORSE, [1, 0]))
