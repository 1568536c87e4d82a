"""Times and lengths of time in messages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

MINUTE = 60.0  # seconds
HOUR = 3600.0
NAMED = 5  # findings of one kind that a warning lists


def moment(seconds: float) -> str:
    """Such as "2021-05-12 12:30:00", from seconds since 1970."""
    return str(np.datetime64(round(float(seconds)), "s")).replace("T", " ")


def period(start: float, stop: float) -> str:
    """Such as "2021-05-12 12:30:00 to 12:45:00"."""
    first = moment(start)
    last = moment(stop)
    return f"{first} to {last[11:] if first[:10] == last[:10] else last}"


def duration(seconds: float) -> str:
    if seconds < 2 * MINUTE:
        return f"{seconds:.3g} s"
    return f"{seconds / MINUTE:.3g} min" if seconds < HOUR else f"{seconds / HOUR:.3g} h"


def first_few(findings: Sequence[str]) -> str:
    more = f"; and {len(findings) - NAMED:,} more" if len(findings) > NAMED else ""
    return "; ".join(findings[:NAMED]) + more
