"""Running a recipe tile by tile, for a raster that is too large for memory."""

from __future__ import annotations

import math
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..datatypes.names import layer_name
from ..datatypes.results import Result
from ..datatypes.selection import Selection, Source
from ..errors import RectharmError
from ..harmonics.errors.blocks import ARRAYS
from ..harmonics.extrapolation.divergence import describe_fallback
from ..harmonics.extrapolation.spikes import Outliers
from ..io.access import Dataset
from ..io.colour_range import SAMPLE, stretch
from ..io.opening import open_source
from ..io.staging import Staging
from ..io.streaming import Stream, require_disk, small_cache
from ..io.writing import Band, Raster, check_format
from ..numerics.grid import Array, Window
from ..projection.frame import Frame
from ..reading.plan import Plan
from ..runtime.job_files import job_files
from ..runtime.memory import allowed_memory, is_capped
from ..runtime.progress import Progress, repeating
from ..runtime.threads import core_count
from .error_maps import error_output
from .flaws import report_filling, report_outliers
from .job import tags_of
from .recipe import Output, Recipe
from .tiles.background import fit_background
from .tiles.cluster import connected
from .tiles.errors import TiledErrors
from .tiles.executor import Executor, on_threads
from .tiles.layout import Layout, lay_out
from .tiles.mosaic import Mosaic
from .tiles.scan import pieces, scan
from .tiles.tile import TiledJob

# On a cluster, tiles are at most this wide, so that every worker has some.
ON_CLUSTER = 2048


def run_in_tiles(
    recipe: Recipe,
    targets: dict[str, Path],
    plan: Plan,
    frame: Frame,
    selection: Selection,
    staging: Staging,
    progress: Progress,
) -> dict[str, Result]:
    """Write the recipe's outputs to their `targets`, which may also name an ERROR."""
    outputs = {**recipe.outputs, **({"ERROR": error_output(recipe)} if "ERROR" in targets else {})}
    for target in targets.values():
        if check_format(target) != "GTiff":
            raise RectharmError(
                f'"{target.name}" is made in tiles, which only a GeoTIFF can take. Write a '
                ".tif, or pick a smaller rectangle."
            )
    rasters = {key: _raster(output, plan) for key, output in outputs.items()}
    paths = {key: staging.path(target) for key, target in targets.items()}
    require_disk([(paths[key], raster) for key, raster in rasters.items()])
    reach = math.ceil(recipe.reach / min(plan.footprint.dx, plan.footprint.dy))
    maps = [each.compute for each in recipe.maps]
    arrays = recipe.arrays + sum(len(output.maps) for output in outputs.values())
    if "ERROR" in targets:
        arrays += ARRAYS
    lay_out_for = partial(lay_out, plan, frame.resampled_shape, arrays, reach, selection.memory)

    with ExitStack() as stack:
        stack.enter_context(small_cache())
        executor: Executor
        if selection.scheduler:
            layout = lay_out_for(1, progress, ON_CLUSTER)
            executor = stack.enter_context(connected(selection.scheduler, progress))
        else:
            layout = lay_out_for(1 if is_capped() else core_count(), progress)
            executor = partial(on_threads, layout.workers)
        plan.announce(frame, progress)
        progress.info(
            f"The job runs in {len(layout.tiles)} tiles of up to {layout.step} cells a side, with "
            f"a halo of {layout.halo}. Means of {layout.stride[1]} x {layout.stride[0]} cells "
            "carry the long waves."
        )
        lattice = plan.lattice
        unit = plan.unit
        with open_source(plan.source) as dataset:
            scanned = scan(dataset, plan, layout.stride, progress.part(0, 0.08))
            if dataset.name.startswith("/vsimem/"):
                copy = next(iter(paths.values())).with_suffix(".input.tif")
                for file in (copy, Path(f"{copy}.aux.xml")):
                    stack.callback(file.unlink, missing_ok=True)
                plan = _copied(dataset, plan, copy, repeating(progress))
        report_filling(scanned.filling, lattice, plan.source.title, progress)
        step = progress.part(0.08, 0.12)
        background, fit = fit_background(
            plan, frame.placement, scanned, layout.stride, selection, step
        )
        if fit.normal_field:
            progress.info(fit.normal_field.description)
        field, settings = recipe.applied_to(fit, progress)
        settings["TILES"] = str(len(layout.tiles))
        errors = None
        if "ERROR" in targets:
            memory = allowed_memory(selection.memory)
            step = progress.part(0.12, 0.2)
            errors = TiledErrors.of(recipe, field, scanned, layout.stride, memory, step)
        del scanned, fit, field

        streams = {}
        for key, output in outputs.items():
            tags = tags_of(plan, frame, settings, output.title)
            stream = Stream(replace(rasters[key], tags=tags), paths[key], targets[key])
            streams[key] = stack.enter_context(closing(stream))
        job = TiledJob(
            plan,
            background,
            maps,
            recipe.height,
            recipe.z_down,
            recipe.noise,
            layout.halo,
            reach,
            recipe.fills,
            errors,
        )
        samples, found = _run(
            executor, job, layout, outputs, streams, progress.part(0.2 if errors else 0.12, 0.92)
        )
        statistics = replace(background.summary, distrusted=found)
        report_outliers(statistics, lattice, plan.source.title, unit, progress)
        results = {}
        for index, (key, output) in enumerate(outputs.items()):
            progress.part(0.92, 1).advance(index / len(streams))
            streams[key].finish()
            title = layer_name(plan.source.title, output.title)
            first = rasters[key].bands[0]
            low, high = stretch(np.concatenate(samples[key]), output.kind)
            results[key] = Result(targets[key], title, first.unit, output.kind, low, high)
    progress.advance(1)
    return results


