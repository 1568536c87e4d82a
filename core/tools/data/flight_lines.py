"""Raw flight lines over the synthetic survey, with the faults that real ones have."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...datatypes.results import Features
from ...errors import RectharmError
from ...io.colour_range import stretch
from ...runtime.progress import LOGGED, Progress
from .synthetic import synthetic_survey

CELLS, CELL = 400, 50.0  # of the survey that is flown
HEIGHT, STEP = 100.0, 50.0  # metres: above the datum, and between readings
TIES = 10  # lines to a tie
LEVELS, NOISE, SPIKES = 10.0, 0.2, 3  # nT, nT, and a count


def synthetic_lines(
    *, spacing: float = 200.0, seed: int = 0, progress: Progress = LOGGED
) -> Features:
    """Invent raw aeromagnetic readings, with errors of level and a few spikes.

    They are of the field that `write_synthetic` gives by default. The columns are tmi_nt, line and
    altitude_m.

    Args:
        spacing: Metres between the lines, which run east and west.
        seed: The same seed gives the same survey.
    """
    if not (50 <= spacing <= 2000 and seed >= 0):
        raise RectharmError("Give a line spacing of 50 to 2000 m, and a seed of 0 or more.")
    raster = synthetic_survey(True, CELLS, CELL, 0, False, seed, progress)
    rng, along = np.random.default_rng(seed), np.arange(1, CELLS - 2, STEP / CELL)
    across = np.arange(2, CELLS - 3, spacing / CELL)
    tracks, numbers = [], []
    for index, place in enumerate([*across, *across[TIES // 2 :: TIES]]):
        stray = place + 0.3 * np.sin(along / rng.uniform(10, 30) + rng.uniform(0, 7))
        track = np.array([stray, along] if index < len(across) else [along, stray])
        error = rng.normal(0, LEVELS) + rng.normal(0, LEVELS) * (along / CELLS - 0.5)
        tracks.append(np.vstack([track, error])[:, :: (-1) ** index])
        numbers.append(10 * index + (1000 if index < len(across) else 9000))
    rows, cols, errors = np.hstack(tracks)
    values = ndimage.map_coordinates(raster.bands[0].values, [rows, cols], mode="nearest")
    values += errors + rng.normal(0, NOISE, len(values))
    values[rng.integers(len(values), size=SPIKES)] += 5000
    columns = {
        "tmi_nt": values.round(2),
        "line": np.repeat(numbers, len(along)).astype(float),
        "altitude_m": np.full(len(values), HEIGHT),
    }
    shapes = list(np.column_stack(raster.lattice.centres(rows, cols))[:, None])
    (low, high), placed = stretch(values, "field"), (shapes, False, raster.lattice.crs, ())
    return Features(
        columns, "tmi_nt", "synthetic", "nT", "field", low, high, *placed, {"SEED": str(seed)}
    )
