"""rectharm:pseudogravity"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter

from .. import magnetism
from ..arguments import Arguments
from ..text import tr


class Pseudogravity(magnetism.Reduction):
    ID = "pseudogravity"
    TITLE = "Pseudogravity"
    RESULT = "Pseudogravity"
    FUNCTION = "pseudogravity"
    TAGS = "pseudo-gravity,Poisson,magnetic potential,magnetic,IGRF"
    HELP = f"""
        Turns a magnetic anomaly into the gravity, in mGal, that its sources would have.

        Their density is taken to be in proportion to their magnetisation. The result is right
        only up to a plane, and its broadest features depend on ground beyond the data.
        {magnetism.HELP}"""

    def own_parameters(self) -> list[Parameter]:
        return [
            magnetism.two_decimals("RATIO", tr("Density per magnetisation (kg/m³ per A/m)"), 100.0)
        ]

    def own_settings(self, arguments: Arguments) -> dict[str, float]:
        return {"ratio": arguments.read("Double", "RATIO")}
