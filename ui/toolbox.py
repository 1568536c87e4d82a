"""Opening the Processing toolbox at our algorithms."""

from __future__ import annotations

from qgis.core import Qgis
from qgis.gui import QgisInterface, QgsProcessingToolboxTreeView
from qgis.PyQt.QtWidgets import QAbstractItemView, QDockWidget, QLineEdit

from ..algorithms.compat import SEARCH_BOXES
from ..algorithms.text import NAME, tr
from .messages import show


def show_toolbox(iface: QgisInterface) -> None:
    dock = _toolbox(iface)
    if dock is None:
        advice = tr("The toolbox is off. Tick Processing in Plugins > Manage and Install Plugins.")
        show(iface, advice, Qgis.MessageLevel.Warning)
        return
    dock.show()
    dock.raise_()
    for box in dock.findChildren(QLineEdit):
        if box.objectName() in SEARCH_BOXES:
            box.clear()
    tree = dock.findChild(QgsProcessingToolboxTreeView)
    tree.collapseAll()
    for index in (tree.model().index(row, 0) for row in range(tree.model().rowCount())):
        if index.data() == NAME:
            tree.expand(index)
            tree.setCurrentIndex(index)
            tree.scrollTo(index, QAbstractItemView.ScrollHint.PositionAtTop)


def _toolbox(iface: QgisInterface) -> QDockWidget | None:
    """Its name depends on the version. A model's window has a tree of algorithms too."""
    for dock in iface.mainWindow().findChildren(QDockWidget):
        is_named = "processingtoolbox" in dock.objectName().lower()
        if is_named and dock.findChild(QgsProcessingToolboxTreeView):
            return dock
    return None
