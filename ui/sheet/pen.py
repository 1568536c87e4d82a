"""Putting text, lines and shapes on a layout's page, as ordinary items that can be edited."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemPolygon,
    QgsLayoutItemPolyline,
    QgsLineSymbol,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPainterPath, QPolygonF

from ...algorithms.compat import set_label_format

Point = tuple[float, float]
LEFT = Qt.AlignmentFlag.AlignLeft
CENTRE = Qt.AlignmentFlag.AlignHCenter
RIGHT = Qt.AlignmentFlag.AlignRight
MM_PER_POINT = 25.4 / 72
MEASURED_AT = 200  # pixels: a size at which a font's hinting no longer changes its widths
SPARE = 1.04  # QGIS rounds the size of a font, which can widen a line by this much
HAIR = 0.15  # millimetres
#: What QGIS would replace in a label: an expression, and the date.
ACTIVE = re.compile(r"(\[(?=%)|\$(?=CURRENT_DATE))")


@dataclass(frozen=True)
class Font:
    points: float
    bold: bool = False
    colour: str = "black"

    @property
    def line_height(self) -> float:
        return float(_metrics(self.bold).lineSpacing() * self._mm_per_pixel)

    def width(self, text: str) -> float:
        return float(SPARE * _metrics(self.bold).horizontalAdvance(text) * self._mm_per_pixel)

    def wrapped(self, text: str, width: float) -> list[str]:
        """A word is broken only if it is longer than a line, as a file's name may be."""
        lines = []
        for paragraph in text.splitlines():
            line = ""
            for word in paragraph.split(" "):
                if line and self.width(f"{line} {word}") > width:
                    lines.append(line)
                    line = ""
                for letter in f" {word}" if line else word:
                    if line and self.width(line + letter) > width:
                        lines.append(line)
                        line = ""
                    line += letter
            lines.append(line)
        return lines

    def outlines(self, text: str, middle: Point) -> list[list[Point]]:
        """The rings that bound the letters of one line, with its middle at this point."""
        path = QPainterPath()
        path.addText(0, 0, _face(self.bold), text)
        path.translate(-path.boundingRect().center())
        x, y = middle
        size = self._mm_per_pixel
        rings = path.toSubpathPolygons()
        return [[(x + size * each.x(), y + size * each.y()) for each in ring] for ring in rings]

    @property
    def _mm_per_pixel(self) -> float:
        return self.points * MM_PER_POINT / MEASURED_AT


BODY = Font(7)
SMALL = Font(6.2, colour="#333333")
HEADING = Font(7, bold=True)


@dataclass(frozen=True)
class Pen:
    """Its lengths are millimetres at the size for A3, from the corner of the page.

    On the paper they are `zoom` times that, and the page begins `top` mm down the layout. A pen
    with no layout draws nothing, and serves to measure.
    """

    layout: QgsPrintLayout | None = None
    zoom: float = 1.0
    top: float = 0.0

    def at(self, x: float, y: float) -> QPointF:
        return QPointF(x * self.zoom, self.top + y * self.zoom)

    def add(self, item: QgsLayoutItem, box: QRectF) -> None:
        item.layout().addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(self.at(box.left(), box.top()), box.size() * self.zoom))

    def text(
        self, text: str, at: Point, width: float, font: Font = BODY, side: Qt.AlignmentFlag = LEFT
    ) -> float:
        """Write any text just as it is, wrapped to the width. Returns its height."""
        lines = font.wrapped(text, width)
        height = len(lines) * font.line_height
        if lines:
            inert = ACTIVE.sub("\\1\N{WORD JOINER}", "\n".join(lines))
            self.label(inert, QRectF(*at, width, height), font, side)
        return height

    def label(self, markup: str, box: QRectF, font: Font, side: Qt.AlignmentFlag) -> None:
        """For our own words only, since QGIS evaluates any expression in them."""
        if self.layout is not None:
            label = QgsLayoutItemLabel(self.layout)
            label.setText(markup)
            label.setHAlign(side)
            label.setMargin(0)
            set_label_format(label, self.text_format(font))
            self.add(label, box.adjusted(0, 0, 0, 1))

    def centred(self, text: str, at: Point, font: Font = BODY) -> None:
        """One line, with its middle at this point."""
        width = font.width(text) + 1
        self.text(text, (at[0] - width / 2, at[1] - font.line_height / 2), width, font, CENTRE)

    def line(self, points: Sequence[Point], symbol: QgsLineSymbol | float = HAIR) -> None:
        """With a symbol, or in black at a width."""
        if self.layout is not None:
            if isinstance(symbol, float):
                plain = {"color": "black", "capstyle": "flat", "joinstyle": "miter"}
                symbol = QgsLineSymbol.createSimple({**plain, "width": str(symbol * self.zoom)})
            item = QgsLayoutItemPolyline(self._polygon(points), self.layout)
            item.setSymbol(symbol)
            self.layout.addLayoutItem(item)

    def shape(self, points: Sequence[Point], symbol: QgsFillSymbol | str) -> None:
        """With a symbol, or in a colour with a black outline."""
        if self.layout is not None:
            if isinstance(symbol, str):
                edge = {"outline_color": "black", "outline_width": str(HAIR * self.zoom)}
                symbol = QgsFillSymbol.createSimple({**edge, "color": symbol, "joinstyle": "miter"})
            item = QgsLayoutItemPolygon(self._polygon(points), self.layout)
            item.setSymbol(symbol)
            self.layout.addLayoutItem(item)

    def outline(self, box: QRectF, width: float = HAIR) -> None:
        """From the middle of a side, so that all four corners are sharp."""
        start = box.center().x(), box.top()
        first, *others = corners(box)
        self.line([start, *others, first, start], width)

    def text_format(self, font: Font) -> QgsTextFormat:
        face = QFont()
        face.setBold(font.bold)
        face.setPointSizeF(font.points * self.zoom)
        text = QgsTextFormat()
        text.setFont(face)
        text.setSize(font.points * self.zoom)
        text.setColor(QColor(font.colour))
        return text

    def _polygon(self, points: Sequence[Point]) -> QPolygonF:
        return QPolygonF([self.at(*point) for point in points])


#: Draws a part of the margin from a corner, at a width, and returns its height.
Block = Callable[[Pen, Point, float], float]


def corners(box: QRectF) -> list[Point]:
    left, top, right, bottom = box.getCoords()
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@cache
def _metrics(bold: bool) -> QFontMetricsF:
    return QFontMetricsF(_face(bold))


def _face(bold: bool) -> QFont:
    face = QFont()
    face.setBold(bold)
    face.setPixelSize(MEASURED_AT)
    return face
