"""Fitting scattered readings: estimate the covariance, cross-validate the damping, and solve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....errors import RectharmError
from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.blas import single_threaded
from ....runtime.memory import MB, require_memory
from ....runtime.naming import setting, with_setting
from ....runtime.progress import SILENT, Progress
from .cross_validation import Trials
from .design import CELLS_PER_WAVE, Layout, half_lost
from .likelihood import estimate_sources
from .local_variance import with_strengths
from .outliers import trust_in
from .prior import SAMPLE, EquivalentSources
from .readings import Readings, boxes, coarse_first, groups
from .separation import separability
from .slack import chosen_slack, least_slack
from .solver import Solution, solve

# No tuning of the constants below is on record.
# Readings are block-averaged in cubes of this share of their spacing, since along a flight line
# they are highly redundant.
CUBE = 1 / 6
REDUNDANT = 0.7  # the averages are used only if there are fewer than this share of the readings
HALVINGS = 12  # of the cubes, which takes them from kilometres to less than a metre
# Waves are dropped once those that remain beyond hold this share of the noise's variance.
NEGLIGIBLE = 0.03
MOST_CELLS = 3e6  # of the series' lattice over the readings, unless the user asks for more
# With fewer readings or blocks than these, cross-validation chooses by chance.
FEW = 100
FEW_BLOCKS = 25
NOTICEABLE = 0.2  # of the held-out error: less noise than this does not show in a map
ROUNDS = 5  # the most fits that resisting outliers takes
# It ends sooner once the weights of under this share of the readings change by this much.
SETTLED_SHARE = 3e-4
SETTLED_WEIGHT = 0.4
# Below these shares (see `separability`) the two sides are not told apart, or only poorly.
INSEPARABLE = 0.1
POORLY = 0.6
SIDES = {"internal": (False,), "external": (True,), "both": (False, True)}


@dataclass(frozen=True)
class Choices:
    """`noise` (a standard deviation) and `wavelength` (m) are estimated unless given.

    `cell` is the size in metres of the cells that the field is wanted on. `memory` is in MB.
    """

    cell: float
    sources: str = "internal"
    robust: bool = False
    noise: float | None = None
    wavelength: float | None = None
    memory: float | None = None


@dataclass(frozen=True)
class ScatteredFit:
    """The `solution`, each reading's residual and the trust in it, and how it was chosen.

    The `readings` were fitted with these `sources`, after any averaging. `noise` is the standard
    deviation that a typical one was given. The `trials` test this very model, with these
    `errors`, where kriging `expected` these variances. `tried` has the RMS error of each slack
    that was considered.
    """

    solution: Solution
    residuals: Array
    trust: Array
    readings: Readings
    sources: EquivalentSources
    noise: float
    tried: dict[float, float]
    trials: Trials
    errors: Array
    expected: Array
    separability: float | None

    @property
    def held_out(self) -> list[float]:
        """The RMS error with a block left out, and then with a line."""
        return [float(np.sqrt(np.mean(self.errors[some] ** 2))) for some in self.trials.kinds]


@single_threaded()
def fit_scattered(
    readings: Readings,
    spacing: float,
    choices: Choices,
    progress: Progress = SILENT,
    spikes: Array | None = None,
) -> ScatteredFit:
    """`spacing` is the readings' `typical_spacing`. Any `spikes` get residuals, and no trust."""
    sound = np.ones(len(readings)) if spikes is None else 1.0 - spikes
    trust = sound
    rounds = ROUNDS if choices.robust else 1
    for count in range(rounds):
        # Outliers would pass for sharp sources, so they are first sought with one strength for all.
        local = count > 0 or not choices.robust
        fit = _fit_once(readings, trust, spacing, choices, local, progress.share(count, rounds))
        least = 1e-4 * readings.values[sound > 0].std() + TINY
        later = sound * trust_in(readings, fit.residuals, least)
        settled = np.mean(np.abs(later - trust) > SETTLED_WEIGHT) < SETTLED_SHARE
        if local and settled:
            break
        trust = later
    _tell_of_raised_noise(fit, choices.noise, progress)
    if fit.separability is not None and fit.separability < POORLY:
        progress.warn_of(
            "weak-data",
            f"These readings tell internal from external sources poorly: they reveal "
            f"{fit.separability:.0%} of the difference. The total field is sound near the "
            "readings; its two parts are largely a guess.",
        )
    return replace(fit, trust=later)


def _tell_of_raised_noise(fit: ScatteredFit, given: float | None, progress: Progress) -> None:
    if not (least := fit.solution.least_noise):
        return
    words = (
        f"For the fit to converge, each reading was given a noise of at least {least:.2g}. Detail "
        "that is weaker than that is smoothed."
    )
    if given is not None and least > given:
        progress.warn_of("noise", f"The noise of {given:g} that you gave was raised. {words}")
    elif least > NOTICEABLE * fit.held_out[0]:
        progress.warn_of("noise", words)
    else:
        progress.info(words)


