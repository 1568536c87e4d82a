"""Eliminating the field from the readings, which leaves equations for the lines' errors alone.

The field is the gridding's own random model, which allows for heights and needs no tie lines.
Vecchia's factor turns the readings into innovations, which are independent of one another.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.progress import Progress
from ..fit.likelihood import estimate_sources
from ..fit.local_variance import with_strengths
from ..fit.preconditioner import VecchiaPreconditioner
from ..fit.readings import Readings, coarse_first, groups
from ..fit.strengths import MapCells
from ..fit.trend import Trend
from .lines import Lines
from .mixed_model import FREEDOM, Equations
from .terms import Terms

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
MEDIAN_SQUARE = 0.55  # of a variable that follows Student's t
STRETCH = 3.0  # spacings; every second stretch of each line is held out
# An innovation that draws on more lines than this is left out. It tells only of long waves, which
# are left alone anyway, and would tie distant lines together, so that time grew as their cube.
MOST_LINES = 24


@dataclass(frozen=True)
class Averaged:
    """Means of the `readings` along each line in coarse-first order, with their `terms`.

    A lag moves them along their `headings`. `kinds` names the terms, `half` marks one half, and
    `across` is each one's distance across the lines.
    """

    readings: Readings
    stages: list[int]
    terms: sparse.csr_matrix
    kinds: Array
    headings: Array
    half: Array
    across: Array

    @classmethod
    def of(
        cls, given: Readings, lines: Lines, terms: Terms, used: Array, spacing: float
    ) -> Averaged:
        group = groups(np.column_stack([given.cubes(CUBE * spacing), lines.index])[used])
        readings = given[used].means(group)
        order, stages = coarse_first(readings, spacing)
        places = group, np.flatnonzero(used)
        shape = len(order), len(given)
        averaging = sparse.csr_matrix((given[used].shares(group), places), shape)[order]
        readings = readings[order]
        turned = (readings.plan @ [1, 1j]) / lines.strike
        half = np.floor(turned.real / (STRETCH * spacing)) % 2 == 0
        headings = averaging @ np.pad(lines.forward, ((0, 0), (0, 1)))
        return cls(
            readings, stages, averaging @ terms.matrix, terms.kinds, headings, half, turned.imag
        )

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
        lag = errors * (self.kinds == "lag")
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
        factor = VecchiaPreconditioner.of(level, sources, trend.terms, noise, GROUP, progress)
        white = factor.matrix()
        residuals = white @ (level.values - trend.terms @ trend.start)
        weights = _weights(level, residuals, spacing)
        is_shear = self.kinds == "shear"
        slopes = self.terms @ is_shear
        shear = white @ (self.across * slopes) - self.across * (white @ slopes)
        terms = white @ self.terms @ sparse.diags(1.0 * ~is_shear)
        terms += sparse.csr_matrix(shear[:, None]) @ sparse.csr_matrix(is_shear)
        terms = sparse.diags(weights) @ terms
        values = weights * residuals + terms @ errors
        nearby = terms[:, self.kinds == "offset"].getnnz(axis=1) <= MOST_LINES
        halves = []
        for seed, half in enumerate((self.half & nearby, ~self.half & nearby), 1):
            halves.append(Equations.of(terms[half], values[half], seed))
        return halves, float(np.sqrt(np.median(noise)))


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
