"""The regional trend, which no series holds: a plane, or for vector readings a uniform field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....harmonics.model import Plane
from ....numerics.grid import Array
from ....numerics.precision import TINY
from .design import Layout
from .prior import EquivalentSources
from .readings import Readings


@dataclass(frozen=True)
class Trend:
    """`terms` at each reading, in units of their prior `scales`, and a `start` for their sizes."""

    terms: Array
    scales: Array
    start: Array
    middle: Array
    of_gradients: bool

    @classmethod
    def of(cls, readings: Readings, sources: EquivalentSources) -> Trend:
        middle = readings.places.mean(axis=0)
        gradients = readings.directions is not None
        terms = readings.directions
        if terms is None:
            terms = np.column_stack([np.ones(len(readings)), readings.plan - middle[:2]])
        # Only the level is guessed beforehand. That of a component that was not read is zero.
        levels = terms if gradients else terms * [1, 0, 0]
        start = np.linalg.lstsq(levels, readings.values, rcond=0.01)[0]
        spread = np.std(readings.values - terms @ start) + np.sqrt(sources.nugget)
        of_slope = spread if gradients else np.sqrt(sources.slope)
        scales = np.array([spread, of_slope, of_slope])
        return cls(terms * scales, scales, start / (scales + TINY), middle, gradients)

    def fitted(self, weights: Array, layout: Layout) -> tuple[Plane, float]:
        """The plane on the layout's cells and the rise per metre, for the readings' weights."""
        sizes = ((self.start + weights @ self.terms) * self.scales).tolist()
        if self.of_gradients:
            east, north, rise = sizes
            level = 0.0
        else:
            level, east, north = sizes
            rise = 0.0
        x, y, z = self.middle
        level += east * (layout.west - x) + north * (layout.north - y) - rise * z
        return Plane(float(level), east, north), rise