def _fit_once(
    given: Readings, trust: Array, spacing: float, choices: Choices, local: bool, progress: Progress
) -> ScatteredFit:
    cube = min(CUBE * spacing, (choices.wavelength or np.inf) / CELLS_PER_WAVE)
    readings = _averaged(given.weakened(trust), cube)
    _check_memory(len(readings), 0, choices)
    order, stages = coarse_first(readings, spacing)
    readings = readings[order]
    progress.advance(0.03)

    sources = estimate_sources(readings, stages, spacing, SIDES[choices.sources], progress.quiet())
    if choices.noise is not None:
        stated = choices.noise**2 / given.typical_variance
        sources = replace(sources, noise=stated, nugget=1e-6 * choices.noise**2)
    separable = _separability(readings, sources) if choices.sources == "both" else None

    known_noise = choices.noise is not None
    if local:
        sources = with_strengths(readings, sources, spacing, known_noise, progress.part(0.06, 0.2))
    trials = Trials.among(readings, spacing)
    enough = len(readings) >= FEW and boxes(readings.plan, spacing).max() >= FEW_BLOCKS
    wavelength = choices.wavelength or _shortest(readings, spacing, sources, choices.cell)
    tried: dict[float, float] = {}
    if not known_noise:
        slack = least_slack(spacing)
        if enough:
            slack, tried = chosen_slack(
                readings, sources, trials, spacing, progress.part(0.2, 0.25)
            )
        sources = replace(sources, slack=slack)

    layout = Layout.around(given.plan, wavelength)
    _check_memory(len(readings), layout.period[0] * layout.period[1], choices)
    solution = solve(readings, sources, layout, progress.part(0.25, 0.9))
    residuals = given.values - solution.predict(given, progress.part(0.9, 0.98))
    tested = trials.run(readings, sources, [sources.slack], progress.quiet(), half_lost(wavelength))
    errors, expected = tested[:, 0]
    typical_variance = sources.noise * readings.typical_variance + sources.nugget
    noise = max(float(np.sqrt(typical_variance)), solution.least_noise)
    return ScatteredFit(
        solution,
        residuals,
        trust,
        readings,
        sources,
        noise,
        tried,
        trials,
        errors,
        expected,
        separable,
    )


def _averaged(readings: Readings, cube: float) -> Readings:
    """Block-average in cubes, which shrink if too few means are left to tell signal from noise."""
    for halvings in range(HALVINGS):
        merged = readings.means(groups(readings.cubes(cube / 2**halvings)))
        if len(merged) >= min(FEW, len(readings)):
            break
    return merged if len(merged) < REDUNDANT * len(readings) else readings


def _area(readings: Readings, spacing: float) -> float:
    return float((boxes(readings.plan, 2 * spacing).max() + 1) * (2 * spacing) ** 2)


def _finest(readings: Readings, spacing: float, cell: float) -> float:
    """The shortest wave that the readings or the cells resolve, and that is affordable."""
    cheapest = CELLS_PER_WAVE * np.sqrt(np.ptp(readings.plan, axis=0).prod() / MOST_CELLS)
    apart = np.sqrt(_area(readings, spacing) / len(readings))
    resolved = 2 * min(max(cell, spacing / 8), apart)
    return float(f"{max(resolved, cheapest):.2g}")


def _shortest(readings: Readings, spacing: float, sources: EquivalentSources, cell: float) -> float:
    """The shortest wave, from the `_finest` up, that stands above the noise."""
    area = _area(readings, spacing)
    wavelength = _finest(readings, spacing, cell)
    sample = sources.placed(readings[:: len(readings) // SAMPLE + 1])
    noise = sources.noise_of(sample)
    while wavelength < readings.width / 8:
        averaging = min(np.pi * area / wavelength**2 / len(readings), 1)  # terms to a reading
        lost = sources.beyond(sample, half_lost(1.1 * wavelength))
        if np.mean(lost / noise) > NEGLIGIBLE * averaging:
            break
        wavelength *= 1.1
    return float(f"{wavelength:.2g}")


def _separability(readings: Readings, sources: EquivalentSources) -> float:
    share = separability(readings, sources)
    if share < INSEPARABLE:
        raise RectharmError(
            "These readings cannot separate internal from external sources: they reveal only "
            f"{share:.0%} of the difference. That takes the vertical component together with a "
            "horizontal one, or readings at well separated heights. Choose internal sources "
            f"alone{with_setting('sources')}."
        )
    return share


def _check_memory(count: int, cells: int, choices: Choices) -> None:
    sides = len(SIDES[choices.sources])
    require_memory(
        300 * MB + (1000.0 + 600.0 * sides) * count + (120.0 + 130.0 * sides) * cells,
        choices.memory,
        f"Fitting {count:,} readings",
        f"Pick a smaller rectangle, or raise {setting('wavelength')}.",
    )
