"""rectharm:directional"""

from __future__ import annotations

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class Directional(Algorithm):
    ID = "directional"
    TITLE = "Directional filter (flight-line stripes)"
    GROUP = "filters"
    TAGS = "directional,stripes,corrugation,decorrugation,microlevelling,flight lines,strike"
    HELP = f"""
        Removes stripes that run along one direction, such as those of badly levelled flight lines.

        The <b>azimuth</b> is that of the lines, clockwise from the north of the layer's CRS. With
        their <b>spacing</b>, only features under four spacings in wavelength are removed. Without
        it, all that runs that way is.

        A narrow dyke along the lines looks just like a stripe. Check the <b>removed part</b>.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.azimuth(tr("Azimuth of the stripes (°)")),
            parameters.metres("SPACING", tr("Spacing of the flight lines (m)"), None),
            parameters.advanced(
                parameters.number("WIDTH", tr("Half-width of the filter, in azimuth (°)"), 10.0, 1),
                tr("Stripes this far off the azimuth are halved."),
            ),
            *parameters.reading_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr("Filtered field")),
            parameters.raster_output("REMOVED", tr("Removed part"), by_default=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        selection, outputs = arguments.selection(), arguments.chosen_outputs(["OUTPUT", "REMOVED"])
        azimuth, width = (arguments.read("Double", name) for name in ("AZIMUTH", "WIDTH"))
        spacing = arguments.optional_number("SPACING")
        error = arguments.output("ERROR")
        return lambda progress: core.directional_filter(
            selection,
            azimuth,
            outputs,
            spacing=spacing,
            width=width,
            error=error,
            progress=progress,
        )
