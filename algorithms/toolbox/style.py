"""rectharm:style"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputRasterLayer,
    QgsRasterLayer,
)

from ...core.datatypes.look import KINDS, RAMPS
from ...core.errors import RectharmError
from ...core.runtime.packages import unusable_packages
from ...core.runtime.progress import Progress
from ..base import Algorithm, Arguments, Job
from ..hooks import Restyling
from ..inputs import parameters
from ..inputs.sampling import sample_of
from ..inputs.units import stated_unit
from ..outputs.loading import dress_on_loading
from ..text import tr

USUAL: dict[Any, str] = {None: "As remembered"}
STRETCHES = {**USUAL, True: "Equalised: each colour covers as much ground", False: "Linear"}
SHADINGS = {**USUAL, True: "On", False: "Off"}


class Style(Algorithm):
    ID = "style"
    TITLE = "Style as a survey map"
    GROUP = "maps"
    TAGS = "colour,color,histogram equalisation,sun shading,hillshade,rainbow,legend,contours"
    HELP = """
        Colours any raster as a survey contractor would: equalised, sun-shaded and smooth.

        The layer itself is restyled, and its file is not changed. A shaded field goes into a group
        with its shading. Both use QGIS's own renderers, so the project looks the same without
        this plugin.

        <b>Contours</b> become a layer of labelled lines in that group.

        Tick <b>Remember</b> to have later results styled this way too. A <b>unit</b> stays with
        the layer, and passes to the maps that are made from it."""

    _layer_id, _fault, _is_file = "", "", False
    _has_crs = False
    _restyling: Restyling | None = None

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            parameters.raster("INPUT", tr("Raster")),
            parameters.band("BAND", tr("Band"), "INPUT"),
            parameters.choice("KIND", tr("Kind of map"), {None: "Automatic", **KINDS}),
            parameters.choice("COLOURS", tr("Colours"), {**USUAL, **RAMPS}),
            parameters.choice("STRETCH", tr("Stretch"), STRETCHES),
            parameters.choice("SHADING", tr("Sun shading of fields"), SHADINGS),
            parameters.degrees("AZIMUTH", tr("Azimuth of the sun (° from the grid's y axis)")),
            parameters.degrees("ALTITUDE", tr("Altitude of the sun (°)")),
            parameters.unit(),
            parameters.switch("REMEMBER", tr("Remember these choices")),
            parameters.optional(parameters.switch("CONTOURS", tr("Draw labelled contours"))),
            parameters.explained(
                parameters.number("INTERVAL", tr("Contour interval"), None, 0),
                tr("In the raster's unit. If not set, a round one that suits the map."),
            ),
        )
        self.addOutput(QgsProcessingOutputRasterLayer("OUTPUT", tr("Styled layer")))

    def look_at(self, arguments: Arguments) -> None:
        layer = arguments.read("RasterLayer", "INPUT")
        self._fault = "" if unusable_packages() else _fault_of(layer, arguments.band())
        if layer is not None:
            self._layer_id, self._is_file = layer.id(), layer.providerType() == "gdal"
            self._has_crs = layer.crs().isValid()

    def job(self, arguments: Arguments) -> Job:
        if self._fault:
            raise RectharmError(self._fault)
        arguments.outputs["OUTPUT"] = self._layer_id
        interval = arguments.optional_number("INTERVAL")
        restyling = Restyling(
            arguments.band(),
            arguments.text("UNIT").strip(),
            arguments.choice("KIND", [None, *KINDS]),
            arguments.choice("COLOURS", [None, *RAMPS]),
            _changes(arguments),
            arguments.read("Boolean", "REMEMBER"),
        )
        contoured = arguments.read("Boolean", "CONTOURS") or bool(interval)
        source = arguments.source("INPUT", "BAND") if self._is_file or contoured else None

        def read(progress: Progress) -> None:
            unit = restyling.unit or (stated_unit(source) if source else "")
            traced = None
            if source and contoured:
                from ...core.preview.contours import trace_contours

                # Contours are the same in any unit, so they need no CRS.
                placed = source if self._has_crs else replace(source, crs="metres")
                traced = trace_contours(placed, interval)
            given = bool(restyling.unit)
            self._restyling = replace(restyling, unit=unit, given_unit=given, contours=traced)

        return read

    def deliver(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        """A layer of the project is styled at once, and a file when Processing has loaded it."""
        layer, project = context.getMapLayer(self._layer_id), context.project()
        if layer is None or self._restyling is None or feedback.isCanceled():
            return
        dress: Callable[[QgsMapLayer], None] = partial(self._hooks.restyle, self._restyling)
        dress(layer)
        if project and not project.mapLayer(layer.id()):
            details = QgsProcessingContext.LayerDetails(layer.name(), project, "OUTPUT")
            context.addLayerToLoadOnCompletion(layer.id(), details)
            dress_on_loading(context, layer.id(), layer.name(), layer.name(), dress)


def _fault_of(layer: QgsRasterLayer | None, band: int) -> str:
    import numpy as np

    if layer is None or not layer.isValid():
        return tr("QGIS cannot open the raster. Load it as a layer first.")
    if not 1 <= band <= layer.bandCount():
        words = tr('"{}" has no band {}. Choose one from 1 to {}.')
        return words.format(layer.name(), band, layer.bandCount())
    words = tr('"{}" shows no values to colour. Choose a grid of numbers, and not a picture.')
    return words.format(layer.name()) if np.isnan(sample_of(layer, band)).all() else ""


def _changes(arguments: Arguments) -> dict[str, Any]:
    given = arguments.numbers("AZIMUTH", "ALTITUDE")
    if not abs(given["azimuth"] or 0) <= 360 or not (
        given["altitude"] is None or 5 <= given["altitude"] <= 85
    ):
        raise RectharmError(tr("Give the sun an azimuth up to 360°, and an altitude of 5° to 85°."))
    given["equalised"] = arguments.choice("STRETCH", STRETCHES)
    given["shaded"] = arguments.choice("SHADING", SHADINGS)
    return {name: value for name, value in given.items() if value is not None}
