"""The report of a depth to basement."""

from __future__ import annotations

import numpy as np

from ...datatypes.results import Kind
from ...io.writing import Band
from ...numerics.grid import Array
from ...reading.survey import Survey
from ...report.page import Page
from .combination import Validation
from .estimate import PRODUCT, Basement


def render_basement(page: Page, survey: Survey, found: Basement, given: float) -> str:
    """`given` is the contrast that the job started from, in kg/m³."""
    settings = found.settings
    tested = found.validation
    facts = {
        "Depth": f"{np.nanmin(found.depth):.0f} to {np.nanmax(found.depth):.0f} m below the ground",
        "Cross-validation": tested.in_words if tested else "None, since there are no controls.",
    }
    if "DENSITY_KG_M3" in settings:
        source = f"from the controls and a first guess of {given:g}" if tested else "as given"
        facts["Density contrast"] = f"{settings['DENSITY_KG_M3']} kg/m³, {source}"
        facts["Unexplained gravity"] = f"{settings['MISFIT_MGAL']} mGal RMS"
    if "FADE_M" in settings:
        facts["Fading"] = f"The contrast falls to 37% in {settings['FADE_M']} m"
    facts["Projection"] = survey.frame.description
    page.facts(facts)

    maps: dict[str, tuple[Array | None, Kind, str]] = {
        "Depth to basement": (found.depth, "depth", "m"),
        "Standard error": (found.error, "error", "m"),
        "Regional field": (found.regional if tested else None, "field", "mGal"),
        "Unexplained gravity": (found.residual, "signed", "mGal"),
    }
    page.heading("Maps")
    lattice = survey.lattice.cut(survey.wanted)
    aspect = survey.grid.dy / survey.grid.dx
    for caption, (values, kind, unit) in maps.items():
        if values is not None:
            band = Band(page.plots.thumbnail(values), unit=unit)
            page.figure(page.plots.draw_map(band, kind, lattice, aspect), caption)
    if tested and tested.wells:
        page.heading("Cross-validation")
        page.figure(_draw_hidden(page, tested), "Each control, predicted while it is hidden")
    return page.html(f"{survey.title}, {PRODUCT}")


def _draw_hidden(page: Page, tested: Validation) -> bytes:
    figure = page.plots.Figure((6, 5), constrained_layout=True)
    axes = figure.add_subplot(xlabel="known depth (m)", ylabel="predicted depth (m)")
    ends = [0, tested.depths.max()]
    axes.plot(ends, ends, color="0.2", lw=0.8)
    axes.plot(tested.depths, tested.alone, "x", color="0.55", label="the controls alone")
    axes.plot(tested.depths, tested.result, "o", color="C0", ms=5, label="the result")
    axes.legend()
    return page.plots.png(figure)
