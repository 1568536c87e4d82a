"""Where a base's logger repeats its last value, because the sensor has stopped."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array
from .wording import HOUR, MINUTE

SAME = 1e-6  # nT, which is more than averaging leaves between equal values
# A shorter repeat happens by chance, and costs no more than a bridged gap.
FEWEST = 10
SHORTEST = 2 * MINUTE
#: Seconds for which a quiet field may round to one value, for each nT of that rounding.
QUIET = 6 * HOUR
# A smooth field that turns within one step of the rounding moves by about one more in a quarter of
# that time. So many steps on each side, among at least so many samples, are no such turn.
LIVELY = 4
FEWEST_BESIDE = 5


def rounding_of(values: Array) -> float:
    """The least step between the values as they were written, or infinity if they have none."""
    steps = np.diff(np.unique(values))
    return float(steps[steps > SAME].min(initial=np.inf))


def frozen_spans(seconds: Array, values: Array, rounding: float) -> list[slice]:
    """The repeats of one value that its `rounding` cannot explain, in a record with no pause."""
    edges = np.flatnonzero(np.abs(np.diff(values, prepend=np.inf, append=np.inf)) > SAME)
    starts = edges[:-1]
    stops = edges[1:]
    lengths = seconds[stops - 1] - seconds[starts]
    long = (stops - starts >= FEWEST) & (lengths >= SHORTEST)
    return [
        slice(start, stop)
        for start, stop, length in zip(starts[long], stops[long], lengths[long])
        if length > QUIET * rounding or _is_lively_beside(values, start, stop, rounding)
    ]


def _is_lively_beside(values: Array, start: int, stop: int, rounding: float) -> bool:
    reach = (stop - start) // 4
    sides = values[max(start - reach, 0) : start], values[stop : stop + reach]
    # Percentiles, so that a spike is no sign of life.
    ranges = [np.ptp(np.percentile(side, [20, 80])) for side in sides if len(side) >= FEWEST_BESIDE]
    return bool(ranges) and min(ranges) >= LIVELY * rounding
