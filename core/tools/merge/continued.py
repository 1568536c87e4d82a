"""Each grid brought to the merged height on its own cells, with the others around it."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.selection import Selection, Source
from ...harmonics.errors.standard_errors import standard_errors
from ...harmonics.gains import continuation
from ...io.streaming import Stream
from ...io.writing import Band, Raster
from ...numerics.grid import Array, Grid, Window
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Recipe, one_map
from ...pipeline.run import run_recipe
from ...runtime.progress import Progress
from .datums import Datum
from .neighbourhood import FEWEST, Neighbourhood, Patch
from .overlaps import box_of, reach_of
from .parts import Part

SIDE = 256  # the most cells along a side of a grid's surroundings
EXTENSION = 4  # cells beyond its edge, over which a grid fades into one that abuts it


def continue_part(
    index: int,
    parts: list[Part],
    datums: list[Datum],
    height: float,
    path: Path,
    memory: float | None,
    progress: Progress,
) -> tuple[Neighbourhood, Array] | None:
    """Write it a little beyond its edges. If it moves, return the others' field around it."""
    part = parts[index]
    rise = height - parts[index].height
    selection = Selection(part.source, memory=memory)
    around = None
    if rise:
        ground, values, top = _surroundings(part, parts, datums, progress.part(0, 0.3))
        around = (ground, values)
        file = path.with_suffix(".around.tif")
        raster = Raster([Band(np.empty(0))], ground.lattice, np.float64)
        with closing(Stream(raster, file, file)) as stream:
            stream.write(1, Window(0, 0, *values.shape), values)
            stream.finish(overviews=False)
        source = Source(file, crs=ground.lattice.crs or "metres", name="the other grids")
        selection = replace(selection, surroundings=source, surroundings_height=top - part.height)
    outputs = one_map("field", Map("continued", _everywhere))
    recipe = Recipe(outputs, rise, arrays=2, extension=EXTENSION * part.cell, fills=True)
    run_recipe(recipe, selection, path, progress.part(0.3, 1).muted())
    return around


def edge_error(ground: Neighbourhood, values: Array, rise: float, progress: Progress) -> Patch:
    """The variance of continuing upward that comes from ground beyond all the grids."""
    grid = Grid(values, ground.dx, ground.dy)
    model = ground.fit(values, progress)
    (sigma,) = standard_errors(grid, model, [continuation(rise)], progress=progress, in_gaps=True)
    return Patch(ground.lattice, sigma**2)


def _everywhere(field: Field, progress: Progress) -> Array:
    values = field.unmasked().derivative("", progress)
    own = field.fit.survey.values
    return values if field.height else np.where(np.isnan(own), values, own)


def _surroundings(
    part: Part, parts: list[Part], datums: list[Datum], progress: Progress
) -> tuple[Neighbourhood, Array, float]:
    """All the grids near this one as one coarse field, and the height that it is at."""
    crs = parts[0].raster.whole.crs
    own = box_of(part)
    every = np.array([box_of(each) for each in parts])
    unit = reach_of(part, 1.0, crs)
    margin = unit * np.max(np.ptp(own, axis=0) / unit)
    low = np.maximum(own[0] - margin, every[:, 0].min(axis=0))
    high = np.minimum(own[1] + margin, every[:, 1].max(axis=0))
    ground = Neighbourhood.over(low, high, crs, part.cell, SIDE)
    rows, cols = np.indices(ground.lattice.shape)
    x, y = ground.lattice.centres(rows, cols)
    layers = []
    heights = []
    for other, datum in zip(parts, datums):
        values = other.raster.on(ground.placement, progress.quiet()) + datum.at(x, y)
        if other is part or np.isfinite(values).sum() >= FEWEST:
            layers.append(values)
            heights.append(other.height)
    fields = ground.raised(layers, heights, progress) if np.ptp(heights) else layers
    joined = ground.joined([np.nan_to_num(each) for each in fields], layers, heights)
    return ground, joined, max(heights)
