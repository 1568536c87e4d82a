"""The report on a fitted model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...datatypes.results import Kind
from ...io.writing import Band
from ...pipeline.fit import Fit
from ...projection.footprint import measure
from ...report.page import Page
from .saved import SavedModel


class ModelReport(Page):
    def __init__(self) -> None:
        super().__init__()
        self._maps: list[tuple[bytes, str]] = []

    def add_maps(self, model: SavedModel, bands: list[Band], kind: Kind) -> None:
        ground = measure(model.grid)
        for band in bands:
            small = replace(band, values=self.plots.thumbnail(band.values))
            picture = self.plots.draw_map(small, kind, model.grid, ground.dy / ground.dx)
            caption = band.description
            if caption.startswith(("at ", "draped")):
                caption = f"field {caption}"
            self._maps.append((picture, caption))

    def of_raster(self, model: SavedModel, fit: Fit, fitted: Band, residual: Band) -> str:
        sizes = np.abs(residual.values[np.isfinite(residual.values)])
        left = f"{np.sqrt(np.mean(sizes**2)):.3g} RMS, and at most {sizes.max():.3g} {model.unit}"
        self.add_maps(model, [replace(fitted, description="model")], "field")
        self.add_maps(model, [residual], "signed")
        self.start(model, {"Residual": left})
        self.heading("Spectrum")
        self.figure(self.plots.draw_spectrum(fit.native_model, None), "spectrum of the input", True)
        return self.html(model.title)

    def start(self, model: SavedModel, facts: dict[str, str]) -> None:
        named = ("BASIS", "SOURCES", "METHOD", "ORDERS", "PROJECTION")
        settings = {key.title(): model.settings[key] for key in named if key in model.settings}
        self.facts({**settings, "Height": f"{model.height:g} m", **facts})
        self.heading("Maps")
        for picture, caption in self._maps:
            self.figure(picture, caption)
