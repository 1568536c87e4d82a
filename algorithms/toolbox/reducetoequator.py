"""rectharm:reducetoequator"""

from __future__ import annotations

from ... import core
from .. import magnetism, parameters
from ..arguments import Arguments
from ..base import Algorithm, Job
from ..text import tr


class ReduceToEquator(Algorithm):
    ID = "reducetoequator"
    TITLE = "Reduce to the equator"
    GROUP = "magnetic"
    TAGS = "RTE,reduction,equator,magnetic,IGRF,remanence,low latitude"
    HELP = f"""
        Centres magnetic anomalies on their sources, as if the field were horizontal.

        It suits surveys near the magnetic equator. A magnetic body shows as a low, drawn out
        across the declination, and one that runs along the declination hardly shows.
        {magnetism.HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        for parameter in (
            *magnetism.inputs(),
            *parameters.fit_settings(),
            parameters.scheduler(),
            parameters.raster_output("OUTPUT", tr("Reduced to the equator"), optional=False),
        ):
            self.addParameter(parameter)

    def job(self, arguments: Arguments) -> Job:
        given = (
            arguments.selection(),
            magnetism.read(arguments),
            arguments.required_output("OUTPUT"),
        )
        settings = arguments.field_settings()
        return lambda progress: core.reduce_to_equator(*given, progress=progress, **settings)
