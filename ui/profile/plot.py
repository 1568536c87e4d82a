"""The profile's plot: a strip for each layer, with a band of two standard errors, or a section."""

from __future__ import annotations

import math
from collections.abc import Sequence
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
from .heading import draw_heading
from .model_section import BAR_ROOM, SectionPicture

if TYPE_CHECKING:
    from ...core.preview.profiles import Section, Trace

SIGMAS = 2
PICTURE = 1000, 170, 2  # its width, a strip's height, and pixels to each of those
SECTION_STRIPS = 2  # a section is as tall as so many strips
ALIGN = Qt.AlignmentFlag


class ProfilePlot(QWidget):
    """`pointed` gives the index of the sample under the mouse, or -1."""

    pointed = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.section: Section | None = None
        self._panels: list[Trace | SectionPicture] = []
        self._at = -1
        self._pointer_y = 0.0
        self.setMouseTracking(True)

    def plot(self, section: Section | None, pictures: Sequence[SectionPicture] = ()) -> None:
        """There is one of the `pictures` for each of its models."""
        self.section = section
        self._panels = list(section.traces) if section else []
        for picture in pictures:
            self._panels += [picture.model.fit, picture] if picture.model.fit else [picture]
        self._at = -1
        strips = sum(map(_strips_in, self._panels)) or 1
        self.setMinimumHeight((5 * strips + 3) * self.fontMetrics().height())
        self.update()

    def picture(self) -> QImage:
        """On white, for a report."""
        width, strip, scale = PICTURE
        box = QRectF(0, 0, width, 50 + strip * sum(map(_strips_in, self._panels)))
        image = QImage((box.size() * scale).toSize(), QImage.Format.Format_RGB32)
        image.fill(QColor("white"))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self._draw(painter, box, [QColor(name) for name in ON_LIGHT], on_screen=False)
        return image

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._draw(painter, QRectF(self.rect()), inks(self), on_screen=True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.section:
            box = self._inner(QRectF(self.rect()))
            self._pointer_y = event.pos().y()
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
        right = BAR_ROOM if self.section and self.section.models else 1.5
        return box.adjusted(4.5 * line, 2, -right * line, -2.2 * line)

    def _draw(
        self, painter: QPainter, page: QRectF, colours: list[QColor], on_screen: bool
    ) -> None:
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
        at = self._at if on_screen else -1
        top = box.top()
        for panel in self._panels:
            tall = box.height() * _strips_in(panel) / sum(map(_strips_in, self._panels))
            strip = QRectF(box.left(), top + line, box.width(), tall - line - 3)
            top += tall
            painter.setPen(_faint(colours[0], 45))
            painter.drawRect(strip)
            for x in across:
                painter.drawLine(QPointF(x, strip.top()), QPointF(x, strip.bottom()))
            if not isinstance(panel, SectionPicture):
                _strip(painter, strip, panel, colours, at)
                continue
            reading = panel.reading(strip, at, self._pointer_y) if at >= 0 else ""
            panel.draw(painter, strip, length, colours[0], reading)
            if on_screen:
                panel.mark_slice(painter, strip)


def _strips_in(panel: Trace | SectionPicture) -> int:
    return SECTION_STRIPS if isinstance(panel, SectionPicture) else 1


def _strip(painter: QPainter, box: QRectF, trace: Trace, colours: list[QColor], at: int) -> None:
    ink, accent = colours
    line = painter.fontMetrics().height()
    values = trace.values
    unit = unit_in_words(trace.unit)
    spreads = [0 if math.isnan(e) else SIGMAS * e for e in trace.errors or [0.0] * len(values)]
    known = [index for index, value in enumerate(values) if not math.isnan(value)]
    predicted = trace.predicted or []
    modelled = [index for index, value in enumerate(predicted) if not math.isnan(value)]
    title = tr("Observed field") if predicted else trace.title
    if unit:
        title += f" ({unit.strip()})"
    if predicted:
        title += tr(", and predicted (dashed)")
    if trace.errors:
        title += tr(", with two standard errors")
    painter.setPen(ink)
    draw_heading(painter, box, title, _reading(trace, at, spreads[at]) if at >= 0 else "")
    if not known:
        painter.drawText(box, ALIGN.AlignCenter, tr("The line crosses none of its data."))
        return
    drawn = [values[i] + sign * spreads[i] for i in known for sign in (1, -1)]
    drawn += [predicted[i] for i in modelled]
    low = min(drawn)
    high = max(drawn)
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
    for run in _runs(known):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_faint(accent, 90))
        edges = [point(i, values[i] + s * spreads[i]) for s in (1, -1) for i in run[::s]]
        painter.drawPolygon(QPolygonF(edges))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(ink, 1.3))
        painter.drawPolyline(QPolygonF([point(i, values[i]) for i in run]))
    painter.setPen(QPen(accent, 1.6, Qt.PenStyle.DashLine))
    for run in _runs(modelled):
        painter.drawPolyline(QPolygonF([point(i, predicted[i]) for i in run]))
    painter.setPen(QPen(ink, 1.3))
    if at >= 0 and not math.isnan(values[at]):
        painter.drawEllipse(point(at, values[at]), 3, 3)


def _reading(trace: Trace, at: int, spread: float) -> str:
    if math.isnan(trace.values[at]):
        return ""
    doubt = f" ± {spread:.2g}" if spread else ""
    words = f"{trace.values[at]:.6g}{doubt}{unit_in_words(trace.unit)}"
    if trace.predicted:
        words += tr(", predicted {:.6g}").format(trace.predicted[at])
    return words


def _runs(indices: list[int]) -> list[list[int]]:
    """The stretches with no gap in them."""
    groups = groupby(enumerate(indices), lambda pair: pair[1] - pair[0])
    return [[index for _, index in pairs] for _, pairs in groups]


def _faint(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)
