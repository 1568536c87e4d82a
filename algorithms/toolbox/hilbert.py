"""rectharm:hilbert"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Hilbert(Algorithm):
    ID = "hilbert"
    TITLE = "Horizontal components (Hilbert transform)"
    GROUP = "transform"
    TAGS = "Hilbert,Riesz,vector,components,east,north,vertical"
    HELP = f"""
        Finds the east and north components of a field from its vertical one.

        Tick <b>The vertical component points down</b> for a gravity anomaly, a magnetic Z or a 1VD.
        From a vertical derivative it gives the two horizontal ones.

        A uniform horizontal field leaves no trace in the vertical one, so each result is right
        only up to a constant. The sources must be below the survey.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(tr("Vertical component")),
            parameters.height(0.0),
            parameters.component_down(),
            *parameters.fit_settings(tiled=True),
            parameters.raster_output("EAST", tr("East component")),
            parameters.raster_output("NORTH", tr("North component")),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(["EAST", "NORTH"])
        settings = arguments.field_settings()
        error = arguments.output("ERROR")
        return lambda progress: core.hilbert_transform(
            *given, error=error, progress=progress, **settings
        )
