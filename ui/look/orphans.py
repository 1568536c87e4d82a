"""Removing a map's sun shading along with the map."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer

from .tree import SHADES, is_shading


class OrphanRemover:
    """Listens from when it is made until `remove`."""

    def __init__(self) -> None:
        self._later = QTimer()  # since the tree is still being changed when the signal comes
        self._later.setSingleShot(True)
        self._later.timeout.connect(_remove_orphans)
        QgsProject.instance().layersRemoved.connect(self._removed)

    def remove(self) -> None:
        self._later.stop()
        QgsProject.instance().layersRemoved.disconnect(self._removed)

    def _removed(self, _: list[str]) -> None:
        self._later.start(0)


def _remove_orphans() -> None:
    """Take away each shading whose map has been removed, and its group if that is then empty."""
    project = QgsProject.instance()
    layers = project.mapLayers()
    project.removeMapLayers(
        [k for k, v in layers.items() if is_shading(v) and v.customProperty(SHADES) not in layers]
    )
    for group in project.layerTreeRoot().findGroups(True):
        if group.customProperty(SHADES) and not group.children():
            group.parent().removeChildNode(group)
