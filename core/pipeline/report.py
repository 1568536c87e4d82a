"""The report on a raster's continued field or gradients."""

from __future__ import annotations

from dataclasses import replace

from ..datatypes.results import Kind
from ..harmonics.wiener import SENSIBLE_ERROR, sensible_depth
from ..io.crs.parsing import parse_crs
from ..io.writing import Band
from ..projection.by_rows import ByRows
from ..projection.stereographic import distortion
from ..report.page import Page
from .field import Field, describe_damping
from .flaws import noise_in_words


class FieldReport(Page):
    """Gathers a job's maps as it runs."""

    def __init__(self) -> None:
        super().__init__()
        self._maps: list[tuple[Band, Kind]] = []

    def add_maps(self, bands: list[Band], kind: Kind) -> None:
        self._maps += [(replace(b, values=self.plots.thumbnail(b.values)), kind) for b in bands]

    def render(self, field: Field) -> str:
        survey = field.fit.survey
        before = Band(self.plots.thumbnail(survey.values), "input", survey.unit)
        lattice = survey.lattice.cut(survey.wanted)
        aspect = survey.footprint.dy / survey.footprint.dx
        self.facts(_facts(field))
        self.heading("Maps")
        for band, kind in [(before, "field"), *self._maps]:
            self.figure(self.plots.draw_map(band, kind, lattice, aspect), band.description)
        self.heading("Spectrum")
        self.paragraph(
            "The power of the data at each wavelength, and the prior that was fitted to it. "
            "Where the signal sinks below the noise there is nothing left to sharpen."
        )
        spectrum = self.plots.draw_spectrum(field.fit.native_model, field.damping)
        self.figure(spectrum, "spectrum", wide=True)
        return self.html(f"{survey.title}: {self._maps[0][0].description}")


def _facts(field: Field) -> dict[str, str]:
    survey = field.fit.survey
    native = field.fit.native_model
    damping = field.damping
    rows, cols = survey.grid.shape
    crs = parse_crs(survey.lattice.crs).name if survey.lattice.crs else "None, taken as metres"
    flat = survey.frame.resampled_shape is None
    distorted = survey.footprint.unevenness if flat else distortion(survey.footprint.radius)
    damped = "None: the fit passes through every value."
    depth = sensible_depth(native, field.noise)
    return {
        "Input": survey.files[0],
        "Cells": f"{survey.wanted.cols} x {survey.wanted.rows}, fitted with their margin as "
        f"{cols} x {rows}",
        "Height": f"{field.height:.10g} m",
        "Projection": f"{crs}. {survey.frame.description}",
        "Distortion": "None in the cells' size."
        if isinstance(survey.frame, ByRows)
        else f"{distorted:.2%}",
        "Noise": f"{noise_in_words(native, survey.unit)} (standard deviation from cell to cell)",
        "Damping": describe_damping(damping) if damping else damped,
        "Sensible depth": f"This grid can be continued about {depth:.0f} m down before the "
        f"expected error reaches {SENSIBLE_ERROR:.0%} of the signal.",
    }
