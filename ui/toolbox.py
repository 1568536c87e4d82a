"""Opening the Processing toolbox at our algorithms."""

from __future__ import annotations

from qgis.core import Qgis
from qgis.gui import QgisInterface, QgsProcessingToolboxTreeView
from qgis.PyQt.QtWidgets import QAbstractItemView, QDockWidget, QLineEdit

from ..algorithms.text import NAME, tr
from .messages import show


def show_toolbox(iface: QgisInterface) -> None:
    dock = iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")
    if dock is None:
        advice = tr("The toolbox is off. Tick Processing in Plugins > Manage and Install Plugins.")
        show(iface, advice, Qgis.MessageLevel.Warning)
        return
    dock.show()
    dock.raise_()
    dock.findChild(QLineEdit, "searchBox").clear()
    tree = dock.findChild(QgsProcessingToolboxTreeView)
    tree.collapseAll()
    for index in (tree.model().index(row, 0) for row in range(tree.model().rowCount())):
        if index.data() == NAME:
            tree.expand(index)
            tree.setCurrentIndex(index)
            tree.scrollTo(index, QAbstractItemView.ScrollHint.PositionAtTop)
