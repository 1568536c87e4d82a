"""Fitting scattered readings: estimate the covariance, cross-validate the damping, and solve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....errors import RectharmError
from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.blas import single_threaded
from ....runtime.memory import MB, require_memory
from ....runtime.progress import SILENT, Progress
from .broad_sources import with_broad_sources
from .cross_validation import WORTHWHILE, best_of, best_truncation, held_out, tempered
from .design import CELLS_PER_WAVE, Layout
from .likelihood import estimate_sources
from .local_variance import Envelope
from .outliers import trust_in
from .preconditioner import innovations_of
from .prior import EquivalentSources
from .readings import Readings, boxes, coarse_first, groups
from .separation import separability
from .sharp_sources import STRONG, with_sharp_sources
from .solver import Solution, solve

# No tuning of the constants below is on record.
# Readings are block-averaged in cubes of this share of their spacing, since along a flight line
# they are highly redundant.
CUBE = 1 / 6
REDUNDANT = 0.7  # the averages are used only if there are fewer than this share of the readings
HALVINGS = 12  # of the cubes, which takes them from kilometres to less than a metre
#: The factors on the likelihood's noise variance that are tried.
DAMPINGS = (1.0, 10.0, 100.0, 1e3, 1e4)
# Waves are dropped once those that remain beyond hold this share of the noise's variance.
NEGLIGIBLE = 0.03
MOST_CELLS = 3e6  # of the series' lattice over the readings, unless the user asks for more
# If held-out blocks are predicted to this share of the signal, a second envelope has nothing to
# gain, and would only keep nearly noise-free readings from converging.
WELL_BRIDGED = 0.01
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
    """`noise` (a standard deviation) and `wavelength` (m) are cross-validated unless given.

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
    deviation that a typical one was given. `held_out` is the RMS error of cross-validation for each
    of the DAMPINGS that was tried, and `damping` the factor that was taken.
    """

    solution: Solution
    residuals: Array
    trust: Array
    readings: Readings
    sources: EquivalentSources
    noise: float
    damping: float
    held_out: dict[float, float]
    separability: float | None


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
        fit = _fit_once(readings, trust, spacing, choices, progress.share(count, rounds))
        least = 1e-4 * readings.values[sound > 0].std() + TINY
        later = sound * trust_in(readings, fit.residuals, least)
        if not choices.robust or np.mean(np.abs(later - trust) > SETTLED_WEIGHT) < SETTLED_SHARE:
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
    elif least > NOTICEABLE * fit.held_out[fit.damping]:
        progress.warn_of("noise", words)
    else:
        progress.info(words)


def _fit_once(
    given: Readings, trust: Array, spacing: float, choices: Choices, progress: Progress
) -> ScatteredFit:
    cube = min(CUBE * spacing, (choices.wavelength or np.inf) / CELLS_PER_WAVE)
    readings = _averaged(given.weakened(trust), cube)
    _check_memory(len(readings), 0, choices)
    order, stages = coarse_first(readings)
    readings = readings[order]
    progress.advance(0.03)

    sources = estimate_sources(readings, stages, spacing, SIDES[choices.sources], progress.quiet())
    if choices.noise is not None:
        stated = choices.noise**2 / given.typical_variance
        sources = replace(sources, noise=stated, nugget=1e-6 * choices.noise**2)
    separable = _separability(readings, sources) if choices.sources == "both" else None

    enough = len(readings) >= FEW and boxes(readings.plan, spacing).max() >= FEW_BLOCKS
    dampings = DAMPINGS if choices.noise is None and enough else (1.0,)
    sources, errors, envelope = _validated(
        readings, spacing, sources, dampings, progress.part(0.06, 0.15)
    )
    damping = dampings[best_of(errors)]
    sources = sources.damped(damping, readings)
    sharp = with_sharp_sources(sources, envelope, readings)
    sources = sharp or sources
    if errors[best_of(errors)].std() > WELL_BRIDGED * readings.values.std():
        sources = with_broad_sources(sources, readings, spacing, progress.quiet())
    if choices.wavelength:
        wavelength = choices.wavelength
    elif sharp:
        wavelength = _finest(readings, spacing, choices.cell)
    else:
        shortest = _shortest(readings, spacing, sources, choices.cell)
        wavelength = best_truncation(readings, spacing, sources, shortest, progress.quiet())

    layout = Layout.around(given.plan, wavelength)
    _check_memory(len(readings), layout.period[0] * layout.period[1], choices)
    solution = solve(readings, sources, layout, progress.part(0.18, 0.9))
    residuals = given.values - solution.predict(given, progress.part(0.9, 1))
    typical_variance = np.percentile(sources.noise_of(readings), 30)
    noise = max(float(np.sqrt(typical_variance)), solution.least_noise)
    rms_errors = np.sqrt(np.mean(errors**2, axis=1))
    tried = dict(zip(dampings, rms_errors.tolist()))
    return ScatteredFit(
        solution, residuals, trust, readings, sources, noise, damping, tried, separable
    )


def _averaged(readings: Readings, cube: float) -> Readings:
    """Block-average in cubes, which shrink if too few means are left to tell signal from noise."""
    for halvings in range(HALVINGS):
        merged = readings.means(groups(readings.cubes(cube / 2**halvings)))
        if len(merged) >= min(FEW, len(readings)):
            break
    return merged if len(merged) < REDUNDANT * len(readings) else readings


def _validated(
    readings: Readings,
    spacing: float,
    sources: EquivalentSources,
    dampings: tuple[float, ...],
    progress: Progress,
) -> tuple[EquivalentSources, Array, Envelope]:
    """Add the envelope if it predicts better, and give the held-out errors at each damping."""
    plain = held_out(readings, spacing, sources, dampings, progress.share(0, 3))[0]
    damped = sources.damped(dampings[best_of(plain)], readings)
    innovations = innovations_of(readings, sources, damped.noise_of(readings), progress.share(1, 3))
    depth, variogram = max(side.shallow_part(spacing) for side in sources.sides)
    envelope = Envelope.of(readings, innovations, spacing, depth)
    if readings.directions is not None:
        variogram = 0.0  # it is that of the potential, and not of its components
    active = replace(sources, envelope=envelope, variogram=variogram)
    varied = held_out(readings, spacing, active, dampings, progress.share(2, 3))[0]
    # Any gain counts, since tests among near neighbours see only a part of the ringing.
    both = np.array([varied[best_of(varied)], plain[best_of(plain)]])
    with_it, without = np.abs([both, tempered(both)]).mean(axis=2).T
    predicts_better = (with_it < (1 - WORTHWHILE) * without).any()
    # So few tests fall on one great anomaly that they cannot be left to decide about it.
    if predicts_better or envelope.amplitudes.max() >= STRONG:
        return active, varied, envelope
    return sources, plain, envelope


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
    sample = readings[:: len(readings) // 2000 + 1]
    noise = sources.noise_of(sample)
    while wavelength < readings.width / 8:
        averaging = min(np.pi * area / wavelength**2 / len(readings), 1)  # terms to a reading
        if np.mean(sources.beyond(sample, 1.1 * wavelength) / noise) > NEGLIGIBLE * averaging:
            break
        wavelength *= 1.1
    return float(f"{wavelength:.2g}")


def _separability(readings: Readings, sources: EquivalentSources) -> float:
    share = separability(readings, sources)
    if share < INSEPARABLE:
        raise RectharmError(
            f"These readings cannot separate internal from external sources: they reveal only "
            f"{share:.0%} of the difference. That takes the vertical component together with a "
            "horizontal one, or readings at well separated heights. Choose internal sources alone."
        )
    return share


def _check_memory(count: int, cells: int, choices: Choices) -> None:
    sides = len(SIDES[choices.sources])
    require_memory(
        300 * MB + (1000.0 + 600.0 * sides) * count + (100.0 + 100.0 * sides) * cells,
        choices.memory,
        f"Fitting {count:,} readings",
        "Pick a smaller rectangle, or set a longer shortest wavelength under Advanced.",
    )
