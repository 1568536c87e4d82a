"""Keeping the groups of our results whole, as the user adds and removes layers."""

from __future__ import annotations

from qgis.core import QgsLayerTreeNode, QgsMapLayer, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer

from ...algorithms.hooks import RUN
from .tree import is_shading, move_out_of_results, owner_of, remove_empty_groups


class Tidier:
    """Listens from when it is made until `remove`.

    QGIS puts a new layer beside the selected one. Inside a result's group it would lie under that
    map's shading, and in a set of maps it would take the one tick from another.
    """

    def __init__(self) -> None:
        self._added: list[str] = []
        self._ticked: list[QgsLayerTreeNode] = []
        self._later = QTimer()  # since the tree is still being changed when the signals come
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._tidy)
        project = QgsProject.instance()
        project.layersAdded.connect(self._note_added)
        project.layersRemoved.connect(self._note_removed)
        project.readProject.connect(self._forget)

    def remove(self) -> None:
        self._later.stop()
        project = QgsProject.instance()
        project.layersAdded.disconnect(self._note_added)
        project.layersRemoved.disconnect(self._note_removed)
        project.readProject.disconnect(self._forget)

    def _note_added(self, layers: list[QgsMapLayer]) -> None:
        """They have no entries in the tree yet."""
        if not self._added:
            groups = QgsProject.instance().layerTreeRoot().findGroups(True)
            sets = (group for group in groups if group.customProperty(RUN))
            self._ticked = [n for s in sets for n in s.children() if n.itemVisibilityChecked()]
        self._added += [layer.id() for layer in layers]
        self._later.start(0)

    def _note_removed(self, _: list[str]) -> None:
        self._later.start(0)

    def _forget(self, *_: object) -> None:
        """A project that is opened stays as it was saved."""
        self._added = []
        self._ticked = []

    def _tidy(self) -> None:
        project = QgsProject.instance()
        added = self._added
        ticked = self._ticked
        self._forget()
        layers = filter(None, map(project.mapLayer, added))
        strangers = [v for v in layers if not (v.customProperty(RUN) or is_shading(v))]
        if [layer for layer in strangers if move_out_of_results(layer)]:
            for node in ticked:
                if not sip.isdeleted(node):
                    node.setItemVisibilityChecked(True)
        _remove_orphans(project)


def _remove_orphans(project: QgsProject) -> None:
    """Take away the shading and contours of each map that is gone, and our empty groups."""
    layers = project.mapLayers()
    project.removeMapLayers(
        [k for k, v in layers.items() if owner_of(v) and owner_of(v) not in layers]
    )
    remove_empty_groups(project.layerTreeRoot())
