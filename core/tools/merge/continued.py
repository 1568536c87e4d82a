"""Continuing each grid on its own cells, with its neighbours around it.

The lowest grid goes first. Neighbours that are no higher are blended in around a grid before it is
fitted. Higher ones correct the fit's guess of the field beyond that.
"""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...datatypes.selection import Selection, Source
from ...harmonics.errors.standard_errors import standard_errors
from ...harmonics.fit import fit_grid
from ...harmonics.gains import continuation
from ...io.streaming import Stream
from ...io.writing import Band, Raster
from ...numerics.grid import Array, Grid, Window
from ...pipeline.field import Field
from ...pipeline.recipe import Map, Output, Recipe
from ...pipeline.run import run_recipe
from ...runtime.notices import Notice
from ...runtime.progress import Progress, repeating
from .beyond import Raising
from .blend import blended_tiles
from .cells import Cells, Patch, around
from .layers import Correction, Layer
from .layout import box_around
from .meeting import margin_of
from .parts import FEWEST
from .rasters import RasterFile
from .trust import gives_way, trust_in

# These trade time for detail, and are not tuned.
CORE = 256  # cells along a side of the blocks in which a correction is found
HALO = 64  # cells around each, over which it fades
CELLS_PER_RISE = 4  # the most that a correction needs, since it is seen from above
ERROR_CELLS = 1 << 12  # on which the error of a continuation is mapped


@dataclass(frozen=True)
class Continuing:
    """A job's `height`, the `folder` for its working files, and its `memory` in MB."""

    height: float
    folder: Path
    memory: float | None
    with_errors: bool

    def all(
        self, layers: list[Layer], neighbours: list[list[int]], progress: Progress
    ) -> list[Layer]:
        """Each layer with the heights at which the result or a higher neighbour needs it."""
        layers = list(layers)
        order = sorted(range(len(layers)), key=lambda index: layers[index].part.height)
        for done, index in enumerate(order):
            layer = layers[index]
            near = [layers[other] for other in neighbours[index]]
            near = [other for other in near if other.datum.group == layer.datum.group]
            layers[index] = self._one(layer, near, str(index), progress.share(done, len(order)))
        return layers

    def _one(self, layer: Layer, near: list[Layer], name: str, progress: Progress) -> Layer:
        part = layer.part
        higher = [other for other in near if other.part.height > part.height]
        heights = {self.height, *(other.part.height for other in higher)} - {part.height}
        if not heights:
            return layer
        cells = _with_margin(layer, near, max(abs(height - part.height) for height in heights))
        no_higher = [other for other in near if other.part.height <= part.height]
        mosaic = self._mosaic([layer, *no_higher], cells, name, progress.part(0, 0.1))
        continued = self._continued(mosaic, part.height, heights, name, progress.part(0.1, 0.7))
        layer = replace(layer, continued=continued)
        corrections = _corrections(layer, mosaic, cells, higher, progress.part(0.7, 1))
        layer = replace(layer, corrections=corrections)
        if self.with_errors and self.height > part.height:
            layer = replace(layer, edges=_edge_error(layer, near, cells, self.height, progress))
        return layer

    def _mosaic(
        self, layers: list[Layer], cells: Cells, name: str, progress: Progress
    ) -> RasterFile:
        """Write these layers as one, at the first one's height."""
        part = layers[0].part
        path = self.folder / f"{name}.tif"
        raster = Raster([Band(np.empty(0), unit=part.unit)], cells.lattice, np.float64)
        if not part.double:
            raster = replace(raster, dtype=np.float32)
        with closing(Stream(raster, path, path)) as stream:
            for tile, values, _ in blended_tiles(layers, part.height, cells, progress):
                stream.write(1, tile, values.astype(raster.dtype))
            stream.finish(overviews=False)
        title = part.title if len(layers) == 1 else f"{part.title}, with its neighbours"
        source = Source(path, crs=cells.lattice.crs or "metres", name=title)
        return RasterFile(source, cells.lattice, part.file.rasters)

    def _continued(
        self, mosaic: RasterFile, level: float, heights: set[float], name: str, progress: Progress
    ) -> dict[float, RasterFile]:
        """Write a mosaic that is at this `level` at each of the `heights`, with its gaps filled."""
        outputs = {
            repr(height): Output("field", [Map("continued", partial(_filled, height - level))])
            for height in sorted(heights)
        }
        paths = {key: self.folder / f"{name}.{index}.tif" for index, key in enumerate(outputs)}
        recipe = Recipe(outputs, self.height - level, arrays=2, fills=True)
        selection = Selection(mosaic.source, memory=self.memory)
        run_recipe(recipe, selection, paths, _without_dummies(progress.muted()))
        return {
            float(key): replace(mosaic, source=replace(mosaic.source, path=path))
            for key, path in paths.items()
        }


