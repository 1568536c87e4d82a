"""Making a sheet: which pages it has, on what paper, and what each map carries."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import count

from qgis.core import QgsLayoutSize, QgsPrintLayout, QgsProject, QgsRasterLayer

from ...algorithms.hooks import KIND
from ...algorithms.text import tr
from ...core.errors import RectharmError
from ..look.contours import draw_contours
from ..look.tree import contours_of, is_ticked, tick
from .choices import PAPERS, SheetChoices
from .colour_bar import colour_scale
from .north import Norths
from .overlays import Overlay, overlays_on, usual_overlays
from .pages import Content, Page, draw_overview, draw_single
from .pen import Pen, Point
from .subject import Subject, Warn, declination_of, subject_of

MOST_MAPS = 6  # in one overview
TALL = 0.8  # the width over the height, below which a map suits a portrait page
# Lettering grows more slowly than the paper, and on small paper must stay legible.
GROWTH = 0.75
LEAST_ZOOM = 0.86


def make_sheet(
    layers: list[QgsRasterLayer], choices: SheetChoices, project: QgsProject, warn: Warn
) -> QgsPrintLayout:
    """Add a print layout of these maps to the project. `warn` hears what the sheet lacks."""
    return lay_out([subject_of(layer, warn) for layer in layers], choices, project, warn)


def lay_out(
    subjects: list[Subject], choices: SheetChoices, project: QgsProject, warn: Warn
) -> QgsPrintLayout:
    """The same, for maps that have been read already."""
    if not (choices.overview or choices.single_pages):
        raise RectharmError(tr("Tick the overview, one map to a page, or both."))
    pages = _pages(_contents(subjects, choices, project, warn), choices)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    collection = layout.pageCollection()
    paper = _paper(choices, subjects[0])
    collection.page(0).setPageSize(QgsLayoutSize(*paper))
    while collection.pageCount() < len(pages):
        collection.extendByNewPage()
    zoom = max((max(paper) / PAPERS["A3"][0]) ** GROWTH, LEAST_ZOOM)
    layout.undoStack().blockCommands(True)
    for index, contents in enumerate(pages):
        pen = Pen(layout, zoom, collection.page(index).pos().y())
        page = Page(pen, paper, choices, tr("{} of {}").format(index + 1, len(pages)))
        if len(contents) == 1:
            draw_single(page, contents[0])
        else:
            draw_overview(page, contents)
    layout.undoStack().blockCommands(False)
    manager = project.layoutManager()
    title = choices.title.strip() or tr("Maps")
    names = (title if number == 1 else f"{title} {number}" for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    manager.addLayout(layout)
    return layout


def _contents(
    subjects: list[Subject], choices: SheetChoices, project: QgsProject, warn: Warn
) -> list[Content]:
    # These come first, since they may refuse what was typed, and contours change the project.
    norths = [Norths.of(each, declination_of(each, choices)) for each in subjects]
    layers = [each.layer for each in subjects]
    chosen: Mapping[str, bool] | None = choices.overlays
    if chosen is None:
        chosen = usual_overlays(layers, project)
    fields = [each for each in layers if each.customProperty(KIND, "field") == "field"] or layers
    contents = []
    for subject, north in zip(subjects, norths):
        layer = subject.layer
        overlays = overlays_on(layer, chosen, project)
        overlays += _contours(layer, choices.contours and layer in fields, warn)
        colours = colour_scale(subject)
        if colours is None:
            words = tr('"{}" has no colour bar. For one, use Style as a Survey Map first.')
            warn(words.format(layer.name()))
        elif not colours.unit:
            words = tr(
                'The colour bar of "{}" has no unit. Give one under This Layer > Choose the Style.'
            )
            warn(words.format(layer.name()))
        contents.append(Content(subject, colours, north, overlays))
    return contents


def _contours(layer: QgsRasterLayer, wanted: bool, warn: Warn) -> list[Overlay]:
    """Those that are ticked on the canvas are drawn anyway. New ones are left unticked there."""
    lines = contours_of(layer)
    if lines is None and wanted:
        try:
            lines = draw_contours(layer)
        except RectharmError as error:
            warn(tr('"{}" is drawn without contours. {}').format(layer.name(), error))
            return []
        tick(lines, False)
    if lines is not None and (wanted or is_ticked(lines, alone=True)):
        return [Overlay.of(lines)]
    return []


def _pages(contents: list[Content], choices: SheetChoices) -> list[list[Content]]:
    """Overviews share the maps evenly, so that none is left with one."""
    singles = [[each] for each in contents]
    if len(contents) == 1 or not choices.overview:
        return singles
    number = math.ceil(len(contents) / MOST_MAPS)
    ends = [math.ceil(index * len(contents) / number) for index in range(number + 1)]
    overviews = [contents[start:end] for start, end in zip(ends, ends[1:])]
    return overviews + singles if choices.single_pages else overviews


def _paper(choices: SheetChoices, first: Subject) -> Point:
    long, short = PAPERS[choices.paper]
    suits_portrait = choices.orientation == "suited" and first.shape < TALL
    return (short, long) if suits_portrait or choices.orientation == "portrait" else (long, short)
