"""A map tool that draws one line, and marks a place on it."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...algorithms.compat import LINE_GEOMETRY

SHORTEST_DRAG = 12  # pixels


class LineTool(QgsMapTool):
    """A drag is a line. Or each click adds a vertex, until a right-click or a double click."""

    drawn = pyqtSignal(list)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._vertices: list[QgsPointXY] = []
        self._band = QgsRubberBand(canvas, LINE_GEOMETRY)
        self._marker = QgsVertexMarker(canvas)
        self._band.setColor(QColor("black"))
        self._band.setSecondaryStrokeColor(QColor("white"))
        self._band.setWidth(2)
        self._marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self._marker.setColor(QColor("black"))
        self._marker.setFillColor(QColor("white"))
        self._marker.setPenWidth(2)
        self._marker.hide()

    def show_line(self, vertices: list[QgsPointXY]) -> None:
        self._band.reset(LINE_GEOMETRY)
        if len(vertices) > 1:
            self._band.setToGeometry(QgsGeometry.fromPolylineXY(vertices))

    def mark(self, place: QgsPointXY | None) -> None:
        self._marker.setVisible(place is not None)
        if place is not None:
            self._marker.setCenter(place)

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        for item in (self._band, self._marker):
            self.canvas().scene().removeItem(item)
            sip.delete(item)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if (
            event.button() == Qt.MouseButton.LeftButton
            and event.mapPoint() not in self._vertices[-1:]
        ):
            self._vertices.append(event.mapPoint())

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._vertices:
            self.show_line([*self._vertices, event.mapPoint()])

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif len(self._vertices) == 1:
            moved = event.pixelPoint() - self.toCanvasCoordinates(self._vertices[0])
            if moved.manhattanLength() > SHORTEST_DRAG:
                self._vertices.append(event.mapPoint())
                self._finish()

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent) -> None:
        self._finish()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._vertices = []
            self.drawn.emit([])

    def deactivate(self) -> None:
        self._vertices = []
        super().deactivate()

    def _finish(self) -> None:
        vertices = self._vertices
        self._vertices = []
        self.drawn.emit(vertices if len(vertices) > 1 else [])
