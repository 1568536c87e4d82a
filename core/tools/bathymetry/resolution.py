"""Finding the true resolution of a grid that was interpolated from coarser cells.

Interpolation leaves creases along the coarse rows and columns. They are too small to see in a
geoid, and too smooth to count as noise, but continuation to the sea floor makes a lattice of them.
Their power lies along both axes of the spectrum, where a real fabric has only one direction.
"""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from ...numerics.periodogram import Periodogram, hann_taper
from ...numerics.precision import TINY

# The rings, the cycles across the grid at which they start, and the sectors. They are not tuned.
RINGS_PER_OCTAVE = 4
FEWEST_CYCLES = 8
HALF_SECTOR = np.radians(15)
# Creases begin where each axis has this many times the diagonals' power, if it has that many times
# over the next octave. The weaker axis of the Azores geoid reaches 1.5, and that of Hawaii's 100.
# Both were set on those two and on the gravity of Bonin.
ONSET = 2.5
SUSTAINED = 6.0
ORDER = 8  # of the Butterworth filter, which must outrun the continuation's growth


def creased_below(values: Array, dx: float, dy: float) -> float | None:
    """The wavelength in metres below which creases outweigh the field, if there is one."""
    rows, cols = values.shape
    lowest = 2 * np.pi * FEWEST_CYCLES / min(rows * dy, cols * dx)
    highest = np.pi / max(dx, dy)
    count = int(RINGS_PER_OCTAVE * np.log2(highest / lowest))
    if count < 2:
        return None
    edges = np.geomspace(lowest, highest, count + 1)
    periodogram = Periodogram(hann_taper(values.shape), dx, dy)
    power = periodogram.power(values - values.mean())

    def log_power(*azimuths: float) -> Array:
        sectors = [periodogram.sector(np.radians(each), HALF_SECTOR) for each in azimuths]
        mean = periodogram.rings(edges, np.logical_or.reduce(sectors))
        return np.asarray(np.log(mean(power) + TINY))

    excess = np.minimum(log_power(0), log_power(90)) - log_power(45, 135)
    for index in np.flatnonzero(excess[:-1] > np.log(ONSET)):
        if excess[index : index + RINGS_PER_OCTAVE].mean() > np.log(SUSTAINED):
            return float(2 * np.pi / edges[index])
    return None


def without_creases(k: Array, wavelength: float) -> Array:
    """The gain that removes them, which is a half at that wavelength."""
    return np.asarray(1 / (1 + (k * wavelength / (2 * np.pi)) ** ORDER))
