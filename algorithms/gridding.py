"""What the two algorithms that grid scattered readings share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterString

from ..core.catalogue import SOURCES
from . import model_parameters, parameters, points
from .arguments import Arguments
from .base import Algorithm
from .parameters import advanced, explained, number
from .points import PointLayer
from .sinks import PointSink
from .text import tr

GRIDDING_HELP = """
Each reading is used at its own height: from a field, or else from the points' Z. The grid is level,
by default at the highest reading. A lower one is sharper, but must stay above the rocks.

Damping and the shortest wavelength are chosen by cross-validation, and the log gives them, with the
error to expect. Cells far from any reading are left empty.

<b>Resist outliers</b> takes the weight from readings that disagree with their neighbours, and takes
a few times longer. <b>Residuals</b> are the points again, with each reading less the fit.
"""


class Gridder(Algorithm):
    GROUP = "gridding"

    def add_parameters(
        self, fields: list[Parameter], own: list[Parameter], outputs: list[Parameter]
    ) -> None:
        validated = tr("If not set, it is chosen by cross-validation.")
        for parameter in (
            points.point_input(tr("Readings")),
            *fields,
            points.height_field(),
            parameters.rectangle(
                tr("Where the grid is wanted, in any CRS. Empty means everywhere.")
            ),
            explained(
                parameters.metres("HEIGHT", tr("Height of the grid (m)"), None),
                tr("On the datum of the readings' heights. If not set, that of the highest."),
            ),
            parameters.cell_size(tr("If not set, about a quarter of the gap between readings.")),
            parameters.switch("ROBUST", tr("Resist outliers")),
            *own,
            advanced(
                points.field("UNCERTAINTY_FIELD", tr("Field with each reading's uncertainty")),
                tr("Standard deviations. They weigh the readings against each other."),
            ),
            advanced(
                QgsProcessingParameterString("UNIT", tr("Unit of the readings"), optional=True),
                tr("Such as nT or mGal, for the legend and the files."),
            ),
            advanced(
                number("REACH", tr("Reach from the nearest reading (m)"), None, 0),
                tr("Cells beyond it are empty. If not set, one and a half gaps between readings."),
            ),
            advanced(number("NOISE", tr("Noise (the readings' unit)"), None, 0), validated),
            advanced(model_parameters.shortest_wavelength(validated), validated),
            parameters.target_crs(),
            parameters.memory(),
            *points.point_settings(),
            *outputs,
            model_parameters.model_output(optional=True),
            points.point_output("RESIDUALS", tr("Residuals"), optional=True),
            *model_parameters.model_extras(),
        ):
            self.addParameter(parameter)

    def read_points(
        self, arguments: Arguments, keys: tuple[str, ...]
    ) -> tuple[PointLayer, dict[str, Any], dict[str, Any]]:
        """The layer, the keywords of the core's `Gridding`, and those of its job."""
        layer = PointLayer(arguments, (*keys, "UNCERTAINTY_FIELD"))
        if arguments.destination("RESIDUALS"):
            self.sinks["RESIDUALS"] = PointSink(arguments, "RESIDUALS", layer)
        numbers = ("HEIGHT", "CELL_SIZE", "REACH", "NOISE", "WAVELENGTH", "MEMORY")
        gridding = {
            **{name.lower(): arguments.optional_number(name) for name in numbers},
            "rectangle": arguments.rectangle(layer.source.sourceCrs()),
            "crs": arguments.optional_crs("TARGET_CRS"),
            "sources": arguments.choice("SOURCES", SOURCES),
            "robust": arguments.read("Boolean", "ROBUST"),
        }
        settings = {
            "uncertainties": layer.columns.pop("UNCERTAINTY_FIELD", None),
            "unit": arguments.read("String", "UNIT"),
            **arguments.optional_outputs("MODEL", "COEFFICIENTS", "REPORT"),
        }
        return layer, gridding, settings
