"""rectharm:merge"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from ... import core
from ...core.tools.filters.options import parse_heights
from ..base import Algorithm, Arguments, Job
from ..compat import RASTERS
from ..inputs import parameters
from ..text import tr


class Merge(Algorithm):
    ID = "merge"
    TITLE = "Merge surveys"
    GROUP = "transform"
    PAGE = "merging"
    TAGS = "merge,mosaic,knit,stitch,suture,join,compilation,datum,seam,gravity,magnetic"
    HELP = """
        Joins overlapping or abutting grids into one field at one height.

        They may differ in height, cell size, CRS, datum and noise. The <b>first</b> sets the datum
        and the CRS, and the others' offsets are found from where they meet. The finest detail is
        kept wherever there is any. Grids are blended only where they overlap, and their rims count
        least.

        Give the <b>elevations</b> in the order of the grids, such as 0;300. The result is at the
        highest, unless you give another. The <b>report</b> maps the misfit in each overlap."""

    def initAlgorithm(self, config: object = None) -> None:
        heights = QgsProcessingParameterString(
            "HEIGHTS", tr("Survey elevation of each grid (m)"), optional=True
        )
        self.add(
            QgsProcessingParameterMultipleLayers(
                "INPUTS", tr("Grids to merge (the first sets the datum)"), RASTERS
            ),
            parameters.explained(
                heights,
                tr(
                    "In the order of the grids, such as 0;300. If not set: 0, or the elevations "
                    "at which this plugin gridded them."
                ),
            ),
            parameters.explained(
                parameters.metres("HEIGHT", tr("Elevation of the result (m)"), None),
                tr(
                    "On the same datum. If not set, that of the highest grid. A grid that must be "
                    "continued down is damped."
                ),
            ),
            parameters.explained(
                parameters.switch("TILT", tr("Remove tilts as well as offsets")),
                tr("For grids that had different regional fields taken out."),
            ),
            parameters.rectangle(tr("Where the result is wanted. Empty means everywhere.")),
            parameters.cell_size(tr("If not set, that of the finest grid.")),
            parameters.advanced(
                QgsProcessingParameterCrs("CRS", tr("CRS of grids that have none"), optional=True),
                tr("Grids that state a CRS keep their own."),
            ),
            parameters.advanced(
                parameters.number("NODATA", tr("No-data value"), None),
                tr("Such as -9999, in any of the grids."),
            ),
            parameters.memory(),
            parameters.raster_output("OUTPUT", tr("Merged field"), optional=False),
            *parameters.quality_outputs(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.sources("INPUTS"), arguments.required_output("OUTPUT")
        settings = arguments.numbers("HEIGHT", "CELL_SIZE", "MEMORY")
        settings |= arguments.optional_outputs("ERROR", "REPORT")
        settings["heights"] = parse_heights(arguments.text("HEIGHTS"))
        settings["tilt"] = arguments.read("Boolean", "TILT")
        settings["rectangle"] = arguments.rectangle(None)
        settings["crs"] = arguments.optional_crs("CRS")
        dummy = arguments.optional_number("NODATA")
        settings["nodata"] = [] if dummy is None else [dummy]
        return lambda progress: core.merge_grids(*given, progress=progress, **settings)
