"""rectharm:fitpoints and rectharm:fitvectors"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterString

from ... import core
from ...core.datatypes.products import SOURCES
from ...core.datatypes.selection import Surface
from ...core.errors import RectharmError
from ...core.runtime.naming import setting
from ..base import Algorithm, Arguments, Job
from ..inputs import model_parameters, parameters, points, terrain
from ..inputs.parameters import advanced, explained, number, optional
from ..inputs.points import PointLayer
from ..outputs.sinks import PointSink
from ..text import tr

GRIDDING_HELP = """
Each reading is used at its own height: from a field, or else from the points' Z.

<b>Drape</b> gives the field where it was measured, as contractors deliver it. For a level grid,
type its <b>elevation</b>, or untick Drape to have it at the top of the survey. A lower grid is
sharper, but must stay above the rocks.

Smoothing is chosen from the readings, and the log gives it, with the error to expect. Cells far
from any reading are left empty. Lone spikes are left out and named. <b>Residuals</b> are the points
again, with each reading less the fit.
"""
PUT_BACK = "For the free-air grid: the same as was used for the Bouguer anomaly."


class Gridder(Algorithm):
    GROUP = "gridding"

    def add_parameters(
        self,
        fields: list[Parameter],
        own: list[Parameter],
        rare: list[Parameter],
        outputs: list[Parameter],
    ) -> None:
        """A subclass's `own` settings follow the shared ones, and its `rare` ones come last."""
        self.add(
            points.point_input(tr("Readings")),
            *fields,
            parameters.cell_size(tr("If not set, about a quarter of the gap between readings.")),
            explained(
                parameters.ticked_in_dialogs(
                    optional(parameters.switch("DRAPE", tr("Drape the grid on the survey")))
                ),
                tr(
                    "The grid follows the heights of the readings, smoothed, as contractors "
                    "deliver it. An elevation or a surface for the grid takes its place."
                ),
            ),
            explained(
                parameters.metres("HEIGHT", tr("Elevation of a level grid, instead (m)"), None),
                tr("On the readings' datum. With neither this nor Drape, the survey's top."),
            ),
            parameters.rectangle(
                tr("Where the grid is wanted, in any CRS. Empty means everywhere.")
            ),
            explained(
                QgsProcessingParameterString("UNIT", tr("Unit of the readings"), optional=True),
                tr("Such as nT or mGal, for the legend and the files."),
            ),
            *own,
            *_settings(),
            *points.point_settings(),
            *rare,
            *outputs,
            model_parameters.model_output(optional=True),
            points.point_output("RESIDUALS", tr("Residuals"), optional=True),
            *model_parameters.model_extras(),
        )

    def read_points(
        self, arguments: Arguments, keys: tuple[str, ...]
    ) -> tuple[PointLayer, dict[str, Any], dict[str, Any]]:
        """The layer, the keywords of the core's `Gridding`, and those of its job."""
        layer = PointLayer(arguments, (*keys, "UNCERTAINTY_FIELD"))
        if arguments.destination("RESIDUALS"):
            self.sinks["RESIDUALS"] = PointSink(arguments, "RESIDUALS", layer)
        gridding = {
            **arguments.numbers("HEIGHT", "CELL_SIZE", "REACH", "NOISE", "WAVELENGTH", "MEMORY"),
            "rectangle": arguments.rectangle(layer.source.crs),
            "crs": arguments.optional_crs("TARGET_CRS"),
            "sources": arguments.choice("SOURCES", SOURCES),
            **{k.lower(): arguments.read("Boolean", k) for k in ("ROBUST", "KEEP_SPIKES")},
            "drape": _is_draped(arguments),
            "surface": _surface(arguments),
        }
        settings = {
            "uncertainties": layer.columns.pop("UNCERTAINTY_FIELD", None),
            "unit": arguments.read("String", "UNIT"),
            **arguments.optional_outputs("MODEL", "COEFFICIENTS", "REPORT"),
        }
        return layer, gridding, settings


