"""rectharm:derivative"""

from __future__ import annotations

from typing import Any

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Derivative(Algorithm):
    ID = "derivative"
    TITLE = "Derivative of any order or azimuth"
    GROUP = "transform"
    PAGE = "filters"
    TAGS = "derivative,fractional,half,azimuth,directional,horizontal,vertical,1VD,2VD"
    HELP = f"""
        Takes a vertical derivative of any order, or a horizontal one along any azimuth, or both.

        The <b>vertical</b> order may be a fraction: 0.5 sharpens with less noise than 1 does. A
        fractional one is always positive down, so that highs stay highs.

        For a horizontal derivative alone, set the vertical order to 0. The <b>azimuth</b> is
        clockwise from the north of the layer's CRS.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.decimals(
                parameters.number("VERTICAL", tr("Order of the vertical derivative"), 1.0, 0), 2
            ),
            parameters.number("HORIZONTAL", tr("Order of the horizontal derivative"), 0, 0),
            parameters.azimuth(tr("Azimuth of the horizontal derivative (°)")),
            parameters.height(0.0),
            parameters.z_down(),
            *parameters.fit_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Derivative"), optional=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.required_output("OUTPUT")
        settings: dict[str, Any] = {
            "vertical": arguments.read("Double", "VERTICAL"),
            "horizontal": arguments.optional_whole("HORIZONTAL") or 0,
            "azimuth": arguments.read("Double", "AZIMUTH"),
            **arguments.field_settings(),
        }
        error = arguments.output("ERROR")
        return lambda progress: core.derivative_raster(
            *given, error=error, progress=progress, **settings
        )
