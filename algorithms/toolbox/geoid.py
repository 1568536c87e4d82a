"""rectharm:geoidtogravity, rectharm:gravitytogeoid and rectharm:deflections"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ...core.tools.layer_gravity.options import QUANTITIES, UNITS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr

SHARED_HELP = f"""
The input's <b>unit</b> is the one that its file states, or else metres for a geoid and mGal for
gravity. Choose another under Advanced. The Earth is taken as flat, so for wavelengths over a few
hundred kilometres, subtract a global model first and add it back afterward.
{parameters.RECTANGLE_HELP}"""


class _Geoid(Algorithm):
    GROUP = "relief"
    TAGS = "geoid,gravity,anomaly,altimetry,Stokes,Vening Meinesz,deflection,vertical,slope"
    INPUT_UNITS: ClassVar[tuple[str, ...]]

    def _declare(self, first: list[Parameter], *outputs: Parameter) -> None:
        units = {"": "As the file states", **{unit: unit for unit in self.INPUT_UNITS}}
        self.add(
            *first,
            parameters.height(0.0),
            parameters.advanced(
                parameters.choice("UNIT", tr("Unit of the input"), units),
                tr("For a file that states no unit, or a wrong one."),
            ),
            *parameters.fit_settings(tiled=True, with_unit=False),
            *outputs,
            parameters.error_output(),
        )

    def _settings(self, arguments: Arguments) -> dict[str, Any]:
        unit = arguments.choice("UNIT", (None, *self.INPUT_UNITS))
        return {"unit": unit, **arguments.field_settings(), **arguments.optional_outputs("ERROR")}


class GeoidToGravity(_Geoid):
    ID = "geoidtogravity"
    TITLE = "Geoid to gravity"
    INPUT_UNITS = UNITS["geoid"]
    HELP = f"""
        Finds the free-air gravity anomaly, in mGal, from geoid heights.

        The geoid's level and tilt have no gravity, and the anomaly's mean depends on ground
        outside the raster, so expect an offset from a measured one.
        {SHARED_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self._declare(
            parameters.raster_input(tr("Geoid heights")),
            parameters.raster_output("OUTPUT", tr("Gravity anomaly"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.required_output("OUTPUT")
        settings = self._settings(arguments)
        return lambda progress: core.geoid_to_gravity(*given, progress=progress, **settings)


class GravityToGeoid(_Geoid):
    ID = "gravitytogeoid"
    TITLE = "Gravity to geoid"
    INPUT_UNITS = UNITS["gravity"]
    HELP = f"""
        Finds geoid heights, in metres, from a free-air gravity anomaly.

        The result is right only up to a plane: gravity says nothing of the geoid's level and tilt.
        Its broadest features depend on gravity outside the raster, so use a wide one.
        {SHARED_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self._declare(
            parameters.raster_input(tr("Gravity anomaly")),
            parameters.raster_output("OUTPUT", tr("Geoid heights"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.required_output("OUTPUT")
        settings = self._settings(arguments)
        return lambda progress: core.gravity_to_geoid(*given, progress=progress, **settings)


class Deflections(_Geoid):
    ID = "deflections"
    TITLE = "Deflections of the vertical"
    INPUT_UNITS = (*UNITS["geoid"], *UNITS["gravity"])
    HELP = f"""
        Finds the deflections of the vertical, in arc seconds, from a geoid or a gravity anomaly.

        Each is minus the geoid's slope, so it is positive east or north of an excess of mass.
        East and north are those of the raster's CRS: true north in degrees, and grid north in a
        projection. From gravity, each is right only up to a constant.
        {SHARED_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self._declare(
            [
                *parameters.raster_input(tr("Geoid or gravity raster")),
                parameters.choice("QUANTITY", tr("Kind of input"), QUANTITIES),
            ],
            parameters.raster_output("EAST", tr("East deflection")),
            parameters.raster_output("NORTH", tr("North deflection")),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.chosen_outputs(["EAST", "NORTH"])
        settings = self._settings(arguments)
        settings["quantity"] = arguments.choice("QUANTITY", QUANTITIES)
        return lambda progress: core.deflections(*given, progress=progress, **settings)
