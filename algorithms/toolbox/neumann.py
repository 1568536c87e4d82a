"""rectharm:neumann"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Neumann(Algorithm):
    ID = "neumann"
    TITLE = "Vertical integral by Neumann's formula"
    GROUP = "study"
    PAGE = "surfaces"
    TAGS = "Neumann,Green,integral,potential,gradiometer,vertical gradient"
    HELP = f"""
        Finds a field, on the survey's level or above it, from a map of its vertical derivative.

        It turns a gradiometer survey into the field, or a gravity anomaly into its potential. The
        derivative must be per metre. Keep <b>positive down</b> ticked for a 1VD or a gravity
        anomaly, and untick it for an upward derivative.

        The integral takes the derivative to be zero beyond the grid. That suits anomalies that die
        away before the edges, and the log warns if they do not. Then use "Vertical integral".
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(tr("Vertical derivative")),
            parameters.metres("HEIGHT", tr("Height above the survey (m)"), 0.0),
            parameters.z_down(),
            *parameters.reading_settings(),
            parameters.raster_output("OUTPUT", tr("Potential"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, output = arguments.selection(), arguments.required_output("OUTPUT")
        height, z_down = arguments.read("Double", "HEIGHT"), arguments.read("Boolean", "Z_DOWN")
        return lambda progress: core.neumann_integral(
            selection, output, height=height, z_down=z_down, progress=progress
        )
