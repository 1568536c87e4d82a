"""rectharm:drapetolevel, rectharm:leveltodrape and rectharm:drapetodrape"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr

SHARED_HELP = f"""
A <b>surface</b> is a raster of elevations plus a <b>clearance</b>: the ground and a flying height,
or the flight path itself and 0. It may be on any grid and in any CRS. Small gaps in it are bridged;
wide ones give no data.

Where the field must go down it is damped according to the noise in the data, and the log says by
how much. The result means nothing where it passes through the rocks that cause the anomalies.
{parameters.RECTANGLE_HELP}"""


class _Drape(Algorithm):
    GROUP = "surfaces"
    TAGS = "drape,level,terrain,topography,uneven,flying height,chessboard,continuation"

    def _declare(self, *own: Parameter) -> None:
        self.add(
            *parameters.raster_input(),
            *own,
            *parameters.fit_settings(),
            parameters.raster_output("OUTPUT", tr("Continued field"), optional=False),
            parameters.error_output(),
        )


class DrapeToLevel(_Drape):
    ID = "drapetolevel"
    TITLE = "Drape to level"
    HELP = f"""
        Shows a survey that was flown over terrain, or measured on it, as it would be on one level.

        Do this first: the other algorithms take their input to be level. With no <b>elevation</b>
        the level is that of the surface's highest point, which needs no damping.
        {SHARED_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self._declare(
            *parameters.surface(tr("Surface of the survey (elevation raster)")),
            parameters.level(tr("Elevation of the result (m; if not set, the survey's top)"), None),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.surface(), arguments.optional_number("HEIGHT")
        output, noise = arguments.required_output("OUTPUT"), arguments.optional_number("NOISE")
        error = arguments.output("ERROR")
        return lambda progress: core.drape_to_level(
            *given, output, noise=noise, error=error, progress=progress
        )


class LevelToDrape(_Drape):
    ID = "leveltodrape"
    TITLE = "Level to drape"
    HELP = f"""
        Shows a survey that was made on one level as it would be on an uneven surface.

        Use it to merge a survey at a constant altitude with a draped one, or to bring the valleys
        into the same focus as the peaks.
        {SHARED_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self._declare(
            parameters.level(tr("Elevation of the survey (m)")),
            *parameters.surface(tr("Surface of the result (elevation raster)")),
        )

    def job(self, arguments: Arguments) -> Job:
        given = arguments.selection(), arguments.read("Double", "HEIGHT"), arguments.surface()
        output, noise = arguments.required_output("OUTPUT"), arguments.optional_number("NOISE")
        error = arguments.output("ERROR")
        return lambda progress: core.level_to_drape(
            *given, output, noise=noise, error=error, progress=progress
        )


class DrapeToDrape(_Drape):
    ID = "drapetodrape"
    TITLE = "Drape to drape"
    HELP = f"""
        Shows a survey that was made on one uneven surface as it would be on another.

        Use it to correct the path that was flown to the one that was planned, or to match two
        surveys with different clearances. The two surfaces may be the same raster.
        {SHARED_HELP}"""

    def initAlgorithm(self, config: object = None) -> None:
        self._declare(
            *parameters.surface(tr("Surface of the survey (elevation raster)")),
            *parameters.surface(tr("Surface of the result (elevation raster)"), "TARGET_"),
        )

    def job(self, arguments: Arguments) -> Job:
        target = arguments.surface("TARGET_SURFACE", "TARGET_CLEARANCE")
        given = arguments.selection(), arguments.surface(), target
        output, noise = arguments.required_output("OUTPUT"), arguments.optional_number("NOISE")
        error = arguments.output("ERROR")
        return lambda progress: core.drape_to_drape(
            *given, output, noise=noise, error=error, progress=progress
        )
