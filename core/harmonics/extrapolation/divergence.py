"""Checks that a fit's extrapolation beyond the data has not diverged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array, Grid, Window
from ...numerics.precision import TINY
from ..gains import continuation
from ..model import Plane
from ..series import Series

# How far values may pass the data's lowest or highest, in units of the data's range: for the
# extrapolation next to the data, and for the field continued upward.
# They are round judgements, not tuned.
NEXT_TO_DATA = 2.0
UPWARD = 0.5
HEIGHTS = (1 / 32, 1 / 8, 1 / 2, 2)  # at which continuation is tried, in widths of the grid
UNSETTLED = "The estimate of the grid's spectrum did not settle"


class DivergenceError(Exception):
    """The extrapolation diverged. The text says how, as the start of a sentence."""


@dataclass(frozen=True)
class DivergenceCheck:
    """For a grid whose values, less the constant that the fit keeps apart, are `low` to `high`."""

    grid: Grid
    low: float
    high: float

    def check_kriged(self, kriged: Array, distance: float) -> None:
        """Check an extrapolation of `distance` metres, allowing for a slope's growth that far."""
        side = min(self.grid.shape[0] * self.grid.dy, self.grid.shape[1] * self.grid.dx)
        excess = beyond(kriged, self.low, self.high)
        if not excess <= NEXT_TO_DATA * (1 + distance / side):  # NaN fails too
            raise DivergenceError(
                f"The extrapolation passes the data's values by {excess:.3g} times their range"
            )

    def check_series(self, series: Series, plane: Plane, step: int) -> None:
        """Continue the coarsest series, which has every `step`th cell, upward over the data."""
        known = np.isfinite(self.grid.values[::step, ::step])
        at = Window(0, 0, *known.shape)
        width = max(at.rows * series.dy, at.cols * series.dx)
        for height in HEIGHTS:
            values = series.evaluate(at, continuation(height * width))
            plane.add_to(values, at, series.dx, series.dy)
            excess = beyond(values[known], self.low, self.high)
            if not excess <= UPWARD:
                raise DivergenceError(
                    f"Continued upward, the fit passes the data's values by {excess:.3g} times "
                    "their range"
                )


def beyond(values: Array, low: float, high: float) -> float:
    """How far the values pass these bounds, in units of the range between them."""
    if not values.size or np.isinf(high - low):
        return 0.0
    excess = np.max([low - float(values.min()), float(values.max()) - high, 0.0])
    rounding = 16 * float(np.finfo(values.dtype).eps) * max(abs(low), abs(high))
    return float(excess / (high - low + rounding + TINY))


def describe_fallback(reason: str) -> str:
    """The warning for a fit that was made with a fallback prior."""
    return (
        f"{reason}, so what lies beyond the edges is extrapolated cautiously. Results are "
        "less accurate near the edges. Check the grid for dummy values and seams."
    )
