"""Finding the error map of a layer among the project's rasters."""

from __future__ import annotations

from qgis.core import QgsProject, QgsRasterLayer

from ...algorithms.hooks import KIND, RUN
from ..look.rasters import band_description


def error_band(layer: QgsRasterLayer, band: int) -> tuple[QgsRasterLayer, int] | None:
    """A band that the same job made, and that is called the error of this one."""
    run = layer.customProperty(RUN)
    wanted = f"error of {band_description(layer, band)}"
    for other in QgsProject.instance().mapLayers().values():
        if run and other.customProperty(RUN) == run and other.customProperty(KIND) == "error":
            for index in range(1, other.bandCount() + 1):
                if band_description(other, index) == wanted:
                    return other, index
    return None
