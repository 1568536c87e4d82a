"""Making room for anomalies that are strong and also broad, such as that of a deep ore body.

With the first envelope alone, swollen shallow layers would have to explain them, and those bridge
from one line to the next poorly. The error on Osborne's held-out lines is then 13% larger.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ....runtime.progress import Progress
from .local_variance import WEAKEST, Envelope
from .preconditioner import innovations_of
from .prior import BROAD, EquivalentSources
from .readings import Readings, boxes

# Readings to a square of one spacing. So far apart, prediction errors come from the deeper layers.
COARSE = 1.5
DISTRICT = 6.0  # spacings; 3 to 7 predict held-out lines alike
BLUR = 1.0  # spacings, about those layers' depth; with none, the solver takes over twice the steps
WIDER = 1.5  # than the first envelope's smoothing; 1.2 to 2 predict held-out lines alike


def with_broad_sources(
    sources: EquivalentSources, readings: Readings, spacing: float, progress: Progress
) -> EquivalentSources:
    """Give the deeper layers an envelope. The readings are in coarse-first order.

    It is the first envelope's geometric mean over the district, which one sharp anomaly hardly
    raises, times a factor for what that still leaves unexplained.
    """
    first = sources.envelope
    if not first or first.depth >= BROAD * spacing:
        return sources
    logs = np.log(first.amplitudes.clip(WEAKEST))
    means = ndimage.gaussian_filter(logs, DISTRICT * spacing / first.cell, mode="constant")
    district = replace(first, amplitudes=np.exp(means.clip(0)), depth=BROAD * spacing)
    sources = replace(sources, broad=district)
    coarse = sources.placed(readings[: int(COARSE * (boxes(readings.plan, spacing).max() + 1))])
    innovations = innovations_of(coarse, sources, sources.noise_of(coarse), progress)
    broad = district.times(Envelope.of(coarse, innovations, WIDER * spacing))
    return replace(sources, broad=replace(broad, blur=BLUR * spacing))
