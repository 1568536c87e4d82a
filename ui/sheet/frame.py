"""A map in its frame, at a round scale, with its grid and graticule."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItemMap,
    QgsLayoutMeasurement,
    QgsLineSymbol,
    QgsProject,
    QgsRectangle,
)
from qgis.core import QgsLayoutItemMapGrid as Grid
from qgis.PyQt.QtCore import QRectF, QSizeF

from ...core.errors import present
from ...core.numerics.round_values import round_above, round_below
from ..local_grids import local_metres
from ..look.rasters import lit_from_above
from ..look.tree import is_shading, shadings_of
from .overlays import Overlay, style_of
from .pen import Font, Pen
from .subject import Subject

if TYPE_CHECKING:
    from ...core.projection.map_face import Place

SIDES = Grid.BorderSide
SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7.5, 8)
#: Steps of a graticule, in seconds of arc.
ARCS = [n * unit for unit in (1, 60, 3600) for n in (1, 2, 5, 10, 15, 30)] + [60 * 3600]
BETWEEN_LINES = 34.0  # millimetres
BETWEEN_FIGURES = 16.0
#: Whole degrees, which QGIS's own format would give as 190°E.
WHOLE_DEGREES = """with_variable('n', round(@grid_number), with_variable(
    'd', if(@grid_axis = 'x', @n - 360 * floor((@n + 180) / 360), @n),
    abs(@d) || '°' || if(abs(@d) in (0, 180), '',
        if(@grid_axis = 'x', if(@d < 0, 'W', 'E'), if(@d < 0, 'S', 'N')))))"""
FIGURES = Font(6.2)


def fitted(subject: Subject, room: QSizeF, zoom: float) -> QSizeF:
    """The map's size at the largest round scale at which it fits the room."""
    left, bottom, right, top = subject.face.bounds
    units_per_mm = max((right - left) / room.width(), (top - bottom) / room.height())
    if subject.face.has_ratio:
        ratio = units_per_mm / zoom * present(subject.face.metres) * 1000
        units_per_mm *= round_above(ratio, SCALES) / ratio
    return QSizeF(right - left, top - bottom) / units_per_mm


def draw_map(
    pen: Pen, subject: Subject, overlays: list[Overlay], frame: QRectF, size: QSizeF
) -> QgsLayoutItemMap:
    """The raster is drawn at this `size`, in the middle of the frame."""
    layer = subject.layer
    project = present(pen.layout).project()
    view = QgsLayoutItemMap(pen.layout)
    pen.add(view, frame)
    view.setId(layer.name())
    view.setCrs(_crs_of(subject, project))
    extent = QgsRectangle(*subject.face.bounds)
    units_per_mm = extent.width() / size.width()
    across = frame.width() * units_per_mm
    down = frame.height() * units_per_mm
    view.zoomToExtent(QgsRectangle.fromCenterAndSize(extent.center(), across, down))
    view.setMapRotation(subject.turn)
    view.setFrameEnabled(True)
    view.setFrameStrokeWidth(QgsLayoutMeasurement(0.3 * pen.zoom))
    rasters = [*shadings_of(layer.id(), project), layer]
    view.setLayers([*(each.layer for each in overlays), *rasters])
    view.setKeepLayerSet(True)
    keep_styles(view, overlays)
    return view


def keep_styles(view: QgsLayoutItemMap, overlays: list[Overlay]) -> None:
    """So that the colour bar and the legend stay true when a layer is restyled."""
    looks = {each.layer.id(): each.look for each in overlays}
    if turn := view.mapRotation():
        looks.update({v.id(): lit_from_above(v, turn) for v in view.layers() if is_shading(v)})
    view.setKeepLayerStyles(True)
    view.setLayerStyleOverrides({v.id(): style_of(looks.get(v.id(), v)) for v in view.layers()})


def draw_coordinates(pen: Pen, view: QgsLayoutItemMap, subject: Subject, in_full: bool) -> None:
    """The grid is numbered below and on the left, and `in_full` the graticule on the other sides.

    A raster in degrees has the graticule alone.
    """
    face = subject.face
    millimetres = view.rect().width() / pen.zoom
    share = min(BETWEEN_LINES / millimetres, 0.45)  # of the map's width, between two lines
    first = [SIDES.Bottom, SIDES.Left]
    second = [SIDES.Top, SIDES.Right] if in_full else []
    if face.axes:
        sides = first if face.place else first + second
        grid = _grid(pen, view, "Grid", sides)
        _number_in_metres(pen, grid, _step(view.extent().width(), millimetres), face.axes)
        grid.setStyle(Grid.GridStyle.Cross if in_full else Grid.GridStyle.FrameAnnotationsOnly)
    if face.place and (in_full or not face.axes):
        grid = _grid(pen, view, "Graticule", second if face.axes else first + second)
        left, bottom, right, top = face.bounds
        of_raster = share * view.extent().width() / max(right - left, top - bottom)
        _number_in_degrees(pen, grid, face.place, of_raster * (1.3 if face.axes else 0.7))
    view.updateBoundingRect()


