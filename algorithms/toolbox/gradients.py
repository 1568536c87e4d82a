"""rectharm:gradients"""

from __future__ import annotations

from ... import core
from ...core.datatypes.products import GRADIENTS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr

BY_DEFAULT = ("DZ", "THG", "TILT")
# The everyday products first, so that the dialog shows them without scrolling.
ORDER = ("DZ", "THG", "TGA", "TILT", "DX", "DY", "DZZ", "DXX", "DXY", "DXZ", "DYY", "DYZ")


class Gradients(Algorithm):
    ID = "gradients"
    TITLE = "Gradients and tilt"
    GROUP = "transform"
    TAGS = "derivative,1VD,2VD,tilt,analytic signal,edges,tensor,gravity,magnetic"
    HELP = f"""
        Maps how fast a gravity or magnetic field changes, which brings out faults, dykes and the
        edges of rock bodies.

        Give a file, or "Save to a temporary file", to each output that you want. They all come
        from one fit, and are per metre of ground.

        <b>Vertical gradient</b> sharpens shallow features. While it is <b>positive down</b> it is
        the usual 1VD, in which highs stay highs. Otherwise z is up, and its sign is reversed.

        <b>Total horizontal gradient</b> peaks over edges. <b>Total gradient amplitude</b> (the
        analytic signal) peaks over sources. <b>Tilt angle</b> shows weak and strong anomalies
        alike: it is positive over a positive one, and near zero at its edge.

        If the result is speckled, set a <b>height</b> of one or two cell sizes.
        {parameters.RASTER_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.height(0.0),
            parameters.z_down(),
            *parameters.fit_settings(tiled=True),
            *(parameters.raster_output(k, tr(GRADIENTS[k].label), k in BY_DEFAULT) for k in ORDER),
            *parameters.quality_outputs(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(GRADIENTS)
        settings = {**arguments.field_settings(), **arguments.optional_outputs("ERROR", "REPORT")}
        return lambda progress: core.gradient_rasters(*given, progress=progress, **settings)
