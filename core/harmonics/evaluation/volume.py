"""A harmonic field in space: series for the sources below and above, and a uniform gradient."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...numerics.grid import Array
from ...runtime.progress import SILENT, Progress
from ..gains import chain, continuation, horizontal_derivative, vertical_derivative
from ..model import Model, Plane
from ..series import Gain
from ..wiener import damping_for
from .off_grid import amplitudes, at_points, height_terms, radial_nodes

FLAT = Plane(0.0, 0.0, 0.0)
# The error, as a share of the signal, that sharing transforms among heights may cost.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Part:
    """The field of the sources on one side, as a model at `height` that has no plane of its own.

    It fades upward if the sources are internal, and downward if they are `external`. Toward
    them it is damped.
    """

    model: Model
    height: float
    external: bool = False

    def away(self, height: Array | float) -> Array | float:
        """How much farther from the sources a height is than the model's own."""
        return self.height - height if self.external else height - self.height

    def moved(self, away: float) -> Gain:
        """The gain that continues the part so many metres `away` from its sources."""
        return continuation(away) if away >= 0 else damping_for(self.model, -away)

    def slopes(self, axes: str) -> Gain:
        """The gain of the derivative along `axes`, such as "xz"."""
        steps = {
            "x": horizontal_derivative(1, 0),
            "y": horizontal_derivative(0, 1),
            "z": vertical_derivative(up=not self.external),
        }
        return chain(*(steps[axis] for axis in axes))

    def at(self, axes: str, rows: Array, cols: Array, heights: Array, progress: Progress) -> Array:
        """The derivative along `axes` at fractional rows and columns, each at its own height."""
        series = self.model.series
        away = np.asarray(self.away(heights))
        k = radial_nodes(max(series.lengths), series.dx, series.dy)
        size = amplitudes(series, k) * k ** len(axes) if np.ptp(away) else k
        values = np.zeros(len(rows))
        # The damped side is done separately, since the gain is not smooth where damping starts.
        sides = [side for side in (away >= 0, away < 0) if side.any()]
        for index, side in enumerate(sides):
            terms = height_terms(self.moved, away[side], k, size, TOLERANCE)
            for count, term in enumerate(terms):
                step = progress.share(index, len(sides)).share(count, len(terms))
                gain = chain(term, self.slopes(axes))
                level = at_points(series, gain, rows[side], cols[side], step)
                values[side] += term.weights() * level
        return values


@dataclass(frozen=True)
class Volume:
    """`parts` on one lattice of cells, plus `plane` + `rise`·z. `axes` name a derivative: "xz"."""

    parts: tuple[Part, ...]
    plane: Plane
    rise: float = 0.0

    @property
    def cell(self) -> tuple[float, float]:
        """The width and height of the lattice's cells, in metres."""
        return self.parts[0].model.series.dx, self.parts[0].model.series.dy

    def only(self, external: bool) -> Volume:
        """The field of the external or internal sources. If both exist, neither gets the plane."""
        parts = tuple(part for part in self.parts if part.external == external)
        return self if len(parts) == len(self.parts) else Volume(parts, FLAT)

    def at(
        self, axes: str, rows: Array, cols: Array, heights: Array, progress: Progress = SILENT
    ) -> Array:
        """Evaluate at fractional rows and columns of the lattice, each at its own height."""
        dx, dy = self.cell
        plane = self.plane
        uniform = {"": plane.level, "x": plane.east, "y": plane.north, "z": self.rise}
        values = np.full(len(rows), uniform.get(axes, 0.0))
        if not axes:
            values += plane.east * dx * cols - plane.north * dy * rows + self.rise * heights
        for index, part in enumerate(self.parts):
            values += part.at(axes, rows, cols, heights, progress.share(index, len(self.parts)))
        return values
