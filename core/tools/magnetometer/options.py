"""The settings of the diurnal correction."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...errors import RectharmError
from ...runtime.naming import setting

LARGEST_OFFSET = 24 * 366 * 30  # hours. A GPS receiver's date can slip by 1024 weeks


@dataclass(frozen=True)
class BaseSettings:
    """The arguments of `magnetic_anomaly` that have these names."""

    clock_offset: float | None = None
    max_gap: float | None = None
    base_level: float | None = None
    level_date: str | None = None
    base_moved: str | None = None

    def check(self) -> None:
        if not abs(self.clock_offset or 0) < LARGEST_OFFSET:
            raise RectharmError(f"The clock offset is {self.clock_offset:g}. Give it in hours.")
        if self.max_gap is not None and not 0 < self.max_gap < math.inf:
            raise RectharmError(
                f"The longest gap to bridge is {self.max_gap:g}. Give minutes, above 0."
            )
        if not math.isfinite(self.base_level or 0):
            raise RectharmError(f"The base's level is {self.base_level:g}. Give it in nT.")
        if self.base_level is not None and self.base_moved:
            raise RectharmError(
                f"A base that was moved has a level for each place. Leave {setting('base_level')} "
                "out, or reduce the readings of each place on their own."
            )