def _step(width: float, millimetres: float) -> float:
    """A round one that puts two lines across the map, if their figures have room."""
    per_mm = width / millimetres
    step = min(round_above(BETWEEN_LINES * per_mm), round_below(width / 2))
    return max(step, round_above(BETWEEN_FIGURES * per_mm))


def _crs_of(subject: Subject, project: QgsProject) -> QgsCoordinateReferenceSystem:
    """A raster with no CRS lies in the project's, as on the canvas, unless that is in degrees."""
    if drawn_in := subject.face.drawn_in:
        return QgsCoordinateReferenceSystem(f"PROJ:{drawn_in}" if drawn_in[0] == "+" else drawn_in)
    if subject.layer.crs().isValid():
        return subject.layer.crs()
    if project.crs().isValid() and not (project.crs().isGeographic() and subject.face.metres):
        return project.crs()
    return local_metres()


def _grid(pen: Pen, view: QgsLayoutItemMap, name: str, sides: list[Grid.BorderSide]) -> Grid:
    grid = Grid(name, view)
    view.grids().addGrid(grid)
    grid.setFrameStyle(Grid.FrameStyle.ExteriorTicks)
    grid.setFrameWidth(1.2 * pen.zoom)
    grid.setFramePenSize(0.2 * pen.zoom)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationFrameDistance(0.6 * pen.zoom)
    grid.setAnnotationTextFormat(pen.text_format(FIGURES))
    for side in (SIDES.Left, SIDES.Right, SIDES.Top, SIDES.Bottom):
        upright = side in (SIDES.Left, SIDES.Right)
        shown = Grid.DisplayMode.LatitudeOnly if upright else Grid.DisplayMode.LongitudeOnly
        shown = shown if side in sides else Grid.DisplayMode.HideAll
        grid.setAnnotationDisplay(shown, side)
        grid.setFrameDivisions(shown, side)
        if upright:
            grid.setAnnotationDirection(Grid.AnnotationDirection.Vertical, side)
    return grid


def _number_in_metres(pen: Pen, grid: Grid, step: float, axes: tuple[str, str]) -> None:
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setCrossLength(1.3 * pen.zoom)
    grid.setLineSymbol(_line("0,0,0,255", 0.13 * pen.zoom))
    decimals = max(-math.floor(math.log10(step)), 0)
    suffix = f"if(@grid_axis = 'x', ' {axes[0]}', ' {axes[1]}')"
    number = f"round(@grid_number, {decimals})" if decimals else "to_int(round(@grid_number))"
    grid.setAnnotationFormat(Grid.AnnotationFormat.CustomFormat)
    grid.setAnnotationExpression(f"trim({number} || {suffix})")


def _number_in_degrees(pen: Pen, grid: Grid, place: Place, share: float) -> None:
    """Its lines lie at least this share of the raster apart."""
    from ...core.projection.globe import from_greenwich

    north, east = (
        next((arc for arc in ARCS if arc >= 3600 * share * span), ARCS[-1]) for span in place.span
    )
    grid.setCrs(QgsCoordinateReferenceSystem.fromWkt(from_greenwich(place.crs)))
    grid.setIntervalX(east / 3600)
    grid.setIntervalY(north / 3600)
    grid.setLineSymbol(_line("0,0,0,110", 0.1 * pen.zoom))
    grid.setAnnotationPrecision(0)
    formats = Grid.AnnotationFormat
    if min(north, east) >= 3600:
        grid.setAnnotationFormat(formats.CustomFormat)
        grid.setAnnotationExpression(WHOLE_DEGREES)
    elif min(north, east) >= 60:
        grid.setAnnotationFormat(formats.DegreeMinutePadded)
    else:
        grid.setAnnotationFormat(formats.DegreeMinuteSecondPadded)


def _line(colour: str, width: float) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "capstyle": "flat"})
