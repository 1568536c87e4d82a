"""The parameters of algorithms that save a model, or use one."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ...core.datatypes.products import PARTS, PRODUCTS, SOURCES
from ..outputs.tables import TableDestination
from ..text import tr
from . import parameters
from .arguments import Arguments

FILES = "Rectangular harmonic models (*.rha)"


def model_output(optional: bool) -> Parameter:
    return QgsProcessingParameterFileDestination(
        "MODEL", tr("Model"), tr(FILES), None, optional, not optional
    )


def model_extras() -> list[Parameter]:
    return [
        TableDestination("COEFFICIENTS", tr("Table of coefficients")),
        parameters.report_output(),
    ]


def sources() -> Parameter:
    return parameters.explained(
        parameters.choice("SOURCES", tr("Where the sources are"), SOURCES),
        tr("Rocks are internal. Currents in the ionosphere are external."),
    )


def shortest_wavelength(otherwise: str) -> Parameter:
    label = tr("Shortest wavelength (m)")
    return parameters.explained(parameters.number("WAVELENGTH", label, None, 0), otherwise)


def model_input() -> Parameter:
    return QgsProcessingParameterFile("MODEL", tr("Model"), fileFilter=tr(FILES))


def product_settings() -> list[Parameter]:
    labels = {key: product.label for key, product in PRODUCTS.items()}
    return [
        parameters.explained(
            parameters.choice("PRODUCT", tr("Quantity to compute"), labels),
            tr("For a model of three components, the field is their potential."),
        ),
        parameters.z_down(),
        parameters.advanced(
            parameters.choice("PART", tr("Part of the field (internal or external)"), PARTS),
            tr("For a model that has both internal and external sources."),
        ),
        parameters.advanced(
            parameters.number("REACH", tr("Distance to extrapolate beyond the data (m)"), None, 0),
            tr("If not set, a tenth of the data's width; none on the model's own grid."),
        ),
    ]


def read_product(arguments: Arguments) -> dict[str, Any]:
    """The keywords that the core's functions on a model share."""
    return {
        "product": arguments.choice("PRODUCT", PRODUCTS),
        "part": arguments.choice("PART", PARTS),
        "z_down": arguments.read("Boolean", "Z_DOWN"),
        "reach": arguments.optional_number("REACH"),
    }
