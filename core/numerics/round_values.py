"""Round numbers for axes, colour bars and scales. This module needs no other package."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence

DIGITS = (1, 2, 5)
SLACK = 1e-9  # so that a value which is round but for its last bits stays as it is
FEWEST_TICKS = 3
PLACES_TRIED = 200  # along an uneven bar


def round_below(size: float, digits: Sequence[float] = DIGITS) -> float:
    """The largest of the digits, times a power of ten, that is no more than a positive `size`."""
    return max(each for each in _around(size, digits) if each <= size * (1 + SLACK))


def round_above(size: float, digits: Sequence[float] = DIGITS) -> float:
    """The smallest of the digits, times a power of ten, that is no less than a positive `size`."""
    return min(each for each in _around(size, digits) if each >= size * (1 - SLACK))


def multiples(step: float, low: float, high: float) -> list[float]:
    first = math.ceil(low / step - SLACK)
    last = math.floor(high / step + SLACK)
    return [_tidy(index * step) for index in range(first, last + 1)]


def even_ticks(low: float, high: float, most: float, fewest: int = FEWEST_TICKS) -> list[float]:
    """Evenly spaced round values: about `most` or fewer, but never under `fewest`."""
    step = round_above((high - low) / max(most, 1))
    while len(ticks := multiples(step, low, high)) < fewest:
        step = round_below(0.9 * step)
    return ticks


def place_among(stops: Sequence[float], value: float) -> float:
    """From 0 to 1 along a bar on which these rising values are evenly spaced."""
    index = min(max(bisect_right(stops, value), 1), len(stops) - 1)
    low = stops[index - 1]
    width = stops[index] - low
    share = min(max((value - low) / width, 0), 1) if width else 1
    return (index - 1 + share) / (len(stops) - 1)


def is_even(stops: Sequence[float]) -> bool:
    width = stops[-1] - stops[0]
    step = width / (len(stops) - 1)
    return all(abs(stop - stops[0] - i * step) <= 0.005 * width for i, stop in enumerate(stops))


def bar_ticks(stops: Sequence[float], gap: float) -> list[float]:
    """Round values for a bar on which the rising `stops` are evenly spaced.

    They lie at least the share `gap` of the bar apart. The roundest values get their places first.
    """
    low = stops[0]
    high = stops[-1]
    if is_even(stops):
        return even_ticks(low, high, 1 / gap, 2)
    tried = [_value_at(stops, index / PLACES_TRIED) for index in range(PLACES_TRIED + 1)]
    places: dict[float, float] = {}
    step = round_above(max(abs(low), abs(high)), (1,))
    while step > SLACK * (high - low):
        for value in sorted({_tidy(round(each / step) * step) for each in tried}, key=abs):
            place = place_among(stops, value)
            # A step that is tiny here would fill a narrow gap with a value of many digits.
            reach = place_among(stops, value + step) - place_among(stops, value - step)
            clear = all(abs(place - other) >= gap for other in places.values())
            if low <= value <= high and reach >= gap / 2 and clear:
                places[value] = place
        step = round_below(0.9 * step)
    return sorted(places)


def _value_at(stops: Sequence[float], place: float) -> float:
    along = place * (len(stops) - 1)
    index = min(int(along), len(stops) - 2)
    return stops[index] + (stops[index + 1] - stops[index]) * (along - index)


def _around(size: float, digits: Sequence[float]) -> list[float]:
    power = math.floor(math.log10(size))
    return [_tidy(digit * 10.0 ** (power + more)) for more in (-1, 0, 1) for digit in digits]


def _tidy(value: float) -> float:
    """0.3 and not 0.30000000000000004."""
    return float(f"{value:.14g}") + 0.0
