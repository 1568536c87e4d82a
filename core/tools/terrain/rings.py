"""The rings and sectors around a station, over which the relief is summed (Hammer 1939)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array

RADIUS = 6371e3  # metres, of the Earth
#: Metres to the outer edge of Hayford's zone O, where the Bouguer cap ends by convention.
CAP = 166_735.0
#: Metres to which the relief and its roots count in the isostatic anomaly. Beyond it they nearly
#: cancel, and what is left hardly varies over a survey.
FARTHEST = 1000e3
# Rings are as wide as their sectors, so this count sets both. Twice as many take four times as
# long, and these are well within the error of any DEM (tests/core/tools/bouguer).
SECTORS = 32
ANGLE = 2 * math.pi / SECTORS
AZIMUTHS = (np.arange(SECTORS) + 0.5) * ANGLE
# The first ring lies a tenth of a cell from the station, and no more than so many metres.
INNERMOST = 10.0


@dataclass(frozen=True)
class Rings:
    """Each ring's middle, `radii`, and its `widths` in metres. The first is the station itself.

    The first `capped` of them lie within the Bouguer cap.
    """

    radii: Array
    widths: Array
    capped: int

    @classmethod
    def for_cells(cls, cell: float) -> Rings:
        """Rings that resolve cells of this size in metres."""
        start = min(cell / 10, INNERMOST)
        near, near_widths = _spaced(start, CAP)
        far, far_widths = _spaced(CAP, FARTHEST)
        near_widths[0] += start  # the ground within is taken as a cone
        radii = np.concatenate([[0], near, far])
        return cls(radii, np.concatenate([[0], near_widths, far_widths]), 1 + len(near))


def _spaced(start: float, stop: float) -> tuple[Array, Array]:
    """The midpoint rule in the logarithm of the distance."""
    count = math.ceil(math.log(stop / start) / ANGLE)
    step = math.log(stop / start) / count
    radii = start * np.exp((np.arange(count) + 0.5) * step)
    return radii, radii * step
