"""The spectrum with a gain on it, and the colour bar, in the colours of the window's theme."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...algorithms.text import tr
from ...core.runtime.wording import figures
from ..look.rasters import unit_in_words
from ..theme import inks

if TYPE_CHECKING:
    from ...core.preview.session import Curve, Picture

LEFT, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
MIDDLE = Qt.AlignmentFlag.AlignHCenter


class SpectrumPlot(QWidget):
    """Power on a logarithmic scale and gain on a linear one, with long waves on the left."""

    def __init__(self) -> None:
        super().__init__()
        self.spectrum: Curve = []
        self.gain: Curve = []
        self.setMinimumHeight(9 * self.fontMetrics().height())
        self.setMaximumHeight(18 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

    def plot(self, spectrum: Curve, gain: Curve) -> None:
        self.spectrum = spectrum
        self.gain = gain
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if len(self.spectrum) < 2:
            return
        line = self.fontMetrics().height()
        ink, accent = inks(self)
        box = QRectF(self.rect()).adjusted(1, line + 3, -1, -2 * line - 3)
        logs = [(wave, math.log10(max(power, 1e-300))) for wave, power in self.spectrum]
        low, high = min(log for _, log in logs), max(log for _, log in logs)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._axes(painter, box, ink)
            painter.setPen(QPen(ink, 1.5))
            painter.drawPolyline(self._line(logs, low, high, box))
            decades = tr("Power ({:.0f} decades)").format(high - low)
            painter.drawText(QRectF(self.rect()), LEFT, decades)
            if self.gain:
                peak = max(gain for _, gain in self.gain)
                painter.setPen(QPen(accent, 2))
                painter.drawPolyline(self._line(self.gain, 0, peak, box))
                painter.drawText(QRectF(self.rect()), RIGHT, tr("Gain (0 to {:.3g})").format(peak))

    def _axes(self, painter: QPainter, box: QRectF, ink: QColor) -> None:
        faint = QColor(ink.red(), ink.green(), ink.blue(), 60)
        line = self.fontMetrics().height()
        longest = self.spectrum[0][0]
        shortest = self.spectrum[-1][0]
        powers = range(math.floor(math.log10(shortest)), math.ceil(math.log10(longest)))
        digits = (1, 2, 5) if longest / shortest < 60 else (1,)
        waves = [d * 10.0**p for p in powers for d in digits if shortest < d * 10.0**p < longest]
        painter.setPen(faint)
        painter.drawRect(box)
        for wave in waves:
            x = self._x(wave, box)
            painter.setPen(faint)
            painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
            painter.setPen(ink)
            label = f"{wave / 1000:g} km" if wave >= 1000 else f"{wave:g} m"
            width = self.fontMetrics().horizontalAdvance(label) + 2
            left = min(max(x - width / 2, 0), self.width() - width)
            painter.drawText(QRectF(left, box.bottom() + 2, width, line), MIDDLE, label)
        painter.setPen(ink)
        painter.drawText(box.translated(0, box.height() + line + 2), MIDDLE, tr("Wavelength"))

    def _x(self, wave: float, box: QRectF) -> float:
        longest = self.spectrum[0][0]
        shortest = self.spectrum[-1][0]
        return float(box.left() + box.width() * math.log(longest / wave, longest / shortest))

    def _line(self, curve: Curve, low: float, high: float, box: QRectF) -> QPolygonF:
        tall = (box.height() - 8) / (high - low or 1)
        bottom = box.bottom() - 4
        return QPolygonF([QPointF(self._x(w, box), bottom - tall * (v - low)) for w, v in curve])


class ColourBar(QWidget):
    """The ramp in even steps, with the values at its ends and middle, and their unit."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[str] = []
        self._strip = QImage()
        self.setFixedHeight(2 * self.fontMetrics().height() + 2)

    def describe(self, picture: Picture, colours: list[int]) -> None:
        self._strip = QImage(len(colours), 1, QImage.Format.Format_RGB32)
        for index, colour in enumerate(colours):
            self._strip.setPixel(index, 0, colour)
        self.labels = figures(picture.stops[:: len(picture.stops) // 2]) if picture.pixels else []
        if self.labels:
            self.labels[-1] += unit_in_words(picture.unit)
        self.update()

    def clear(self) -> None:
        self.labels = []
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.labels:
            return
        half = QRectF(0, 0, self.width(), self.height() / 2 - 1)
        with QPainter(self) as painter:
            painter.drawImage(half, self._strip)
            painter.setPen(inks(self)[0])
            for side, label in zip((LEFT, MIDDLE, RIGHT), self.labels):
                painter.drawText(half.translated(0, half.height() + 2), side, label)
