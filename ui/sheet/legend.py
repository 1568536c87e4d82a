"""The key to a page: its colour bar, and the symbols of its points and lines."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemMarker,
    QgsLayoutPoint,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSymbol,
)
from qgis.PyQt.QtCore import QRectF

from ...algorithms.hooks import FINDINGS
from ...algorithms.text import tr
from .colour_bar import ColourScale, draw_upright
from .overlays import Overlay
from .pen import BODY, HEADING, SMALL, Font, Pen, Point, corners

SWATCH = 7.0  # millimetres
ROW = 3.7
MOST_CLASSES = 12  # of one layer
BAR_WIDTH = 6.0
LEAST_KEY_WIDTH = 24.0  # for the bar, with its unit above it and its stretch below


def draw_key(
    pen: Pen, at: Point, width: float, scale: ColourScale, overlays: list[Overlay], length: float
) -> float:
    """A colour bar of this length, with the legend beside it."""
    x, y = at
    top = y + pen.text(scale.unit, at, LEAST_KEY_WIDTH, Font(8.5, bold=True)) + 5
    used = max(draw_upright(pen, scale, QRectF(x + 1, top, BAR_WIDTH, length)), LEAST_KEY_WIDTH) + 3
    words = tr("Colours are {}.").format(scale.stretch)
    if scale.stretch == tr("equalised"):
        words = tr("Equalised: each colour covers about as much ground.")
    bottom = top + length + 5.5
    bottom += pen.text(words, (x, bottom), used - 2 if overlays else width, SMALL)
    return max(bottom - y, draw_legend(pen, (x + used, y), width - used, overlays))


def draw_legend(pen: Pen, at: Point, width: float, overlays: list[Overlay]) -> float:
    x, y = at
    for overlay in overlays:
        classes = _classes(overlay)
        name = tr("Contours") if overlay.is_contours else overlay.layer.name()
        if len(classes) == 1 and not classes[0][1]:
            y += _draw_row(pen, (x, y), width, classes[0][0], name) + 2
            continue
        y += pen.text(name, (x, y), width, HEADING) + 0.3
        y += pen.text(_meaning(overlay), (x, y), width, SMALL) + 0.5
        for symbol, label in classes[:MOST_CLASSES]:
            y += _draw_row(pen, (x, y), width, symbol, label)
        if more := classes[MOST_CLASSES:]:
            y += pen.text(tr("and {} more").format(len(more)), (x, y), width, SMALL)
        y += 2.5
    return y - at[1]


def _classes(overlay: Overlay) -> list[tuple[QgsSymbol, str]]:
    """Those that are ticked."""
    if (renderer := overlay.look.renderer()) is None:
        return []
    return [
        (item.symbol().clone(), item.label())
        for item in renderer.legendSymbolItems()
        if item.symbol()
        and (not item.isCheckable() or renderer.legendSymbolItemChecked(item.ruleKey()))
    ]


def _meaning(overlay: Overlay) -> str:
    """What the classes are of."""
    if overlay.is_contours:
        return tr("Thinned on steep slopes")
    renderer = overlay.look.renderer()
    column = str(renderer.classAttribute()) if hasattr(renderer, "classAttribute") else ""
    ours = {"depth": tr("Depth below the survey"), "height": tr("Height above the survey")}
    return ours.get(column, column) if overlay.layer.customProperty(FINDINGS) else column


def _draw_row(pen: Pen, at: Point, width: float, symbol: QgsSymbol, label: str) -> float:
    x, y = at
    middle = y + ROW / 2
    if isinstance(symbol, QgsLineSymbol):
        # On a slant, since QGIS clips a level line's casing away.
        pen.line([(x + 0.5, middle + 1), (x + SWATCH - 0.5, middle - 1)], symbol)
    elif isinstance(symbol, QgsFillSymbol):
        pen.shape(corners(QRectF(x + 0.5, y + 0.5, SWATCH - 1, ROW - 1)), symbol)
    elif isinstance(symbol, QgsMarkerSymbol) and pen.layout is not None:
        marker = QgsLayoutItemMarker(pen.layout)
        pen.layout.addLayoutItem(marker)
        marker.setSymbol(symbol)
        centre = pen.at(x + SWATCH / 2, middle)
        marker.attemptMove(QgsLayoutPoint(centre.x(), centre.y()))
    gap = (ROW - BODY.line_height) / 2
    return max(pen.text(label, (x + SWATCH + 1.5, y + gap), width - SWATCH - 1.5) + 2 * gap, ROW)
