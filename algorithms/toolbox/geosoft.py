"""rectharm:importgeosoft and rectharm:exportgeosoft"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ... import core
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr


class ImportGeosoft(Algorithm):
    ID = "importgeosoft"
    TITLE = "Import a Geosoft grid"
    GROUP = "data"
    PAGE = "geosoft"
    TAGS = "grd,oasis montaj,seequent,convert,open"
    HELP = """
        Converts a binary .grd file from Oasis montaj, which QGIS cannot open, to a raster layer.

        Compressed and rotated grids are read too. The CRS comes from the .xml file beside the
        grid; if there is none, give it under Advanced or set it on the new layer.

        Dragging a grid into QGIS, or opening it in the Browser, runs this too."""

    def initAlgorithm(self, config: object = None) -> None:
        grids = tr("Geosoft grids (*.grd *.GRD)")
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Geosoft grid"), fileFilter=grids),
            *parameters.stated_crs(),
            parameters.raster_output("OUTPUT", tr("Imported grid"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        grid, crs = arguments.read("File", "INPUT"), arguments.crs()
        output = arguments.required_output("OUTPUT")
        return lambda progress: core.import_geosoft(grid, output, crs, progress)


class ExportGeosoft(Algorithm):
    ID = "exportgeosoft"
    TITLE = "Export a Geosoft grid"
    GROUP = "data"
    PAGE = "geosoft"
    TAGS = "grd,oasis montaj,seequent,convert,save"
    HELP = """
        Writes a raster as a binary .grd file for Oasis montaj.

        The CRS and the unit go in a .grd.xml file beside it; keep the two together. Gaps become
        Geosoft's dummy, and a rotated raster stays rotated. Nothing is resampled.

        A .grd that any other algorithm writes is a Surfer grid."""

    def initAlgorithm(self, config: object = None) -> None:
        unit = QgsProcessingParameterString("UNIT", tr("Unit of the values"), optional=True)
        self.add(
            parameters.raster("INPUT", tr("Raster")),
            parameters.band("BAND", tr("Band"), "INPUT"),
            parameters.explained(unit, tr("Such as nT. Empty means the raster's own.")),
            *parameters.stated_crs(),
            QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Geosoft grid"), tr("Geosoft grids (*.grd *.GRD)")
            ),
        )

    def job(self, arguments: Arguments) -> Job:
        source, crs = arguments.source("INPUT", "BAND"), arguments.crs()
        output, unit = arguments.required_output("OUTPUT"), arguments.text("UNIT") or None
        return lambda progress: core.export_geosoft(
            source, output, crs=crs, unit=unit, progress=progress
        )
