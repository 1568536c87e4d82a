"""The numbers that stand for no data in rasters and tables, when a file does not say so."""

from __future__ import annotations

import numpy as np

from ..numerics.grid import Array

# No field comes near this in any unit, and every dummy (-1e32, 1.7e38, ±3.4e38) lies beyond it.
DUMMY = 1e20


def _usual_dummies() -> Array:
    """Runs of nines, the well log's dummy and the limits of integers, in either precision."""
    nines = [float("9" * whole + "." + "9" * part) for whole in range(2, 13) for part in range(7)]
    negative = [-value for value in nines if value > 99]
    positive = [value for value in nines if value > 999]
    limits = [-32768, -32767, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1]
    double = np.array([*negative, *positive, -999.25, *limits])
    single = double.astype(np.float32).astype(float)
    rounded_to_whole = (single % 1 == 0) & (double % 1 != 0)  # -1000 is no dummy
    return np.union1d(double, single[~rounded_to_whole])


#: Dummies that could also be readings, and so count only where `dummies_among` finds them.
USUAL = _usual_dummies()
# A dummy among the readings is this many times as common as any of so many values around it.
COMMONER = 5
NEIGHBOURS = 10


def dummies_among(
    values: Array, scale: float = 1.0, offset: float = 0.0, step: int = 1
) -> list[tuple[float, int]]:
    """Each usual dummy that stands apart from the readings or is far commoner, with its count.

    The values were stored before a `scale` and an `offset`. To be quick on a large raster, a dummy
    within the readings' range is sought in every `step`th value alone.
    """
    listed = USUAL * scale + offset
    values = values.ravel()
    sample = values[::step]
    ends = [np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)]
    in_range = listed[(listed >= ends[0]) & (listed <= ends[1])]
    suspects = [value for value in in_range if value in ends or (sample == value).any()]
    suspects = [value for value in suspects if value == values.dtype.type(value)]
    if not suspects:
        return []
    readings = values[np.isfinite(values) & ~np.isin(values, suspects)]
    while readings.size and (more := np.intersect1d([readings.min(), readings.max()], listed)).size:
        suspects += more.tolist()
        readings = readings[~np.isin(readings, more)]
    if not readings.size:
        return []
    return [
        (float(value), int(np.count_nonzero(values == value)))
        for value in sorted(suspects)
        if _stands_apart(value, readings) or (value < 0 and _is_commoner(value, sample, suspects))
    ]


def _stands_apart(value: float, readings: Array) -> bool:
    spread = readings.std(dtype=float) or abs(value) / 2
    return bool(max(readings.min() - value, value - readings.max()) > spread)


def _is_commoner(value: float, sample: Array, suspects: list[float]) -> bool:
    others = sample[np.isfinite(sample) & ~np.isin(sample, suspects)]
    levels, counts = np.unique(others, return_counts=True)
    nearest = np.argsort(np.abs(levels - value))[:NEIGHBOURS]
    return bool(np.count_nonzero(sample == value) > COMMONER * counts[nearest].max(initial=1))
