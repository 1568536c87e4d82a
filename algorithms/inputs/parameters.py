"""Parameters that several algorithms have, so that each has the same words everywhere."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..compat import ADVANCED, DOUBLE, INTEGER, OPTIONAL
from ..outputs.raster_destination import RasterDestination
from ..outputs.tables import TableDestination
from ..text import tr

RECTANGLE_HELP = """
<b>Rectangle</b> is where you want the answer; leave it empty for the whole layer. Data around it
is used too. The layer may be in any CRS, and may have gaps and a ragged outline.
"""
RASTER_HELP = f"""{RECTANGLE_HELP}
<b>Error map</b> is the result's standard deviation in each cell: it shows where edges, gaps and
noise spoil the map. It makes the run several times as long. <b>Report</b> is a page of maps,
the spectrum, the noise, and how far down this grid can be continued.
"""


def explained(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setHelp(help_text)
    return parameter


def advanced(parameter: Parameter, help_text: str) -> Parameter:
    parameter.setFlags(parameter.flags() | ADVANCED)
    return explained(parameter, help_text)


def number(name: str, label: str, default: float | None, least: float | None = None) -> Parameter:
    """A whole number if the default is one, and optional if there is no default."""
    kind = INTEGER if isinstance(default, int) else DOUBLE
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None)
    if least is not None:
        parameter.setMinimum(least)
    return parameter


def whole(name: str, label: str) -> Parameter:
    """An optional count."""
    return QgsProcessingParameterNumber(name, label, INTEGER, None, True, 1)


def metres(name: str, label: str, default: float | None) -> Parameter:
    return decimals(number(name, label, default), 2)


def degrees(name: str, label: str) -> Parameter:
    """An optional angle."""
    return decimals(number(name, label, None), 2)


def decimals(parameter: Parameter, count: int) -> Parameter:
    """Set how many decimals the dialog shows, which would otherwise be six."""
    parameter.setMetadata({"widget_wrapper": {"decimals": count}})
    return parameter


def switch(name: str, label: str) -> Parameter:
    return QgsProcessingParameterBoolean(name, label, False)


def choice(name: str, label: str, options: Mapping[Any, str], optional: bool = False) -> Parameter:
    """The first option is the default. Scripts give an option's index, so their order is fixed."""
    return QgsProcessingParameterEnum(
        name, label, [tr(text) for text in options.values()], False, 0, optional
    )


def report_output(optional: bool = True) -> Parameter:
    return QgsProcessingParameterFileDestination(
        "REPORT", tr("Report"), tr("HTML files (*.html)"), None, optional, not optional
    )


def report_and_table(label: str) -> list[Parameter]:
    return [report_output(optional=False), TableDestination("TABLE", label)]


def raster_output(
    name: str, label: str, by_default: bool = True, optional: bool = True
) -> Parameter:
    return explained(
        RasterDestination(name, label, None, optional, by_default),
        tr(
            "The file's ending sets the format. A .grd is a Surfer grid: for Oasis montaj, use "
            "Export a Geosoft grid on the result."
        ),
    )


def raster(name: str, label: str, optional: bool = False) -> Parameter:
    return QgsProcessingParameterRasterLayer(name, label, None, optional)


def band(name: str, label: str, of: str) -> Parameter:
    """Optional, or QGIS 3.22 would make every script give it."""
    return QgsProcessingParameterBand(name, label, 1, of, optional=True)


def raster_input(label: str = "", rectangle_help: str = "") -> list[Parameter]:
    return [
        raster("INPUT", label or tr("Gravity or magnetic raster")),
        band("BAND", tr("Band"), "INPUT"),
        rectangle(rectangle_help),
    ]


def analysed_input() -> list[Parameter]:
    """For the algorithms that describe a raster, and use no data around the rectangle."""
    return raster_input("", tr("The part to analyse, in any CRS. Empty means the whole layer."))


def rectangle(help_text: str = "") -> Parameter:
    usual = tr("Where the answer is wanted, in any CRS. Empty means the whole layer.")
    parameter = QgsProcessingParameterExtent("EXTENT", tr("Rectangle"), optional=True)
    return explained(parameter, help_text or usual)


def height(default: float) -> Parameter:
    return explained(
        metres("HEIGHT", tr("Height above the survey (m; negative is down)"), default),
        tr("Metres from the level at which the raster was measured, whatever its CRS's unit."),
    )


def surface(label: str, prefix: str = "") -> list[Parameter]:
    return [
        explained(
            raster(f"{prefix}SURFACE", label),
            tr("The ground or the flight path, on any grid and in any CRS. Gaps are allowed."),
        ),
        explained(
            metres(f"{prefix}CLEARANCE", tr("Clearance above that surface (m)"), 0.0),
            tr("Added to the elevations: a flying height, if they are those of the ground."),
        ),
    ]


