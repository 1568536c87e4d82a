"""Running a recipe from file to file: read, fit, compute the maps and write them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..datatypes.results import Result
from ..datatypes.selection import Selection
from ..errors import RectharmError
from ..harmonics.errors.standard_errors import error_bytes
from ..io.opening import open_source
from ..io.outputs import PathLike, chosen_outputs, outputs_to, write_text
from ..io.writing import ONE_BAND, check_format
from ..reading.plan import Plan, plan_reading
from ..reading.survey import read_planned
from ..runtime.memory import allowed_memory
from ..runtime.naming import setting
from ..runtime.progress import SILENT, Progress
from .error_maps import error_bands
from .job import Job
from .recipe import Recipe
from .report import FieldReport
from .run_tiled import run_in_tiles
from .surroundings.restoring import ARRAYS, fit_selected


def run_recipe(
    recipe: Recipe,
    selection: Selection,
    outputs: PathLike | Mapping[str, PathLike],
    progress: Progress = SILENT,
    error: PathLike | None = None,
    report: PathLike | None = None,
) -> dict[str, Result]:
    """Write some of the recipe's outputs by key, or its OUTPUT to one path.

    `error` is a raster of the linear maps' standard deviations, and `report` an HTML page.
    """
    by_key = outputs if isinstance(outputs, Mapping) else {"OUTPUT": outputs}
    paths = chosen_outputs(by_key, recipe.outputs)
    recipe = recipe.only(paths)
    if error and check_format(Path(error)) in ONE_BAND:
        recipe = _with_one_error_map(recipe, Path(error), progress)
    mapped = sum(each.has_error for each in recipe.maps)
    if error and not mapped:
        raise RectharmError(
            f"There is no error map for the {recipe.maps[0].description}. Leave it out."
        )
    for key, path in paths.items():
        check_format(path, len(recipe.outputs[key].maps))
    if error:
        check_format(Path(error), mapped)
    page, progress = FieldReport.if_wanted(report, progress)
    main = progress.part(0, 0.3 if error else 1)

    with outputs_to([*paths.values(), error], [report]) as staging:
        arrays = recipe.arrays
        if error:
            arrays += mapped
        if selection.surroundings:
            arrays += ARRAYS
        whole = _untileable(recipe, selection, bool(error), bool(report))
        with open_source(selection.source, progress) as dataset:
            plan = plan_reading(dataset, selection, recipe.height, recipe.extension, progress)
            if recipe.assumed_unit and not plan.unit:
                unit = recipe.assumed_unit
                progress.info(f'"{plan.title}" states no unit, so it is taken to be in {unit}.')
                plan = replace(plan, unit=unit)
            if recipe.by_rows and not selection.surroundings:
                plan = plan.by_rows_if_suited()
            frame = plan.frame()
            needed = plan.bytes_needed(frame, arrays)
            if error:
                needed += error_bytes(plan.window.shape, plan.cell_bytes, recipe.fills)
            tiled = _in_tiles(plan, needed, selection, whole)
            survey = None if tiled else read_planned(dataset, plan, frame, main.part(0, 0.1))
        if survey is None:
            targets = {**paths, **({"ERROR": Path(error)} if error else {})}
            return run_in_tiles(recipe, targets, plan, frame, selection, staging, progress)
        fit = fit_selected(survey, selection, main.part(0.1, 0.6))
        field, settings = recipe.applied_to(fit, progress)
        job = Job(survey, staging)
        results = {}
        for index, (key, output) in enumerate(recipe.outputs.items()):
            step = main.part(0.6, 1).share(index, len(paths))
            bands = output.bands(field, step.part(0, 0.7))
            step = step.part(0.7, 1)
            results[key] = job.write(bands, paths[key], output.kind, settings, step, output.title)
            if page:
                page.add_maps(bands, output.kind)
            del bands
        if error:
            bands = error_bands(recipe, field, progress.part(0.3, 0.98))
            results["ERROR"] = job.write(bands, error, "error", settings, progress.part(0.98, 1))
            if page:
                page.add_maps(bands, "error")
        if page and report:
            write_text(page.render(field), report, staging)
        progress.advance(1)
    return results


def _with_one_error_map(recipe: Recipe, error: Path, progress: Progress) -> Recipe:
    """Beside one linear map, those that mix derivatives give up their bands of the error map."""
    mixed = [each.description for each in recipe.maps if each.has_error and not each.gain]
    if not mixed or sum(each.gain is not None for each in recipe.maps) != 1:
        return recipe
    progress.warn_of(
        "left-out",
        f'"{error.name}" can hold only one band, so it has no error of the {" or ".join(mixed)}. '
        "Write a .tif to get that too.",
    )
    outputs = {
        key: replace(output, maps=[replace(each, product=None) for each in output.maps])
        for key, output in recipe.outputs.items()
    }
    return replace(recipe, outputs=outputs)


def _untileable(recipe: Recipe, selection: Selection, has_error: bool, has_report: bool) -> str:
    """What in the job needs the whole grid at once, if anything does."""
    if recipe.untileable_reason:
        return recipe.untileable_reason
    if has_report:
        return "A report"
    if has_error and recipe.fills:
        return "An error map of gaps"
    if has_error and selection.surroundings:
        return "An error map with surroundings"
    return ""


def _in_tiles(plan: Plan, needed: float, selection: Selection, whole: str) -> bool:
    """Whether to run in tiles. `whole` names an operation that cannot, and must fit in memory."""
    if not whole:
        return bool(selection.scheduler) or needed > allowed_memory(selection.memory)
    if selection.scheduler:
        raise RectharmError(f"{whole} cannot be made in tiles. Leave {setting('scheduler')} out.")
    plan.require(needed, selection.memory, f"{whole} cannot be made in tiles.")
    return False
