"""rectharm:sample"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import model_parameters, points
from ..inputs.points import PointLayer
from ..outputs.sinks import PointSink
from ..text import tr


class Sample(Algorithm):
    ID = "sample"
    TITLE = "Sample a model at points"
    GROUP = "models"
    TAGS = "model,predict,points,stations,drape,interpolate,rectangular harmonics"
    HELP = """
        Adds the field, or any gradient, from a saved model to each point of a layer, at the point's
        own height.

        That comes from a field or from the points' Z, on the datum of the model's elevations.
        With neither, it is the model's own level.

        The result is a copy of the layer with one more field: "model", or the gradient's short
        name. A point that is far beyond the model's data, or has no height, gets NULL.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            model_parameters.model_input(),
            points.point_input(tr("Points")),
            points.height_field(),
            *model_parameters.product_settings(),
            *points.point_settings(),
            points.point_output("OUTPUT", tr("Sampled points"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        model, settings = arguments.read("File", "MODEL"), model_parameters.read_product(arguments)
        layer = PointLayer(arguments)
        self.sinks["OUTPUT"], table = PointSink(arguments, "OUTPUT", layer), layer.points
        return lambda progress: core.sample_model(model, table, progress=progress, **settings)
