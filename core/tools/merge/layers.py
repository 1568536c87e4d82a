"""A grid on its datum, seen from any of the heights at which it is needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...numerics.grid import Array, Window
from ...runtime.progress import Progress
from .beyond import Raising
from .cells import Cells, Patch
from .datums import Datum
from .parts import Part
from .rasters import RasterFile


@dataclass(frozen=True)
class Correction:
    """The `values` that a fit's guess lacks beyond its grid, on the `core` of some `cells`."""

    cells: Cells
    core: Window
    values: Array

    def raised(self, rise: float) -> Patch:
        """Its field so many metres up, faded out over the cells around the core."""
        field = np.zeros(self.cells.shape)
        field[self.core.slices] = self.values
        down, across = map(_fade, self.core.slices, self.cells.shape)
        return Patch(self.cells, Raising(self.cells, rise)(field) * down[:, None] * across)


@dataclass(frozen=True)
class Layer:
    """A grid with its `datum`, the files of it `continued` to other heights, and `corrections`.

    `preference` is its weight deep inside. Its error has the `variance`, and perhaps that of
    `edges` too.
    """

    datum: Datum
    preference: float
    variance: float
    continued: Mapping[float, RasterFile] = field(default_factory=dict)
    corrections: Sequence[Correction] = ()
    edges: Patch | None = None

    @property
    def part(self) -> Part:
        return self.datum.part

    def at(self, height: float, cells: Cells, progress: Progress) -> tuple[Array, Array]:
        """Where the grid has data, and its field. If continued, that also reaches beyond it."""
        values = self.part.on(cells, progress)
        known = np.isfinite(values)
        rise = height - self.part.height
        if not (rise and known.any()):
            return known, values + self.datum.on(cells)
        values = self.continued[height].on(cells.lattice, progress)
        if rise > 0:
            for correction in self.corrections:
                if cells.meets(correction.cells):
                    values += correction.raised(rise).on(cells)
        return known, values

    def variance_on(self, cells: Cells) -> Array | float:
        own = self.variance + self.datum.variance
        return own + self.edges.on(cells, 1) if self.edges else own


def _fade(core: slice, count: int) -> Array:
    ends = [-1, core.start, core.stop - 1, count]
    return np.asarray(np.sin(np.pi / 2 * np.interp(np.arange(count), ends, [0, 1, 1, 0])) ** 2)
