"""Merging grids, from files to a file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.names import layer_name
from ...datatypes.results import Result
from ...datatypes.selection import Rectangle, Source
from ...errors import RectharmError
from ...io.lattice import Lattice
from ...io.opening import open_source
from ...io.outputs import PathLike, outputs_to, write_text
from ...io.provenance import reduction_setting
from ...io.replacing import scratch_beside
from ...io.streaming import small_cache
from ...io.writing import Band, Raster, tagged
from ...numerics.grid import Array, Window
from ...pipeline.recipe import check_settings
from ...projection.footprint import measure
from ...reading.second_raster import SecondRaster
from ...runtime.job_files import job_files
from ...runtime.progress import LOGGED, SILENT, Progress, each_warning_once
from .blend import MOST_PREFERRED, Layer, blended, feather_for
from .continued import continue_part, edge_error
from .datums import Datum, find_datums
from .overlaps import Overlap, find_overlaps
from .parts import Part, merged_lattice, open_parts, own_errors
from .report import MergeReport, tell_of_datums
from .sutures import suture
from .writing import TiledOutput

#: How the description of every result starts.
MERGED = "merged, at"
TILE = 768  # cells along a side, of which one tile takes some 100 MB to blend
# A later grid needs so many times less variance in order to be the one that stays. It is not tuned.
BETTER = 4.0


def merge_grids(
    inputs: Sequence[Source],
    output: PathLike,
    *,
    heights: Sequence[float] = (),
    height: float | None = None,
    tilt: bool = False,
    cell_size: float | None = None,
    rectangle: Rectangle | None = None,
    memory: float | None = None,
    error: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Join overlapping or abutting grids of one quantity into one field at one height.

    Returns:
        The rasters that were written, in the first grid's CRS. OUTPUT is the merged field, in the
        grids' unit. ERROR, if it was asked for, is its standard error in the same unit.

    Args:
        inputs: The grids. The first sets the datum and the CRS.
        heights: The level of each, in metres on any one datum. By default, they are all at 0.
        height: The level of the result. By default, the highest of those.
        tilt: Whether to estimate each grid's tilt as well as its offset.
        cell_size: That of the result, in metres. By default, the finest grid's.
        rectangle: Where the result is wanted. By default, everywhere.
    """
    levels = _levels(inputs, heights)
    level = max(levels) if height is None else height
    check_settings(level)
    page, progress = MergeReport.if_wanted(report, progress)
    progress = each_warning_once(progress)
    with outputs_to([output, error], [report]) as staging, ExitStack() as stack:
        stack.enter_context(small_cache())
        parts = open_parts(inputs, levels, stack, progress.part(0, 0.05))
        lattice = merged_lattice(parts, cell_size, rectangle)
        unit = _unit(parts)
        words = f"{MERGED} {level:.10g} m"
        tags = {"SOURCE": "; ".join(part.title for part in parts), "HEIGHT_M": repr(float(level))}
        tags |= reduction_setting(parts[0].raster.reduced)
        kind = np.float64 if any(part.double for part in parts) else np.float32
        raster = Raster([Band(np.empty(0), words, unit)], lattice, kind, tagged(tags))
        files = [TiledOutput(raster, Path(output), staging, memory, stack)]
        if error:
            sigma = replace(raster, bands=[Band(np.empty(0), f"error of {words}", unit)])
            files.append(TiledOutput(sigma, Path(error), staging, memory, stack))

        overlaps = find_overlaps(parts, progress.part(0.05, 0.2))
        datums = find_datums(parts, overlaps, tilt)
        tell_of_datums(parts, datums, overlaps, unit, progress)
        with scratch_beside(Path(output)) as folder, ExitStack() as working:
            step = progress.part(0.2, 0.75)
            layers = _layers(
                parts, datums, overlaps, level, folder, memory, bool(error), working, step
            )
            _blend(layers, parts, lattice, files, progress.part(0.75, 0.97))
            with job_files() as read:
                read.check_unchanged()
        if np.isnan(files[0].thumbnail).all():
            raise RectharmError(
                "No grid has data in the rectangle. Draw it where they have values."
            )
        title = layer_name(parts[0].title, "merged")
        step = progress.part(0.97, 1)
        results = {"OUTPUT": files[0].finish(title, "field", step)}
        if error:
            results["ERROR"] = files[1].finish(f"{title} error", "error", step.quiet())
        if page and report:
            merged = Band(files[0].thumbnail, words, unit)
            write_text(page.render(parts, datums, overlaps, merged, lattice), report, staging)
        progress.advance(1)
    return results


