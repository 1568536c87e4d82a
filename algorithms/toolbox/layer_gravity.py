"""rectharm:layergravity"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ...core.datatypes.selection import Source
from ...core.tools.layer_gravity.options import PRODUCTS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..inputs.snapshot import as_number
from ..text import tr

# For the top, the bottom and the density: its raster, that raster's band, and the constant.
PARTS = (
    ("TOP", "BAND", "TOP_LEVEL"),
    ("BOTTOM", "BOTTOM_BAND", "BOTTOM_LEVEL"),
    ("DENSITY_RASTER", "DENSITY_BAND", "DENSITY"),
)
CRUST = 2670.0  # kg/m³, the usual density of a Bouguer correction


class LayerGravity(Algorithm):
    ID = "layergravity"
    TITLE = "Gravity of a layer"
    GROUP = "relief"
    TAGS = "Parker,terrain,topography,Bouguer,basin,Moho,forward model,density,geoid,gravfft"
    HELP = """
        Finds the gravity of terrain, a sea floor, a basin or any layer between two surfaces.

        The <b>top</b>, the <b>bottom</b> and the <b>density</b> are each a raster or, if none is
        chosen, the number under it. Rasters may be on any grid and in any CRS. The result lies on
        the first of them. Elevations are negative below the datum.

        Where the top is below the bottom, the layer is a mass deficit. So for relief about a mean
        level, give that level as the bottom and the density contrast as the density.

        The <b>observer</b> is on a level above the whole layer. The layer ends at the raster's
        edge and has no mass in gaps, so the gravity of a thick one falls off there.

        <b>Rectangle</b> is where you want the answer. The mass around it counts too.
        """

    def initAlgorithm(self, config: object = None) -> None:
        def constant(name: str, label: str, default: float) -> Parameter:
            hint = tr("Used if no raster is chosen above.")
            return parameters.explained(parameters.metres(name, label, default), hint)

        bands = tr("Band of the top"), tr("Band of the bottom"), tr("Band of the density")
        self.add(
            parameters.raster("TOP", tr("Top of the layer (elevation raster)"), optional=True),
            constant("TOP_LEVEL", tr("Elevation of a flat top, instead (m)"), 0.0),
            parameters.raster(
                "BOTTOM", tr("Bottom of the layer (elevation raster)"), optional=True
            ),
            constant("BOTTOM_LEVEL", tr("Elevation of a flat bottom, instead (m)"), 0.0),
            parameters.raster(
                "DENSITY_RASTER", tr("Density or density contrast (raster, kg/m³)"), optional=True
            ),
            constant("DENSITY", tr("Constant density or contrast, instead (kg/m³)"), CRUST),
            parameters.rectangle(),
            parameters.level(
                tr("Elevation of the observer (m; if not set, the layer's top)"), None
            ),
            parameters.choice("PRODUCT", tr("Quantity to compute"), PRODUCTS),
            parameters.advanced(
                parameters.z_down(), tr("It applies only to the vertical gradient.")
            ),
            *(
                parameters.advanced(parameters.band(band, label, of), tr("If it is a raster."))
                for (of, band, _), label in zip(PARTS, bands)
            ),
            *parameters.reading_settings(with_unit=False),
            parameters.raster_output("OUTPUT", tr("Field of the layer"), optional=False),
        )

    def checkParameterValues(
        self, given: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Lets a script give a plain number for TOP or BOTTOM."""
        levels = [name for name in ("TOP", "BOTTOM") if _is_level(given.get(name), context)]
        rest = {name: value for name, value in given.items() if name not in levels}
        accepted, complaint = super().checkParameterValues(rest, context)
        return accepted, complaint

    def job(self, arguments: Arguments) -> Job:
        parts = [_part(arguments, *names) for names in PARTS]
        rectangle = None
        for index, part in enumerate(parts):
            if isinstance(part, Source):  # the first raster is the input
                parts[index] = replace(part, crs=arguments.crs() or part.crs)
                layer = arguments.snapshot.rasters.get(PARTS[index][0])
                rectangle = arguments.rectangle(layer.crs if layer else None)
                break
        top, bottom, density = parts
        height, output = arguments.optional_number("HEIGHT"), arguments.required_output("OUTPUT")
        settings: dict[str, Any] = {
            "product": arguments.choice("PRODUCT", PRODUCTS),
            "z_down": arguments.read("Boolean", "Z_DOWN"),
            "rectangle": rectangle,
            **arguments.numbers("MARGIN", "MEMORY"),
        }
        return lambda progress: core.layer_gravity(
            top, bottom, density, height, output, progress=progress, **settings
        )


def _part(arguments: Arguments, raster: str, band: str, constant: str) -> Source | float:
    if not arguments.given(raster):
        number = arguments.optional_number(constant)
        return float(arguments.read("Double", constant)) if number is None else number
    level = as_number(arguments.destination(raster))
    if raster not in arguments.snapshot.rasters and not math.isnan(level):
        return level
    return arguments.source(raster, band)


def _is_level(value: object, context: QgsProcessingContext) -> bool:
    """Whether it is a number, and not the name of a layer such as "2020"."""
    try:
        float(str(value))
    except ValueError:
        return False
    return QgsProcessingUtils.mapLayerFromString(str(value), context, False) is None
