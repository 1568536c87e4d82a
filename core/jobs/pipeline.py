"""Following a recipe: read a rectangle, fit it, compute the maps and write them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..errors import RectharmError
from ..field import Field, fit_survey
from ..harmonics.damping import Damping
from ..progress import SILENT, Progress
from ..raster.staging import Staging
from ..raster.writing import Band, Raster, check_format, tagged
from ..recipe import Recipe
from ..report.field import FieldReport
from ..results import Kind, Result
from ..selection import Selection
from ..survey import Survey, read_survey
from .outputs import PathLike, outputs_to, write_result, write_text


def follow(
    recipe: Recipe,
    selection: Selection,
    progress: Progress = SILENT,
    error: PathLike | None = None,
    report: PathLike | None = None,
) -> dict[str, Result]:
    """`error` is a raster of the maps' standard deviations, and `report` an HTML page."""
    maps = [each for output in recipe.outputs.values() for each in output.maps]
    linear = [each for each in maps if each.derivative is not None]
    check_settings(recipe.height, recipe.noise, selection.memory)
    if error and not linear:
        raise RectharmError(
            "An error map is made for the first and second derivatives only. Choose one of them "
            "too, or leave the error map out."
        )
    for output in recipe.outputs.values():
        check_format(output.path, len(output.maps))
    page = FieldReport() if report else None
    if page:
        progress = page.listening_to(progress)
    rasters = [*(output.path for output in recipe.outputs.values()), error]
    # An error map takes far longer than the products themselves.
    main = progress.part(0, 0.1 if error else 1)

    with outputs_to(rasters, [report]) as staging:
        arrays = recipe.arrays + (10 + len(linear) if error else 0)
        survey = read_survey(selection, recipe.height, arrays, main.part(0, 0.1), recipe.extension)
        staging.protect(survey.files)
        fit = fit_survey(survey, main.part(0.1, 0.6))
        field = Field(fit, recipe.height, recipe.z_down, recipe.noise, progress)
        writer = Writer(survey, staging, settings_of(recipe, field, progress), page)
        results = {}
        for index, (key, output) in enumerate(recipe.outputs.items()):
            step = main.part(0.6, 1).share(index, len(recipe.outputs))
            shares = (step.part(0, 0.7).share(i, len(output.maps)) for i in range(len(output.maps)))
            bands = [
                Band(each.compute(field, share), each.words, each.unit(survey.unit))
                for each, share in zip(output.maps, shares)
            ]
            results[key] = writer.write(
                bands, output.path, output.kind, step.part(0.7, 1), output.title
            )
            del bands
        if error:
            sigmas = field.errors([m.derivative or "" for m in linear], progress.part(0.1, 0.98))
            bands = [
                Band(sigma, f"error of {each.words}", each.unit(survey.unit))
                for each, sigma in zip(linear, sigmas)
            ]
            results["ERROR"] = writer.write(bands, error, "error", progress.part(0.98, 1))
        if page and report:
            write_text(page.render(field), report, staging)
        progress.advance(1)
    return results


@dataclass(frozen=True)
class Writer:
    """Writes upright bands on a survey's wanted cells, with the `settings` that made them."""

    survey: Survey
    staging: Staging
    settings: Mapping[str, str]
    page: FieldReport | None = None

    def write(
        self, bands: list[Band], path: PathLike, kind: Kind, progress: Progress, words: str = ""
    ) -> Result:
        survey, words = self.survey, words or bands[0].description
        if self.page:
            self.page.add_maps(bands, kind)
        tags = {
            "SOURCE": survey.title,
            "MARGIN_M": f"{survey.margin:.0f}",
            "PROJECTION": survey.frame.description,
            **self.settings,
            "PRODUCT": words,
        }
        bands = [band.flipped(survey.result_lattice) for band in bands]
        raster = Raster(bands, survey.result_lattice, survey.result_type, tagged(tags))
        title = f"{survey.title}, {words}"
        return write_result(raster, Path(path), title, kind, self.staging, progress)


def check_settings(height: float, noise: float | None, memory: float | None) -> None:
    if not abs(height) < 1e9:
        raise RectharmError(f"The height is {height}. Give a number of metres.")
    if noise is not None and not 0 < noise < 1e20:
        raise RectharmError(f"The noise is {noise}. Give a positive number, or leave it out.")
    if memory is not None and not memory >= 0:
        raise RectharmError(f"The memory is {memory}. Give a number of MB, or leave it out.")


def settings_of(recipe: Recipe, field: Field, progress: Progress) -> dict[str, str]:
    """Have the recipe review the field, and gather what the files are to keep."""
    return {
        "HEIGHT_M": repr(float(field.height)),
        "Z_AXIS": "down" if field.z_down else "up",
        **damping_settings(field.damping),
        **recipe.settings,
        **recipe.review(field, progress),
    }


def damping_settings(damping: Damping | None) -> dict[str, str]:
    if not damping:
        return {}
    return {"NOISE": f"{damping.noise:.4g}", "DAMPED_BELOW_M": f"{damping.cutoff:.0f}"}
