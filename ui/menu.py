"""The submenus on the context menus of rasters and of layers of points."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    Qgis,
    QgsLayerTreeRegistryBridge,
    QgsMapLayer,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface, QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu, QWidget

from ..algorithms.compat import POINT_GEOMETRY, RASTER_LAYER, VECTOR_LAYER
from ..algorithms.packages import advice, missing_packages
from ..algorithms.text import NAME, icon, tr
from .messages import show
from .rectangle_tool import RectangleTool
from .runner import Runner

CONTINUE, GRADIENTS = "rectharm:continue", "rectharm:gradients"
POINT_ENTRIES = {
    "Grid Scattered Readings…": "rectharm:fitpoints",
    "Grid Three-Component Readings…": "rectharm:fitvectors",
    "Sample a Model Here…": "rectharm:sample",
}


class LayerMenu:
    """Adds itself to QGIS when it is made; `remove` takes it all away again."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface, self._runner = iface, Runner(iface)
        self._tool = RectangleTool(iface)
        self._dialogs: list[QWidget] = []
        self._menu = QMenu(NAME, iface.mainWindow())
        self._menu.setIcon(icon())
        self._add(tr("Continue Up or Down…"), partial(self._open, CONTINUE))
        self._add(tr("Gradients and Tilt…"), partial(self._open, GRADIENTS))
        self._menu.addSeparator()
        self._add(tr("Draw a Rectangle to Continue…"), partial(self._draw, CONTINUE))
        self._add(tr("Draw a Rectangle for Gradients…"), partial(self._draw, GRADIENTS))
        self._menu.addSeparator()
        self._add(tr("First Vertical Derivative (1VD)"), partial(self._run, "DZ"))
        self._add(tr("Tilt Angle"), partial(self._run, "TILT"))
        iface.addCustomActionForLayerType(self._menu.menuAction(), "", RASTER_LAYER, True)
        self._point_menu = QMenu(NAME, iface.mainWindow())
        self._point_menu.setIcon(icon())
        for text, algorithm in POINT_ENTRIES.items():
            self._add(tr(text), partial(self._open, algorithm), self._point_menu)
        iface.addCustomActionForLayerType(self._point_menu.menuAction(), "", VECTOR_LAYER, True)
        iface.currentLayerChanged.connect(self._show_for)
        self._show_for(iface.activeLayer())
        self._ready()

    def remove(self) -> None:
        self._runner.stop()
        self._tool.leave()
        self._iface.currentLayerChanged.disconnect(self._show_for)
        for dialog in self._dialogs:
            if not sip.isdeleted(dialog):
                dialog.close()
        sip.delete(self._tool)
        for menu in (self._menu, self._point_menu):
            self._iface.removeCustomActionForLayerType(menu.menuAction())
            sip.delete(menu)

    def _show_for(self, layer: QgsMapLayer | None) -> None:
        """QGIS offers the menu on every vector layer, and it is of use only on points."""
        points = isinstance(layer, QgsVectorLayer) and layer.geometryType() == POINT_GEOMETRY
        self._point_menu.menuAction().setVisible(points)

    def _add(
        self, text: str, act: Callable[[QgsMapLayer], None], menu: QMenu | None = None
    ) -> None:
        def triggered() -> None:
            layer = self._iface.layerTreeView().currentLayer()
            if layer is not None and self._ready():
                _insert_at_top(layer)
                act(layer)

        (menu or self._menu).addAction(text).triggered.connect(triggered)

    def _ready(self) -> bool:
        """Say what is missing, if anything is."""
        if missing := missing_packages():
            show(self._iface, advice(missing), Qgis.MessageLevel.Warning)
        return not missing

    def _open(self, algorithm: str, layer: QgsMapLayer, **more: object) -> None:
        import processing

        dialog = processing.createAlgorithmDialog(algorithm, {**_input(layer), **more})
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._dialogs = [*(old for old in self._dialogs if not sip.isdeleted(old)), dialog]
        dialog.show()

    def _draw(self, algorithm: str, layer: QgsRasterLayer) -> None:
        def drawn(rectangle: QgsRectangle) -> None:
            if not sip.isdeleted(layer):
                extent = _extent(rectangle, self._iface.mapCanvas(), layer)
                self._open(algorithm, layer, EXTENT=extent)

        self._tool.ask(tr('Drag a rectangle over "{}". Esc cancels.').format(layer.name()), drawn)

    def _run(self, product: str, layer: QgsRasterLayer) -> None:
        output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        self._runner.start(GRADIENTS, {**_input(layer), "Z_DOWN": True, product: output})


def _insert_at_top(layer: QgsMapLayer) -> None:
    """QGIS would put the next result just above its input, hidden under the earlier ones."""
    project = QgsProject.instance()
    top = QgsLayerTreeRegistryBridge.InsertionPoint(
        project.layerTreeRoot().findLayer(layer).parent(), 0
    )
    project.layerTreeRegistryBridge().setLayerInsertionPoint(top)


def _extent(
    rectangle: QgsRectangle, canvas: QgsMapCanvas, layer: QgsRasterLayer
) -> QgsReferencedRectangle:
    """The dialog keeps only a CRS's code, so without one the layer's own coordinates are given."""
    settings = canvas.mapSettings()
    if layer.crs().isValid() and settings.destinationCrs().authid():
        return QgsReferencedRectangle(rectangle, settings.destinationCrs())
    return QgsReferencedRectangle(settings.mapToLayerCoordinates(layer, rectangle), layer.crs())


def _input(layer: QgsMapLayer) -> dict[str, Any]:
    """The layer, and the band of it that is on show."""
    if not isinstance(layer, QgsRasterLayer):
        return {"INPUT": layer.id()}
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return {"INPUT": layer.id(), "BAND": bands[0] if len(bands) == 1 else 1}
