"""Labelled contours: a layer of lines in its map's group, drawn by QGIS's own renderers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeature,
    QgsGeometry,
    QgsLineString,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.compat import ALONG_LINE, LABEL_PRIORITY, ON_LINE
from ...algorithms.hooks import RUN
from ...algorithms.inputs.rasters import RasterState
from ...algorithms.text import tr
from .rasters import band_of, unit_in_words
from .tree import set_contours

if TYPE_CHECKING:
    from ...core.preview.contours import Contours

FIELDS = "field=level:double&field=label:string&field=is_index:integer"
# In millimetres.
WIDTHS = (0.1, 0.25)  # of an ordinary and of an index contour
SHORTEST_LABELLED = 22.0
BETWEEN_LABELS = 110.0


def draw_contours(layer: QgsRasterLayer) -> QgsVectorLayer:
    """Trace the layer's contours at a round interval, and show them."""
    from ...core.preview.contours import trace_contours

    return show_contours(layer, trace_contours(RasterState(layer).source(band_of(layer), None)))


def show_contours(layer: QgsRasterLayer, traced: Contours) -> QgsVectorLayer:
    """They take the place of any that the layer has."""
    from ...core.preview.contours import INDEX_EVERY

    lines = QgsVectorLayer(f"LineString?{FIELDS}", tr("contours"), "memory")
    lines.setCrs(layer.crs())
    features = []
    for line in traced.lines:
        feature = QgsFeature(lines.fields())
        feature.setGeometry(QgsGeometry(QgsLineString(*line.path.T.tolist())))
        feature.setAttributes([line.level, f"{line.level:.10g}", int(line.is_index)])
        features.append(feature)
    lines.dataProvider().addFeatures(features)
    lines.updateExtents()
    unit = unit_in_words(traced.unit)
    steps = traced.interval, INDEX_EVERY * traced.interval
    categories = [
        QgsRendererCategory(index, _line(width), tr("every {:.10g}{}").format(step, unit))
        for index, (step, width) in enumerate(zip(steps, WIDTHS))
    ]
    lines.setRenderer(QgsCategorizedSymbolRenderer("is_index", categories))
    lines.setLabeling(QgsVectorLayerSimpleLabeling(_labels()))
    lines.setLabelsEnabled(True)
    lines.setCustomProperty(RUN, layer.customProperty(RUN) or layer.id())  # so it is saved too
    set_contours(layer, lines)
    return lines


def _line(width: float) -> QgsLineSymbol:
    plain = {"color": "20,20,20,215", "capstyle": "round", "joinstyle": "round"}
    return QgsLineSymbol.createSimple({**plain, "width": str(width)})


def _labels() -> QgsPalLayerSettings:
    text = QgsTextFormat()
    text.setSize(6)
    text.setColor(QColor("black"))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.45)
    halo.setColor(QColor("white"))
    halo.setOpacity(0.85)
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName = "label"
    labels.setFormat(text)
    labels.placement = ALONG_LINE
    labels.repeatDistance = BETWEEN_LABELS
    labels.lineSettings().setPlacementFlags(ON_LINE)
    labels.thinningSettings().setMinimumFeatureSize(SHORTEST_LABELLED)
    labels.obstacleSettings().setIsObstacle(False)
    index_first = QgsProperty.fromExpression('3 + 5 * "is_index"')
    labels.dataDefinedProperties().setProperty(LABEL_PRIORITY, index_first)
    return labels
