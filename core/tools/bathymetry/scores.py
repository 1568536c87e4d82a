"""The errors of a predicted sea floor against reference depths, and at hidden soundings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array

# Gravity must cut the error to this share. Its weights are fitted: an unrelated geoid gained 1%.
WORTHWHILE = 0.98


@dataclass(frozen=True)
class Scores:
    """Errors in metres over the `count` cells that both have, and that of the regional alone."""

    count: int
    rmse: float
    bias: float
    regional_rmse: float

    @classmethod
    def of(cls, floor: Array, regional: Array, truth: Array) -> Scores:
        both = np.isfinite(floor - truth)
        if not both.any():
            raise RectharmError(
                "The reference depths share no cell with the result. Choose ones that cover it."
            )
        miss = (floor - truth)[both]
        plain = (regional - truth)[both]
        rmse, plain_rmse = (float(np.sqrt(np.mean(v**2))) for v in (miss, plain))
        return cls(len(miss), rmse, float(miss.mean()), plain_rmse)

    @property
    def in_words(self) -> str:
        return (
            f"Over {self.count:,} cells the RMSE against the reference is {self.rmse:.1f} m, with "
            f"a mean of {self.bias:+.1f} m. That of the regional alone is "
            f"{self.regional_rmse:.1f} m."
        )


@dataclass(frozen=True)
class Validation:
    """RMS errors in metres at hidden soundings: with gravity, without it, and of the regional."""

    with_gravity: float
    without: float
    regional: float | None

    @property
    def gravity_helps(self) -> bool:
        return self.with_gravity < WORTHWHILE * self.without

    @property
    def regional_wins(self) -> bool:
        return self.regional is not None and self.regional <= self.of_result

    @property
    def of_result(self) -> float:
        kriged = self.with_gravity if self.gravity_helps else self.without
        return kriged if self.regional is None else min(kriged, self.regional)

    @property
    def in_words(self) -> str:
        alone = "" if self.regional is None else f" The regional errs by {self.regional:.0f} m."
        return (
            f"Soundings hidden in gaps like the map's are predicted to {self.with_gravity:.0f} m "
            f"RMS with gravity, and to {self.without:.0f} m without it.{alone}"
        )
