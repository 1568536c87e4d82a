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
from ...algorithms.labels import window_labels
from ...algorithms.text import tr
from ...core.runtime.naming import naming
from .rasters import band_of, unit_in_words
from .tree import contours_of, set_contours

if TYPE_CHECKING:
    from ...core.preview.contours import Contours

FIELDS = "field=level:double&field=label:string&field=is_index:integer"
#: Of a layer of contours: the interval of its ordinary lines.
INTERVAL = "rectharm/interval"
# In millimetres.
WIDTHS = (0.1, 0.25)  # of an ordinary and of an index contour
SHORTEST_LABELLED = 22.0
BETWEEN_LABELS = 110.0


def draw_contours(layer: QgsRasterLayer) -> QgsVectorLayer:
    """Trace the layer's contours at a round interval, and show them."""
    from ...core.preview.contours import trace_contours

    plane = None if layer.crs().isValid() else "metres"  # contours are the same in any unit
    with naming(window_labels()):
        traced = trace_contours(RasterState(layer).source(band_of(layer), plane))
    return show_contours(layer, traced)


def show_contours(layer: QgsRasterLayer, traced: Contours) -> QgsVectorLayer:
    """They take the place of any that the layer has."""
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
    lines.setCustomProperty(INTERVAL, traced.interval)
    labels = _intervals(traced.interval, traced.unit)
    categories = [
        QgsRendererCategory(index, _line(width), label)
        for index, (label, width) in enumerate(zip(labels, WIDTHS))
    ]
    lines.setRenderer(QgsCategorizedSymbolRenderer("is_index", categories))
    lines.setLabeling(QgsVectorLayerSimpleLabeling(_labels()))
    lines.setLabelsEnabled(True)
    lines.setCustomProperty(RUN, layer.customProperty(RUN) or layer.id())  # so it is saved too
    set_contours(layer, lines)
    return lines


def label_contours(layer: QgsRasterLayer, unit: str) -> None:
    """Bring a unit to the legend of any contours that the layer has. Their symbols stay."""
    lines = contours_of(layer)
    if lines is None or not unit or not (interval := lines.customProperty(INTERVAL)):
        return
    renderer = lines.renderer()
    if (
        isinstance(renderer, QgsCategorizedSymbolRenderer)
        and renderer.classAttribute() == "is_index"
    ):
        renderer = renderer.clone()
        labels = dict(zip("01", _intervals(float(interval), unit)))
        for index, category in enumerate(renderer.categories()):
            renderer.updateCategoryLabel(index, labels.get(str(category.value()), category.label()))
        lines.setRenderer(renderer)


def _intervals(interval: float, unit: str) -> list[str]:
    """The words for the ordinary and for the index contours."""
    from ...core.preview.contours import INDEX_EVERY

    steps = interval, INDEX_EVERY * interval
    return [tr("every {:.10g}{}").format(step, unit_in_words(unit)) for step in steps]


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
