"""The points, lines and outlines that lie over a map, with the styles that the sheet keeps."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...algorithms.compat import LINE_GEOMETRY, POINT_GEOMETRY
from ...algorithms.hooks import CONTOURS_OF, FINDINGS
from ...algorithms.inputs.rasters import wkt_of
from ..look.tree import is_ticked

CROWD = 500  # readings, above which their own symbols would hide the map


@dataclass(frozen=True)
class Overlay:
    """A `layer`, and an empty layer like it that holds its `look` on the sheet."""

    layer: QgsVectorLayer
    look: QgsVectorLayer

    @classmethod
    def of(cls, layer: QgsVectorLayer, dots: bool = False) -> Overlay:
        look = _empty_like(layer)
        look.setScaleBasedVisibility(False)
        if dots:
            look.setRenderer(QgsSingleSymbolRenderer(_dot(layer.featureCount())))
        return cls(layer, look)

    def copy(self) -> Overlay:
        return Overlay(self.layer, _empty_like(self.look))

    @property
    def is_contours(self) -> bool:
        return bool(self.layer.customProperty(CONTOURS_OF))


def style_of(layer: QgsMapLayer) -> str:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return str(style.xmlData())


def candidates(maps: list[QgsRasterLayer], project: QgsProject) -> list[QgsVectorLayer]:
    """The vector layers that reach any of the maps, from the top down. Contours go by their map."""
    return [
        layer
        for layer in project.layerTreeRoot().layerOrder()
        if isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and not layer.customProperty(CONTOURS_OF)
        and any(_reaches(layer, each, project) for each in maps)
    ]


def usual_overlays(maps: list[QgsRasterLayer], project: QgsProject) -> dict[str, bool]:
    """The ids of the ticked layers, and whether each is a crowd of readings, to draw as dots.

    Polygons that lie under the maps in the Layers panel stay out, since they would hide them.
    """
    order = project.layerTreeRoot().layerOrder()
    lowest = max((order.index(each) for each in maps if each in order), default=len(order))
    return {
        layer.id(): is_crowd(layer)
        for layer in candidates(maps, project)
        if is_ticked(layer)
        and (layer.geometryType() in (POINT_GEOMETRY, LINE_GEOMETRY) or order.index(layer) < lowest)
    }


def is_crowd(layer: QgsVectorLayer) -> bool:
    readings = layer.geometryType() == POINT_GEOMETRY and not layer.customProperty(FINDINGS)
    return bool(readings and layer.featureCount() > CROWD)


def overlays_on(
    raster: QgsRasterLayer, chosen: Mapping[str, bool], project: QgsProject
) -> list[Overlay]:
    layers = ((project.mapLayer(key), dots) for key, dots in chosen.items())
    return [
        Overlay.of(layer, dots)
        for layer, dots in layers
        if layer is not None and _reaches(layer, raster, project)
    ]


def is_local(crs: QgsCoordinateReferenceSystem) -> bool:
    return (wkt_of(crs) or "").startswith(("ENGCRS", "LOCAL_CS"))


def _empty_like(layer: QgsVectorLayer) -> QgsVectorLayer:
    empty = QgsMemoryProviderUtils.createMemoryLayer("", layer.fields(), layer.wkbType())
    QgsMapLayerStyle(style_of(layer)).writeToLayer(empty)
    return empty


def _reaches(layer: QgsVectorLayer, raster: QgsRasterLayer, project: QgsProject) -> bool:
    box = raster.extent()
    ends = raster.crs(), layer.crs()
    if all(crs.isValid() for crs in ends) and ends[0] != ends[1]:
        if any(map(is_local, ends)):  # asking QGIS for a transform would raise its red bar
            return all(map(is_local, ends)) and bool(box.intersects(layer.extent()))
        try:
            box = QgsCoordinateTransform(*ends, project).transformBoundingBox(box)
        except QgsCsException:
            return False  # the map lies outside the reach of that layer's CRS
    return bool(box.intersects(layer.extent()))


def _dot(count: int) -> QgsMarkerSymbol:
    """So small, for an airborne survey's readings, that they merge into fine flight paths."""
    size = min(max(30 / math.sqrt(max(count, 1)), 0.15), 0.9)
    plain = {"color": "black", "outline_style": "no"}
    return QgsMarkerSymbol.createSimple({**plain, "size": f"{size:.2f}"})
