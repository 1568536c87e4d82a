"""The two kinds of page: one map with all that belongs to it, and an overview of several."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from qgis.core import QgsLayoutItemMap
from qgis.PyQt.QtCore import QRectF, QSizeF

from ...algorithms.text import tr
from .choices import SheetChoices
from .colour_bar import ColourScale, draw_level
from .frame import draw_coordinates, draw_map, fitted, keep_styles
from .legend import draw_key, draw_legend
from .margin import Margin
from .north import Norths, draw_norths, shared_norths
from .notes import coordinates_of, draw_note, processing_of
from .overlays import Overlay
from .pen import BODY, CENTRE, SMALL, Block, Font, Pen, Point
from .scale import BAR_HEIGHT, draw_bar, draw_ratio, longest_bar
from .subject import Subject
from .title_block import draw_title_block

# Millimetres at the size for A3: the room around a map for its coordinates, and in an overview
# for its name, and for its colour and scale bars.
AROUND = 9.0
BESIDE = 6.0
ABOVE = 10.0
BELOW = 29.0
NAME = Font(9.5, bold=True)
RATIO = Font(9, bold=True)
SMALLEST_SYMBOLS = 0.5  # in an overview, as a share of their size
FEW = 100  # features, which hide little even of a small map, and so keep the size in the legend
FULL_SIZE = 250.0  # the longer side of a map for which symbols and contours are made


@dataclass(frozen=True)
class Content:
    """A map with all that is drawn on it and beside it."""

    subject: Subject
    colours: ColourScale | None
    norths: Norths
    overlays: list[Overlay]


@dataclass(frozen=True)
class Page:
    """The `paper`'s width and height are in millimetres, and `sheet` is such as "2 of 6"."""

    pen: Pen
    paper: Point
    choices: SheetChoices
    sheet: str


def draw_single(page: Page, content: Content) -> None:
    subject = content.subject
    views: list[QgsLayoutItemMap] = []  # the margin is measured before the map has its place

    def key(length: float) -> Block:
        if content.colours is None:
            return partial(draw_legend, overlays=content.overlays)
        return partial(draw_key, scale=content.colours, overlays=content.overlays, length=length)

    def scale(pen: Pen, at: Point, width: float) -> float:
        x, y = at
        bar = y + (RATIO.line_height + 1.5 if subject.face.has_ratio else 0)
        if pen.layout is not None:
            words = tr("Scale {} at {}").format("{}", page.choices.paper)
            draw_ratio(pen, views[0], subject, QRectF(x, y, width, RATIO.line_height), RATIO, words)
            draw_bar(pen, views[0], subject, (x + width / 2, bar), longest_bar(subject, width))
        note = bar + BAR_HEIGHT + 0.5
        return note + pen.text(subject.face.scale_note, (x, note), width, SMALL, CENTRE) - y

    bearings: list[Block] = [partial(draw_norths, norths=content.norths, views=views), scale]
    margin = Margin(key, bearings, _notes(page, [subject]), _title(page, subject.name))
    pen = margin.pen_for(page.pen, page.paper)
    room = margin.room_for_maps(pen, page.paper).adjusted(AROUND, AROUND, -AROUND, -AROUND)
    size = fitted(subject, room.size(), pen.zoom)
    frame = room if subject.face.axes else _centred(size, room)  # degrees end at the poles
    views.append(draw_map(pen, subject, content.overlays, frame, size))
    draw_coordinates(pen, views[0], subject, in_full=True)
    margin.draw(pen, page.paper)


def draw_overview(page: Page, contents: list[Content]) -> None:
    subjects = [each.subject for each in contents]
    shared = {v.layer.id(): v for each in contents for v in each.overlays if not v.is_contours}
    legend = partial(draw_legend, overlays=list(shared.values()))
    norths = shared_norths([each.norths for each in contents])
    views: list[QgsLayoutItemMap] = []
    bearings: list[Block] = [partial(draw_norths, norths=norths, views=views)] if norths else []
    key = (lambda _: legend) if shared else None
    margin = Margin(key, bearings, _notes(page, subjects), _title(page, tr("Overview")))
    pen = margin.pen_for(page.pen, page.paper)
    room = margin.room_for_maps(pen, page.paper).adjusted(3, 2, -1, -2)
    for content, cell in zip(contents, _cells(room, subjects)):
        views.append(_draw_panel(pen, content, cell))
    margin.draw(pen, page.paper)


