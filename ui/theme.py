"""Colours that can be read in the window's theme."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtWidgets import QWidget

ON_LIGHT = ("#1a1a1a", "#c2410c")
ON_DARK = ("#e0e0e0", "#fdba74")
DARK_THEMES = ("Night Mapping", "Blend of Gray")


def inks(widget: QWidget) -> list[QColor]:
    """For text, and for an accent. QGIS's dark themes give a plain widget dark text."""
    dark = widget.palette().color(QPalette.ColorRole.Window).lightness() < 128
    dark = dark or QgsApplication.themeName() in DARK_THEMES
    return [QColor(name) for name in (ON_DARK if dark else ON_LIGHT)]
