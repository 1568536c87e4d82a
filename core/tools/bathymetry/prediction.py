"""The sea floor from gravity and from a regional surface, soundings or both."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...datatypes.checks import checked_fields
from ...errors import RectharmError
from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.gains import gaussian_low_pass
from ...harmonics.model import Model
from ...harmonics.series import Gain, Wavenumbers
from ...numerics.grid import Array
from ...runtime.progress import Progress, repeating
from .bands import Spectra
from .input_checks import warn_if_interpolated, warn_if_misplaced
from .inversion import WATER, Inversion, slab
from .soundings import Sounded

ROCK = 2800.0  # kg/m³, usual for oceanic crust; the errors on the Azores chose it over 2700
# No tuning of the constants below is on record.
# Soundings set the density if they correlate this well, and it is one that rock or mud can have.
LEAST_CORRELATION = 0.5
DENSITIES = (300.0, 3500.0)
ROUNDS = 2  # the regional and the density depend on the relief, but only a little
# Of waves this many times shorter than its cut, a Gaussian low pass keeps about 1%. A regional is
# rough if they make up this share of what it holds below the cut, and so many metres.
SHORTER = 2.5
ROUGH_SHARE = 0.25
ROUGH_METRES = 2.0
# Where their wavelengths overlap, gravity and regional should show the same relief. A wrong unit
# is out by ten times or more.
WEAK = 0.15


@dataclass(frozen=True)
class SeaFloor:
    """How to read gravity as relief of the sea floor. What is None is estimated.

    Args:
        density: The contrast with water, in kg/m³.
        longest: Waves longer than this many metres come from the regional.
        thickness: The plate's elastic thickness in metres. Infinity means no isostasy.
        sparse: Whether short waves are damped by wavelet thresholds, and not by a Wiener filter.
    """

    density: float | None = None
    longest: float = 160e3
    thickness: float | None = None
    noise: float | None = None
    sparse: bool = True

    def __post_init__(self) -> None:
        checked_fields(self, SeaFloor)
        if self.density is not None and not 50 <= self.density < 1e4:
            raise RectharmError(
                f"The density contrast is {self.density}. Give it in kg/m³, such as 1770."
            )
        if not 0 < self.longest < 1e8:
            raise RectharmError(f"The regional's wavelength is {self.longest}. Give it in metres.")
        if self.thickness is not None and not (
            500 <= self.thickness < 1e20 or self.thickness == math.inf
        ):
            raise RectharmError(
                f"The elastic thickness is {self.thickness}. Give it in metres, such as 15000."
            )


@dataclass(frozen=True)
class Prediction:
    """The `regional` and the `relief` above it on the padded domain, and what was chosen.

    `given` is the regional raster as it came, if there is one, and `smoothed` says that `regional`
    is smoother. `long_waves` is the gravity that the relief leaves out, in metres of slab.
    """

    domain: PaddedDomain
    regional: Array
    relief: Array
    density: float
    thickness: float
    shortest: float
    steps: int
    given: Array | None
    smoothed: bool
    long_waves: Array


def predict(
    model: Model,
    to_gravity: Gain,
    regional: Model | None,
    sounded: Sounded | None,
    settings: SeaFloor,
    progress: Progress,
) -> Prediction:
    """`to_gravity` turns the model into mGal at sea level."""
    longest = settings.longest
    domain = PaddedDomain.around(model, min(longest, model.width))
    wide = model.series.evaluate(domain.wide, to_gravity, progress.part(0, 0.05))
    gravity = domain.transform(domain.joined(wide))
    relief = np.zeros(domain.period)
    given = None
    smooth = None
    if regional:
        inside = regional.evaluate()
        smooth = _smoothing(regional, longest, repeating(progress) if sounded else progress)
        lowest, highest = inside.min(), inside.max()
        given = domain.joined(regional.evaluate(None, domain.wide).clip(lowest, highest))
        base = domain.joined(regional.evaluate(smooth, domain.wide).clip(lowest, highest))
        warn_if_misplaced(gravity, base, domain, longest, progress)
    warn_if_interpolated(model, to_gravity, progress)
    density = settings.density or ROCK - WATER
    rounds = ROUNDS + 1 if sounded else 1
    for index in range(rounds):
        if sounded and not regional:
            base = sounded.regional(relief, domain, longest)
        if sounded and index and not settings.density:
            said = progress if index == ROUNDS else repeating(progress)
            slope, correlation = sounded.against(base, relief, domain, longest)
            density = _calibrated(density, slope, correlation, said)
        depths = np.maximum(-base[domain.data.slices], 0)
        spectra = Spectra.of(model, to_gravity, depths, settings.noise)
        inversion = Inversion(domain, gravity, base, spectra, longest, settings.sparse)
        thickness = settings.thickness or inversion.thickness(density)
        relief, steps = inversion.solve(density, thickness, progress.share(index, rounds))
    shortest = spectra.shortest(float(depths.mean()))
    long_gravity = domain.synthesis(gravity * gaussian_low_pass(longest)(domain.waves))
    long_waves = long_gravity / slab(density)
    found = Prediction(
        domain, base, relief, density, thickness, shortest, steps, given, bool(smooth), long_waves
    )
    _warn_if_weak(found, longest, progress)
    return found


def _smoothing(regional: Model, longest: float, progress: Progress) -> Gain | None:
    """The low pass, for a regional with short waves that gravity would add a second time."""
    smooth = gaussian_low_pass(longest)

    def short(k: Wavenumbers) -> Array:
        return np.asarray(k.radial * longest > 2 * np.pi * SHORTER, float)

    detail = regional.evaluate(short)
    below = regional.evaluate(lambda k: 1 - smooth(k))
    if detail.std() < max(ROUGH_SHARE * below.std(), ROUGH_METRES):
        return None
    progress.warn_of(
        "resolution",
        f"The regional holds waves far shorter than {longest:.0f} m, which gravity supplies, so it "
        "is smoothed to that wavelength. To keep more of it, give a shorter one.",
    )
    return smooth


def _warn_if_weak(found: Prediction, longest: float, progress: Progress) -> None:
    domain = found.domain
    smooth = gaussian_low_pass(longest)(found.domain.waves)

    def size(values: Array, gain: Array) -> float:
        return float(domain.synthesis(domain.transform(values) * gain)[domain.data.slices].std())

    shown = size(found.relief, smooth)
    expected = size(found.regional, 1 - smooth)
    if found.shortest >= longest or (shown < WEAK * expected and expected > ROUGH_METRES):
        progress.warn_of(
            "weak-data",
            "The gravity shows next to no relief, so the result is little more than the regional. "
            "Check the input's unit, and whether it is a geoid or a free-air anomaly.",
        )


def _calibrated(density: float, slope: float, correlation: float, progress: Progress) -> float:
    if correlation < LEAST_CORRELATION or not DENSITIES[0] < density / slope < DENSITIES[1]:
        progress.warn_of(
            "weak-data",
            f"The soundings do not follow the gravity well enough to set the density (correlation "
            f"{correlation:.2f}). There may be too few, or sediment may hide the basement.",
        )
        return ROCK - WATER
    progress.info(
        f"The soundings set the density contrast. Their correlation is {correlation:.2f}."
    )
    return density / slope