def _notes(page: Page, subjects: list[Subject]) -> list[Block]:
    notes = {
        tr("Coordinates"): coordinates_of(subjects),
        tr("Data and processing"): processing_of(subjects),
        tr("Notes"): list(filter(None, [page.choices.remarks.strip()])),
    }
    return [partial(draw_note, heading=k, paragraphs=v) for k, v in notes.items() if v]


def _title(page: Page, shown: str) -> Block:
    return partial(draw_title_block, choices=page.choices, shown=shown, sheet=page.sheet)


def _cells(room: QRectF, subjects: list[Subject]) -> list[QRectF]:
    """The rows and columns that give the maps the most room."""
    number = len(subjects)

    def cell(cols: int) -> QSizeF:
        return QSizeF(room.width() / cols, room.height() / math.ceil(number / cols))

    def widths(cols: int) -> float:
        inner = _room_in(cell(cols))
        return float(sum(min(inner.width(), inner.height() * each.shape) for each in subjects))

    cols = max(range(1, number + 1), key=widths)
    size = cell(cols)
    places = (divmod(index, cols) for index in range(number))
    first = QRectF(room.topLeft(), size)
    return [first.translated(col * size.width(), row * size.height()) for row, col in places]


def _room_in(cell: QSizeF) -> QSizeF:
    return cell - QSizeF(2 * BESIDE, ABOVE + BELOW)


def _draw_panel(pen: Pen, content: Content, cell: QRectF) -> QgsLayoutItemMap:
    subject = content.subject
    size = fitted(subject, _room_in(cell.size()), pen.zoom)
    frame = _centred(size, cell.adjusted(BESIDE, ABOVE, -BESIDE, -BELOW))
    overlays = [each.copy() for each in content.overlays]
    view = draw_map(pen, subject, overlays, frame, size)
    share = max(size.width(), size.height()) * pen.zoom / FULL_SIZE
    contours = _thin(view, overlays, share)
    keep_styles(view, overlays)
    draw_coordinates(pen, view, subject, in_full=False)
    name = subject.name
    room = cell.width() - 4
    font = NAME if NAME.width(name) <= room else Font(7, bold=True)
    above = frame.top() - 1.5 - Pen().text(name, (0, 0), room, font)
    pen.text(name, (cell.left() + 2, above), room, font, CENTRE)
    width = min(max(frame.width(), 70), cell.width() - 2 * BESIDE, 130) - 6
    left = cell.center().x() - width / 2
    top = frame.bottom() + 6.5
    if colours := content.colours:
        draw_level(pen, colours, QRectF(left, top, width, 3))
        caption = ", ".join(filter(None, [colours.unit, colours.stretch, contours]))
        pen.text(caption, (cell.left(), top + 7.5), cell.width(), BODY, CENTRE)
        top += 12
    half = width / 2
    if subject.face.has_ratio:
        box = QRectF(left, top + 2, half - 4, BODY.line_height)
        draw_ratio(pen, view, subject, box, BODY, "{}")
        draw_bar(pen, view, subject, (left + 1.4 * half, top), half - 2)
    else:
        draw_bar(pen, view, subject, (left + half, top), half)
    pen.text(subject.face.scale_note, (cell.left(), top + BAR_HEIGHT), cell.width(), SMALL, CENTRE)
    return view


def _thin(view: QgsLayoutItemMap, overlays: list[Overlay], share: float) -> str:
    """On a small map, crowded symbols shrink and only index contours stay. Returns their words."""
    words = ""
    for overlay in overlays:
        renderer = overlay.look.renderer()
        if renderer is None:
            continue
        if not overlay.is_contours:
            if renderer.referenceScale() <= 0 and overlay.layer.featureCount() > FEW:
                renderer.setReferenceScale(view.scale() * min(max(share, SMALLEST_SYMBOLS), 1))
            continue
        classes = renderer.legendSymbolItems()
        if share < SMALLEST_SYMBOLS and len(classes) == 2:
            renderer.checkLegendSymbolItem(classes.pop(0).ruleKey(), False)
        words = tr("contours {}").format(classes[0].label()) if classes else ""
    return words


def _centred(size: QSizeF, room: QRectF) -> QRectF:
    box = QRectF(room.topLeft(), size)
    box.moveCenter(room.center())
    return box
