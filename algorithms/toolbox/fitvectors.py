"""rectharm:fitvectors"""

from __future__ import annotations

from ... import core
from ...core.errors import RectharmError
from .. import model_parameters, parameters, points
from ..arguments import Arguments
from ..base import Job
from ..gridding import GRIDDING_HELP, Gridder
from ..text import tr

COMPONENTS = {"EAST": "East component", "NORTH": "North component", "UP": "Vertical component"}
FIELDS = {key: f"Field with the {label.lower()}" for key, label in COMPONENTS.items()}
PARTS = {"INTERNAL": "Internal part", "EXTERNAL": "External part"}


class FitVectors(Gridder):
    ID = "fitvectors"
    TITLE = "Grid three-component readings"
    TAGS = "gridding,vector,components,potential,internal,external,separation,magnetometer"
    HELP = f"""
        Fits readings of the east, north and vertical components together, as the gradient of one
        potential, and makes level grids of the potential and of all three.

        Any of the three may be missing, for all points or for some. The components are the
        potential's gradient itself; the magnetic potential of textbooks is its negative.

        With <b>both</b> kinds of source, the field from below is separated from that from above.
        That takes the vertical component and the horizontal ones, and the log says how well it
        works. Each <b>part</b> has four bands: potential, east, north and vertical.
        {GRIDDING_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add_parameters(
            [points.field(f"{key}_FIELD", tr(label)) for key, label in FIELDS.items()],
            [
                parameters.component_down(),
                parameters.explained(
                    parameters.switch("TRUE_NORTH", tr("North is true north")),
                    tr("Otherwise east and north are those of the CRS's grid."),
                ),
                model_parameters.sources(),
            ],
            [
                parameters.raster_output("POTENTIAL", tr("Potential")),
                *(parameters.raster_output(key, tr(label)) for key, label in COMPONENTS.items()),
                *(parameters.raster_output(key, tr(label), False) for key, label in PARTS.items()),
            ],
        )

    def job(self, arguments: Arguments) -> Job:
        layer, gridding, settings = self.read_points(
            arguments, tuple(f"{k}_FIELD" for k in COMPONENTS)
        )
        table = layer.points
        components = {key.removesuffix("_FIELD"): column for key, column in layer.columns.items()}
        outputs = {
            k: path for k in ("POTENTIAL", *COMPONENTS, *PARTS) if (path := arguments.output(k))
        }
        if not (arguments.outputs or self.sinks):
            raise RectharmError(tr("Every output is skipped. Choose at least one."))
        settings.update(
            {key.lower(): arguments.read("Boolean", key) for key in ("Z_DOWN", "TRUE_NORTH")}
        )
        return lambda progress: core.fit_vectors(
            table, components, outputs, core.Gridding(**gridding), progress=progress, **settings
        )
