"""Dividing a page between its maps and its margin, which holds the key, notes and title block."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from qgis.PyQt.QtCore import QRectF

from .pen import Block, Pen, Point

# Millimetres at the size for A3.
BORDER = 10.0
PANEL = 88.0  # the margin's width on a landscape page
PADDING = 3.0
SHORTEST_BAR = 45.0
LONGEST_BAR = 110.0
TALLEST_STRIP = 0.36  # the share of a portrait page that the margin may take
RULE = 0.35
SHRINKING = 0.96


@dataclass(frozen=True)
class Margin:
    """The `key` takes the length of its colour bar, which grows into any room that is left."""

    key: Callable[[float], Block] | None
    bearings: list[Block]
    notes: list[Block]
    title: Block

    def pen_for(self, pen: Pen, paper: Point) -> Pen:
        """One that writes small enough for everything to fit, however long the notes are."""
        while True:
            border = _border(pen, paper)
            room = border.height() * (TALLEST_STRIP if _is_portrait(border) else 1)
            if self._height(border) <= room:
                return pen
            pen = replace(pen, zoom=pen.zoom * SHRINKING)

    def room_for_maps(self, pen: Pen, paper: Point) -> QRectF:
        border = _border(pen, paper)
        if _is_portrait(border):
            return border.adjusted(0, 0, 0, -self._height(border))
        return border.adjusted(0, 0, -PANEL, 0)

    def draw(self, pen: Pen, paper: Point) -> None:
        border = _border(pen, paper)
        maps = self.room_for_maps(pen, paper)
        pen.outline(border, RULE)
        if _is_portrait(border):
            width = border.width() / 3
            strip = QRectF(border.left(), maps.bottom(), width, border.bottom() - maps.bottom())
            boxes = [strip.translated(index * width, 0) for index in range(3)]
            pen.line([(border.left(), strip.top()), (border.right(), strip.top())], RULE)
        else:
            boxes = [QRectF(maps.right(), border.top(), PANEL, border.height())]
        for box, blocks in zip(boxes, self._columns(border, SHORTEST_BAR)):
            if box.left() > border.left():
                pen.line([(box.left(), box.top()), (box.left(), box.bottom())], RULE)
            if self.key and box is boxes[0]:
                spare = box.height() - _height_of(blocks, box.width())
                blocks[0] = _padded(self.key(self._bar_length(box.width(), spare)))
            self._draw_column(pen, box, blocks)

    def _bar_length(self, width: float, spare: float) -> float:
        """The legend beside it may be the taller of the two."""
        length = SHORTEST_BAR
        if self.key:
            room = _height_of([_padded(self.key(length))], width) + spare
            for longer in range(int(SHORTEST_BAR), int(LONGEST_BAR) + 1, 5):
                if _height_of([_padded(self.key(longer))], width) <= room:
                    length = longer
        return length

    def _draw_column(self, pen: Pen, box: QRectF, blocks: list[Block]) -> None:
        """In the title's column, all the blocks but the first stand on the bottom with it."""
        y = box.top()
        spare = box.height() - _height_of(blocks, box.width())
        first_below = min(1, len(blocks) - 1) if self.title in blocks else len(blocks)
        for index, block in enumerate(blocks):
            y += spare if index == first_below else 0
            if y > box.top():
                weight = RULE if block is self.title else 0.15
                pen.line([(box.left(), y), (box.right(), y)], weight)
            y += block(pen, (box.left(), y), box.width())

    def _columns(self, border: QRectF, length: float) -> list[list[Block]]:
        key = [_padded(self.key(length))] if self.key else []
        bearings = [_padded(block) for block in self.bearings]
        notes = [_padded(block) for block in self.notes]
        if not _is_portrait(border):
            return [[*key, *bearings, *notes, self.title]]
        if key:
            return [key, [*bearings, *notes[:1]], [*notes[1:], self.title]]
        return [[*bearings, *notes[:1]], notes[1:], [self.title]]

    def _height(self, border: QRectF) -> float:
        width = border.width() / 3 if _is_portrait(border) else PANEL
        return max(_height_of(blocks, width) for blocks in self._columns(border, SHORTEST_BAR))


def _border(pen: Pen, paper: Point) -> QRectF:
    page = QRectF(0, 0, paper[0] / pen.zoom, paper[1] / pen.zoom)
    inset = max(BORDER, 0.8 * BORDER / pen.zoom)  # which a printer cannot reach
    return page.adjusted(inset, inset, -inset, -inset)


def _is_portrait(border: QRectF) -> bool:
    return bool(border.height() > border.width())


def _height_of(blocks: list[Block], width: float) -> float:
    return sum(block(Pen(), (0, 0), width) for block in blocks)


def _padded(block: Block) -> Block:
    def draw(pen: Pen, at: Point, width: float) -> float:
        return block(pen, (at[0] + PADDING, at[1] + PADDING), width - 2 * PADDING) + 2 * PADDING

    return draw
