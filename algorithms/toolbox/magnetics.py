"""rectharm:reducetopole, rectharm:reducetoequator and rectharm:pseudogravity"""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterString

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr

HELP = f"""
Give the <b>inclination</b> and <b>declination</b> of the Earth's field during the survey, or its
<b>date</b>. With a date they come from the IGRF and vary across the map. Declination is from true
north: the turn of the grid is allowed for.

The rocks are taken to be magnetised along the field. If remanence matters, give the direction of
their whole magnetisation under Advanced.
{parameters.RECTANGLE_HELP}"""


class Reduction(Algorithm):
    """A subclass names its `RESULT` and the core's `FUNCTION`, and may add settings."""

    GROUP = "magnetic"
    RESULT: ClassVar[str]
    FUNCTION: ClassVar[str]

    def own_parameters(self) -> list[Parameter]:
        return []

    def own_settings(self, arguments: Arguments) -> dict[str, Any]:
        return {}

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *anomaly_and_field(),
            *remanence_settings(),
            *self.own_parameters(),
            *parameters.fit_settings(tiled=True),
            parameters.raster_output("OUTPUT", tr(self.RESULT), optional=False),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        magnetism = read_magnetism(arguments, "REMANENT_INCLINATION", "REMANENT_DECLINATION")
        given = arguments.selection(), magnetism, arguments.required_output("OUTPUT")
        settings, name = self.own_settings(arguments) | arguments.field_settings(), self.FUNCTION
        error = arguments.output("ERROR")
        return lambda progress: getattr(core, name)(
            *given, error=error, progress=progress, **settings
        )


def anomaly_and_field() -> list[Parameter]:
    return [*parameters.raster_input(tr("Total-field anomaly")), *earths_field()]


def earths_field() -> list[Parameter]:
    down, around = (
        tr("Positive downward, as in the northern hemisphere."),
        tr("East of true north."),
    )
    date = QgsProcessingParameterString(
        "DATE", tr("Survey date, instead of the angles (YYYY-MM-DD or a year)"), optional=True
    )
    return [
        parameters.explained(
            parameters.degrees("INCLINATION", tr("Inclination of the Earth's field (°)")), down
        ),
        parameters.explained(
            parameters.degrees("DECLINATION", tr("Declination of the Earth's field (°)")), around
        ),
        parameters.explained(date, tr("Takes both angles from the IGRF, cell by cell.")),
    ]


def remanence_settings() -> list[Parameter]:
    whole = tr("Of remanent and induced magnetisation together. If not set, that of the field.")
    return [
        parameters.advanced(
            parameters.degrees("REMANENT_INCLINATION", tr("Inclination of the magnetisation (°)")),
            whole,
        ),
        parameters.advanced(
            parameters.degrees("REMANENT_DECLINATION", tr("Declination of the magnetisation (°)")),
            whole,
        ),
    ]


def read_magnetism(arguments: Arguments, *remanence: str) -> core.Magnetism:
    """`remanence` names the parameters of the magnetisation's two angles, if there are any."""
    number = arguments.optional_number
    return core.Magnetism(
        number("INCLINATION"),
        number("DECLINATION"),
        arguments.text("DATE").strip() or None,
        *map(number, remanence),
    )


class ReduceToPole(Reduction):
    ID = "reducetopole"
    TITLE = "Reduce to the pole"
    RESULT = "Reduced to the pole"
    FUNCTION = "reduce_to_pole"
    TAGS = "RTP,reduction,pole,magnetic,IGRF,remanence,low latitude,differential"
    HELP = f"""
        Moves magnetic anomalies over their sources, as if the field were vertical.

        At low inclination it is damped by the data's own noise, with nothing to tune, and the log
        says by how much. Under about 8°, reduce to the equator instead.
        {HELP}"""


class ReduceToEquator(Reduction):
    ID = "reducetoequator"
    TITLE = "Reduce to the equator"
    RESULT = "Reduced to the equator"
    FUNCTION = "reduce_to_equator"
    TAGS = "RTE,reduction,equator,magnetic,IGRF,remanence,low latitude"
    HELP = f"""
        Centres magnetic anomalies on their sources, as if the field were horizontal.

        It suits surveys near the magnetic equator. A magnetic body shows as a low, drawn out
        across the declination, and one that runs along the declination hardly shows.
        {HELP}"""


class Pseudogravity(Reduction):
    ID = "pseudogravity"
    TITLE = "Pseudogravity"
    RESULT = "Pseudogravity"
    FUNCTION = "pseudogravity"
    TAGS = "pseudo-gravity,Poisson,magnetic potential,magnetic,IGRF"
    HELP = f"""
        Turns a magnetic anomaly into the gravity, in mGal, that its sources would have.

        Their density is taken to be in proportion to their magnetisation. The result is right
        only up to a plane, and its broadest features depend on ground beyond the data.
        {HELP}"""

    def own_parameters(self) -> list[Parameter]:
        label = tr("Ratio of density to magnetisation (kg/m³ per A/m)")
        return [parameters.decimals(parameters.number("RATIO", label, 100.0), 2)]

    def own_settings(self, arguments: Arguments) -> dict[str, float]:
        return {"ratio": arguments.read("Double", "RATIO")}
