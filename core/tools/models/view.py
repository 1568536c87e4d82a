"""Evaluating a saved model and its derivatives at scattered places and heights."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...errors import RectharmError
from ...numerics.grid import Array
from ...pipeline.normal_gravity import normal_derivative
from ...projection.frame import Axes
from ...runtime.progress import SILENT, Progress
from .saved import SavedModel


class View:
    """The field and its derivatives at coordinates in any CRS, each at its own height in metres."""

    def __init__(
        self,
        model: SavedModel,
        x: Array,
        y: Array,
        crs: str | None,
        heights: Array | float,
        z_down: bool = False,
    ) -> None:
        self.model = model
        self.z_down = z_down
        self._x = x
        self._y = y
        self._crs = crs
        self._rows, self._cols = model.placement.cells(x, y, crs)
        self._heights = np.broadcast_to(heights, x.shape)
        self._kept: dict[str, Array] = {}

    @cached_property
    def _axes(self) -> Axes:
        cell = self.model.volume.cell
        east, north = self.model.placement.directions(self._x, self._y, self._crs, cell)
        return Axes(east, north)

    def derivative(self, axes: str, progress: Progress = SILENT) -> Array:
        """Along the CRS's east (x), north (y) and the vertical (z): "xz", say. "" is the field."""
        if not _is_vertical(axes):
            return self._axes.mixed(axes, self.in_frame, progress)
        values = self.in_frame(axes, progress)
        if self.model.normal_gravity:
            return values + self._sign(axes) * self._normal_gravity(axes)
        if normal := self.model.normal_field:
            added = normal.added(len(axes), self._heights - self.model.height)
            return values + self._sign(axes) * added
        return values

    def in_frame(self, axes: str, progress: Progress = SILENT) -> Array:
        """Like `derivative`, but along the model's own axes.

        It leaves out the fall of normal gravity with height, which would swamp a tilt.
        """
        if axes in self._kept:
            return self._kept[axes]
        model = self.model
        values = model.volume.at(axes, self._rows, self._cols, self._heights, progress)
        if model.normal_gravity and not _is_vertical(axes):
            values += self._normal_gravity(axes)
        if axes:
            values *= model.placement.scale(self._rows, self._cols) ** len(axes)
            values *= self._sign(axes)
        if not np.isfinite(values).all():
            raise RectharmError("The result overflows. Choose a height nearer to the readings.")
        if len(axes) == 1:  # several products share the first derivatives
            self._kept[axes] = values
        return values

    def _sign(self, axes: str) -> int:
        return -1 if self.z_down and axes.count("z") % 2 else 1

    def _normal_gravity(self, axes: str) -> Array:
        at = np.array([self._rows, self._cols, self._heights])
        return normal_derivative(axes, at, self.model.placement, self.model.volume.cell)


def _is_vertical(axes: str) -> bool:
    """Whether these axes name the field itself, or a derivative along z alone."""
    return set(axes) <= {"z"}
