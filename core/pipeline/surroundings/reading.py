"""Reading the surroundings onto coarse cells of a survey's own frame, well beyond its edges."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Source
from ...harmonics.model import Model
from ...io.lattice import Lattice
from ...io.opening import open_source
from ...io.transform import Affine
from ...numerics.grid import Grid, Window
from ...projection.placement import Placement
from ...reading.second_raster import SecondRaster, elsewhere, spans
from ...runtime.progress import Progress

OVERSAMPLING = 1.25  # so that splines keep the raster's shortest waves
# The cells along a side: so many, or this share of a large survey's. They span from three to
# thirteen times the survey, since the error from what lies beyond falls as one over the distance.
SIDE = 256
SHARE = 0.25
NARROWEST = 3
WIDEST = 13
FARTHEST = 1000e3  # metres of margin, where curvature costs as much as more would gain
LEAST_MARGIN = 16  # cells


@dataclass(frozen=True)
class Around:
    """A `grid` whose cells are at `placement`. Its detail ends at cells of `resolution` metres."""

    grid: Grid
    placement: Placement
    resolution: float
    unit: str


def read_around(source: Source, frame: Placement, model: Model, progress: Progress) -> Around:
    """Around the cells of a `model`, which lie at `frame`."""
    dx, dy = model.series.dx, model.series.dy
    with open_source(source, progress) as dataset:
        raster = SecondRaster(dataset, source, frame.lattice.crs, progress)
        own = math.sqrt(dx * dy / max(spans(raster.whole, frame).prod(), 1e-12))
        side = max(SIDE, SHARE * math.sqrt(math.prod(model.shape)))
        cell = max(own / OVERSAMPLING, NARROWEST * model.width / side, dx, dy)
        margin = (min(side * cell, WIDEST * model.width) - model.width) / 2
        margin = max(min(margin, max(FARTHEST, model.width / 2)), LEAST_MARGIN * cell)
        shape = [
            math.ceil((n * size + 2 * margin) / cell) for n, size in zip(model.shape, (dy, dx))
        ]
        cells = Affine.translation(-margin / dx, -margin / dy) * Affine.scale(cell / dx, cell / dy)
        lattice = Lattice((shape[0], shape[1]), frame.lattice.transform * cells, frame.lattice.crs)
        placement = replace(frame, lattice=lattice)
        values = raster.on(placement, progress)
    rows, cols = np.nonzero(np.isfinite(values))
    if len(rows) < LEAST_MARGIN:
        raise elsewhere(source.title)
    first = int(margin / cell)
    survey = Window(first, first, shape[0] - 2 * first, shape[1] - 2 * first)
    used = Window.spanning(rows, cols).around(survey)
    grid = Grid(values[used.slices], cell, cell)
    resolution = max(own, OVERSAMPLING * cell)
    return Around(grid, placement.cut(used), resolution, raster.unit)
