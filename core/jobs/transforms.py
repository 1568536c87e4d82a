"""Continuation and gradients of a raster."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..catalogue import FIELD, GRADIENTS, Product
from ..errors import RectharmError
from ..field import Field, fit_survey
from ..harmonics.grid import Grid, Window
from ..products import compute, describe
from ..progress import SILENT, Progress
from ..raster.writing import Band, Raster, tagged
from ..report.field import FieldReport
from ..results import Kind, Result
from ..selection import Selection
from ..survey import read_survey
from .outputs import PathLike, outputs_to, write_result, write_text


def continue_raster(
    selection: Selection,
    height: float,
    output: PathLike,
    *,
    error: PathLike | None = None,
    report: PathLike | None = None,
    noise: float | None = None,
    progress: Progress = SILENT,
) -> dict[str, Result]:
    """Continue the field `height` metres up, or down if it is negative.

    `error` is a raster of the result's standard deviation, and `report` an HTML page. `noise`
    is filtered out; by default it is estimated, and filtered only going down.
    The keys of the result are OUTPUT and ERROR.
    """
    return _run(selection, {FIELD: Path(output)}, height, False, noise, error, report, progress)


def gradient_rasters(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    height: float = 0.0,
    z_down: bool = False,
    error: PathLike | None = None,
    report: PathLike | None = None,
    noise: float | None = None,
    progress: Progress = SILENT,
) -> dict[str, Result]:
    """Write any of the GRADIENTS from one fit. `error` gets a band for each linear one."""
    if not outputs or not outputs.keys() <= GRADIENTS.keys():
        raise RectharmError(f"Choose at least one output, from: {', '.join(GRADIENTS)}.")
    wanted = {product: Path(outputs[key]) for key, product in GRADIENTS.items() if key in outputs}
    return _run(selection, wanted, height, z_down, noise, error, report, progress)


def _run(
    selection: Selection,
    products: dict[Product, Path],
    height: float,
    z_down: bool,
    noise: float | None,
    error: PathLike | None,
    report: PathLike | None,
    progress: Progress,
) -> dict[str, Result]:
    linear = [product for product in products if product.derivative is not None]
    _check_settings(height, noise, selection.memory)
    if error and not linear:
        raise RectharmError(
            "An error map is made for the first and second derivatives only. Choose one of them "
            "too, or leave the error map out."
        )
    page = FieldReport() if report else None
    if page:
        progress = page.listening_to(progress)
    rasters = [*products.values(), *([Path(error)] if error else [])]
    # An error map takes far longer than the products themselves.
    main = progress.part(0, 0.1 if error else 1)

    with outputs_to(rasters, [report]) as staging:
        maps = min(len(products), 4) + 2 * (len(linear) < len(products))
        maps += 10 + len(linear) if error else 0
        survey = read_survey(selection, height, maps, main.part(0, 0.1))
        staging.protect(survey.files)
        field = Field(fit_survey(survey, main.part(0.1, 0.6)), height, z_down, noise, progress)
        blank = Raster([], survey.result_lattice, survey.result_type, _tags(field))

        def write(bands: list[Band], path: Path, words: str, kind: Kind, step: Progress) -> Result:
            if page:
                page.add_maps(bands, kind)
            bands = [band.flipped(blank.lattice) for band in bands]
            raster = replace(blank, bands=bands, tags={**blank.tags, "RECTHARM_PRODUCT": words})
            return write_result(raster, path, f"{survey.title}, {words}", kind, staging, step)

        results = {}
        for index, (product, path) in enumerate(products.items()):
            step, words = main.part(0.6, 1).share(index, len(products)), _describe(product, field)
            band = Band(
                compute(product, field, step.part(0, 0.7)), words, product.unit(survey.unit)
            )
            results[product.key] = write([band], path, words, product.kind, step.part(0.7, 1))
            del band
        if error:
            sigmas = field.errors([p.derivative or "" for p in linear], progress.part(0.1, 0.98))
            bands = [
                Band(sigma, f"error of {_describe(product, field)}", product.unit(survey.unit))
                for product, sigma in zip(linear, sigmas)
            ]
            words = bands[0].description
            results["ERROR"] = write(bands, Path(error), words, "error", progress.part(0.98, 1))
        if page and report:
            write_text(page.render(field), report, staging)
        progress.advance(1)
    return results


def _describe(product: Product, field: Field) -> str:
    where = f"{'down' if field.height < 0 else 'up'} {abs(field.height):.10g} m"
    return describe(product, field.z_down, where if field.height or not product.short else "")


def _check_settings(height: float, noise: float | None, memory: float | None) -> None:
    if not abs(height) < 1e9:
        raise RectharmError(f"The height is {height}. Give a number of metres.")
    if noise is not None and not 0 < noise < 1e20:
        raise RectharmError(f"The noise is {noise}. Give a positive number, or leave it out.")
    if memory is not None and not memory >= 0:
        raise RectharmError(f"The memory is {memory}. Give a number of MB, or leave it out.")


def _tags(field: Field) -> dict[str, str]:
    """The settings that made a result, kept in its file."""
    survey = field.fit.survey
    tags = {
        "SOURCE": survey.title,
        "HEIGHT_M": repr(float(field.height)),
        "Z_AXIS": "down" if field.z_down else "up",
        "MARGIN_M": f"{_margin(survey.wanted, survey.grid):.0f}",
        "PROJECTION": survey.frame.description,
    }
    if field.damping:
        tags["NOISE"] = f"{field.damping.noise:.4g}"
        tags["DAMPED_BELOW_M"] = f"{field.damping.cutoff:.0f}"
    return tagged(tags)


def _margin(wanted: Window, grid: Grid) -> float:
    """The widest margin that was read on any side."""
    rows = max(wanted.row, grid.shape[0] - wanted.row - wanted.rows)
    cols = max(wanted.col, grid.shape[1] - wanted.col - wanted.cols)
    return max(rows * grid.dy, cols * grid.dx)
