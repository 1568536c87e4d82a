"""rectharm:continuevectors"""

from __future__ import annotations

from ... import core
from ...core.datatypes.products import COMPONENTS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class ContinueVectors(Algorithm):
    ID = "continuevectors"
    TITLE = "Drape to level, for three components"
    GROUP = "surfaces"
    TAGS = "vector,components,noisy surface,Tikhonov,Cauchy,downward,drape,level"
    HELP = f"""
        Continues a vector field to a level, from a surface whose elevations are known only roughly.

        Give the east, north and vertical components as measured on the surface: three rasters, or
        three bands of one. East and north are those of the vertical component's CRS.

        The surface is first smoothed according to its <b>uncertainty</b>. The level may be above
        it, cut through it, or lie below it as far as the sources. Going down, the field is damped
        according to both its own noise and the surface's error.

        With one component only, use "Drape to level".
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        vertical, band, rectangle = parameters.raster_input(tr("Vertical component"))
        self.add(
            vertical,
            band,
            parameters.raster("EAST_INPUT", tr("East component")),
            parameters.band("EAST_BAND", tr("Band of the east component"), "EAST_INPUT"),
            parameters.raster("NORTH_INPUT", tr("North component")),
            parameters.band("NORTH_BAND", tr("Band of the north component"), "NORTH_INPUT"),
            rectangle,
            parameters.component_down(),
            *parameters.surface(tr("Surface of the survey (elevation raster)")),
            parameters.explained(
                parameters.number(
                    "SURFACE_ERROR", tr("Uncertainty of the elevations (m)"), None, 0
                ),
                tr("A standard deviation, from cell to cell. If not set, it is estimated."),
            ),
            parameters.level(tr("Elevation of the result (m)")),
            *parameters.fit_settings(),
            parameters.raster_output("EAST", tr("Continued east component")),
            parameters.raster_output("NORTH", tr("Continued north component")),
            parameters.raster_output("UP", tr("Continued vertical component")),
        )

    def job(self, arguments: Arguments) -> Job:
        given = (
            arguments.selection(),
            arguments.source("EAST_INPUT", "EAST_BAND"),
            arguments.source("NORTH_INPUT", "NORTH_BAND"),
            arguments.surface(),
            arguments.read("Double", "HEIGHT"),
            arguments.chosen_outputs(COMPONENTS),
        )
        settings = arguments.numbers("SURFACE_ERROR", "NOISE")
        settings["z_down"] = arguments.read("Boolean", "Z_DOWN")
        return lambda progress: core.continue_vectors(*given, progress=progress, **settings)
