"""rectharm:verticalintegral"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Integral(Algorithm):
    ID = "verticalintegral"
    TITLE = "Vertical integral"
    GROUP = "transform"
    PAGE = "filters"
    TAGS = "integration,integral,vertical,potential,gradiometer"
    HELP = f"""
        Finds the field whose vertical derivative is this map, which brings out broad, deep sources.

        Keep <b>positive down</b> ticked to undo a 1VD, or to have highs over highs.

        The data's level and trend are left out, so the result is right only up to a plane. Its
        broadest features rest on a guess of what lies beyond the edges.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.height(0.0),
            parameters.z_down(),
            *parameters.fit_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Vertical integral"), optional=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.required_output("OUTPUT")
        settings = arguments.field_settings()
        error = arguments.output("ERROR")
        return lambda progress: core.integrate_vertically(
            *given, error=error, progress=progress, **settings
        )
