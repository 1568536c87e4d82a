"""rectharm:fitpoints"""

from __future__ import annotations

from ... import core
from .. import model_parameters, parameters, points
from ..arguments import Arguments
from ..base import Job
from ..gridding import GRIDDING_HELP, Gridder
from ..text import tr


class FitPoints(Gridder):
    ID = "fitpoints"
    TITLE = "Grid scattered readings"
    TAGS = "gridding,interpolation,points,stations,flight lines,equivalent sources,level,drape"
    HELP = f"""
        Makes a level grid from gravity or magnetic readings that were taken at any places and
        heights, such as flight lines or ground stations.
        {GRIDDING_HELP}
        Absolute gravity in mGal is recognised. <b>Subtract normal gravity</b> turns it into the
        free-air anomaly.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add_parameters(
            [points.field("FIELD", tr("Field with the readings"), optional=False)],
            [
                parameters.switch("ANOMALY", tr("Subtract normal gravity")),
                parameters.advanced(model_parameters.sources(), tr("Rocks are internal.")),
            ],
            [parameters.raster_output("OUTPUT", tr("Level grid"), optional=False)],
        )

    def job(self, arguments: Arguments) -> Job:
        layer, gridding, settings = self.read_points(arguments, ("FIELD",))
        table, values = layer.points, layer.columns["FIELD"]
        output, anomaly = arguments.required_output("OUTPUT"), arguments.read("Boolean", "ANOMALY")
        return lambda progress: core.fit_points(
            table,
            values,
            output,
            core.Gridding(**gridding),
            anomaly=anomaly,
            progress=progress,
            **settings,
        )
