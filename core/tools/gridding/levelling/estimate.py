"""The lines' errors, estimated together with the field.

A kind of correction is kept as far as one half of every line predicts it for the other half, and as
the crossovers bear it out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.blas import single_threaded
from ....runtime.progress import Progress
from ..fit.readings import Readings
from .crossovers import crossover_misfits
from .jumps import find_jumps
from .lag import first_lag
from .lines import Lines
from .mixed_model import Equations, Posterior
from .terms import ALONG, GEOLOGY, OWN, RIDGES, SHARED, Terms
from .whitening import Averaged

# No tuning of the constants below is on record, except where a comment says what was seen.
# The field's model is estimated again from the corrected readings, up to so many times, until the
# corrections change by less than this share of themselves, or of the detail that counts as noise.
ROUNDS = 4
SETTLED = 0.05
# Steps of the variances, before and again after jumps are sought. With 3, a dyke along the lines
# was seen to pass in part for errors of level.
STEPS = 6
# After so many rounds the variances go on from where they were. If they did from the first, ridges
# of geology would keep the stripes that they took while the field's model was poor.
FRESH = 2
DYKE = 4.0  # times the usual variance, from which a ridge counts as a dyke
# With ties, the lines' own terms start with this share of the variance of the ties' wander. From an
# even start, the lines may take up the ties' errors and never give them back.
TRUSTED = 1e-4
# A correction is kept from the first of these standard errors of gain at held-out readings, and in
# full from the second. It is dropped as the crossovers' misfit grows between the next two factors.
CONVINCING = (2.0, 4.0)
WORSE = (1.0, 1.1)
GROSS = 10.0  # times the upper quartile of the lines' corrections
CONFOUNDED = 0.25  # the correlation of two terms, from which they are not told apart


@dataclass(frozen=True)
class Levelling:
    """The `corrections` to add to the readings, and the `shared` errors among them, by kind.

    `jumps` lists the lines that start a new level. `geology` is what runs along the lines and is
    left in each reading. A lag is sought only if the `lag_is_told` from geology. `kept` is the
    share of the estimated corrections that the crossovers bear out.
    """

    lines: Lines
    corrections: Array
    shared: dict[str, Array]
    jumps: list[int]
    geology: Array
    lag_is_told: bool
    kept: float = 1.0

    @property
    def moves(self) -> Array:
        """The metres east and north that undo the lag, for each reading."""
        return np.asarray(-self.shared["lag"] * self.lines.forward)

    def scaled(self, share: float) -> Levelling:
        """With only this share of the changes to the values."""
        shared = {k: errors * (1 if k == "lag" else share) for k, errors in self.shared.items()}
        jumps = self.jumps if share else []
        corrections = share * self.corrections
        return replace(self, corrections=corrections, shared=shared, jumps=jumps, kept=share)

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
    """Only the `used` readings inform it, and all get corrections. Those have a mean of zero.

    That mean leaves out any line that is grossly wrong, which would move the survey's datum.
    """
    terms = Terms.of(given, lines, used, spacing)
    survey = Averaged.of(given, lines, terms, used, spacing)
    lag = first_lag(given[used], lines.forward[used], lines.index[used], spacing)
    is_lag = terms.among("lag")
    errors = lag * is_lag
    for index in range(ROUNDS):
        before = survey.terms @ errors
        step = progress.share(index, ROUNDS)
        halves, detail = survey.equations(errors, spacing, sides, index > 0, step)
        # In the first round a great anomaly would decide the lag, so that stays as it is.
        lag_is_told = index > 0 and _tells_lag(halves[0] + halves[1], terms)
        fixed = errors * is_lag * (index == 0)
        if not lag_is_told:
            halves = [half.less(fixed).without(is_lag) for half in halves]
        if index < FRESH:
            variances = _first_variances(terms, survey.readings, spacing)
        posterior, jumps, levels = _solved(halves[0] + halves[1], variances, terms)
        variances = posterior.variances
        # The geology stays in the readings. Taken out, it would make the rest look too certain.
        errors = (posterior.estimates + levels + fixed) * ~terms.among(*GEOLOGY)
        after = survey.terms @ errors
        settled = np.std(after - before) <= SETTLED * max(np.std(after), detail)
        if settled and index:
            break
    geology = terms.matrix @ (posterior.estimates * terms.among(*RIDGES))
    held_out = [half.less(levels) for half in halves]
    errors = levels + posterior.estimates * _confirmed(held_out, posterior.variances, terms)
    corrections = -(terms.matrix @ (errors * ~terms.among("lag")))
    sound = np.isin(lines.index, np.flatnonzero(~are_gross(lines.means(corrections))))
    corrections[lines.index >= 0] -= corrections[sound].mean()
    shared = {kind: errors[terms.among(kind)] for kind in SHARED}
    whole = Levelling(lines, corrections, shared, jumps, geology, lag_is_told)
    return whole.scaled(_borne_out(given, whole, used))


def are_gross(offsets: Array) -> Array:
    """Which lines' corrections are far beyond those of the rest."""
    sizes = np.abs(offsets - np.median(offsets))
    return np.asarray(sizes > GROSS * np.percentile(sizes, 75))


