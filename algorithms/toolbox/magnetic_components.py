"""rectharm:magneticcomponents"""

from __future__ import annotations

from ... import core
from ...core.datatypes.products import COMPONENTS
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr
from .magnetics import anomaly_and_field, read_magnetism

OUTPUTS = {
    **COMPONENTS,
    "UP": "Vertical component",
    "AMPLITUDE": "Amplitude of the anomalous vector",
    "NSS": "Normalised source strength",
}


class MagneticComponents(Algorithm):
    ID = "magneticcomponents"
    TITLE = "Magnetic components and source strength"
    GROUP = "magnetic"
    TAGS = "components,vector,Bx,By,Bz,amplitude,magnitude,NSS,normalized,tensor,remanence,IGRF"
    HELP = f"""
        Finds the anomalous magnetic vector from a total-field anomaly.

        Its <b>amplitude</b> and the <b>normalised source strength</b> peak over the sources
        however they are magnetised, so use them where remanence spoils a reduction to the pole.

        Give the <b>inclination</b> and <b>declination</b> of the Earth's field during the survey,
        or its <b>date</b>. Declination is from true north, and the components are along the east
        and north of the raster's CRS. At low inclination the result is damped, and the log says
        by how much. The raster's level is left out. Remove any regional slope first: it disturbs
        all but the source strength.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            *anomaly_and_field(),
            parameters.height(0.0),
            parameters.component_down(),
            *parameters.fit_settings(tiled=True),
            *(parameters.raster_output(key, tr(label)) for key, label in OUTPUTS.items()),
            parameters.error_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), read_magnetism(arguments), arguments.chosen_outputs(OUTPUTS)
        settings = arguments.field_settings()
        error = arguments.output("ERROR")
        return lambda progress: core.magnetic_components(
            *given, error=error, progress=progress, **settings
        )
