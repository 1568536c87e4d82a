"""rectharm:reducetopole"""

from __future__ import annotations

from ... import core
from .. import magnetism, parameters
from ..arguments import Arguments
from ..base import Algorithm, Job
from ..text import tr


class ReduceToPole(Algorithm):
    ID = "reducetopole"
    TITLE = "Reduce to the pole"
    GROUP = "magnetic"
    TAGS = "RTP,reduction,pole,magnetic,IGRF,remanence,low latitude,differential"
    HELP = f"""
        Moves magnetic anomalies over their sources, as if the field were vertical.

        At low inclination it is damped by the data's own noise, with nothing to tune, and the log
        says by how much. Under about 8°, reduce to the equator instead.
        {magnetism.HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        for parameter in (
            *magnetism.inputs(),
            *parameters.fit_settings(),
            parameters.scheduler(),
            parameters.raster_output("OUTPUT", tr("Reduced to the pole"), optional=False),
        ):
            self.addParameter(parameter)

    def job(self, arguments: Arguments) -> Job:
        given = (
            arguments.selection(),
            magnetism.read(arguments),
            arguments.required_output("OUTPUT"),
        )
        settings = arguments.field_settings()
        return lambda progress: core.reduce_to_pole(*given, progress=progress, **settings)
