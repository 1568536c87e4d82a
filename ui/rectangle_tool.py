"""A map tool that asks for one rectangle, and then gives way to the tool before it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import Qgis, QgsMapLayer, QgsRectangle
from qgis.gui import QgisInterface, QgsMapTool, QgsMapToolExtent, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeyEvent

from ..algorithms.text import tr
from .messages import show


class RectangleTool(QgsMapToolExtent):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(iface.mapCanvas())
        self._iface = iface
        self._hint: QgsMessageBarItem | None = None
        self._previous: QgsMapTool | None = None
        self._then: Callable[[QgsRectangle], None] | None = None
        self.extentChanged.connect(self._drawn)
        self.deactivated.connect(self._hide_hint)

    def ask_over(self, layer: QgsMapLayer, then: Callable[[QgsRectangle], None]) -> None:
        """Call `then` with the rectangle that the user drags, in the canvas's coordinates."""
        if self.canvas().mapTool() is not self:
            self._previous = self.canvas().mapTool()
        self._then = then
        self.canvas().setMapTool(self)
        self.canvas().setFocus()
        self._hide_hint()
        hint = tr('Drag a rectangle over "{}". Esc cancels.').format(layer.name())
        self._hint = show(self._iface, hint, Qgis.MessageLevel.Info)

    def withdraw(self, then: Callable[[QgsRectangle], None]) -> None:
        """Stop asking, if it is for this."""
        if self._then == then:
            self._then = None
            self.leave()

    def leave(self) -> None:
        self.clearRubberBand()
        if self.canvas().mapTool() is self:
            self.canvas().unsetMapTool(self)
            if self._previous and not sip.isdeleted(self._previous):
                self.canvas().setMapTool(self._previous)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.leave()

    def _hide_hint(self) -> None:
        if self._hint and not sip.isdeleted(self._hint):
            self._iface.messageBar().popWidget(self._hint)
        self._hint = None

    def _drawn(self, rectangle: QgsRectangle) -> None:
        if self._then and not rectangle.isEmpty():  # a click is not a drag
            self.leave()
            self._then(rectangle)
