"""Raw flight lines over the synthetic survey, with the faults that real ones have."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...datatypes.results import Features
from ...errors import RectharmError
from ...io.colour_range import stretch
from ...runtime.progress import LOGGED, Progress
from .synthetic import synthetic_survey

CELLS = 400  # along a side of the survey that is flown
CELL = 50.0  # metres
HEIGHT = 100.0  # metres above the datum
STEP = 50.0  # metres between readings
TIES = 10  # lines to a tie
LEVELS = 10.0  # nT: the standard deviation of a line's offset, and of its drift from end to end
NOISE = 0.2  # nT
SPIKES = 3


def synthetic_lines(
    *, spacing: float = 200.0, seed: int = 0, progress: Progress = LOGGED
) -> Features:
    """Invent raw aeromagnetic readings, with errors of level and a few spikes.

    They are of the field that `write_synthetic` gives by default.

    Returns:
        A point for each reading, as `shapes` in UTM zone 33 north. Their `columns` are tmi_nt (the
        anomaly in nT), line (its number) and altitude_m (metres).

    Args:
        spacing: Metres between the lines, which run east and west.
        seed: The same seed gives the same survey.
    """
    if not (50 <= spacing <= 2000 and seed >= 0):
        raise RectharmError("Give a line spacing of 50 to 2000 m, and a seed of 0 or more.")
    raster = synthetic_survey(True, CELLS, CELL, 0, False, seed, progress)
    rng = np.random.default_rng(seed)
    along = np.arange(1, CELLS - 2, STEP / CELL)
    across = np.arange(2, CELLS - 3, spacing / CELL)
    tracks = []
    numbers = []
    for index, place in enumerate([*across, *across[TIES // 2 :: TIES]]):
        is_tie = index >= len(across)
        wandering = place + 0.3 * np.sin(along / rng.uniform(10, 30) + rng.uniform(0, 7))
        track = np.array([along, wandering] if is_tie else [wandering, along])
        error = rng.normal(0, LEVELS) + rng.normal(0, LEVELS) * (along / CELLS - 0.5)
        direction = -1 if index % 2 else 1
        tracks.append(np.vstack([track, error])[:, ::direction])
        numbers.append(10 * index + (9000 if is_tie else 1000))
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
    low, high = stretch(values, "field")
    return Features(
        columns,
        shown="tmi_nt",
        title="synthetic",
        unit="nT",
        kind="field",
        low=low,
        high=high,
        shapes=shapes,
        lines=False,
        crs=raster.lattice.crs,
        files=(),
        settings={"SEED": str(seed)},
    )
