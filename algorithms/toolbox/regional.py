"""rectharm:regional"""

from __future__ import annotations

from ... import core
from ...core.tools.filters.options import SEPARATIONS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Regional(Algorithm):
    ID = "regional"
    TITLE = "Regional and residual"
    GROUP = "filters"
    TAGS = "regional,residual,trend,polynomial,detrend,separation"
    HELP = f"""
        Splits a map into a broad regional field and the residual that is left.

        By <b>continuation</b>, the regional is the field seen from a height. Twice the depth of
        the sources to be kept in the residual is a good first try.

        By <b>trend</b>, it is a polynomial through the data in the rectangle. Order 1 is a plane.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.choice("METHOD", tr("Method"), SEPARATIONS),
            parameters.metres("HEIGHT", tr("Height of the upward continuation (m)"), 2000.0),
            parameters.number("ORDER", tr("Order of the polynomial trend"), 1, 0),
            *parameters.reading_settings(tiled=True),
            parameters.raster_output("REGIONAL", tr("Regional")),
            parameters.raster_output("RESIDUAL", tr("Residual")),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(["REGIONAL", "RESIDUAL"])
        how = {"height": arguments.read("Double", "HEIGHT")}
        if arguments.choice("METHOD", SEPARATIONS) == "trend":
            how = {"order": arguments.read("Int", "ORDER")}
        error = arguments.output("ERROR")
        return lambda progress: core.separate_regional(
            *given, error=error, progress=progress, **how
        )
