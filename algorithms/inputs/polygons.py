"""Reading a layer of polygons for the core."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.errors import Cancelled
from ...core.tools.basement.options import Outcrop
from .arguments import Arguments
from .rasters import wkt_of


def polygons_in(arguments: Arguments, name: str) -> Outcrop | None:
    """The polygons of an input, or None if it is a layer of anything else."""
    layer = arguments.vector(name)
    polygonal = QgsWkbTypes.geometryType(QgsGeometry.fromWkt("POLYGON EMPTY").wkbType())
    if layer is None or QgsWkbTypes.geometryType(layer.geometry_type) != polygonal:
        return None
    polygons = []
    for feature in layer.features([]):
        if arguments.feedback.isCanceled():
            raise Cancelled
        geometry = feature.geometry()
        if geometry.isEmpty():
            continue
        geometry.convertToStraightSegment()
        for rings in (
            geometry.asMultiPolygon() if geometry.isMultipart() else [geometry.asPolygon()]
        ):
            polygons.append([[(point.x(), point.y()) for point in ring] for ring in rings])
    files = (layer.file,) if layer.file and layer.provider != "memory" else ()
    return Outcrop(polygons, wkt_of(layer.crs), layer.name or "outcrop", files)
