"""rectharm:bouguer"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ...core.tools.bouguer.options import CRUSTAL, FORMULAE, Reduction
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters, points, terrain
from ..inputs.parameters import advanced, decimals, explained, number, optional, switch
from ..inputs.points import PointLayer
from ..outputs.sinks import PointSink
from ..text import tr

NUMBERS = (
    "BASE_GRAVITY",
    "BASE_READING",
    "GEOID_HEIGHT",
    "LATITUDE",
    "CRUST_THICKNESS",
    "ROOT_CONTRAST",
)


class Bouguer(Algorithm):
    ID = "bouguer"
    TITLE = "Bouguer and terrain corrections"
    GROUP = "reductions"
    TAGS = "gravity,free-air,bouguer,terrain correction,isostatic,density,stations,reduction,DEM"
    HELP = """
        Turns observed gravity into free-air, simple and complete Bouguer, and isostatic anomalies.

        The readings must be corrected for tides and drift already. They are absolute gravity, or
        relative to a <b>base station</b> whose gravity you give. Heights are above sea level.

        The terrain correction reaches 166.7 km, on a round Earth and with the sea. Give the finest
        <b>DEM</b> that you have, and an <b>outer DEM</b> if that does not reach so far. With no
        DEM you get the free-air and simple Bouguer anomalies.

        The result is the stations again, with a field for each anomaly. <b>dem_flag</b> is 1 where
        a station's height misses the DEM. The <b>report</b> maps each correction, and helps to
        choose a density.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            points.point_input(tr("Gravity stations")),
            points.field("FIELD", tr("Field with the observed gravity (mGal)"), optional=False),
            explained(
                points.field("HEIGHT_FIELD", tr("Field with the height above sea level (m)")),
                tr("If not set, the points' Z. For readings on a ship it is 0."),
            ),
            *terrain.terrain_inputs(CRUSTAL),
            explained(
                decimals(number("BASE_GRAVITY", tr("Gravity at the base station (mGal)"), None), 3),
                tr("Its absolute value, for readings that are relative to it."),
            ),
            explained(
                decimals(number("BASE_READING", tr("Meter reading at the base station"), None), 3),
                tr("In the readings' unit. If not set, the readings are taken to be 0 there."),
            ),
            *_settings(),
            *terrain.terrain_settings(),
            *points.point_settings(),
            points.point_output("OUTPUT", tr("Anomalies"), optional=False),
            parameters.report_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        layer = PointLayer(arguments, ("FIELD",))
        self.sinks["OUTPUT"] = PointSink(arguments, "OUTPUT", layer)
        stations = layer.points
        gravity = layer.columns["FIELD"]
        reduction = Reduction(
            formula=arguments.choice("FORMULA", FORMULAE),
            heights_in_feet=arguments.read("Boolean", "HEIGHTS_IN_FEET"),
            airborne=arguments.read("Boolean", "AIRBORNE"),
            **{k: v for k, v in arguments.numbers(*NUMBERS).items() if v is not None},
        )
        settings = terrain.read_terrain(arguments, CRUSTAL) | arguments.optional_outputs("REPORT")
        return lambda progress: core.bouguer_anomalies(
            stations, gravity, reduction=reduction, progress=progress, **settings
        )


def _settings() -> list[Parameter]:
    def amount(name: str, label: str, default: float) -> Parameter:
        return optional(decimals(number(name, label, default), 0))

    return [
        advanced(
            parameters.choice("FORMULA", tr("Formula of normal gravity"), FORMULAE, optional=True),
            tr("Choose an older formula only to match an old survey."),
        ),
        advanced(
            parameters.metres("GEOID_HEIGHT", tr("Geoid height, to correct GPS heights (m)"), None),
            tr("It is subtracted from heights above the ellipsoid. One value serves the survey."),
        ),
        advanced(
            optional(switch("HEIGHTS_IN_FEET", tr("The stations' heights are in feet"))),
            tr("Needed only if the field's name or unit does not say so."),
        ),
        advanced(
            optional(switch("AIRBORNE", tr("The readings are airborne"))),
            tr("Otherwise each station stands on the ground, or floats on the sea."),
        ),
        advanced(
            decimals(number("LATITUDE", tr("Latitude of a local grid (°)"), None), 5),
            tr("That of its middle, negative in the south. Its y axis must point north."),
        ),
        advanced(
            amount("CRUST_THICKNESS", tr("Thickness of the crust (m)"), Reduction.crust_thickness),
            tr("Under land at sea level, for the isostatic anomaly."),
        ),
        advanced(
            amount(
                "ROOT_CONTRAST", tr("Density contrast at the Moho (kg/m³)"), Reduction.root_contrast
            ),
            tr("How much denser the mantle is than the crust, for the isostatic anomaly."),
        ),
    ]
