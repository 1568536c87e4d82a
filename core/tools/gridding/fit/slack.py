"""How far to trust the readings' places and heights, as held-out readings tell.

Equivalent sources can infer much from a slight bend in a line or a dip in its height, and invent an
anomaly if that was not real. A plain interpolator cannot. So each reading's noise includes the
field's change over a distance, the slack, which is large unless less predicts better.
"""

from __future__ import annotations

import numpy as np

from ....runtime.progress import Progress
from .cross_validation import Trials
from .prior import EquivalentSources
from .readings import Readings

# These were tried on random surveys and on blocks of Osborne, whose heights dip into an open pit.
#: The slacks that are tried, in spacings. With 0.3, peaks on the lines are missed by a quarter.
SLACKS = np.array([0.001, 0.003, 0.01, 0.03, 0.1])
EARNED = 0.03  # the share by which each smaller slack must predict better than the next
ALIKE = 0.01  # slacks whose errors differ by about this share are blended


def least_slack(spacing: float) -> float:
    """For readings that are too few to choose by."""
    return float(SLACKS[0] * spacing)


def chosen_slack(
    readings: Readings,
    sources: EquivalentSources,
    trials: Trials,
    spacing: float,
    progress: Progress,
) -> tuple[float, dict[float, float]]:
    """The slack in metres, and the RMS error at held-out readings of each that was tried."""
    slacks = (SLACKS * spacing).tolist()
    errors = trials.run(readings, sources, slacks, progress)[0]
    costs = trials.scores(errors) - EARNED * np.arange(len(slacks))
    weights = np.exp((costs.min() - costs) / ALIKE)
    slack = float(np.exp(np.average(np.log(slacks), weights=weights)))
    sizes = np.sqrt(np.mean(errors**2, axis=1))
    return slack, dict(zip(slacks, sizes.tolist()))
