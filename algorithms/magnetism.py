"""The directions of the field and of the magnetisation, as parameters."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterString

from .. import core
from . import parameters
from .arguments import Arguments
from .text import tr

HELP = f"""
Give the <b>inclination</b> and <b>declination</b> of the Earth's field during the survey, or its
<b>date</b>. With a date they come from the IGRF and vary across the map; that needs the Python
package ppigrf. Declination is from true north: the turn of the grid is allowed for.

The rocks are taken to be magnetised along the field. If remanence matters, give the direction of
their whole magnetisation under Advanced.
{parameters.RECTANGLE_HELP}"""


def inputs() -> list[Parameter]:
    down, around = tr("Positive downward, as in the north."), tr("East of true north.")
    whole = tr("Of remanent and induced magnetisation together. If not set, that of the field.")
    date = QgsProcessingParameterString(
        "DATE", tr("Or the survey's date (YYYY-MM-DD, or a year)"), optional=True
    )
    return [
        *parameters.raster_input(tr("Total-field anomaly")),
        parameters.explained(two_decimals("INCLINATION", tr("Inclination of the field (°)")), down),
        parameters.explained(
            two_decimals("DECLINATION", tr("Declination of the field (°)")), around
        ),
        parameters.explained(date, tr("Takes both angles from the IGRF, cell by cell.")),
        parameters.advanced(
            two_decimals("REMANENT_INCLINATION", tr("Inclination of the magnetisation (°)")), whole
        ),
        parameters.advanced(
            two_decimals("REMANENT_DECLINATION", tr("Declination of the magnetisation (°)")), whole
        ),
    ]


def read(arguments: Arguments) -> core.Magnetism:
    number = arguments.optional_number
    return core.Magnetism(
        number("INCLINATION"),
        number("DECLINATION"),
        arguments.text("DATE").strip() or None,
        number("REMANENT_INCLINATION"),
        number("REMANENT_DECLINATION"),
    )


def two_decimals(name: str, label: str, default: float | None = None) -> Parameter:
    parameter = parameters.number(name, label, default)
    parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    return parameter
