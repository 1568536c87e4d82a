"""rectharm:pseudogravity"""

from __future__ import annotations

from ... import core
from .. import magnetism, parameters
from ..arguments import Arguments
from ..base import Algorithm, Job
from ..text import tr


class Pseudogravity(Algorithm):
    ID = "pseudogravity"
    TITLE = "Pseudogravity"
    GROUP = "magnetic"
    TAGS = "pseudo-gravity,Poisson,magnetic potential,magnetic,IGRF"
    HELP = f"""
        Turns a magnetic anomaly into the gravity, in mGal, that its sources would have.

        Their density is taken to be in proportion to their magnetisation. The result is right
        only up to a plane, and its broadest features depend on ground beyond the data.
        {magnetism.HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        for parameter in (
            *magnetism.inputs(),
            magnetism.two_decimals("RATIO", tr("Density per magnetisation (kg/m³ per A/m)"), 100.0),
            *parameters.fit_settings(),
            parameters.scheduler(),
            parameters.raster_output("OUTPUT", tr("Pseudogravity"), optional=False),
        ):
            self.addParameter(parameter)

    def job(self, arguments: Arguments) -> Job:
        given = (
            arguments.selection(),
            magnetism.read(arguments),
            arguments.required_output("OUTPUT"),
        )
        settings = {"ratio": arguments.read("Double", "RATIO"), **arguments.field_settings()}
        return lambda progress: core.pseudogravity(*given, progress=progress, **settings)
