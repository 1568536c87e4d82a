"""The report on a fitted model, of a raster or of scattered readings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..field import Fit
from ..ground.footprint import measure
from ..models.saved import SavedModel
from ..raster.writing import Band
from ..results import Kind
from ..scattered.fit import ScatteredFit
from ..scattered.readings import Readings
from .page import Page


class ModelReport(Page):
    def __init__(self) -> None:
        super().__init__()
        self._maps: list[tuple[bytes, str]] = []

    def add_maps(self, model: SavedModel, bands: list[Band], kind: Kind) -> None:
        ground = measure(model.grid)
        for band in bands:
            small = replace(band, values=self.plots.thumbnail(band.values))
            picture = self.plots.draw_map(small, kind, model.grid, ground.dy / ground.dx)
            plain = band.description.startswith("at ")
            self._maps.append((picture, "field " * plain + band.description))

    def of_raster(self, model: SavedModel, fit: Fit, fitted: Band, residual: Band) -> str:
        sizes = np.abs(residual.values[np.isfinite(residual.values)])
        left = f"{np.sqrt(np.mean(sizes**2)):.3g} RMS, and at most {sizes.max():.3g} {model.unit}"
        self.add_maps(model, [replace(fitted, description="model")], "field")
        self.add_maps(model, [residual], "signed")
        self._start(model, {"Residual": left})
        self.heading("Spectrum")
        self.figure(self.plots.draw_spectrum(fit.plain, None), "spectrum of the input", True)
        return self.html(model.title)

    def of_points(self, model: SavedModel, readings: Readings, fit: ScatteredFit) -> str:
        from .point_plots import draw_dampings, draw_residuals

        self._start(model, describe_fit(fit, len(readings), model.unit))
        self.heading("Residuals")
        self.paragraph(
            "Each reading less the model. Stripes are errors of levelling, and patches are detail "
            "that the fit has left out. The outermost bars also count all that lies beyond them."
        )
        self.figure(draw_residuals(readings.plan, fit.residuals, model.unit), "residuals", True)
        if len(fit.held_out) > 1:
            self.heading("Cross-validation")
            self.paragraph(
                "More damping is chosen only if it truly predicts better than none, and then the "
                "most that is as good as any. So the choice need not be the lowest point."
            )
            self.figure(draw_dampings(fit, model.unit), "error with blocks left out")
        return self.html(model.title)

    def _start(self, model: SavedModel, facts: dict[str, str]) -> None:
        named = ("BASIS", "SOURCES", "METHOD", "ORDERS", "PROJECTION")
        settings = {key.title(): model.settings[key] for key in named if key in model.settings}
        self.facts({**settings, "Height": f"{model.height:g} m", **facts})
        self.heading("Maps")
        for picture, caption in self._maps:
            self.figure(picture, caption)


def describe_fit(fit: ScatteredFit, count: int, unit: str) -> dict[str, str]:
    """What was chosen and how well it does, for the log and the report."""

    def amount(value: float) -> str:
        return f"{value:.3g} {unit}".rstrip()

    averaged = f", as {fit.count:,} means of close neighbours" if fit.count < count else ""
    chosen = f" ({fit.damping:g} times the estimated variance)" if fit.damping > 1 else ""
    facts = {
        "Readings": f"{count:,} readings are fitted{averaged}.",
        "Truncation": f"The shortest wavelength is {fit.solution.layout.wavelength:.6g} m.",
        "Damping": f"The fit is damped for a typical noise of {amount(fit.noise)}{chosen}.",
        "Residuals": f"The residuals are {amount(np.sqrt(np.mean(fit.residuals**2)))} RMS.",
        "Error": "With a block around it left out, a reading is predicted to "
        f"{amount(fit.held_out[fit.damping])} RMS.",
    }
    if fit.separability is not None:
        facts["Separation"] = (
            f"Such readings reveal {fit.separability:.0%} of the difference between internal and "
            "external sources. A level or a uniform field belongs to neither."
        )
    return facts
