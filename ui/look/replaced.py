"""Layers whose file a job has replaced. Left alone, they would go on showing the old values."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsDataProvider,
    QgsLayoutItemMap,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
)

from ...algorithms.hooks import RUN, SHADES, Replaced
from ...algorithms.text import tr
from ...core.datatypes.results import Layer
from ...core.errors import RectharmError
from .contours import draw_contours
from .present import style
from .tree import contours_of, is_shading, is_ticked, remove_result, tick

# A raster of no file. Unlike an empty source, it leaves a layer valid and its style in place.
ONE_CELL = (
    '<VRTDataset rasterXSize="1" rasterYSize="1"><GeoTransform>0,2,0,2,0,-2</GeoTransform>'
    '<VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
)


def refresh(replaced: Replaced, warn: Callable[[str], None]) -> None:
    """An earlier result gives way to the new one, or becomes it. Other layers are read again."""
    _reopen(replaced.layers)
    for layer in [each for each in replaced.layers if not is_shading(each)]:
        for sheet in _sheets_with(layer):
            words = tr('The layout "{}" shows "{}", whose file was replaced. Make it again.')
            warn(words.format(sheet, layer.name()))
        if not (layer.customProperty(RUN) and replaced.result):
            words = tr('The file of the layer "{}" was replaced. It now shows the new result.')
            warn(words.format(layer.name()))
        elif replaced.will_load:
            remove_result(layer)
            continue
        else:
            _become(layer, replaced.result)
        trace_again(layer, warn)


def trace_again(layer: QgsMapLayer, warn: Callable[[str], None]) -> None:
    """Its contours are of the old values. The new ones may need another interval."""
    if (old := contours_of(layer)) is None:
        return
    ticked = is_ticked(old, alone=True)
    layer.project().removeMapLayer(old.id())
    try:
        tick(draw_contours(layer), ticked)
    except RectharmError as error:
        warn(tr('The contours of "{}" were removed. {}').format(layer.name(), error))


def _reopen(layers: list[QgsMapLayer]) -> None:
    """QGIS and GDAL share an open file among its layers, so all of them let go of it first."""
    options = QgsDataProvider.ProviderOptions()
    origins = [(layer.source(), layer.providerType(), layer.crs()) for layer in layers]
    for layer in layers:
        layer.reload()
        if isinstance(layer, QgsRasterLayer):
            layer.setDataSource(ONE_CELL, layer.name(), "gdal", options)
    for layer, (source, provider, earlier_crs) in zip(layers, origins):
        layer.setDataSource(source, layer.name(), provider, options)
        crs = layer.dataProvider().crs() if layer.isValid() else earlier_crs
        layer.setCrs(crs if crs.isValid() else earlier_crs)
        layer.triggerRepaint()


def _become(layer: QgsMapLayer, result: Layer) -> None:
    layer.setName(result.title)
    node = layer.project().layerTreeRoot().findLayer(layer)
    if node is not None and node.parent().customProperty(SHADES):
        node.parent().setName(result.title)
    style(result, layer)


def _sheets_with(layer: QgsMapLayer) -> list[str]:
    """Layouts that keep their own copy of its style, with its name and colour bar beside it."""
    project: QgsProject = layer.project()
    if not isinstance(layer, QgsRasterLayer):
        return []
    return [
        layout.name()
        for layout in project.layoutManager().printLayouts()
        if any(
            isinstance(item, QgsLayoutItemMap) and layer.id() in item.layerStyleOverrides()
            for item in layout.items()
        )
    ]
