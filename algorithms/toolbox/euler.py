"""rectharm:euler"""

from __future__ import annotations

from ... import core
from ...core.tools.edges.options import SOURCE_SHAPES, USUAL_SHAPE
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters, points
from ..outputs.sinks import FeatureSink
from ..text import tr


class Euler(Algorithm):
    ID = "euler"
    TITLE = "Euler depths (deconvolution)"
    GROUP = "edges"
    TAGS = "Euler,deconvolution,depth to basement,structural index,sources,solutions"
    HELP = f"""
        Estimates where the sources of anomalies are, and how deep, as a layer of points.

        The <b>structural index</b> says what shape you expect. It matters: one that is too high
        makes every source too deep. A magnetic field need not be reduced to the pole.

        "depth" is in metres below the level of the survey, so subtract the flying height for a
        depth below ground. "depth_err" is its uncertainty if the index is right. Windows of several
        sizes are tried, poor solutions are dropped, and each cluster becomes one point.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        shape = parameters.choice("SHAPE", tr("Structural index"), SOURCE_SHAPES)
        shape.setDefaultValue(USUAL_SHAPE)
        self.add(
            *parameters.raster_input(),
            shape,
            parameters.advanced(
                parameters.number("INDEX", tr("Custom structural index"), None),
                tr("Any number from -1 to 5, such as 0.5. It replaces the choice above."),
            ),
            parameters.advanced(
                parameters.metres("WINDOW", tr("Window width (m)"), None),
                tr("About twice the depth sought. If not set, several from 10 to 160 cells."),
            ),
            parameters.advanced(
                parameters.metres("HEIGHT", tr("Continue upward first, to quiet noise (m)"), None),
                tr("If not set, just enough to quiet the noise. Depths stay below the survey."),
            ),
            parameters.advanced(
                parameters.number(
                    "TOLERANCE", tr("Largest depth uncertainty to accept (%)"), None, 0
                ),
                tr("If not set, 15. A smaller one leaves fewer and better points."),
            ),
            *parameters.surroundings(),
            *parameters.fit_settings(),
            points.point_output("OUTPUT", tr("Euler depths"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, given = arguments.selection(), arguments.optional_number("INDEX")
        chosen = arguments.given("SHAPE")
        shape = arguments.choice("SHAPE", SOURCE_SHAPES) if chosen else USUAL_SHAPE
        index = shape if given is None else given
        settings = arguments.numbers("WINDOW", "HEIGHT", "TOLERANCE", "NOISE")
        self.sinks["OUTPUT"] = FeatureSink(arguments, "OUTPUT")
        return lambda progress: core.euler_depths(selection, index, progress=progress, **settings)
