"""A picture laid over the map canvas. It is no layer, so no project ever holds it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QImage, QPainter, QPixmap, QTransform
from qgis.PyQt.QtWidgets import QGraphicsPixmapItem

from ..look.rasters import BLEND, STRENGTH

if TYPE_CHECKING:
    from ...core.preview.session import Picture

Transform = tuple[float, float, float, float, float, float]
ABOVE_THE_MAP = -5  # which is at -10, while rubber bands and annotations are at 0 or more


class Overlay:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._to_map = QTransform()
        self.item = QGraphicsPixmapItem()
        self.item.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        self.item.setZValue(ABOVE_THE_MAP)
        canvas.scene().addItem(self.item)

    def pixels(self) -> tuple[tuple[int, int], Transform]:
        """The shape and the transform of a `Screen` that covers the canvas."""
        size = self._canvas.mapSettings().outputSize()
        return (size.height(), size.width()), self._transform()

    def show(self, picture: Picture, colours: list[int]) -> None:
        if not picture.pixels:
            self.clear()
            return
        rows, cols = picture.screen.shape
        a, b, c, d, e, f = picture.screen.transform
        image = QImage(picture.pixels, cols, rows, cols, QImage.Format.Format_Indexed8)
        image.setColorTable([*colours, 0])
        self.item.setPixmap(QPixmap.fromImage(_shaded(image, picture) if picture.light else image))
        self._to_map = QTransform(a, d, b, e, c, f)
        self.follow()

    def follow(self) -> None:
        """Keep the picture on its ground when the map moves."""
        self.item.setTransform(self._to_map * self._to_pixels())

    def clear(self) -> None:
        self.item.setPixmap(QPixmap())

    def remove(self) -> None:
        self._canvas.scene().removeItem(self.item)
        sip.delete(self.item)

    def _transform(self) -> Transform:
        """From three corners, since QGIS 3.22 does not give Python its own matrix."""
        ground = self._canvas.getCoordinateTransform().toMapCoordinates
        origin = ground(0, 0)
        across = ground(1000, 0)
        down = ground(0, 1000)
        a = (across.x() - origin.x()) / 1000
        d = (across.y() - origin.y()) / 1000
        b = (down.x() - origin.x()) / 1000
        e = (down.y() - origin.y()) / 1000
        return a, b, origin.x(), d, e, origin.y()

    def _to_pixels(self) -> QTransform:
        """Qt's own inverse takes a pixel of a millionth of a degree for one of no size."""
        a, b, c, d, e, f = self._transform()
        area = a * e - b * d or 1.0
        return QTransform(*(part / area for part in (e, -d, -b, a, b * f - c * e, c * d - a * f)))


def _shaded(colours: QImage, picture: Picture) -> QImage:
    """Blend the light in as QGIS blends a shading layer, and keep the gaps clear."""
    rows, cols = picture.screen.shape
    light = QImage(picture.light, cols, rows, cols, QImage.Format.Format_Grayscale8)
    plain = colours.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    image = plain.copy()
    with QPainter(image) as painter:
        painter.setCompositionMode(BLEND)
        painter.setOpacity(STRENGTH)
        painter.drawImage(0, 0, light)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationIn)
        painter.setOpacity(1)
        painter.drawImage(0, 0, plain)
    return image
