"""rectharm:heights"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterString

from ... import core
from ...core.datatypes.products import PRODUCTS
from ...core.tools.filters.options import parse_heights
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Heights(Algorithm):
    ID = "heights"
    TITLE = "Continue to several heights"
    GROUP = "transform"
    PAGE = "filters"
    TAGS = "stack,multi-band,heights,levels,upward,continuation,multiscale"
    HELP = f"""
        Continues the field, or one of its gradients, to several heights, as the bands of a raster.

        List the <b>heights</b> with spaces between them, or give a range as first:last:step.
        Negative ones are down, and each is damped for its own depth. The first band is shown;
        choose another under the layer's Symbology.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            QgsProcessingParameterString(
                "HEIGHTS", tr("Heights above the survey (m)"), "100 200 500 1000"
            ),
            parameters.choice(
                "PRODUCT", tr("Quantity to compute"), {k: p.label for k, p in PRODUCTS.items()}
            ),
            parameters.z_down(),
            *parameters.fit_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Stack of heights"), optional=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        heights = parse_heights(arguments.text("HEIGHTS"))
        given = arguments.selection(), heights, arguments.required_output("OUTPUT")
        settings = arguments.field_settings()
        settings["product"] = arguments.choice("PRODUCT", PRODUCTS)
        error = arguments.output("ERROR")
        return lambda progress: core.stack_heights(
            *given, error=error, progress=progress, **settings
        )
