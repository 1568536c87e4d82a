"""The report of a predicted sea floor."""

from __future__ import annotations

import math

import numpy as np

from ...datatypes.results import Kind
from ...io.writing import Band
from ...numerics.grid import Array
from ...reading.survey import Survey
from ...report.page import Page
from .prediction import Prediction
from .scores import Scores, Validation

BINS = 60


def render_bathymetry(
    page: Page,
    survey: Survey,
    found: Prediction,
    floor: Band,
    regional: Array,
    truth: Array | None,
    scores: Scores | None,
    validation: Validation | None,
) -> str:
    facts = {}
    if scores:
        facts["Against the reference"] = scores.in_words
    if validation:
        facts["Cross-validation"] = validation.in_words
    rigid = math.isinf(found.thickness)
    facts["Density contrast"] = f"{found.density:.0f} kg/m³"
    facts["Elastic thickness"] = "No isostasy" if rigid else f"{found.thickness:.0f} m"
    facts["Shortest wavelength"] = f"{found.shortest:.0f} m, at half gain and the mean depth"
    facts["Projection"] = survey.frame.description
    page.facts(facts)
    maps: dict[str, tuple[Array, Kind]] = {"Predicted": (floor.values, "field")}
    surfaces = {"Regional": regional, "Predicted": floor.values}
    if truth is None:
        maps["Predicted less regional"] = floor.values - regional, "signed"
    else:
        maps["Predicted less reference"] = floor.values - truth, "signed"
        surfaces["Reference"] = truth
    page.heading("Maps")
    lattice = survey.lattice.cut(survey.wanted)
    aspect = survey.grid.dy / survey.grid.dx
    for caption, (values, kind) in maps.items():
        band = Band(page.plots.thumbnail(values), unit="m")
        page.figure(page.plots.draw_map(band, kind, lattice, aspect), caption)
    page.heading("Hypsometry")
    page.figure(_draw_histograms(page, surfaces), "Share of cells at each elevation", wide=True)
    return page.html(f"{survey.title}, {floor.description}")


def _draw_histograms(page: Page, surfaces: dict[str, Array]) -> bytes:
    """Side by side, over the cells that all have. The last one's outline is drawn on the others."""
    shared = np.isfinite(sum(surfaces.values()))
    samples = [values[shared] for values in surfaces.values()]
    edges = np.linspace(min(map(np.min, samples)) - 1, max(map(np.max, samples)) + 1, BINS + 1)
    shares = [100 * np.histogram(sample, edges)[0] / shared.sum() for sample in samples]
    figure = page.plots.Figure((8, 4.2), constrained_layout=True)
    panels = figure.subplots(1, len(surfaces), sharex=True, sharey=True)
    for axes, name, share in zip(panels, surfaces, shares):
        axes.barh(edges[:-1], share, np.diff(edges), align="edge")
        axes.plot(np.repeat(shares[-1], 2), np.repeat(edges, 2)[1:-1], color="0.2", lw=0.8)
        axes.set(title=name, xlabel="% of cells")
    panels[0].set_ylabel("elevation (m)")
    return page.plots.png(figure)
