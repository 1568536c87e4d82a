"""The flat frame, in metres, in which a raster is fitted."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Union

import numpy as np

from ..harmonics.fit import fit_grid, fit_vanishing
from ..harmonics.model import Model
from ..harmonics.prior.model import Prior
from ..harmonics.series import Gain
from ..io.crs.compass import Compass
from ..io.lattice import Lattice
from ..numerics.grid import Array, Grid, Shape, Window
from ..runtime.progress import Progress
from .footprint import Footprint
from .placement import Placement

NEGLIGIBLE = 1e-7  # a share of a derivative that is not worth its transform
Vector = tuple[Union[Array, float], Union[Array, float]]


@dataclass(frozen=True)
class Axes:
    """The CRS's `east` and `north` as unit vectors in a frame, and its metres per ground metre.

    Each is a number, or an array over the cells. Where the CRS's axes point west or south, east and
    north are their opposites. The frame may be a mirror image of the ground.
    """

    east: Vector
    north: Vector
    scale: Array | float = 1.0

    @property
    def uniform(self) -> bool:
        return not isinstance(self.scale, np.ndarray)

    @property
    def mirrored(self) -> bool:
        """Whether north lies clockwise of east in the frame."""
        return bool(np.mean(self.east[0] * self.north[1] - self.east[1] * self.north[0]) < 0)

    def mixed(
        self, axes: str, in_frame: Callable[[str, Progress], Array], progress: Progress
    ) -> Array:
        """A derivative along the CRS's axes, from those along the frame's."""
        mixes = {"x": self.east, "y": self.north}
        choices = [list(zip("xy", mixes[a])) if a in mixes else [(a, 1.0)] for a in axes]
        weights: dict[str, Array | float] = {}
        for terms in itertools.product(*choices):
            along = "".join(sorted(axis for axis, _ in terms))
            weights[along] = weights.get(along, 0.0) + math.prod(weight for _, weight in terms)
        parts = [(along, w) for along, w in weights.items() if np.abs(w).max() > NEGLIGIBLE]
        return np.asarray(
            sum(w * in_frame(a, progress.share(i, len(parts))) for i, (a, w) in enumerate(parts))
        )


class Waves(Protocol):
    """A model, or whatever else gives a product on a window of a frame's cells."""

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array: ...


class Frame(Protocol):
    """How the raster's cells lie in the plane of the fit."""

    @property
    def description(self) -> str:
        """One sentence for the log."""

    @property
    def resampled_shape(self) -> Shape | None:
        """The size of the grid that the data is resampled to, if it is."""

    @property
    def placement(self) -> Placement:
        """Where the cells of the fit are."""

    def fit(
        self, grid: Grid, progress: Progress, prior: Prior | None = None
    ) -> tuple[Model, Model]:
        """Fit the raster's values. Return the model in this frame, and that on their own cells."""

    def fit_vanishing(self, grid: Grid, progress: Progress, prior: Prior) -> Model:
        """The first of those, for values that have no gaps and fall to zero at their edges."""

    def evaluate(self, model: Waves, gain: Gain, at: Window, progress: Progress) -> Array:
        """A product of a model in this frame, on a window of the raster's cells."""

    def under(self, at: Window) -> Window:
        """The frame's cells that `back` needs for a window of the raster's."""

    def back(self, values: Array, at: Window, progress: Progress) -> Array:
        """Resample values from the frame's cells `under` a window to that window."""

    def axes(self, at: Window) -> Axes:
        """The directions of the CRS on that window."""


@dataclass(frozen=True)
class OwnCells:
    """The frame of cells that are equal rectangles on the ground: x along rows, y up columns."""

    lattice: Lattice
    footprint: Footprint
    resampled_shape = None

    @property
    def description(self) -> str:
        size = f"{self.footprint.dx:.5g} x {self.footprint.dy:.5g} m"
        return f"Cells are {size} on the ground, and are not resampled."

    @property
    def placement(self) -> Placement:
        return Placement(self.lattice)

    def fit(
        self, grid: Grid, progress: Progress, prior: Prior | None = None
    ) -> tuple[Model, Model]:
        model = fit_grid(grid, progress, prior)
        return model, model

    def fit_vanishing(self, grid: Grid, progress: Progress, prior: Prior) -> Model:
        return fit_vanishing(grid, prior, progress)

    def evaluate(self, model: Waves, gain: Gain, at: Window, progress: Progress) -> Array:
        return model.evaluate(gain, at, progress)

    def under(self, at: Window) -> Window:
        return at

    def back(self, values: Array, at: Window, progress: Progress) -> Array:
        return values

    def axes(self, at: Window) -> Axes:
        back = ~self.lattice.transform
        dx = self.footprint.dx
        dy = self.footprint.dy
        x, y = np.array([[back.a * dx, -back.d * dy], [back.b * dx, -back.e * dy]])
        east, north = Compass.of(self.lattice.crs).east_north(x, y)
        east, north = east / np.hypot(*east), north / np.hypot(*north)
        return Axes((float(east[0]), float(east[1])), (float(north[0]), float(north[1])))
