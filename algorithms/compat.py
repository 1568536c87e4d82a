"""The names that differ between QGIS 3.22 and 4."""

from __future__ import annotations

from functools import reduce

import qgis.core
from qgis.PyQt.QtCore import QMetaType, QVariant


def _first(*names: str) -> object:
    """The first of these names, newest first, that this QGIS has."""
    for name in names:
        try:
            return reduce(getattr, name.split("."), qgis.core)
        except AttributeError:
            continue
    raise AttributeError(f"This QGIS has none of {names}.")


ADVANCED = _first(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
DOUBLE = _first(
    "Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double"
)
INTEGER = _first(
    "Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer"
)
LINES = _first("Qgis.ProcessingSourceType.VectorLine", "QgsProcessing.SourceType.TypeVectorLine")
POINTS = _first("Qgis.ProcessingSourceType.VectorPoint", "QgsProcessing.SourceType.TypeVectorPoint")
UNCHECKED = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
# A field's type is a QMetaType from 3.38 on.
DOUBLE_FIELD = (
    QMetaType.Type.Double if qgis.core.Qgis.QGIS_VERSION_INT >= 33800 else QVariant.Double
)
POINT_GEOMETRY = _first("Qgis.GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
VECTOR_LAYER = _first("Qgis.LayerType.Vector", "QgsMapLayerType.VectorLayer")
RASTER_LAYER = _first("Qgis.LayerType.Raster", "QgsMapLayerType.RasterLayer")
WKT_PREFERRED = _first(
    "Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED"
)
#: Makes a (driver, ending) pair for a provider's list of formats.
FORMAT_PAIR = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *pair: pair)