def _settings() -> list[Parameter]:
    chosen = tr("If not set, it is chosen from the readings.")
    return [
        advanced(
            parameters.raster(
                "SURFACE", tr("Elevation raster to drape the grid on"), optional=True
            ),
            tr("Such as a DEM, in metres on the readings' datum. It may have any cells and CRS."),
        ),
        advanced(
            optional(parameters.metres("CLEARANCE", tr("Clearance above that raster (m)"), 0.0)),
            tr("The flying height, if the raster is the ground."),
        ),
        advanced(
            parameters.switch("ROBUST", tr("Give outliers less weight")),
            tr("For bad readings that are too small to count as spikes. It is a few times slower."),
        ),
        advanced(
            optional(parameters.switch("KEEP_SPIKES", tr("Keep spikes"))),
            tr("Otherwise a reading that is far from neighbours that agree is left out."),
        ),
        advanced(
            points.field("UNCERTAINTY_FIELD", tr("Field with each reading's uncertainty")),
            tr("Standard deviations. They weigh the readings against each other."),
        ),
        advanced(
            number("REACH", tr("Blanking distance (m)"), None, 0),
            tr("Cells farther from any reading are empty. If not set, 1.5 gaps between readings."),
        ),
        advanced(number("NOISE", tr("Noise of the readings (in their unit)"), None, 0), chosen),
        advanced(model_parameters.shortest_wavelength(chosen), chosen),
        parameters.target_crs(),
        parameters.memory(),
    ]


def _is_draped(arguments: Arguments) -> bool:
    """A dialog starts with DRAPE on, so it yields to what the user went on to give, and says so."""
    draped = bool(arguments.read("Boolean", "DRAPE"))
    given = [name.lower() for name in ("HEIGHT", "SURFACE") if arguments.given(name)]
    if draped and len(given) == 1:
        words = tr("The grid follows {}, so {} is not used. Clear the first to use the second.")
        arguments.progress.warn_of(
            "unused-setting", words.format(setting(given[0]), setting("drape"))
        )
    return draped and not given


def _surface(arguments: Arguments) -> Surface | None:
    if arguments.given("SURFACE"):
        return arguments.surface()
    if arguments.optional_number("CLEARANCE"):
        words = tr("{} is not used, since it needs {}.")
        arguments.progress.warn_of(
            "unused-setting", words.format(setting("clearance"), setting("surface"))
        )
    return None


class FitPoints(Gridder):
    ID = "fitpoints"
    TITLE = "Grid scattered readings"
    TAGS = "gridding,interpolation,points,stations,flight lines,equivalent sources,levelling,drape"
    HELP = f"""
        Makes a grid from gravity or magnetic readings that were taken at any places and heights,
        such as flight lines or ground stations.

        Give the field with the <b>line numbers</b> to level the lines against one another. That
        also takes out a heading error and a lag. Lines that are level already are left alone.
        {GRIDDING_HELP}
        Absolute gravity in mGal is recognised. <b>Subtract normal gravity</b>, under Advanced,
        turns it into the free-air anomaly.

        In hills, grid the complete Bouguer anomaly. With its DEM, under Advanced, the terrain is
        then put back for a <b>free-air grid on the ground</b>.
        """

    def initAlgorithm(self, config: object = None) -> None:
        self.add_parameters(
            [
                points.field("FIELD", tr("Field with the readings"), optional=False),
                points.height_field(),
                explained(
                    points.field(
                        "LINE_FIELD", tr("Field with the line numbers, to level the lines")
                    ),
                    tr("Each line gets an offset and a slow drift. Tie lines are not needed."),
                ),
            ],
            [
                advanced(
                    optional(
                        parameters.switch("FIND_LINES", tr("Level lines that have no numbers"))
                    ),
                    tr("They are found from the order of the rows, or else from their places."),
                ),
                advanced(
                    parameters.switch("ANOMALY", tr("Subtract normal gravity")),
                    tr("For absolute gravity in mGal. It gives the free-air anomaly."),
                ),
            ],
            [
                advanced(model_parameters.sources(), model_parameters.sources().help()),
                *(advanced(each, tr(PUT_BACK)) for each in terrain.terrain_inputs(None)),
                *terrain.terrain_settings(),
            ],
            [
                parameters.raster_output("OUTPUT", tr("Grid"), optional=False),
                parameters.raster_output("HEIGHTS", tr("Elevations of the grid"), False),
                parameters.error_output(),
                parameters.raster_output("FREE_AIR", tr("Free-air grid on the ground"), False),
                model_parameters.TableDestination(
                    "CORRECTIONS", tr("Table of levelling corrections")
                ),
            ],
        )

    def job(self, arguments: Arguments) -> Job:
        layer, gridding, settings = self.read_points(arguments, ("FIELD", "LINE_FIELD"))
        table, values = layer.points, layer.columns["FIELD"]
        output = arguments.required_output("OUTPUT")
        settings["anomaly"] = arguments.read("Boolean", "ANOMALY")
        settings["lines"] = layer.columns.get("LINE_FIELD")
        settings["find_lines"] = arguments.read("Boolean", "FIND_LINES")
        settings |= arguments.optional_outputs("CORRECTIONS", "HEIGHTS", "ERROR", "FREE_AIR")
        settings |= terrain.read_terrain(arguments, None)
        return lambda progress: core.fit_points(
            table, values, output, core.Gridding(**gridding), progress=progress, **settings
        )