def _tells_lag(equations: Equations, terms: Terms) -> bool:
    """Whether the lines alternate evenly enough to tell a lag from oblique geology."""
    (lag,) = np.flatnonzero(terms.among("lag"))
    (shear,) = np.flatnonzero(terms.among("shear"))
    normal = equations.normal
    return bool(normal[lag, shear] ** 2 <= CONFOUNDED**2 * normal[lag, lag] * normal[shear, shear])


def _first_variances(terms: Terms, readings: Readings, spacing: float) -> Array:
    variances = np.full(len(terms.kinds), np.var(readings.values) + TINY)
    if terms.among("wander").any():
        variances[terms.among(*ALONG)] *= TRUSTED
    variances[terms.among("lag")] = spacing**2
    variances[terms.among("shear")] = 1.0
    return variances


def _solved(
    equations: Equations, variances: Array, terms: Terms
) -> tuple[Posterior, list[int], Array]:
    """The posterior of what is left when the jumps are taken out, and those jumps."""
    kinds = np.unique(terms.kinds, return_inverse=True)[1]
    is_ridge = terms.among(*RIDGES)
    is_shear = terms.among("shear")

    def improved(equations: Equations, variances: Array) -> Array:
        for _ in range(STEPS):
            variances = Posterior(equations, variances).better_variances(kinds)
            # Beside a dyke the geology may have any shape, so lines there are left alone.
            ridges = variances[is_ridge]
            dykes = ndimage.maximum_filter1d(ridges * (ridges > DYKE * np.median(ridges)), 3)
            variances[is_ridge] = np.maximum(ridges, dykes)
            variances[is_shear] = 1.0  # it is always allowed for
        return variances

    variances = improved(equations, variances)
    # A line with a large variance of its own would hide a jump beside it.
    alike = np.array([np.median(variances[kinds == kind]) for kind in np.unique(kinds)])[kinds]
    # Two lines that err alike look like a dyke. So a ridge must be more than lines usually err by.
    usual = alike[0]
    variances = np.where(is_ridge, variances, alike)
    variances[is_ridge & (variances < DYKE * usual)] *= TRUSTED
    jumps, levels = find_jumps(Posterior(equations, variances), int(terms.among("offset").sum()))
    equations = equations.less(levels)
    return Posterior(equations, improved(equations, variances)), jumps, levels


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
        if size >= 1:  # or its effect is under one standard error
            shares[own] = np.interp(gain / np.sqrt(size), CONVINCING, [0, 1])
    return shares


def _borne_out(given: Readings, levelling: Levelling, used: Array) -> float:
    """The share of the corrections to keep, which is less than 1 if they harm the crossovers."""
    lines = replace(levelling.lines, index=np.where(used, levelling.lines.index, -1))
    values = np.array([given.values, given.values + levelling.corrections])
    misfits = np.abs(crossover_misfits(lines, given.plan + levelling.moves, values))
    if not misfits.size:
        return 1.0
    # Capped misfits speak for most crossovers, and whole ones for a single bad line.
    capped = np.minimum(misfits, np.percentile(misfits, 90))
    before, after = np.mean([misfits, capped], axis=2).T
    return float(np.interp(np.min(after / (before + TINY)), WORSE, [1, 0]))
