"""North arrows as one marker, which QGIS turns with the map that it is linked to."""

from __future__ import annotations

import base64
import math

from qgis.core import (
    QgsLayoutItemMap,
    QgsLayoutItemMarker,
    QgsLayoutPoint,
    QgsMarkerSymbol,
    QgsSvgMarkerSymbolLayer,
)

from .pen import HEADING, Pen, Point

# Millimetres.
LENGTH = 19.0
SHAFT = 0.25
RADIUS = 12.5  # of the circle in which the arrows stay, however they are turned
FOOT = (0.0, 0.0)
Ring = list[Point]


def draw_arrows(pen: Pen, centre: Point, angles: dict[str, float], view: QgsLayoutItemMap) -> None:
    """Each arrow has its letters, such as "GN TN", and its present angle on the page."""
    shapes = [
        shape for letters, angle in angles.items() for shape in _arrow(angle, letters.split())
    ]
    picture = base64.b64encode(_svg(shapes).encode()).decode()
    layer = QgsSvgMarkerSymbolLayer(f"base64:{picture}", 2 * RADIUS * pen.zoom)
    symbol = QgsMarkerSymbol()
    symbol.changeSymbolLayer(0, layer)  # the constructor would not take ownership of it
    marker = QgsLayoutItemMarker(pen.layout)
    view.layout().addLayoutItem(marker)
    marker.setSymbol(symbol)
    marker.setLinkedMap(view)
    marker.setNorthOffset(-view.mapRotation())
    at = pen.at(*centre)
    marker.attemptMove(QgsLayoutPoint(at.x(), at.y()))


def _arrow(angle: float, norths: list[str]) -> list[list[Ring]]:
    """By custom, true north ends in a star, and magnetic north in half an arrowhead."""
    tip = _ahead(FOOT, angle, LENGTH)
    neck = _ahead(tip, angle, -3.6)
    middle = _ahead(tip, angle, -1.9)
    edges = ((FOOT, 90), (middle, 90), (middle, -90), (FOOT, -90))
    shaft = [_ahead(end, angle + side, SHAFT / 2) for end, side in edges]
    if "TN" in norths:
        head = [_ahead(middle, angle + 36 * i, 0.85 if i % 2 else 2.1) for i in range(10)]
    elif "GN" in norths:
        head = [tip, _ahead(neck, angle + 90, 1.1), _ahead(neck, angle - 90, 1.1)]
    else:
        head = [tip, _ahead(neck, angle + math.copysign(90, angle), 1.5), neck]
    x, y = _ahead(tip, angle, 2.6)
    outward = math.copysign(HEADING.line_height, y)
    labels = [HEADING.outlines(north, (x, y + row * outward)) for row, north in enumerate(norths)]
    return [[shaft], [head], *labels]


def _svg(shapes: list[list[Ring]]) -> str:
    """A square picture with the shapes in its middle, and within the circle that it holds."""
    points = [point for shape in shapes for ring in shape for point in ring]
    middle = [(min(values) + max(values)) / 2 for values in zip(*points)]
    side = 2 * max(RADIUS, *(math.dist(point, middle) for point in points))
    left, top = (each - side / 2 for each in middle)

    def path(ring: Ring) -> str:
        return "M" + "L".join(f"{x - left:.3f} {y - top:.3f}" for x, y in ring) + "Z"

    paths = (f'<path fill-rule="evenodd" d="{"".join(map(path, shape))}"/>' for shape in shapes)
    box = f'viewBox="0 0 {side:.3f} {side:.3f}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {box}>{"".join(paths)}</svg>'


def _ahead(start: Point, angle: float, length: float) -> Point:
    turn = math.radians(angle)
    return start[0] + length * math.sin(turn), start[1] - length * math.cos(turn)
