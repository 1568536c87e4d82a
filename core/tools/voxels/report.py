"""The report of a model of voxels: its misfit, and how far the depth weighting moves a body."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...datatypes.results import Kind
from ...io.writing import Band
from ...numerics.grid import Array
from ...report.page import Page
from ...runtime.progress import Progress
from .bodies import Body
from .findings import PRIOR, misfit_in_words
from .inversion import Problem, VoxelModel
from .options import depth_of

OTHER_WEIGHTING = 0.5  # less and more than the model's own


@dataclass(frozen=True)
class Variant:
    """What is kept of one weighting's model: its `section` along the body's row, and its fit."""

    name: str
    section: Array
    centre: float
    peak: float
    misfit: float

    @classmethod
    def of(cls, name: str, problem: Problem, model: VoxelModel, body: Body) -> Variant:
        values = model.values
        return cls(
            f"{name} (weighting {problem.mesh.weighting:g})",
            values[:, body.row].copy(),
            body.centre(values, problem.layering.thickness),
            body.sign * float(np.nanmax(body.sign * values[:, body.outline])),
            model.misfit,
        )


def render_voxels(page: Page, problem: Problem, model: VoxelModel, progress: Progress) -> str:
    """This inverts the data twice more."""
    survey = problem.survey
    layering = problem.layering
    lowest, highest = problem.mesh.bounds
    bounds = f"{lowest:g} to {highest:g} {problem.rock.unit}"
    page.facts(
        {
            "Misfit": misfit_in_words(problem, model),
            "Layers": f"{layering.count} of {layering.thickness:g} m",
            "Ground": f"Flat, {layering.clearance:g} m below the data",
            "Bounds": bounds if problem.mesh.is_bounded else "None",
            "Projection": survey.frame.description,
        }
    )
    page.heading("Fit")
    _add_map(page, problem, Band(survey.values, "Observed", survey.unit), "field")
    _add_map(page, problem, Band(model.predicted, "Predicted", survey.unit), "field")
    residual = Band(survey.values - model.predicted, "Observed less predicted", survey.unit)
    _add_map(page, problem, residual, "signed")
    if model.solution.ending != "quiet":
        _add_depths(page, problem, model, progress)
    return page.html(f"{survey.title}, {problem.rock.name}")


def _add_map(page: Page, problem: Problem, band: Band, kind: Kind) -> None:
    survey = problem.survey
    lattice = survey.lattice.cut(survey.wanted)
    small = Band(page.plots.thumbnail(band.values), unit=band.unit)
    picture = page.plots.draw_map(small, kind, lattice, survey.grid.dy / survey.grid.dx)
    page.figure(picture, band.description)


def _add_depths(page: Page, problem: Problem, model: VoxelModel, progress: Progress) -> None:
    survey = problem.survey
    unit = problem.rock.unit
    body = Body.strongest(model.values)
    caption = f"The model, {problem.layering.description(body.layer + 1)}"
    page.figure(_draw_layer(page, problem, model.values[body.layer], body), caption)

    def variant(name: str, change: float, step: Progress) -> Variant:
        other = problem.weighted(problem.mesh.weighting + change)
        return Variant.of(name, other, other.solved(step), body)

    variants = [
        variant("Shallow", -OTHER_WEIGHTING, progress.share(0, 2)),
        Variant.of("The model", problem, model, body),
        variant("Deep", OTHER_WEIGHTING, progress.share(1, 2)),
    ]
    x, y = survey.lattice.cut(survey.wanted).centres(np.array(body.row), np.array(body.col))
    page.heading("How well is depth known?")
    page.paragraph(
        f"{PRIOR} This is the strongest body, at x = {x:.8g}, y = {y:.8g}, under three weightings. "
        "The truth may lie outside their range."
    )
    page.table(
        ["Model", "Depth of its centre (m)", f"Peak ({unit})", f"RMS misfit ({survey.unit})"],
        [
            [each.name, _metres(each.centre), f"{each.peak:.3g}", f"{each.misfit:.3g}"]
            for each in variants
        ],
    )
    picture = _draw_sections(page, problem, variants, body)
    page.figure(picture, "Sections along the grid's row through that body", wide=True)


def _metres(depth: float) -> str:
    return "No such body" if math.isnan(depth) else f"{depth:,.0f}"


def _draw_layer(page: Page, problem: Problem, layer: Array, body: Body) -> bytes:
    """With the line of the sections. Its colours are even, since most voxels may be zero."""
    grid = problem.survey.grid
    extent = 0, layer.shape[1] * grid.dx, len(layer) * grid.dy, 0
    most = abs(float(layer[body.row, body.col])) or 1.0
    figure = page.plots.Figure((6, 5), constrained_layout=True)
    axes = figure.add_subplot(xlabel="along the rows (m)", ylabel="down the columns (m)")
    small = page.plots.thumbnail(layer)
    image = axes.imshow(small, page.plots.COLOURS["signed"], vmin=-most, vmax=most, extent=extent)
    axes.axhline((body.row + 0.5) * grid.dy, color="0.3", lw=0.8, ls="--")
    figure.colorbar(image, shrink=0.7, label=problem.rock.unit)
    return page.plots.png(figure)


def _draw_sections(page: Page, problem: Problem, variants: list[Variant], body: Body) -> bytes:
    """Each has its own colours, since a deeper body must be stronger. A cross marks the centre."""
    cell = problem.survey.grid.dx
    extent = 0, problem.survey.wanted.cols * cell, depth_of(problem.layering), 0
    figure = page.plots.Figure((8, 7.5), constrained_layout=True)
    panels = figure.subplots(len(variants), 1, sharex=True)
    for axes, each in zip(panels, variants):
        most = float(np.nanmax(np.abs(each.section))) or 1.0
        colours = page.plots.COLOURS["signed"]
        image = axes.imshow(
            each.section, colours, vmin=-most, vmax=most, extent=extent, aspect="auto"
        )
        axes.plot((body.col + 0.5) * cell, each.centre, "+", color="gold", ms=12, mew=2)
        axes.set(title=each.name, ylabel="depth (m)")
        figure.colorbar(image, ax=axes, label=problem.rock.unit)
    panels[-1].set_xlabel("distance along the row (m)")
    return page.plots.png(figure)
