"""Drawing a vertical section through a 3-D model, with its axis of depth and its colour bar."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from ...algorithms.text import tr
from ...core.numerics.round_values import even_ticks
from ...core.runtime.wording import figures
from ..look.rasters import unit_in_words
from ..look.slices import Palette
from .heading import draw_heading

if TYPE_CHECKING:
    from ...core.numerics.grid import Array
    from ...core.preview.profiles import ModelSection

ALIGN = Qt.AlignmentFlag
BAR_ROOM = 5.5  # lines of text, for the colour bar and its figures
TICK = 3  # pixels


class SectionPicture:
    """A model's section in its map's colours, with the `band` that the map shows."""

    def __init__(self, model: ModelSection, palette: Palette, band: int) -> None:
        import numpy as np

        self.model = model
        self._palette = palette
        self._band = band
        self._image = _coloured(model.values, palette)
        scale = np.linspace(palette.high, palette.low, len(palette.colours))
        self._bar = _coloured(scale[:, None], palette)
        self._passes_low = bool((model.values < palette.low).any())
        self._passes_high = bool((model.values > palette.high).any())
        self._is_empty = bool(np.isnan(model.values).all())

    def draw(
        self, painter: QPainter, box: QRectF, length: float, ink: QColor, reading: str
    ) -> None:
        """The `length` of the line is in metres."""
        line = painter.fontMetrics().height()
        layering = self.model.layering
        depth = layering.count * layering.thickness
        stretch = float(f"{(box.height() / depth) / (box.width() / length):.2g}")
        title = tr("{}, vertical exaggeration {:g}").format(self.model.title, stretch)
        painter.setPen(ink)
        draw_heading(painter, box, title, reading)
        if self._is_empty:
            painter.drawText(box, ALIGN.AlignCenter, tr("The line crosses none of its data."))
            return
        painter.drawImage(box, self._image)
        painter.drawRect(box)
        _depth_axis(painter, box, depth)
        self._colour_bar(painter, QRectF(box.right() + 0.8 * line, box.top(), line, box.height()))

    def mark_slice(self, painter: QPainter, box: QRectF) -> None:
        """In black and white, so that it shows on any colour."""
        y = box.top() + box.height() * (self._band - 0.5) / self.model.layering.count
        for colour, style in (("white", Qt.PenStyle.SolidLine), ("black", Qt.PenStyle.DashLine)):
            painter.setPen(QPen(QColor(colour), 0.6, style))
            painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))

    def reading(self, box: QRectF, at: int, y: float) -> str:
        """The value at the sample `at`, and at the pointer's height `y`."""
        layering = self.model.layering
        index = math.floor(layering.count * (y - box.top()) / box.height())
        if not 0 <= index < layering.count or math.isnan(value := self.model.values[index, at]):
            return ""
        return f"{value:.4g}{unit_in_words(self.model.unit)}, {layering.description(index + 1)}"

    def _colour_bar(self, painter: QPainter, bar: QRectF) -> None:
        """An end is pointed if the section has values beyond it."""
        line = painter.fontMetrics().height()
        low, high, colours = self._palette
        above = QRectF(bar.left(), bar.top() - 1.2 * line, BAR_ROOM * line, 1.2 * line)
        tip = 0.7 * line
        bar = bar.adjusted(0, tip * self._passes_high, 0, -tip * self._passes_low)
        painter.drawImage(bar, self._bar)
        painter.drawRect(bar)
        if self._passes_high:
            _pointed_end(painter, bar, bar.top(), -tip, colours[-1])
        if self._passes_low:
            _pointed_end(painter, bar, bar.bottom(), tip, colours[0])
        painter.drawText(above, ALIGN.AlignLeft, unit_in_words(self.model.unit).strip())
        ticks = even_ticks(low, high, bar.height() / (1.6 * line))
        for tick, words in zip(ticks, figures(ticks)):
            y = bar.bottom() - bar.height() * (tick - low) / (high - low)
            painter.drawLine(QPointF(bar.right(), y), QPointF(bar.right() + TICK, y))
            beside = QRectF(bar.right() + 2 * TICK, y - line / 2, BAR_ROOM * line, line)
            painter.drawText(beside, ALIGN.AlignLeft, words)


def _pointed_end(painter: QPainter, bar: QRectF, y: float, reach: float, colour: int) -> None:
    corners = [(bar.left(), y), (bar.center().x(), y + reach), (bar.right(), y)]
    painter.setBrush(QColor.fromRgb(colour))
    painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _depth_axis(painter: QPainter, box: QRectF, depth: float) -> None:
    line = painter.fontMetrics().height()
    for tick in even_ticks(0, depth, box.height() / (1.6 * line)):
        y = box.top() + box.height() * tick / depth
        painter.drawLine(QPointF(box.left() - TICK, y), QPointF(box.left(), y))
        beside = QRectF(0, y - line / 2, box.left() - 2 * TICK, line)
        painter.drawText(beside, ALIGN.AlignRight, f"{tick:g}")
    painter.save()
    painter.translate(0, box.bottom())
    painter.rotate(-90)
    painter.drawText(QRectF(0, 2, box.height(), line), ALIGN.AlignCenter, tr("Depth (m)"))
    painter.restore()


def _coloured(values: Array, palette: Palette) -> QImage:
    """A pixel for each value, which is clear where there is none."""
    import numpy as np

    shares = np.clip((values - palette.low) / (palette.high - palette.low), 0, 1)
    steps = np.rint(np.nan_to_num(shares) * (len(palette.colours) - 1)).astype(int)
    pixels = np.array(palette.colours, np.uint32)[steps]
    pixels[np.isnan(values)] = 0
    rows, cols = values.shape
    data = pixels.tobytes()
    return QImage(data, cols, rows, 4 * cols, QImage.Format.Format_ARGB32).copy()
