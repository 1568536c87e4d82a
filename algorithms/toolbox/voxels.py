"""rectharm:invert"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr
from .magnetics import earths_field, read_magnetism, remanence_settings

NUMBERS = ("DEPTH", "THICKNESS", "NOISE", "LOWEST", "HIGHEST", "INTENSITY")


class Invert(Algorithm):
    ID = "invert"
    TITLE = "3-D model of density or susceptibility"
    GROUP = "below"
    TAGS = "inversion,invert,voxel,3D,density,susceptibility,mesh,UBC,VOXI,SimPEG"
    HELP = f"""
        Finds the density or the susceptibility of voxels under a gravity or magnetic grid.

        The result has a band for each layer, from the top down. The ground is taken to be flat,
        and the <b>clearance</b> below the data. A regional plane and sources beyond the edges are
        allowed for.

        For a magnetic grid, give the survey's <b>date</b>, or the <b>inclination</b>,
        <b>declination</b> and <b>intensity</b> of the Earth's field. Without them it is gravity.

        <b>Bounds</b> sharpen the model: a lowest susceptibility of 0, for example.

        Depth comes largely from the depth weighting, and not from the data. The <b>report</b>
        shows the misfit, and how far a body moves under other weightings. It triples the time.
        {parameters.RECTANGLE_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        advanced = parameters.advanced
        explained = parameters.explained
        number = parameters.number
        self.add(
            *parameters.raster_input(tr("Gravity or total-field anomaly")),
            *_layers(),
            explained(
                number("LOWEST", tr("Lowest value (kg/m³ or SI)"), None),
                tr("A contrast with the host rock. If not set, there is no bound."),
            ),
            explained(
                number("HIGHEST", tr("Highest value (kg/m³ or SI)"), None),
                tr("With 0, every body is lighter than its host. If not set, there is no bound."),
            ),
            *earths_field(),
            explained(
                parameters.decimals(
                    number("INTENSITY", tr("Intensity of the Earth's field (nT)"), None, 0), 0
                ),
                tr("Needed with the angles. With a date it comes from the IGRF, if not set."),
            ),
            explained(
                parameters.raster("DEM", tr("Elevations, to check the relief"), optional=True),
                tr("They do not change the model. A warning says if the ground is far from flat."),
            ),
            advanced(
                number("NOISE", tr("Noise to fit the data to (in the raster's unit)"), None, 0),
                tr(
                    "The RMS misfit to aim for. If not set, it is the grid's estimated noise, and "
                    "at least 2% of the anomaly's standard deviation."
                ),
            ),
            advanced(
                parameters.decimals(number("WEIGHTING", tr("Depth weighting"), 1.0, 0), 2),
                tr("From 0, which puts sources at the surface, to 3, which puts them deepest."),
            ),
            advanced(
                parameters.decimals(number("COMPACTNESS", tr("Compactness"), 1.0, 0), 2),
                tr("If the bounds allow only one sign, more gives smaller and stronger bodies."),
            ),
            *remanence_settings(),
            *parameters.surroundings(),
            *parameters.reading_settings(),
            parameters.raster_output("OUTPUT", tr("3-D model"), optional=False),
            parameters.raster_output("RESIDUAL", tr("Observed less predicted"), by_default=False),
            parameters.report_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        selection = arguments.selection()
        output = arguments.required_output("OUTPUT")
        settings = {
            **arguments.numbers(*NUMBERS),
            **arguments.optional_outputs("RESIDUAL", "REPORT"),
            "clearance": arguments.read("Double", "CLEARANCE"),
            "weighting": arguments.read("Double", "WEIGHTING"),
            "compactness": arguments.read("Double", "COMPACTNESS"),
            "magnetism": read_magnetism(arguments, "REMANENT_INCLINATION", "REMANENT_DECLINATION"),
            "dem": arguments.optional_source("DEM"),
        }
        return lambda progress: core.invert_voxels(selection, output, progress=progress, **settings)


def _layers() -> list[Parameter]:
    explained = parameters.explained
    metres = parameters.metres
    return [
        explained(
            metres("CLEARANCE", tr("Height of the data above the ground (m)"), 0.0),
            tr("The mean flying height, or 0 for gravity on the ground."),
        ),
        explained(
            metres("DEPTH", tr("Depth of the model (m)"), None),
            tr("If not set, about a third of the rectangle's shorter side."),
        ),
        explained(
            metres("THICKNESS", tr("Thickness of a layer (m)"), None),
            tr("If not set, there are about 24 layers, or fewer under a small grid."),
        ),
    ]
