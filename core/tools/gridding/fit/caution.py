"""How far to trust the readings' places and heights, as held-out readings tell.

Equivalent sources can infer much from a slight bend in a line or a dip in its height, and invent an
anomaly if that was not real. A plain interpolator cannot. So the fit moves toward the plain one, by
degrees, unless trusting the readings predicts better.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....runtime.progress import Progress
from .cross_validation import Trials
from .prior import EquivalentSources
from .readings import Readings
from .surface import surface_at

# These were tried on random surveys and on blocks of Osborne, whose heights dip into an open pit.
#: The slacks that are tried, in spacings. With 0.3, peaks on the lines are missed by a quarter.
SLACKS = np.array([0.001, 0.003, 0.01, 0.03, 0.1])
EARNED = 0.03  # the share by which each smaller slack must predict better than the next
ALIKE = 0.01  # slacks whose errors differ by about this share are blended
# Heights are smoothed from the first of these gains on, and wholly from the second.
SMOOTHER = (0.01, 0.03)
BROAD = 3.0  # spacings, over which they are; over one, a dip into a pit stays in part


@dataclass(frozen=True)
class Caution:
    """The `slack` in metres, and the share of the heights' local variation that is `smoothed` out.

    `tried` has the RMS error of cross-validation for each slack that was tried.
    """

    slack: float
    smoothed: float
    tried: dict[float, float]

    @classmethod
    def least(cls, spacing: float) -> Caution:
        return cls(float(SLACKS[0] * spacing), 0.0, {})

    @classmethod
    def chosen(
        cls,
        readings: Readings,
        sources: EquivalentSources,
        trials: Trials,
        spacing: float,
        progress: Progress,
    ) -> Caution:
        slacks = (SLACKS * spacing).tolist()
        errors = trials.run(readings, sources, slacks, progress.share(0, 2))[0]
        smoothed = 0.0
        if np.ptp(readings.heights):
            plain = readings.at_heights(surface_at(readings.plan, readings, BROAD * spacing))
            of_plain = trials.run(plain, sources, slacks, progress.share(1, 2))[0]
            given, smooth = np.split(trials.scores(np.vstack([errors, of_plain])), 2)
            smoothed = float(np.interp(given.min() - smooth.min(), SMOOTHER, [0, 1]))
            errors = errors + smoothed * (of_plain - errors)
        costs = trials.scores(errors) - EARNED * np.arange(len(slacks))
        weights = np.exp((costs.min() - costs) / ALIKE)
        slack = float(np.exp(np.average(np.log(slacks), weights=weights)))
        sizes = np.sqrt(np.mean(errors**2, axis=1))
        return cls(slack, smoothed, dict(zip(slacks, sizes.tolist())))

    def applied(self, readings: Readings, survey: Readings, spacing: float) -> Readings:
        """Move these readings toward the surface of the `survey`."""
        if not self.smoothed:
            return readings
        offsets = surface_at(readings.plan, survey, BROAD * spacing) - readings.heights
        return readings.at_heights(readings.heights + self.smoothed * offsets)
