"""A product of a model on coarse cells, on the finer cells of a frame with the same axes."""

from __future__ import annotations

from dataclasses import dataclass

from ..harmonics.evaluation.off_grid import SUPPORT, on_lines, spline_gain
from ..harmonics.gains import chain
from ..harmonics.model import Model
from ..harmonics.series import Gain
from ..numerics.grid import Array, Window
from ..projection.placement import Placement


@dataclass(frozen=True)
class CoarseModel:
    """A `model` whose cells lie at `placement`."""

    model: Model
    placement: Placement

    def places(self, frame: Placement, rows: Array, cols: Array) -> tuple[Array, Array]:
        """Where these rows and columns of a frame lie among the model's."""
        return self.placement.lattice.lines_of(frame.lattice, rows, cols)

    def at(self, frame: Placement, gain: Gain, rows: Array, cols: Array, *more: Gain) -> Array:
        """In double precision, for every pair of these rows and columns, which may be fractions.

        `more` gains act on the series alone, and not on the plane.
        """
        series = self.model.series
        rows, cols = self.places(frame, rows, cols)
        under = Window.spanning(rows, cols).grown(SUPPORT, SUPPORT)
        gains = chain(gain, *more, spline_gain(series.dx, series.dy))
        spline = series.evaluate(under, gains).astype(float)
        self.model.plane.gained(gain, self.model.width).add_to(spline, under, series.dx, series.dy)
        return on_lines(spline, rows - under.row, cols - under.col)
