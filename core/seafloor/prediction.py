"""The sea floor from gravity and from a regional surface, soundings or both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import RectharmError
from ..harmonics.grid import Array
from ..harmonics.model import Model
from ..harmonics.series import Gain
from ..progress import Progress
from ..surfaces.stage import Stage
from .bands import Spectra
from .inversion import WATER, Inversion
from .soundings import Sounded

ROCK = 2800.0  # kg/m³, the usual density of oceanic crust
# Soundings set the density if they correlate this well, and it is one that rock or mud can have.
LEAST_CORRELATION, DENSITIES = 0.5, (300.0, 3500.0)
ROUNDS = 2  # the regional and the density depend on the relief, but only a little


@dataclass(frozen=True)
class SeaFloor:
    """How to read gravity as relief. What is None is estimated.

    `density` is the contrast with water in kg/m³. Waves longer than `longest` metres come from the
    regional. `thickness` is the plate's elastic one in metres, and infinite for no isostasy.
    `noise` is a standard deviation in the input's unit. `sparse` damps by wavelet thresholds.
    """

    density: float | None = None
    longest: float = 160e3
    thickness: float | None = None
    noise: float | None = None
    sparse: bool = True

    def __post_init__(self) -> None:
        if self.density is not None and not 50 <= self.density < 1e4:
            raise RectharmError(
                f"The density contrast is {self.density}. Give it in kg/m³, such as 1770."
            )
        if not 0 < self.longest < 1e8:
            raise RectharmError(f"The regional's wavelength is {self.longest}. Give it in metres.")
        if self.thickness is not None and not self.thickness >= 500:
            raise RectharmError(
                f"The elastic thickness is {self.thickness}. Give it in metres, such as 15000."
            )


@dataclass(frozen=True)
class Prediction:
    """The `regional` and the `relief` above it on the stage's period, and what was chosen."""

    stage: Stage
    regional: Array
    relief: Array
    density: float
    thickness: float
    shortest: float
    steps: int


def predict(
    model: Model,
    to_gravity: Gain,
    regional: Model | None,
    sounded: Sounded | None,
    settings: SeaFloor,
    progress: Progress,
) -> Prediction:
    """`to_gravity` turns the model into mGal at sea level."""
    stage, longest = Stage.around(model, min(settings.longest, model.width)), settings.longest
    wide = model.series.evaluate(stage.wide, to_gravity, progress.part(0, 0.05))
    gravity, relief = stage.transform(stage.joined(wide)), np.zeros(stage.period)
    if regional:
        inside = regional.evaluate()
        base = stage.joined(regional.evaluate(None, stage.wide).clip(inside.min(), inside.max()))
    density, rounds = settings.density or ROCK - WATER, ROUNDS + 1 if sounded else 1
    for index in range(rounds):
        if sounded and not regional:
            base = sounded.regional(relief, stage, longest)
        if sounded and index and not settings.density:
            said = progress if index == ROUNDS else progress.quiet()
            density = _calibrated(density, *sounded.against(base, relief, stage, longest), said)
        depths = np.maximum(-base[stage.data.slices], 0)
        spectra = Spectra.of(model, to_gravity, depths, settings.noise)
        inversion = Inversion(stage, gravity, base, spectra, longest, settings.sparse)
        thickness = settings.thickness or inversion.thickness(density)
        relief, steps = inversion.solve(density, thickness, progress.share(index, rounds))
    shortest = spectra.shortest(float(depths.mean()))
    return Prediction(stage, base, relief, density, thickness, shortest, steps)


def _calibrated(density: float, slope: float, correlation: float, progress: Progress) -> float:
    if correlation < LEAST_CORRELATION or not DENSITIES[0] < density / slope < DENSITIES[1]:
        progress.warn(
            f"The soundings do not follow the gravity well enough to set the density (correlation "
            f"{correlation:.2f}). There may be too few, or sediment may hide the basement."
        )
        return ROCK - WATER
    progress.info(
        f"The soundings set the density contrast. Their correlation is {correlation:.2f}."
    )
    return density / slope
