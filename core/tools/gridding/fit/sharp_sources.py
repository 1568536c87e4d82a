"""Making room for a few sources that are far shallower than the rest, such as iron in a field.

The likelihood finds no shallow layers under such a survey, so the envelope would swell only the
noise, and the anomaly would be smoothed away.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .local_variance import Envelope
from .prior import EquivalentSources
from .readings import Readings

# No tuning of the constants below is on record.
LAYERS = 2  # the shallowest, which are strengthened
ENOUGH = 3.0  # times the noise's variance, at which they need no strengthening
# They come into play from the first amplitude of the envelope, if it reaches the second anywhere.
ONSET = 2.0
STRONG = 10.0
NUGGET = 1e-4  # of their variance, which stays noise


def with_sharp_sources(
    sources: EquivalentSources, envelope: Envelope, readings: Readings
) -> EquivalentSources | None:
    """None if the survey has no such anomaly, or its layers can follow one as they are."""
    side = sources.sides[0]
    typical = readings.typical_variance
    noise = sources.noise * typical + sources.nugget
    own = side.variances[:LAYERS].sum()
    wanted = ENOUGH * noise
    plain = len(sources.sides) == 1 and readings.directions is None
    if not plain or own >= wanted or envelope.amplitudes.max() < STRONG:
        return None
    variances = np.append(np.full(LAYERS, wanted / LAYERS), side.variances[LAYERS:])
    amplitudes = np.sqrt(own / wanted + np.maximum(envelope.amplitudes**2 - ONSET**2, 0))
    return replace(
        sources,
        sides=(replace(side, variances=variances),),
        noise=noise / typical,
        nugget=NUGGET * wanted,
        variogram=wanted,
        envelope=replace(envelope, amplitudes=amplitudes, depth=float(side.depths[LAYERS])),
    )
