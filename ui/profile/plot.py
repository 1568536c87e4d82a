"""The profile's plot: a strip for each layer, with a band of two standard errors."""

from __future__ import annotations

import math
from itertools import groupby
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.text import tr
from ...core.numerics.round_values import even_ticks
from ...core.runtime.wording import figures
from ..look.rasters import unit_in_words
from ..theme import ON_LIGHT, inks

if TYPE_CHECKING:
    from ...core.preview.profiles import Section, Trace

SIGMAS = 2
PICTURE = 1000, 170, 2  # its width, a strip's height, and pixels to each of those
ALIGN = Qt.AlignmentFlag


class ProfilePlot(QWidget):
    """`pointed` gives the index of the sample under the mouse, or -1."""

    pointed = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.section: Section | None = None
        self._at = -1
        self.setMouseTracking(True)

    def plot(self, section: Section | None) -> None:
        self.section = section
        self._at = -1
        strips = len(section.traces) if section else 1
        self.setMinimumHeight((5 * strips + 3) * self.fontMetrics().height())
        self.update()

    def picture(self) -> QImage:
        """On white, for a report."""
        width, strip, scale = PICTURE
        box = QRectF(0, 0, width, 50 + strip * len(self.section.traces if self.section else ()))
        image = QImage((box.size() * scale).toSize(), QImage.Format.Format_RGB32)
        image.fill(QColor("white"))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self._draw(painter, box, [QColor(name) for name in ON_LIGHT], -1)
        return image

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._draw(painter, QRectF(self.rect()), inks(self), self._at)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.section:
            box = self._inner(QRectF(self.rect()))
            share = (event.pos().x() - box.left()) / box.width()
            self._point(round(share * (len(self.section.x) - 1)) if 0 <= share <= 1 else -1)

    def leaveEvent(self, event: QEvent) -> None:
        self._point(-1)

    def _point(self, index: int) -> None:
        self._at = index
        self.pointed.emit(index)
        self.update()

    def _inner(self, box: QRectF) -> QRectF:
        line = self.fontMetrics().height()
        return box.adjusted(4.5 * line, 2, -1.5 * line, -2.2 * line)

    def _draw(self, painter: QPainter, page: QRectF, colours: list[QColor], at: int) -> None:
        if not (section := self.section):
            return
        box = self._inner(page)
        line = self.fontMetrics().height()
        length = section.distances[-1]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        unit, metres = ("km", 1000) if length >= 3000 else ("m", 1)
        ticks = even_ticks(0, length / metres, box.width() / (7 * line))
        across = [box.left() + box.width() * tick * metres / length for tick in ticks]
        painter.setPen(colours[0])
        for x, tick in zip(across, ticks):
            painter.drawText(
                QRectF(x - 50, box.bottom(), 100, line), ALIGN.AlignCenter, f"{tick:g}"
            )
        foot = QRectF(box.left(), box.bottom() + line, box.width(), line)
        painter.drawText(foot, ALIGN.AlignCenter, tr("Distance ({})").format(unit))
        tall = box.height() / len(section.traces)
        for index, trace in enumerate(section.traces):
            strip = QRectF(
                box.left(), box.top() + index * tall + line, box.width(), tall - line - 3
            )
            painter.setPen(_faint(colours[0], 45))
            painter.drawRect(strip)
            for x in across:
                painter.drawLine(QPointF(x, strip.top()), QPointF(x, strip.bottom()))
            _strip(painter, strip, trace, colours, at)


def _strip(painter: QPainter, box: QRectF, trace: Trace, colours: list[QColor], at: int) -> None:
    ink, accent = colours
    line = painter.fontMetrics().height()
    values = trace.values
    unit = unit_in_words(trace.unit)
    spreads = [0 if math.isnan(e) else SIGMAS * e for e in trace.errors or [0.0] * len(values)]
    known = [index for index, value in enumerate(values) if not math.isnan(value)]
    title = f"{trace.title} ({unit.strip()})" if unit else trace.title
    if trace.errors:
        title += tr(", with two standard errors")
    heading = QRectF(box.left(), box.top() - line, box.width(), line)
    painter.setPen(ink)
    painter.drawText(heading, ALIGN.AlignLeft, title)
    if not known:
        painter.drawText(box, ALIGN.AlignCenter, tr("The line crosses none of its data."))
        return
    low = min(values[i] - spreads[i] for i in known)
    high = max(values[i] + spreads[i] for i in known)
    room = 0.06 * (high - low) or max(abs(high), 1) / 100
    low, high = low - room, high + room

    def point(index: float, value: float) -> QPointF:
        x = box.left() + box.width() * index / (len(values) - 1)
        return QPointF(x, box.bottom() - box.height() * (value - low) / (high - low))

    ticks = even_ticks(low, high, box.height() / (1.6 * line), 3 if box.height() > 6 * line else 2)
    for tick, words in zip(ticks, figures(ticks)):
        painter.setPen(_faint(ink, 45))
        painter.drawLine(point(0, tick), point(len(values) - 1, tick))
        painter.setPen(ink)
        beside = QRectF(0, point(0, tick).y() - line / 2, box.left() - 4, line)
        painter.drawText(beside, ALIGN.AlignRight, words)
    for _, pairs in groupby(enumerate(known), lambda pair: pair[1] - pair[0]):
        run = [index for _, index in pairs]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_faint(accent, 90))
        edges = [point(i, values[i] + s * spreads[i]) for s in (1, -1) for i in run[::s]]
        painter.drawPolygon(QPolygonF(edges))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(ink, 1.3))
        painter.drawPolyline(QPolygonF([point(i, values[i]) for i in run]))
    if at >= 0 and not math.isnan(values[at]):
        painter.drawEllipse(point(at, values[at]), 3, 3)
        doubt = f" ± {spreads[at]:.2g}" if spreads[at] else ""
        painter.drawText(heading, ALIGN.AlignRight, f"{values[at]:.6g}{doubt}{unit}")


def _faint(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)
