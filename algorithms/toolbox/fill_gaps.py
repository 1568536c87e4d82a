"""rectharm:fillgaps"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class FillGaps(Algorithm):
    ID = "fillgaps"
    TITLE = "Fill gaps and extend"
    GROUP = "filters"
    TAGS = "fill,gaps,no data,holes,extend,expand,pad,interpolate,kriging"
    HELP = f"""
        Fills the gaps in a raster, and extends it, with the most probable field.

        Cells with data keep their values. The rest is a guess from the data's own spectrum. It is
        good for about the depth of the sources, and fades to the regional further out.

        Use it for display, or for other software. The other algorithms here need no filling.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.metres("EXTENSION", tr("Distance to extend on every side (m)"), 0.0),
            *parameters.reading_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Filled raster"), optional=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.required_output("OUTPUT")
        extension = arguments.read("Double", "EXTENSION")
        error = arguments.output("ERROR")
        return lambda progress: core.fill_gaps(
            *given, extension=extension, error=error, progress=progress
        )