def _filled(rise: float, field: Field, progress: Progress) -> Array:
    seen = field if rise == field.height else field.at(rise, repeating(progress))
    return seen.unmasked().in_frame("", progress)


def _without_dummies(progress: Progress) -> Progress:
    """Dummies were named as the grids were read, and have other values on the merged datum."""

    def warn(notice: Notice) -> None:
        if notice.kind != "dummy":
            progress.warn(notice)

    return replace(progress, warn=warn)


def _with_margin(layer: Layer, near: list[Layer], rise: float) -> Cells:
    """A grid's own cells, and more like them toward its neighbours."""
    part = layer.part
    cells = part.cells
    window = cells.whole
    if near:
        box = box_around([other.part for other in near])
        wanted = cells.grown(window, margin_of(part, rise))
        window = wanted.within(cells.under(*around(box), part.crs).around(window))
    return cells.cut(window).remeasured()


def _corrections(
    layer: Layer, mosaic: RasterFile, cells: Cells, higher: list[Layer], progress: Progress
) -> list[Correction]:
    if not higher:
        return []
    least_rise = min(other.part.height for other in higher) - layer.part.height
    cells = cells.scaled(max(int(least_rise / CELLS_PER_RISE / cells.size), 1))
    tiles = cells.tiles(CORE)
    corrections = []
    for index, tile in enumerate(tiles):
        progress.advance(index / len(tiles))
        window = tile.grown(HALO, HALO).within(cells.whole)
        view = cells.cut(window)
        core = tile.moved(-window.row, -window.col)
        values = _lacking(layer, mosaic, view, higher, progress)[core.slices]
        if values.any():
            corrections.append(Correction(view, core, values.astype(np.float32)))
    return corrections


def _lacking(
    layer: Layer, mosaic: RasterFile, cells: Cells, higher: list[Layer], progress: Progress
) -> Array:
    """What the fit of a mosaic lacks beyond it, by its misfit to the higher grids."""
    part = layer.part
    padded = cells.cut(cells.whole.grown(1, 1))  # so that the grids' outer edges show
    inside = Window(1, 1, *cells.shape).slices
    lacking = np.zeros(cells.shape)
    trust = trust_in(part, padded, np.isfinite(mosaic.on(padded.lattice, progress)))[inside]
    higher = [other for other in higher if padded.meets(other.part.cells)]
    for height in sorted({other.part.height for other in higher}):
        raising = Raising(cells, height - part.height)
        guess = layer.continued[height].on(cells.lattice, progress)
        if np.isnan(guess).all():
            continue
        guess = guess[tuple(ndimage.distance_transform_edt(np.isnan(guess), None, False, True))]
        if lacking.any():
            guess += raising(lacking)
        misfits, weights, best = np.zeros((3, *cells.shape))
        for other in (each for each in higher if each.part.height == height):
            known, values = other.at(height, padded, progress)
            weight = trust_in(other.part, padded, known)[inside]
            # A coarser grid says nothing of the detail within its cells.
            blurred = ndimage.uniform_filter(
                guess, round(other.part.cell / cells.size) // 2 * 2 + 1
            )
            misfits += weight * np.nan_to_num(values[inside] - blurred)
            weights += weight
            best = np.maximum(best, weight)
        beyond = gives_way(trust, best)
        if beyond.any():
            lacking += raising.source_of(misfits / np.where(beyond, weights, 1), beyond)
            trust[beyond] = 1
    return lacking


def _edge_error(
    layer: Layer, near: list[Layer], cells: Cells, height: float, progress: Progress
) -> Patch | None:
    """The variance of continuing upward that comes from ground beyond all the grids."""
    cells = cells.at_most(ERROR_CELLS)
    covered, values = layer.at(height, cells, progress)
    for other in near:
        covered |= np.isfinite(other.part.on(cells, progress))
    grid = Grid(np.where(covered, values, np.nan), cells.dx, cells.dy)
    if np.isfinite(grid.values).sum() < FEWEST:
        return None
    quiet = repeating(progress)
    gain = continuation(height - layer.part.height)
    (sigma,) = standard_errors(grid, fit_grid(grid, quiet), [gain], progress=quiet, in_gaps=True)
    return Patch(cells, sigma**2)
