"""Plain text in the message bar."""

from __future__ import annotations

from html import escape

from qgis.core import Qgis
from qgis.gui import QgisInterface, QgsMessageBarItem

from ..algorithms.text import NAME


def show(
    iface: QgisInterface, message: str, level: Qgis.MessageLevel, seconds: int = 0
) -> QgsMessageBarItem:
    """The message stays until it is closed, unless it is given so many `seconds`."""
    item = QgsMessageBarItem(
        NAME, escape(message, quote=False).replace("\n", "<br>"), level, seconds
    )
    iface.messageBar().pushItem(item)
    return item
