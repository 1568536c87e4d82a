"""rectharm:edges"""

from __future__ import annotations

from ... import core
from ...core.tools.edges.options import EDGE_MAPS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Edges(Algorithm):
    ID = "edges"
    TITLE = "Edge maps"
    GROUP = "edges"
    TAGS = "tilt derivative,TDR,theta,AGC,automatic gain control,contacts,faults,lineaments"
    HELP = f"""
        Shows the edges of weak and strong anomalies alike.

        <b>Horizontal gradient of tilt</b> has sharp ridges over contacts. <b>Theta map</b> is the
        horizontal over the total gradient: 1 over an edge, 0 over a body. <b>Automatic gain
        control</b> divides each anomaly by the typical size of those around it.

        All three bring out noise too. If the result is speckled, set a <b>height</b> of one or two
        cell sizes. Reduce a magnetic field to the pole first.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.height(0.0),
            parameters.advanced(
                parameters.metres(
                    "WINDOW", tr("Window width for automatic gain control (m)"), None
                ),
                tr("If not set, 32 cells. A smaller one evens out more, and keeps finer detail."),
            ),
            *parameters.fit_settings(tiled=True),
            *(parameters.raster_output(key, tr(label)) for key, label in EDGE_MAPS.items()),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(EDGE_MAPS)
        settings = {"window": arguments.optional_number("WINDOW"), **arguments.field_settings()}
        return lambda progress: core.edge_maps(*given, progress=progress, **settings)
