"""rectharm:depthmaps"""

from __future__ import annotations

from ... import core
from ...core.tools.edges.options import DEPTH_MAPS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class DepthMaps(Algorithm):
    ID = "depthmaps"
    TITLE = "Depth maps (tilt depth and SPI)"
    GROUP = "edges"
    TAGS = "tilt-depth,SPI,source parameter imaging,local wavenumber,depth to basement,contacts"
    HELP = f"""
        Estimates the depth to magnetic sources along their edges.

        <b>Tilt depth</b> is for vertical contacts, and needs a field reduced to the pole.
        <b>SPI depth</b> (source parameter imaging) needs no reduction for long bodies. Its
        <b>structural index</b> is 0 for a contact, 1 for a dyke or sill edge and 2 for a cylinder:
        one that is too low makes every source too shallow.

        Only the cells on the tilt's zero contour, or on a ridge of the local wavenumber, have a
        value, and only where the signal is well above the noise. Depths are in metres below the
        level of the survey, so subtract the flying height for a depth below ground.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *parameters.raster_input(),
            parameters.decimals(parameters.number("INDEX", tr("Structural index for SPI"), 0.0), 2),
            parameters.advanced(
                parameters.metres("HEIGHT", tr("Continue upward first, to quiet noise (m)"), None),
                tr("If not set, two cells, or more on a noisy grid. Depths stay below the survey."),
            ),
            *parameters.fit_settings(tiled=True),
            *(parameters.raster_output(key, tr(label)) for key, label in DEPTH_MAPS.items()),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(DEPTH_MAPS)
        settings = {
            "index": arguments.read("Double", "INDEX"),
            **arguments.numbers("HEIGHT", "NOISE"),
        }
        return lambda progress: core.depth_maps(*given, progress=progress, **settings)
