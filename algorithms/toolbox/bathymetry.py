"""rectharm:bathymetry"""

from __future__ import annotations

from ... import core
from ...core.datatypes.points import Column, Points
from ...core.datatypes.results import Result
from ...core.errors import RectharmError
from ...core.runtime.progress import Progress
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters, points
from ..text import tr

DAMPINGS = {True: "Sparse (wavelet thresholds)", False: "Fourier (Wiener filter)"}


class Bathymetry(Algorithm):
    ID = "bathymetry"
    TITLE = "Sea-floor depth from gravity or geoid"
    GROUP = "relief"
    PAGE = "bathymetry"
    TAGS = "bathymetry,depth,altimetry,geoid,seamount,Parker,inversion,soundings,hypsometry"
    HELP = f"""
        Predicts the sea floor between soundings from the gravity or the geoid at sea level.

        Give a <b>geoid</b> or a <b>gravity</b> anomaly. It supplies the wavelengths from about 15
        to 160 km. The longer ones come from a smooth <b>regional</b> raster, or from
        <b>soundings</b>, which also set the density. The result is elevations, negative at sea.

        With soundings, the result passes through them and gravity fills the gaps. The log says
        what gravity adds at soundings that were hidden from it. The <b>error map</b> is one
        standard deviation, and needs soundings.

        It works over bare rock. Under thick sediment, gravity shows the buried basement instead.

        A <b>known sea floor</b> does not change the result. The log and the report give the error
        against it.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        advanced = parameters.advanced
        metres = parameters.metres
        self.add(
            parameters.raster("GEOID", tr("Geoid heights (m)"), optional=True),
            parameters.raster(
                "GRAVITY", tr("Free-air gravity anomaly, instead of a geoid (mGal)"), optional=True
            ),
            parameters.rectangle(),
            parameters.raster(
                "REGIONAL", tr("Regional sea floor (a smooth grid, m)"), optional=True
            ),
            points.point_input(tr("Soundings"), "SOUNDINGS", optional=True),
            points.field("FIELD", tr("Field with the soundings (m)"), of="SOUNDINGS"),
            parameters.switch("POSITIVE_DOWN", tr("Depths are positive numbers in the inputs")),
            parameters.raster(
                "REFERENCE", tr("Known sea floor, to check the result against (m)"), optional=True
            ),
            advanced(parameters.number("BAND", tr("Band"), 1, 1), tr("Of the geoid or gravity.")),
            advanced(
                parameters.number("DENSITY", tr("Density contrast with water (kg/m³)"), None, 0),
                tr("If not set, it comes from the soundings, or is 1770."),
            ),
            advanced(
                metres("WAVELENGTH", tr("Shortest wavelength of the regional (m)"), 160e3),
                tr("Where the Gaussian filter that made it has half gain."),
            ),
            advanced(
                metres("THICKNESS", tr("Elastic thickness of the plate (m)"), None),
                tr("If not set, it is estimated from the regional. 1000000 means no isostasy."),
            ),
            advanced(
                parameters.choice("DAMPING", tr("Damping of short waves"), DAMPINGS),
                tr("The sparse one keeps a short wave only where it stands out, as on a seamount."),
            ),
            points.decimal_mark(),
            *points.table_settings(),
            *parameters.fit_settings(),
            parameters.raster_output("OUTPUT", tr("Predicted sea floor"), optional=False),
            *parameters.quality_outputs(),
        )

    def job(self, arguments: Arguments) -> Job:
        geoid = arguments.given("GEOID")
        if geoid == arguments.given("GRAVITY"):
            raise RectharmError(tr("Give a geoid or a gravity anomaly, but not both."))
        given = arguments.selection("GEOID" if geoid else "GRAVITY")
        output = arguments.required_output("OUTPUT")
        soundings = _soundings(arguments)
        regional = arguments.optional_source("REGIONAL")
        positive_down = arguments.read("Boolean", "POSITIVE_DOWN")
        reference = arguments.optional_source("REFERENCE")
        report = arguments.output("REPORT")
        error = arguments.output("ERROR")
        density = arguments.optional_number("DENSITY")
        longest = arguments.read("Double", "WAVELENGTH")
        thickness = arguments.optional_number("THICKNESS")
        noise = arguments.optional_number("NOISE")
        sparse = arguments.choice("DAMPING", DAMPINGS)

        def predict(progress: Progress) -> dict[str, Result]:
            sounded = None
            if soundings:
                places, depths = soundings
                sounded = core.Soundings(places, depths)
            return core.predict_bathymetry(
                given,
                output,
                geoid=geoid,
                regional=regional,
                soundings=sounded,
                positive_down=positive_down,
                settings=core.SeaFloor(density, longest, thickness, noise, sparse),
                reference=reference,
                report=report,
                error=error,
                progress=progress,
            )

        return predict


def _soundings(arguments: Arguments) -> tuple[Points, Column] | None:
    if not arguments.given("SOUNDINGS"):
        return None
    layer = points.PointLayer(arguments, ("FIELD",), "SOUNDINGS")
    column = layer.columns.get("FIELD", layer.points.heights)
    if not isinstance(column, Column):
        raise RectharmError(tr("The soundings have no Z. Choose the field that holds them."))
    return layer.points, column