def level(label: str, default: float | None = 0.0) -> Parameter:
    return explained(
        metres("HEIGHT", label, default),
        tr("On the same datum as the other elevations, such as sea level."),
    )


def azimuth(label: str) -> Parameter:
    parameter = decimals(number("AZIMUTH", label, 0.0), 1)
    return explained(parameter, tr("Clockwise from the north of the layer's CRS."))


def ticked_in_dialogs(parameter: Parameter) -> Parameter:
    """A switch that every dialog starts with on. A script or a model that omits it has it off."""
    parameter.setGuiDefaultValueOverride(True)
    return parameter


def z_down() -> Parameter:
    """The sign of a derivative. `component_down` is how a component was measured."""
    return explained(
        ticked_in_dialogs(switch("Z_DOWN", tr("Vertical derivatives are positive down (1VD)"))),
        tr(
            "Then highs stay highs. Otherwise z is up, and the first derivative of a high is a low."
        ),
    )


def component_down() -> Parameter:
    return switch("Z_DOWN", tr("The vertical component points down"))


def cell_size(help_text: str) -> Parameter:
    return explained(metres("CELL_SIZE", tr("Cell size (m)"), None), help_text)


def target_crs() -> Parameter:
    return advanced(
        QgsProcessingParameterCrs("TARGET_CRS", tr("CRS of the grid"), optional=True),
        tr("If not set, that of the data."),
    )


def memory() -> Parameter:
    return advanced(
        number("MEMORY", tr("Memory limit (MB)"), None, 0),
        tr(
            "If not set, 80% of what is free. A job that needs more works in tiles if it can, and "
            "otherwise stops and says what it needs."
        ),
    )


def _scheduler(tiled: bool) -> list[Parameter]:
    """The last setting of each algorithm that can work in tiles."""
    label = tr("Computing cluster (address of a Dask scheduler)")
    address = QgsProcessingParameterString("SCHEDULER", label, optional=True)
    hint = tr("Such as tcp://localhost:8786. If not set, the job runs on this machine.")
    return [advanced(address, hint)] if tiled else []


def stated_crs() -> list[Parameter]:
    return [
        advanced(
            QgsProcessingParameterCrs("CRS", tr("CRS of the input"), optional=True),
            tr("For a file that has no CRS, or a wrong one."),
        ),
        advanced(
            QgsProcessingParameterBoolean(
                "METRES", tr("The input is a local grid in metres"), False, optional=True
            ),
            tr("Take the coordinates as metres on flat ground, whatever the CRS."),
        ),
    ]


def unit() -> Parameter:
    return explained(
        QgsProcessingParameterString("UNIT", tr("Unit of the input"), optional=True),
        tr("Such as nT or mGal, for a file that states none or a wrong one. Nothing is converted."),
    )


def margin() -> Parameter:
    return advanced(
        number("MARGIN", tr("Margin of data around the rectangle (m)"), None, 0),
        tr("If not set, it is automatic. With 0, only data inside the rectangle is used."),
    )


def _unit(wanted: bool) -> list[Parameter]:
    return [advanced(unit(), unit().help())] if wanted else []


def surroundings() -> list[Parameter]:
    return [
        explained(
            raster(
                "SURROUNDINGS",
                tr("Surroundings (a regional grid, for better edges)"),
                optional=True,
            ),
            tr(
                "Such as a national grid of the same quantity. It informs the field beyond the "
                "edges and in the gaps, and may be coarser, in any CRS and on another datum."
            ),
        ),
        advanced(
            optional(
                metres(
                    "SURROUNDINGS_HEIGHT",
                    tr("Height of the surroundings above the survey (m)"),
                    0.0,
                )
            ),
            tr("Negative if they were measured lower."),
        ),
    ]


def optional(parameter: Parameter) -> Parameter:
    """Or QGIS 3.22 would report models that lack it as invalid."""
    parameter.setFlags(parameter.flags() | OPTIONAL)
    return parameter


def reading_settings(tiled: bool = False, with_unit: bool = True) -> list[Parameter]:
    """An algorithm that can be `tiled` runs a recipe, and so can take surroundings too."""
    return [
        *surroundings() * tiled,
        *_unit(with_unit),
        margin(),
        memory(),
        *stated_crs(),
        *_scheduler(tiled),
    ]


def fit_settings(tiled: bool = False, with_unit: bool = True) -> list[Parameter]:
    noise = advanced(
        number("NOISE", tr("Noise to filter out (in the raster's unit)"), None, 0),
        tr(
            "A standard deviation. If not set, it is estimated, and filtered out only where the "
            "job would amplify it, as in continuing down."
        ),
    )
    return [
        *surroundings() * tiled,
        *_unit(with_unit),
        margin(),
        noise,
        memory(),
        *stated_crs(),
        *_scheduler(tiled),
    ]


def error_output() -> Parameter:
    return raster_output("ERROR", tr("Error map"), by_default=False)


def quality_outputs() -> list[Parameter]:
    return [error_output(), report_output()]
