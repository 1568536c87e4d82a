"""What a job needs to know of a raster layer, copied so that its thread need not touch that."""

from __future__ import annotations

import math
import re

from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...core.datatypes.selection import Source
from ...core.errors import RectharmError
from ..compat import WKT_PREFERRED
from ..hooks import UNIT
from ..text import tr


class RasterState:
    def __init__(self, layer: QgsRasterLayer) -> None:
        self.crs = layer.crs()
        self.name = layer.name()
        self._uri = layer.source()
        self._unit = str(layer.customProperty(UNIT) or "")
        self._is_file = layer.providerType() == "gdal"
        provider = layer.dataProvider()
        bands = range(1, layer.bandCount() + 1)
        self._set_crs = wkt_of(self.crs) if self.crs != provider.crs() else None
        self._ranges = {
            band: tuple(
                (_bound(each.min(), -math.inf), _bound(each.max(), math.inf))
                for each in provider.userNoDataValues(band)
            )
            for band in bands
        }
        self._disowned = {
            band
            for band in bands
            if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
        }

    @property
    def file(self) -> str | None:
        return self.source(1, None).file if self._is_file else None

    def source(self, band: int, stated_crs: str | None) -> Source:
        if not self._is_file:
            raise RectharmError(
                tr(
                    'The layer "{}" has no file of values behind it. If it is a grid from a '
                    "service or a calculation, save it first: right-click it, Export > Save As, "
                    "as raw data."
                ).format(self.name)
            )
        return Source(
            re.split(r"\|(?:option|layername|credential)[:=]", self._uri)[0],
            band,
            stated_crs or self._set_crs,
            self._ranges.get(band, ()),
            band not in self._disowned,
            self.name,
            self._unit,
        )


def _bound(value: float, open_end: float) -> float:
    return open_end if math.isnan(value) else value


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str | None:
    return str(crs.toWkt(WKT_PREFERRED)) if crs.isValid() else None
