"""The DEMs and the density, which reducing gravity and putting the terrain back both take."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..text import tr
from .arguments import Arguments
from .parameters import advanced, decimals, explained, number, optional, raster, switch


def terrain_inputs(density: float | None) -> list[Parameter]:
    return [
        explained(
            raster("DEM", tr("DEM"), optional=True),
            tr("Elevations above sea level, in any CRS. Only the part that is needed is read."),
        ),
        explained(
            raster("OUTER_DEM", tr("Outer DEM (coarser and wider)"), optional=True),
            tr("For what the first does not cover, out to 167 km. It should have the sea floor."),
        ),
        explained(
            optional(decimals(number("DENSITY", tr("Bouguer density (kg/m³)"), density), 0)),
            tr("2670 is the convention. The log says what the stations themselves suggest."),
        ),
    ]


def terrain_settings() -> list[Parameter]:
    return [
        advanced(
            optional(switch("DEM_IN_FEET", tr("The DEM's elevations are in feet"))),
            tr("Needed only if its file does not say so. It does not apply to the outer DEM."),
        ),
        advanced(
            optional(switch("DRY", tr("Ground below sea level is dry land"))),
            tr("As in a polder or a rift. Otherwise it is taken to be under the sea."),
        ),
    ]


def read_terrain(arguments: Arguments, density: float | None) -> dict[str, Any]:
    """As keywords for the core, with this `density` if none is given."""
    stated = arguments.optional_number("DENSITY")
    return {
        "dem": arguments.optional_source("DEM"),
        "outer_dem": arguments.optional_source("OUTER_DEM"),
        "density": density if stated is None else stated,
        "dem_in_feet": arguments.read("Boolean", "DEM_IN_FEET"),
        "dry": arguments.read("Boolean", "DRY"),
    }
