"""Showing a local grid, which has no place on Earth, without QGIS's complaints about that."""

from __future__ import annotations

import re

from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsMapLayer, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QCoreApplication, QTimer

from ..algorithms.text import tr
from .look.tree import owner_of
from .messages import show

#: The name of the CRS that the core gives to a grid in plain metres.
LOCAL = "Local grid"
NO_TRANSFORM = "QgsAppMissingGridHandler", "No transform available between %1 and %2"


class LocalGrids:
    """Listens from when it is made until `remove`.

    QGIS tries to turn every CRS into longitudes and latitudes, and reports the failure in red even
    if no layer needs them. That is taken down, and a real mix of places is explained instead.
    """

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._added: list[str] = []
        self._later = QTimer()  # since QGIS is still at work on the layer or the message
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._settle)
        iface.messageBar().widgetAdded.connect(self._note_message)
        QgsProject.instance().layersAdded.connect(self._note_layers)
        QgsProject.instance().readProject.connect(self._forget)

    def remove(self) -> None:
        self._later.stop()
        self._iface.messageBar().widgetAdded.disconnect(self._note_message)
        QgsProject.instance().layersAdded.disconnect(self._note_layers)
        QgsProject.instance().readProject.disconnect(self._forget)

    def _note_message(self, _: object) -> None:
        self._later.start(0)

    def _note_layers(self, layers: list[QgsMapLayer]) -> None:
        self._added += [layer.id() for layer in layers if _is_local(layer.crs())]
        if self._added:
            self._later.start(0)

    def _forget(self, *_: object) -> None:
        """A project that is opened stays as it was saved."""
        self._added = []

    def _settle(self) -> None:
        added = list(filter(None, map(QgsProject.instance().mapLayer, self._added)))
        self._forget()
        if added:
            _place(self._iface, added)
        bar = self._iface.messageBar()
        for item in bar.items():
            if _is_complaint(item.text()):
                bar.popWidget(item)


def local_metres() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(f'LOCAL_CS["{LOCAL}",UNIT["metre",1]]')


def mark_as_local(iface: QgisInterface, layer: QgsMapLayer) -> None:
    """Take its coordinates as plain metres, with its shading and contours. No file is changed."""
    project = QgsProject.instance()
    marked = [layer, *(v for v in project.mapLayers().values() if owner_of(v) == layer.id())]
    for each in marked:
        each.setCrs(local_metres())
        each.triggerRepaint()
    project.setDirty(True)
    words = tr('"{}" is now a local grid in metres. To undo that, set its Layer CRS.')
    show(iface, words.format(layer.name()), Qgis.MessageLevel.Info, 8)
    _place(iface, marked)


def _place(iface: QgisInterface, added: list[QgsMapLayer]) -> None:
    """A project with nothing on Earth takes the local CRS, so that it measures in metres."""
    project = QgsProject.instance()
    earlier = [each.crs() for each in project.mapLayers().values() if each not in added]
    if not any(crs.isValid() and not _is_local(crs) for crs in earlier):
        project.setCrs(added[0].crs())
        project.setEllipsoid("NONE")
    elif not any(map(_is_local, earlier)):
        words = tr(
            '"{}" is on a local grid, which has no place on Earth, so it does not line up with '
            "layers that have one."
        )
        show(iface, words.format(added[0].name()), Qgis.MessageLevel.Info, 15)


def _is_local(crs: QgsCoordinateReferenceSystem) -> bool:
    return bool(crs.description() == LOCAL)


def _is_complaint(text: str) -> bool:
    """Whether it is QGIS's message about a local grid, in whichever language."""
    pattern = re.sub("%[12]", "(.+)", re.escape(QCoreApplication.translate(*NO_TRANSFORM)))
    found = re.fullmatch(pattern, text)
    return found is not None and any(LOCAL in name for name in found.groups())
