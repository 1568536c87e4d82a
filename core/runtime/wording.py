"""Counts and ranges in messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import SupportsInt


def counted(count: SupportsInt, one: str, several: str = "") -> str:
    """Such as "1 point" or "2,000 points". `several` is for words that need more than an s."""
    return f"{int(count):,} {one if int(count) == 1 else several or one + 's'}"


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def figures(values: Sequence[float]) -> list[str]:
    """Rising values, such as a legend's, with the fewest digits that tell them apart."""
    least = min((b - a for a, b in zip(values, values[1:]) if b > a), default=1.0)
    decimals = max(math.ceil(-math.log10(least) + 0.3), 0)
    if decimals > 5:
        digits = decimals + math.ceil(math.log10(max(map(abs, values))))
        return [f"{value:.{min(max(digits, 2), 8)}g}" for value in values]
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" for value in values]
