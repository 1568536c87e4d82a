"""How well two grids of one quantity agree where they overlap, and how far to trust the second."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...numerics.precision import TINY
from ...numerics.trend import without_plane
from ...units import same_unit

FEWEST = 16  # independent samples, under which nothing is judged
# Correlations: under the first two grids are unrelated, and over the second their ratio is sure.
UNRELATED = 0.4
RELATED = 0.7
RATIO = 2.5  # of their amplitudes, beyond which the unit or the height must be wrong
# A band's weight is expected to be within this of the overall ratio, and is never above the last.
DOUBT = 0.35
HEAVIEST = 1.6


@dataclass(frozen=True)
class Agreement:
    """Over so many independent `samples`, the first grid is `ratio` times the second, plus a plane.

    `correlation` is that of the values without their planes, and `detail` that of their slopes.
    `offset` is the mean of the first less the second, and `misfit` the deviation about it.
    """

    samples: float
    offset: float
    misfit: float
    ratio: float
    correlation: float
    detail: float

    @classmethod
    def of(cls, first: Array, second: Array, lag: int) -> Agreement | None:
        """Samples `lag` cells apart count as independent. None if there are too few."""
        both = np.isfinite(first) & np.isfinite(second)
        one, other = (np.where(both, values, np.nan) for values in (first, second))
        if both.sum() < FEWEST * lag**2 or _slopes(one, lag).size < FEWEST:
            return None
        x = without_plane(other)[both]
        y = without_plane(one)[both]
        apart = (one - other)[both]
        # Against the grids' own rounding, a plane has no shape to compare.
        if (
            y.std() <= 1e-5 * np.abs(one[both]).max()
            and x.std() <= 1e-5 * np.abs(other[both]).max()
        ):
            return None
        ratio = float(x @ y / (x @ x + TINY))
        related = _correlation(x, y), _correlation(_slopes(other, lag), _slopes(one, lag))
        return cls(both.sum() / lag**2, float(apart.mean()), float(apart.std()), ratio, *related)

    def check(self, first: str, second: str, meeting: str = "overlap") -> None:
        """Refuse grids with these titles if they cannot be of one quantity in one unit."""
        both = f'Where they {meeting}, "{first}" and "{second}"'
        if (
            min(self.correlation, self.detail) < -RELATED
            or max(self.correlation, self.detail) < -UNRELATED
        ):
            raise RectharmError(
                f"{both} have opposite signs (a correlation of {self.correlation:.2f}). Multiply "
                "one by -1, or choose another."
            )
        if max(self.correlation, self.detail) < UNRELATED and self.samples >= 2 * FEWEST:
            raise RectharmError(
                f"{both} do not show the same field (a correlation of {self.correlation:.2f}). "
                "Check that both are the same quantity, and check their CRSs."
            )
        if self.correlation > RELATED and not 1 / RATIO < self.ratio < RATIO:
            raise RectharmError(
                f"{both} differ in size: the first is {self.ratio:.3g} times the second. Convert "
                "them to one unit, and check their heights."
            )


def check_units(first: str, second: str, units: tuple[str, str]) -> None:
    """Refuse grids with these titles if they state different units."""
    if all(units) and not same_unit(*units):
        raise RectharmError(
            f'"{first}" is in {units[0]} and "{second}" in {units[1]}. Give grids of one quantity '
            "in one unit."
        )


def band_weights(first: Array, bands: list[Array], lag: int, agreement: Agreement) -> Array:
    """The multiple of each band of the second grid that best explains the first's slopes.

    Noise in a band lowers its weight, as a Wiener filter would, and smoothing raises it. The last
    band holds waves too long to check, and is never amplified.
    """
    both = np.isfinite(first) & np.isfinite(bands[0])
    y, *columns = (_slopes(np.where(both, each, np.nan), lag) for each in (first, *bands))
    x = np.column_stack(columns)
    usual = float(np.clip(agreement.ratio, 0, 1))
    weights = np.full(len(bands), usual)
    for _ in range(3):
        noise = np.mean((y - x @ weights) ** 2) * len(y) / agreement.samples + 1e-12 * (y @ y)
        normal = x.T @ x + (noise / DOUBT**2 + TINY) * np.eye(len(bands))
        weights = usual + np.linalg.solve(normal, x.T @ (y - usual * x.sum(axis=1)))
    return np.asarray(weights.clip(0, np.append(np.full(len(bands) - 1, HEAVIEST), 1)))


def _slopes(values: Array, lag: int) -> Array:
    """Differences down and across, less their means, so that a tilt of the datum has no part."""
    pairs = values[lag:] - values[:-lag], values[:, lag:] - values[:, :-lag]
    known = [each[np.isfinite(each)] for each in pairs]
    return np.concatenate([each - each.mean() for each in known if each.size] or [np.zeros(0)])


def _correlation(x: Array, y: Array) -> float:
    return float(x @ y / (np.linalg.norm(x) * np.linalg.norm(y) + TINY))