def _levels(inputs: Sequence[Source], heights: Sequence[float]) -> list[float]:
    if len(inputs) < 2:
        raise RectharmError("Choose at least two grids to merge.")
    if len(heights) not in (0, len(inputs)):
        raise RectharmError(
            f"There are {len(inputs)} grids, but the number of heights is {len(heights)}. Give one "
            'for each, in the same order, such as "0;300".'
        )
    for height in heights:
        check_settings(height)
    return [float(height) for height in heights] or [0.0] * len(inputs)


def _unit(parts: list[Part]) -> str:
    return next((part.raster.unit for part in parts if part.raster.unit), "")


def _layers(
    parts: list[Part],
    datums: list[Datum],
    overlaps: list[Overlap],
    level: float,
    folder: Path,
    memory: float | None,
    with_errors: bool,
    stack: ExitStack,
    progress: Progress,
) -> list[Layer]:
    """Continue each grid into the `folder`, and open the result until the `stack` is closed."""
    poorness = own_errors(parts, level, 1)
    variances = own_errors(parts, level, 0)
    preferences = np.minimum(poorness.max() / poorness, MOST_PREFERRED)
    layers = []
    for index, part in enumerate(parts):
        step = progress.share(index, len(parts))
        path = folder / f"{index}.tif"
        around = continue_part(index, parts, datums, level, path, memory, step)
        source = Source(path, crs=part.source.crs)
        edges = None
        continued = SecondRaster(
            stack.enter_context(open_source(source)), source, part.raster.whole.crs, SILENT
        )
        if around and with_errors and level > part.height:
            ground, values = around
            edges = edge_error(ground, values, level - part.height, step.quiet())
        preference = float(preferences[index])
        variance = float(variances[index])
        layers.append(Layer(part.raster, continued, datums[index], (), preference, variance, edges))
    for overlap in overlaps:
        better = overlap.first
        poorer = overlap.second
        # Continuation errs most in long waves, so the grid that was moved farther gives way.
        first, second = (abs(level - parts[index].height) for index in (better, poorer))
        if (first, poorness[better]) > (second, BETTER * poorness[poorer]):
            better, poorer = poorer, better
        kept = _seen(layers[better], overlap, progress.quiet())
        moved = _seen(layers[poorer], overlap, progress.quiet())
        closing = suture(overlap, kept - moved, progress)
        layers[poorer] = replace(layers[poorer], sutures=[*layers[poorer].sutures, closing])
    return layers


def _seen(layer: Layer, overlap: Overlap, progress: Progress) -> Array:
    """A continued grid on its datum, where it was compared with another."""
    values = layer.continued.on(overlap.ground.placement, progress)
    return np.where(overlap.weights > 0, values + layer.datum.at(*overlap.places), np.nan)


def _blend(
    layers: list[Layer],
    parts: list[Part],
    lattice: Lattice,
    files: list[TiledOutput],
    progress: Progress,
) -> None:
    ground = measure(lattice)
    whole = Window(0, 0, *lattice.shape)
    feather = feather_for(max(part.cell for part in parts), math.sqrt(ground.dx * ground.dy))
    rows, cols = (range(0, n, TILE) for n in lattice.shape)
    tiles = [Window(row, col, TILE, TILE).within(whole) for row in rows for col in cols]
    for index, tile in enumerate(tiles):
        progress.advance(index / len(tiles))
        for file, values in zip(files, blended(layers, lattice, tile, feather, progress.quiet())):
            file.write(tile, values)
