"""Estimating how strong each layer of sources is from place to place.

With one strength for the whole survey, a great anomaly rings into the quiet ground around it. Each
reading is predicted from a coarser selection of the others. Its error is shared among the layers
and the noise as the model expects, and the local mean of each share gives that part's new variance.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....numerics.grid import Array
from ....numerics.precision import TINY
from ....runtime.progress import Progress
from .preconditioner import shared_innovations
from .prior import EquivalentSources
from .readings import Readings
from .strengths import MapCells, Strengths

# These were tried on random surveys of dipoles and dykes, and on blocks of Osborne and Rio.
ROUNDS = 3  # one gives errors 15% larger among strong bodies, and two 7%
SMOOTHING = 0.6  # spacings, or a layer's depth if that is more; 1 gives errors 3% larger
# Spacings. Deeper layers are the same everywhere: varying them gains nothing, and slows the solver.
DEEPEST = 1.0
DOUBT = 2.0  # the weight, in readings, of the typical strength; with 0.5, Clear Lake errs 7% more
ROUGH = 3.0  # times the typical variance, which chance alone seldom reaches
SIGNAL = 3.0  # times the excess of noise, which is signal; with 1, iron loses 30% of its peak
WEAKEST = 0.1  # of the typical variance; 0.5 does as well


def with_strengths(
    readings: Readings,
    sources: EquivalentSources,
    spacing: float,
    known_noise: bool,
    progress: Progress,
) -> EquivalentSources:
    """For readings in coarse-first order. A `known_noise` is the same everywhere."""
    depths = sources.depths[sources.depths < DEEPEST * spacing]
    cells = MapCells.around(readings.plan, spacing)
    spreading = cells.spreading(readings.plan)
    reaches = np.maximum(SMOOTHING * spacing, np.append(0, depths))
    typical = sources.typical_variances(readings)[: len(reaches)]
    factors = np.ones((len(reaches), len(readings)))
    for index in range(ROUNDS):
        step = progress.share(index, ROUNDS)
        innovations, shares = shared_innovations(readings, sources, len(depths), step)
        maps = np.empty((len(reaches), *cells.shape))
        for part, reach in enumerate(reaches):
            found = cells.summed(spreading @ (shares[part] * factors[part] * innovations**2), reach)
            expected = cells.summed(spreading @ shares[part], reach)
            maps[part] = np.maximum((found + DOUBT) / (expected + DOUBT), WEAKEST)
        maps = _stiffened(maps, typical, depths)
        if known_noise:
            maps[0] = 1.0
        strengths = Strengths(cells, np.log(maps))
        sources = replace(sources, strengths=strengths)
        factors = strengths.at(readings.plan).T
    return sources


def _stiffened(maps: Array, typical: Array, depths: Array) -> Array:
    """Make whatever is rougher than the typical ground as stiff as a spline in tension is.

    Its variance grows in step with the depth. Noise or shallow sources alone would let an anomaly
    sag between the lines. As its square, which is minimum curvature, real ones overshoot.
    """
    maps = maps.copy()
    growths = np.append(SIGNAL, depths[1:] / depths[:-1])
    for layer, growth in enumerate(growths, 1):
        excess = (maps[layer - 1] - ROUGH) * typical[layer - 1]
        maps[layer] = np.maximum(maps[layer], growth * excess / (typical[layer] + TINY))
    return maps
