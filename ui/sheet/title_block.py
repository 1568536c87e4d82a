"""The title block: whose map it is, what it shows, and who drew it and when."""

from __future__ import annotations

import datetime

from ...algorithms.text import tr
from .choices import SheetChoices
from .pen import BODY, CENTRE, Font, Pen, Point

PADDING = 2.0  # millimetres
CAPTION = Font(5.2, colour="#555555")


def draw_title_block(
    pen: Pen, at: Point, width: float, choices: SheetChoices, shown: str, sheet: str
) -> float:
    """`shown` says what the page shows, and `sheet` is its number among the pages."""
    x, y = at
    inner = width - 2 * PADDING
    if client := choices.client.strip():
        y += pen.text(client, (x + PADDING, y + PADDING), inner, Font(10, True), CENTRE)
        y += 2 * PADDING
        pen.line([(x, y), (x + width, y)])
    y += 1.5 * PADDING
    title = choices.title.strip()
    if title and title != shown:
        y += pen.text(title, (x + PADDING, y), inner, Font(13, True), CENTRE) + 1.2
        y += pen.text(shown, (x + PADDING, y), inner, Font(10.5), CENTRE)
    else:
        y += pen.text(shown, (x + PADDING, y), inner, Font(13, True), CENTRE)
    y += 1.5 * PADDING
    pen.line([(x, y), (x + width, y)])
    cells = [
        (tr("DRAWN BY"), choices.author.strip(), width - 43),
        (tr("DATE"), datetime.date.today().isoformat(), 23.0),
        (tr("SHEET"), sheet, 20.0),
    ]
    height = 0.0
    edges = [x]
    for caption, words, room in cells:
        left = edges[-1] + PADDING
        below = 1 + pen.text(caption, (left, y + 1), room - PADDING, CAPTION) + 0.3
        below += pen.text(words, (left, y + below), room - 1.5 * PADDING, BODY)
        height = max(height, below + 1.5)
        edges.append(edges[-1] + room)
    for edge in edges[1:-1]:
        pen.line([(edge, y), (edge, y + height)])
    return y + height - at[1]
