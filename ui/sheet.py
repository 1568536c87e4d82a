"""A print layout with several maps side by side, each with its title, scale and colour bar."""

from __future__ import annotations

import math
from itertools import count

from qgis.core import (
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientFillSymbolLayer,
    QgsGradientStop,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemScaleBar,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayerStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont

from ..algorithms.compat import FROM_RAMP, METRES, set_label_format
from ..core.runtime.wording import figures
from .look.tree import shadings_of

# Millimetres: an A3 page, its margin, and the room around a map for its title, its coordinates,
# and its colour and scale bars.
PAGE = (420.0, 297.0)
MARGIN = 10.0
ABOVE = 9.0
BESIDE = 7.0
BELOW = 21.0
MOST_MAPS = 6  # on one page
TICKS = 4  # intervals along a colour bar


def make_sheet(layers: list[QgsRasterLayer], title: str, project: QgsProject) -> QgsPrintLayout:
    """It keeps the layers' present styles, so that its colour bars stay true."""
    layout = QgsPrintLayout(project)
    manager = project.layoutManager()
    layout.initializeDefaults()
    names = (title if number == 1 else f"{title} {number}" for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    pages = layout.pageCollection()
    pages.page(0).setPageSize(QgsLayoutSize(*PAGE))
    shape = layers[0].extent().width() / layers[0].extent().height()
    cells = _cells(min(len(layers), MOST_MAPS), shape)
    for index, layer in enumerate(layers):
        page, place = divmod(index, len(cells))
        if page == pages.pageCount():
            pages.extendByNewPage()
        _panel(layout, layer, cells[place].translated(0, pages.page(page).pos().y()), project)
    manager.addLayout(layout)
    return layout


def _cells(number: int, shape: float) -> list[QRectF]:
    """The rows and columns that give maps of this width to height the most room."""

    def size(cols: int) -> tuple[float, float]:
        return (PAGE[0] - 2 * MARGIN) / cols, (PAGE[1] - 2 * MARGIN) / math.ceil(number / cols)

    cols = max(range(1, number + 1), key=lambda each: _map_width(*size(each), shape))
    wide, tall = size(cols)
    corners = (divmod(index, cols) for index in range(number))
    return [QRectF(MARGIN + col * wide, MARGIN + row * tall, wide, tall) for row, col in corners]


def _map_width(wide: float, tall: float, shape: float) -> float:
    return min(wide - 2 * BESIDE, (tall - ABOVE - BELOW) * shape)


def _panel(
    layout: QgsPrintLayout, layer: QgsRasterLayer, cell: QRectF, project: QgsProject
) -> None:
    extent = layer.extent()
    shape = extent.width() / extent.height()
    wide = _map_width(cell.width(), cell.height(), shape)
    frame = QRectF(cell.center().x() - wide / 2, cell.top() + ABOVE, wide, wide / shape)
    view = QgsLayoutItemMap(layout)
    drawn = [*shadings_of(layer.id(), project), layer]
    _add(layout, view, frame)
    view.setId(layer.name())
    view.setCrs(layer.crs())
    view.zoomToExtent(extent)
    view.setFrameEnabled(True)
    view.setLayers(drawn)
    view.setKeepLayerSet(True)
    view.setKeepLayerStyles(True)
    view.setLayerStyleOverrides({each.id(): _style_of(each) for each in drawn})
    _graticule(view, _round_below(max(extent.width(), extent.height()) / 2.5))
    above = QRectF(frame.left(), cell.top() + 1, cell.right() - frame.left(), ABOVE - 2)
    _label(layout, layer.name(), above, Qt.AlignmentFlag.AlignLeft, 12, bold=True)
    room = max(wide, min(cell.width() - 2 * BESIDE, 90))
    below = QRectF(cell.center().x() - room / 2, frame.bottom() + 7, room, 3.5)
    _colour_bar(layout, layer, below.adjusted(3, 0, -0.4 * room, 0))
    _scale_bar(layout, view, below.adjusted(0.68 * room, 0, 0, 0))


def _style_of(layer: QgsRasterLayer) -> str:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return str(style.xmlData())


def _graticule(view: QgsLayoutItemMap, step: float) -> None:
    grid = view.grid()
    kinds = QgsLayoutItemMapGrid
    grid.setEnabled(True)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setStyle(kinds.GridStyle.FrameAnnotationsOnly)
    grid.setFrameStyle(kinds.FrameStyle.InteriorTicks)
    grid.setFrameWidth(1.5)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(max(-math.floor(math.log10(step)), 0))
    grid.setAnnotationTextFormat(_text(7))
    sides = kinds.BorderSide
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, sides.Left)
    for side in (sides.Top, sides.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)
    view.updateBoundingRect()


def _colour_bar(layout: QgsPrintLayout, layer: QgsRasterLayer, box: QRectF) -> None:
    """The colours in even steps, so that an equalised bar has its values at uneven ones."""
    if layer.renderer().type() != "singlebandpseudocolor":
        return
    shader = layer.renderer().shader().rasterShaderFunction()
    items = [item for item in shader.colorRampItemList() if math.isfinite(item.value)]
    if (last := len(items) - 1) < 1:
        return
    stops = [QgsGradientStop(index / last, items[index].color) for index in range(1, last)]
    fill = QgsGradientFillSymbolLayer()
    fill.setGradientColorType(FROM_RAMP)
    fill.setColorRamp(QgsGradientColorRamp(items[0].color, items[-1].color, False, stops))
    fill.setReferencePoint1(QPointF(0, 0.5))
    fill.setReferencePoint2(QPointF(1, 0.5))
    bar = QgsLayoutItemShape(layout)
    bar.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
    bar.setSymbol(QgsFillSymbol([fill]))
    _add(layout, bar, box)
    ticks = sorted({round(last * index / TICKS) for index in range(TICKS + 1)})
    middle = Qt.AlignmentFlag.AlignHCenter
    for tick, words in zip(ticks, figures([items[tick].value for tick in ticks])):
        x = box.left() + box.width() * tick / last
        _label(layout, words, QRectF(x - 10, box.bottom() + 0.5, 20, 3.5), middle, 7)
    unit = shader.legendSettings().suffix().strip().replace("°", "degrees")
    _label(layout, unit, box.translated(0, box.height() + 3.8), middle, 7)


def _scale_bar(layout: QgsPrintLayout, view: QgsLayoutItemMap, box: QRectF) -> None:
    if not view.crs().isValid():
        return
    bar = QgsLayoutItemScaleBar(layout)
    layout.addLayoutItem(bar)
    bar.setStyle("Single Box")
    bar.setLinkedMap(view)
    metres = _round_below(view.scale() * 0.8 * box.width() / 1000)
    bar.setUnits(METRES)
    bar.setNumberOfSegments(1)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitsPerSegment(metres)
    bar.setMapUnitsPerScaleBarUnit(1000 if metres >= 1000 else 1)
    bar.setUnitLabel("km" if metres >= 1000 else "m")
    bar.setTextFormat(_text(7))
    bar.setHeight(1.2)
    bar.setLabelBarSpace(1)
    bar.setBoxContentSpace(0)
    bar.refresh()
    bar.resizeToMinimumWidth()
    bar.attemptMove(QgsLayoutPoint(box.left(), box.top()))


def _label(
    layout: QgsPrintLayout,
    text: str,
    box: QRectF,
    side: Qt.AlignmentFlag,
    points: int,
    bold: bool = False,
) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[\N{WORD JOINER}%"))  # which would start an expression
    label.setHAlign(side)
    set_label_format(label, _text(points, bold))
    _add(layout, label, box)


def _text(points: int, bold: bool = False) -> QgsTextFormat:
    font = QFont()
    text = QgsTextFormat()
    font.setBold(bold)
    font.setPointSize(points)
    text.setFont(font)
    text.setSize(points)
    text.setColor(QColor("black"))
    return text


def _add(layout: QgsPrintLayout, item: QgsLayoutItem, box: QRectF) -> None:
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(box)


def _round_below(size: float) -> float:
    power = 10.0 ** math.floor(math.log10(size))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= size * 1.001)