def _run(
    executor: Executor,
    job: TiledJob,
    layout: Layout,
    outputs: dict[str, Output],
    streams: dict[str, Stream],
    progress: Progress,
) -> tuple[dict[str, list[Array]], Outliers]:
    """Write every tile. Return a sample of each output's first band, and the distrusted cells."""
    bands = [(key, i + 1) for key, out in outputs.items() for i in range(len(out.maps))]
    mosaics = [Mosaic(layout.shape, job.plan.result_type) for _ in bands]
    samples: dict[str, list[Array]] = {key: [] for key in streams}
    tiles = layout.tiles
    step = int(math.sqrt(math.prod(layout.shape) / SAMPLE)) + 1
    distrusted = [job.background.summary.distrusted]
    cautious = False
    with closing(executor(job, tiles, progress)) as finished, job_files() as files:
        for index, tile in enumerate(tiles):
            try:
                made = next(finished)
            finally:  # each tile opens the input anew, and may have failed because it changed
                files.check_unchanged()
            distrusted.append(made.distrusted[~made.distrusted.spike])  # the scan has those
            if made.caution and not cautious:
                progress.warn_of("convergence", describe_fallback(made.caution))
                cautious = True
            for (key, band), mosaic, values in zip(bands, mosaics, made.maps):
                at, values = mosaic.add(tile, values)
                streams[key].write(band, at, values)
                if band == 1:
                    samples[key].append(values[::step, ::step].flatten())
            del values, made
            progress.advance((index + 1) / len(tiles))
    return samples, Outliers.joined(distrusted)


def _raster(output: Output, plan: Plan) -> Raster:
    bands = [Band(np.empty(0), each.description, each.unit(plan.unit)) for each in output.maps]
    return Raster(bands, plan.whole.cut(plan.rectangle), plan.result_type)


def _copied(dataset: Dataset, plan: Plan, path: Path, progress: Progress) -> Plan:
    """Copy the input to a GeoTIFF, for a format that is read whole each time it is opened."""
    lattice = plan.whole.cut(plan.window)
    flip = plan.whole.flip
    raster = Raster([Band(np.empty(0))], lattice, plan.working_type)
    shift = plan.window
    with closing(Stream(raster, path, path)) as stream:
        for at, values in pieces(dataset, plan, (1, 1), progress):
            stream.write(1, plan.part(at).window.moved(-shift.row, -shift.col), values[flip])
        stream.finish(overviews=False)
    return replace(
        plan,
        source=Source(path, name=plan.source.title),
        whole=lattice,
        window=Window(0, 0, *lattice.shape),
        rectangle=plan.rectangle.moved(-shift.row, -shift.col),
    )
