"""An output that is a raster, whose file dialog says what a .grd is."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterRasterDestination

from ..text import tr


class RasterDestination(QgsProcessingParameterRasterDestination):
    """Users of Oasis montaj would take QGIS's "GRD files" for Geosoft's."""

    def clone(self) -> RasterDestination:
        copy = RasterDestination(self.name(), self.description())
        copy.fromVariantMap(self.toVariantMap())
        return copy

    def createFileFilter(self) -> str:
        filters = super().createFileFilter().split(";;")
        surfer = tr("Surfer grids, not Geosoft")
        return ";;".join(f"{surfer} (*.grd)" if "(*.grd)" in each else each for each in filters)
