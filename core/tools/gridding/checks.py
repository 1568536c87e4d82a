"""Checks of a survey's layout: stray points, stray heights and readings along one line."""

from __future__ import annotations

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ...runtime.wording import counted
from .fit.readings import Readings, boxes

# These are judgements, and not tuned.
FEWEST = 10  # places
SAME = 1e-3  # the share of the survey's width within which two places are one
NARROWEST = 0.005  # the least width of a survey, as a share of its length
# Up to this share of the readings are strays, if they are this many times as far from the middle
# as any other is. That leaves three widths of a survey empty.
STRAYS = 0.1
LEAP = 7.0
# A height that strays by less than this share of the survey's width does little harm.
HARMLESS = 0.02


def check_spread(readings: Readings, given: Array, name: str, progress: Progress) -> None:
    """`given` has each reading's x and y as the table has them."""
    plan = readings.plan
    low, high = np.percentile(plan, [1, 99], axis=0)
    reach = 3 * np.max(high - low)
    strays = ((plan < low - reach) | (plan > high + reach)).any(axis=1)
    strays |= _beyond_a_leap(np.hypot(*(plan - np.median(plan, axis=0)).T))
    if strays.any():
        x, y = given[strays][0]
        raise RectharmError(
            f'"{name}" has {counted(strays.sum(), "reading")} far from all the others, as at '
            f"{x:.10g}, {y:.10g}. Remove any whose coordinates are wrong. Otherwise pick a "
            "rectangle around the part that you want."
        )
    across, along = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(plan.T))))
    if across <= NARROWEST * along or boxes(plan, SAME * readings.width).max() + 1 < FEWEST:
        raise RectharmError(
            f'The readings of "{name}" lie along one line or at a few places, which says nothing '
            "of the field to either side. Give readings that cover an area, or pick a rectangle "
            "around some that do."
        )
    off = np.abs(readings.heights - np.median(readings.heights))
    strays = _beyond_a_leap(off) & (off > HARMLESS * readings.width)
    if strays.any():
        progress.warn_of(
            "heights",
            f"{counted(strays.sum(), 'reading is', 'readings are')} far above or below all the "
            f"others, as at {readings.heights[strays][0]:g} m. Wrong heights blur the whole "
            "grid, so correct them or set them to NULL.",
        )


def _beyond_a_leap(distances: Array) -> Array:
    outer = np.sort(distances)[-int(STRAYS * len(distances)) - 2 :]
    leaps = np.flatnonzero(outer[1:] > LEAP * outer[:-1])
    return distances > (outer[leaps[0]] if leaps.size else np.inf)
