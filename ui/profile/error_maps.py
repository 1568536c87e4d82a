"""Finding the error map of a layer among the project's rasters."""

from __future__ import annotations

import re

from qgis.core import QgsProject, QgsRasterLayer

from ...algorithms.hooks import KIND, RUN


def error_band(layer: QgsRasterLayer, band: int) -> tuple[QgsRasterLayer, int] | None:
    """A band that the same job made, and that is called the error of this one."""
    run = layer.customProperty(RUN)
    wanted = f"error of {_description(layer, band)}"
    for other in QgsProject.instance().mapLayers().values():
        if run and other.customProperty(RUN) == run and other.customProperty(KIND) == "error":
            for index in range(1, other.bandCount() + 1):
                if _description(other, index) == wanted:
                    return other, index
    return None


def _description(layer: QgsRasterLayer, band: int) -> str:
    """QGIS calls a band "Band 1: description", and may add "(Gray)"."""
    return re.sub(r"^[^:]*: | \(Gray\)$", "", layer.dataProvider().generateBandName(band))
