"""rectharm:basement"""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProcessingParameterFeatureSource

from ... import core
from ...core.datatypes.points import Points
from ...core.errors import RectharmError
from ...core.runtime.naming import setting
from ...core.tools.basement.options import Controls, Outcrop
from ..base import Algorithm, Arguments, Job
from ..compat import TABLE
from ..inputs import parameters, points
from ..inputs.polygons import polygons_in
from ..text import tr


class Basement(Algorithm):
    ID = "basement"
    TITLE = "Depth to basement from gravity"
    GROUP = "below"
    PAGE = "basement"
    TAGS = "basement,basin,sediment thickness,bedrock,interface,inversion,Bott,wells,outcrop"
    HELP = f"""
        Finds the depth of a basin's fill from a Bouguer or isostatic anomaly.

        The <b>density contrast</b> is the fill's density less the basement's, so it is negative
        for sediment. The result is metres below the ground.

        With <b>wells</b> and <b>outcrop</b>, the regional field and the contrast are estimated
        from them, and the result passes through them. The log gives the error at wells that were
        hidden, beside that of the controls alone. The <b>error map</b> is one standard deviation,
        and needs controls.

        Without controls, remove the regional field first: 0 mGal is taken for bare basement.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        advanced = parameters.advanced
        explained = parameters.explained
        metres = parameters.metres
        density = parameters.number("DENSITY", tr("Density contrast of the fill (kg/m³)"), -400.0)
        clearance = metres("CLEARANCE", tr("Height of the gravity above the ground (m)"), 0.0)
        self.add(
            *parameters.raster_input(tr("Bouguer or isostatic anomaly (mGal)")),
            explained(
                parameters.decimals(density, 1),
                tr("Negative if the fill is lighter. With wells, it is only a first guess."),
            ),
            explained(
                _features("CONTROLS", tr("Wells and other known depths")),
                tr("Points or a table, with a depth of 0 for outcrop. Polygons are all outcrop."),
            ),
            points.field(
                "FIELD", tr("Field with their depths below the ground (m)"), of="CONTROLS"
            ),
            explained(
                _features("OUTCROP", tr("Outcrop of the basement")),
                tr("Polygons or points, where the depth is 0."),
            ),
            advanced(
                metres("FADE", tr("Depth at which the contrast has faded to 37% (m)"), None),
                tr("For fill that compacts. If not set, the contrast is the same at all depths."),
            ),
            advanced(
                parameters.number("LEVEL", tr("Anomaly over bare basement (mGal)"), None),
                tr("Used only without controls. If not set, it is 0."),
            ),
            advanced(clearance, tr("For an airborne survey that follows the ground.")),
            advanced(
                parameters.raster("DEM", tr("Ground or sea floor (m)"), optional=True),
                tr("Only for gravity on one level above it, as from a ship or an aircraft."),
            ),
            advanced(
                metres("ELEVATION", tr("Elevation of the gravity (m)"), None),
                tr("That level, on the datum of the ground's raster."),
            ),
            points.decimal_mark(),
            *points.table_settings(),
            *parameters.surroundings(),
            *parameters.fit_settings(),
            parameters.raster_output("OUTPUT", tr("Depth to basement"), optional=False),
            *parameters.quality_outputs(),
        )

    def job(self, arguments: Arguments) -> Job:
        controls, outcrop = _known_depths(arguments)
        run = partial(
            core.basement_depth,
            arguments.selection(),
            arguments.read("Double", "DENSITY"),
            arguments.required_output("OUTPUT"),
            controls=controls,
            outcrop=outcrop,
            clearance=arguments.read("Double", "CLEARANCE"),
            dem=arguments.optional_source("DEM"),
            **arguments.numbers("FADE", "LEVEL", "ELEVATION", "NOISE"),
            **arguments.optional_outputs("ERROR", "REPORT"),
        )
        return lambda progress: run(progress=progress)


def _features(name: str, label: str) -> QgsProcessingParameterFeatureSource:
    return QgsProcessingParameterFeatureSource(name, label, [TABLE], optional=True)


def _known_depths(arguments: Arguments) -> tuple[Controls | None, Outcrop | Points | None]:
    outcrop: Outcrop | Points | None = None
    if arguments.given("OUTCROP"):
        outcrop = polygons_in(arguments, "OUTCROP")
        outcrop = outcrop or points.PointLayer(arguments, (), "OUTCROP").points
    if not arguments.given("CONTROLS"):
        return None, outcrop
    if polygons := polygons_in(arguments, "CONTROLS"):
        if outcrop or arguments.given("FIELD"):
            complaint = tr("Polygons are outcrop, with no depths. Give them as {}, in one layer.")
            raise RectharmError(complaint.format(setting("outcrop")))
        return None, polygons
    if not arguments.given("FIELD"):
        complaint = tr("Choose {}. If all the points are outcrop, give them as {} instead.")
        raise RectharmError(complaint.format(setting("values"), setting("outcrop")))
    layer = points.PointLayer(arguments, ("FIELD",), "CONTROLS")
    return Controls(layer.points, layer.columns["FIELD"]), outcrop