COMPONENTS = {"EAST": "East component", "NORTH": "North component", "UP": "Vertical component"}
FIELDS = {key: f"Field with the {label.lower()}" for key, label in COMPONENTS.items()}
PARTS = {"INTERNAL": "Internal part", "EXTERNAL": "External part"}


class FitVectors(Gridder):
    ID = "fitvectors"
    TITLE = "Grid three-component readings"
    TAGS = "gridding,vector,components,potential,internal,external,separation,magnetometer"
    HELP = f"""
        Fits readings of the east, north and vertical components together, as the gradient of one
        potential, and makes grids of the potential and of all three.

        Any of the three may be missing, for all points or for some. The components are the
        potential's gradient itself; the magnetic potential of textbooks is its negative.

        With <b>both</b> kinds of source, the field from below is separated from that from above.
        That takes the vertical component and the horizontal ones, and the log says how well it
        works. Each <b>part</b> has four bands: potential, east, north and vertical.
        {GRIDDING_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self.add_parameters(
            [
                *(points.field(f"{key}_FIELD", tr(label)) for key, label in FIELDS.items()),
                points.height_field(),
            ],
            [
                parameters.component_down(),
                parameters.explained(
                    parameters.switch("TRUE_NORTH", tr("The north component is along true north")),
                    tr("Otherwise east and north are those of the CRS's grid."),
                ),
                model_parameters.sources(),
            ],
            [],
            [
                parameters.raster_output("POTENTIAL", tr("Potential")),
                *(parameters.raster_output(key, tr(label)) for key, label in COMPONENTS.items()),
                *(parameters.raster_output(key, tr(label), False) for key, label in PARTS.items()),
            ],
        )

    def job(self, arguments: Arguments) -> Job:
        keys = tuple(f"{key}_FIELD" for key in COMPONENTS)
        layer, gridding, settings = self.read_points(arguments, keys)
        table = layer.points
        components = {key.removesuffix("_FIELD"): column for key, column in layer.columns.items()}
        outputs = arguments.chosen_outputs(["POTENTIAL", *COMPONENTS, *PARTS])
        if not (arguments.outputs or self.sinks):
            raise RectharmError(tr("Every output is skipped. Choose at least one."))
        settings |= {
            key.lower(): arguments.read("Boolean", key) for key in ("Z_DOWN", "TRUE_NORTH")
        }
        return lambda progress: core.fit_vectors(
            table, components, outputs, core.Gridding(**gridding), progress=progress, **settings
        )
