"""Merging grids, from files to a file."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.names import layer_name
from ...datatypes.results import Result
from ...datatypes.selection import Rectangle, Source, with_no_data
from ...errors import RectharmError
from ...io.history import merged
from ...io.outputs import PathLike, outputs_to, write_text
from ...io.provenance import reduction_setting
from ...io.replacing import scratch_beside
from ...io.streaming import small_cache
from ...io.writing import Band, Raster, tagged
from ...pipeline.recipe import check_settings
from ...runtime.job_files import job_files
from ...runtime.progress import LOGGED, Progress, each_warning_once
from .blend import blended_tiles
from .continued import Continuing
from .datums import find_datums
from .layers import Layer
from .layout import check_places, merged_cells, neighbours_of, tell_of_size
from .levels import levels_of
from .overlaps import find_overlaps
from .parts import GUESSED_RIM, Part, open_parts
from .quality import own_variances, preferences_of
from .quantities import shared_unit, warn_of_reductions, without_normal_gravity
from .rasters import OpenRasters
from .report import MergeReport, tell_of_datums
from .writing import TiledOutput

#: How the description of every result starts.
MERGED = "merged, at"


def merge_grids(
    inputs: Sequence[Source],
    output: PathLike,
    *,
    heights: Sequence[float] = (),
    height: float | None = None,
    tilt: bool = False,
    cell_size: float | None = None,
    rectangle: Rectangle | None = None,
    crs: str | None = None,
    nodata: Sequence[float] = (),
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
        heights: The level of each, in metres on any one datum. By default, they are all at 0,
            unless they were all gridded from readings and `height` is not given either.
        height: The level of the result. By default, the highest of those.
        tilt: Whether to estimate each grid's tilt as well as its offset.
        cell_size: That of the result, in metres. By default, the finest grid's.
        rectangle: Where the result is wanted. By default, everywhere.
        crs: The CRS of any grid that states none, such as EPSG:4326, or "metres" for local grids.
        nodata: A value that means no data in any of the grids. It may be given several times.
    """
    check_settings(height or 0.0)
    page, progress = MergeReport.if_wanted(report, progress)
    progress = each_warning_once(progress)
    sources = [with_no_data(source, nodata) for source in inputs]
    with outputs_to([output, error], [report]) as staging, ExitStack() as stack:
        stack.enter_context(small_cache())
        levels = levels_of(sources, heights, height, progress)
        level = max(levels) if height is None else float(height)
        rasters = OpenRasters()
        parts = open_parts(sources, levels, crs, rasters, progress.part(0, 0.05))
        unit = shared_unit(parts)
        check_places(parts)
        warn_of_reductions(parts, progress)
        parts, normal = without_normal_gravity(parts, level, unit, progress)

        cells = merged_cells(parts, cell_size, rectangle)
        words = f"{MERGED} {level:.10g} m"
        kind = np.float64 if any(part.double for part in parts) else np.float32
        tell_of_size(cells, np.dtype(kind).itemsize, progress)
        raster = Raster([Band(np.empty(0), words, unit)], cells.lattice, kind, _tags(parts, level))
        files = [TiledOutput(raster, Path(output), staging, memory, stack)]
        if error:
            sigma = replace(raster, bands=[Band(np.empty(0), f"error of {words}", unit)])
            files.append(TiledOutput(sigma, Path(error), staging, memory, stack))

        with scratch_beside(Path(output)) as folder, closing(rasters):
            neighbours = neighbours_of(parts)
            overlaps = find_overlaps(parts, neighbours, progress.part(0.05, 0.3))
            datums = find_datums(parts, overlaps, tilt)
            tell_of_datums(parts, datums, overlaps, unit, progress)
            qualities = preferences_of(parts, level), own_variances(parts, level)
            layers = list(map(Layer, datums, *qualities))
            continuing = Continuing(level, folder, memory, bool(error))
            layers = continuing.all(layers, neighbours, progress.part(0.3, 0.75))
            for tile, field, errors in blended_tiles(
                layers, level, cells, progress.part(0.75, 0.97)
            ):
                for file, values in zip(files, (field + normal, errors)):
                    file.write(tile, values)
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
            write_text(page.render(parts, datums, overlaps, merged, cells.lattice), report, staging)
        progress.advance(1)
    return results


def _tags(parts: list[Part], level: float) -> dict[str, str]:
    settings = {"SOURCE": "; ".join(part.title for part in parts), "HEIGHT_M": repr(level)}
    history = merged([part.history for part in parts])
    settings |= history.then(f"Merged {len(parts)} grids").settings
    settings |= reduction_setting(parts[0].reduced)
    if guessed := max(part.guessed for part in parts):
        settings[GUESSED_RIM] = f"{guessed:g}"
    return tagged(settings)
