"""The line of text over a strip of the profile's plot."""

from __future__ import annotations

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QPainter


def draw_heading(painter: QPainter, strip: QRectF, title: str, reading: str) -> None:
    """The title gives way to the `reading` under the pointer, where there is no room for both."""
    metrics = painter.fontMetrics()
    line = metrics.height()
    box = QRectF(strip.left(), strip.top() - line, strip.width(), line)
    taken = metrics.horizontalAdvance(reading) + line if reading else 0
    title = metrics.elidedText(title, Qt.TextElideMode.ElideMiddle, int(box.width() - taken))
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, title)
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, reading)
