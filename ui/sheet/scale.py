"""A map's scale, as a ratio and as a bar. Both follow the map if it is zoomed in the layout."""

from __future__ import annotations

import math
from itertools import count

from qgis.core import (
    QgsBasicNumericFormat,
    QgsLayoutItem,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsScaleBarSettings,
)
from qgis.PyQt.QtCore import QRectF

from ...algorithms.compat import MAP_UNITS
from ...algorithms.text import tr
from ...core.errors import present
from ...core.numerics.round_values import round_below
from .pen import BODY, CENTRE, Font, Pen, Point
from .subject import Subject

BAR_HEIGHT = 5.5  # with its figures
#: Into how many segments a bar of each first digit divides.
SEGMENTS = {1: 2, 2: 4, 3: 3, 4: 4, 5: 5, 6: 3, 8: 4}
SHORTEST_SEGMENT = 8.0  # millimetres, which a figure needs
LAST_FIGURE = 4.0  # millimetres beyond a bar's end, without the unit
SLACK = 1e-7  # so that rounding cannot put a bar's own length out of its limits


def draw_ratio(
    pen: Pen, view: QgsLayoutItemMap, subject: Subject, box: QRectF, font: Font, words: str
) -> None:
    """The `words` are our own, with a place for the ratio."""
    if not subject.face.has_ratio:
        return
    ratio = _units_per_mm(view) * present(subject.face.metres) * 1000
    # QGIS finds a map by its id. Its own scale is that of the CRS's plane, and not the ground's.
    layout = view.layout()
    names = (f"Map {number}" for number in count(1))
    view.setId(next(name for name in names if layout.itemById(name) is None))
    own = f"map_get(item_variables('{view.id()}'), 'map_scale')"
    figure = f"format_number({own} * {ratio / view.scale():.12g}, 0)"
    pen.label(words.format(f"1:[% {figure} %]"), box, font, CENTRE)


def longest_bar(subject: Subject, width: float) -> float:
    """One that fits in the middle of this width, with its unit beyond its end."""
    unit = tr("map units") if subject.face.metres is None else "km"
    return width - 2 * (LAST_FIGURE + BODY.width(unit))


def draw_bar(
    pen: Pen, view: QgsLayoutItemMap, subject: Subject, middle: Point, room: float
) -> None:
    """It counts in the map's own units, since QGIS cannot measure on every project's ellipsoid."""
    metres = subject.face.metres or 1.0
    per_mm = _units_per_mm(view) * pen.zoom * metres
    length = round_below(per_mm * room, list(SEGMENTS))
    segments = SEGMENTS[int(f"{length:e}"[0])]
    if length / per_mm / segments < SHORTEST_SEGMENT:
        segments = 1 if segments % 2 else 2
    unit, size = ("km", 1000) if length >= 2000 else ("m", 1)
    if subject.face.metres is None:
        unit, size = tr("map units"), 1
    bar = QgsLayoutItemScaleBar(pen.layout)
    view.layout().addLayoutItem(bar)
    bar.setStyle("Single Box")
    bar.setLinkedMap(view)
    bar.setUnits(MAP_UNITS)
    bar.setNumberOfSegments(segments)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitsPerSegment(length / segments / metres)
    bar.setMapUnitsPerScaleBarUnit(size / metres)
    bar.setUnitLabel(unit)
    bar.setTextFormat(pen.text_format(BODY))
    bar.setHeight(1.3 * pen.zoom)
    bar.setLabelBarSpace(1.0 * pen.zoom)
    bar.setBoxContentSpace(0)
    outline = bar.lineSymbol().clone()
    outline.setWidth(0.15 * pen.zoom)
    bar.setLineSymbol(outline)
    _bound(bar, length / per_mm * pen.zoom, metres)
    bar.refresh()
    bar.resizeToMinimumWidth()
    corner = pen.at(middle[0] - length / per_mm / 2 - 1, middle[1])
    bar.attemptMove(QgsLayoutPoint(corner.x(), corner.y()))
    bar.setReferencePoint(QgsLayoutItem.ReferencePoint.UpperMiddle)


def _bound(bar: QgsLayoutItemScaleBar, millimetres: float, metres: float) -> None:
    """However the map is zoomed, the bar grows no longer. A map unit is so many `metres`.

    QGIS picks a length that is round in map units. Where that would not be round in metres, the
    bar keeps its length, and only its figures change.
    """
    is_metric = math.log10(metres).is_integer()
    bar.setMinimumBarWidth(millimetres * (0.5 if is_metric else 1 - SLACK))
    bar.setMaximumBarWidth(millimetres * (1 + SLACK))
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    figures = QgsBasicNumericFormat()
    figures.setRoundingType(QgsBasicNumericFormat.RoundingType.SignificantFigures)
    figures.setNumberDecimalPlaces(3)
    bar.setNumericFormat(figures)


def _units_per_mm(view: QgsLayoutItemMap) -> float:
    return float(view.extent().width() / view.rect().width())
