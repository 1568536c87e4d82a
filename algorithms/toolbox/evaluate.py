"""rectharm:evaluate"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import model_parameters, parameters
from ..inputs.parameters import explained
from ..text import tr


class Evaluate(Algorithm):
    ID = "evaluate"
    TITLE = "Evaluate a model on a grid"
    GROUP = "models"
    TAGS = "model,predict,resample,extrapolate,continuation,gradient,rectangular harmonics"
    HELP = """
        Makes a raster of the field, or of any gradient, from a saved model, at any height.

        With nothing else set, it lies on the grid and at the height that the model was fitted for.
        For another grid, give a <b>raster whose cells to match</b>, or any of a <b>rectangle</b>, a
        <b>cell size</b> and a CRS.

        Another grid also has values in small gaps and a little beyond the data. They are the
        model's best guess, and grow less certain with distance.

        Below the lowest reading, the field is damped as in "Continue up or down".
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            model_parameters.model_input(),
            parameters.raster("GRID", tr("Raster whose cells to match"), optional=True),
            parameters.rectangle(tr("In any CRS. Empty means all of the grid.")),
            explained(
                parameters.metres("HEIGHT", tr("Elevation of the grid (m)"), None),
                tr("On the datum of the model's elevations. If not set, the model's own level."),
            ),
            parameters.cell_size(tr("If not set, that of the model's own grid.")),
            *model_parameters.product_settings(),
            parameters.target_crs(),
            parameters.raster_output("OUTPUT", tr("Evaluated model"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        model, output = arguments.read("File", "MODEL"), arguments.required_output("OUTPUT")
        settings = {
            **model_parameters.read_product(arguments),
            **arguments.numbers("HEIGHT", "CELL_SIZE"),
            "like": arguments.optional_source("GRID"),
            "rectangle": arguments.rectangle(None),
            "crs": arguments.optional_crs("TARGET_CRS"),
        }
        return lambda progress: core.evaluate_model(model, output, progress=progress, **settings)
