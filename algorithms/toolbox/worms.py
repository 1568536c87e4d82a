"""rectharm:worms"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFeatureSink, QgsProcessingParameterString

from ... import core
from ...core.tools.filters.options import parse_heights
from ..base import Algorithm, Arguments, Job
from ..compat import LINES
from ..inputs import parameters
from ..outputs.sinks import FeatureSink
from ..text import tr


class Worms(Algorithm):
    ID = "worms"
    TITLE = "Worms (edges at several heights)"
    GROUP = "edges"
    TAGS = "multiscale edges,horizontal gradient,maxima,contacts,faults,lineaments,dip"
    HELP = f"""
        Draws lines where the field is steepest, as seen from several heights.

        Low worms follow shallow contacts. Those that last to great heights mark deep ones, and
        drift with height in the direction of dip. Use gravity, or a magnetic field that is reduced
        to the pole or turned into pseudogravity.

        Leave <b>heights</b> empty to have them chosen, or list them with spaces between them, or
        give a range as first:last:step. Each line has its height, its strength (the mean horizontal
        gradient) and its length in metres. The field is higher on its right.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        heights = tr("Heights above the survey (m)")
        weakest = tr("Weakest edge to keep (times the RMS gradient)")
        self.add(
            *parameters.raster_input(),
            QgsProcessingParameterString("HEIGHTS", heights, optional=True),
            parameters.advanced(
                parameters.number("WEAKEST", weakest, None, 0),
                tr("If not set, 0.5. With 0, every line that stands above the noise is kept."),
            ),
            *parameters.surroundings(),
            *parameters.fit_settings(),
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Worms"), LINES),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, heights = arguments.selection(), parse_heights(arguments.text("HEIGHTS"))
        settings = arguments.numbers("WEAKEST", "NOISE")
        self.sinks["OUTPUT"] = FeatureSink(arguments, "OUTPUT")
        return lambda progress: core.trace_worms(selection, heights, progress=progress, **settings)
