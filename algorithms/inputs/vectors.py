"""What a job needs of a vector layer, copied so that its thread need not touch that."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ..compat import UNCHECKED
from .units import field_units, settings_of


class VectorState:
    """The features of a `layer` that a `source` takes, as they are when the job starts.

    `file` and `table` say where the layer is stored, if they are known. It is `as_stored` if no
    filter, selection or edit comes between.
    """

    def __init__(self, layer: QgsVectorLayer, source: QgsProcessingFeatureSource) -> None:
        self.name = layer.name()
        self.crs = layer.crs()
        self.fields = layer.fields()
        self.units = field_units(layer)
        self.settings = settings_of(layer)
        self.geometry_type = layer.wkbType()
        self.is_spatial = layer.isSpatial()
        self.provider = layer.providerType()
        self.storage = layer.storageType()
        self.uri = layer.source()
        self.is_filtered = bool(layer.subsetString())
        self.count = layer.featureCount()
        self.file, self.table = origin(layer)
        self._snapshot = QgsVectorLayerFeatureSource(layer)
        self._chosen: set[int] | None = None
        if source.featureCount() != self.count or self.count < 0:
            request = QgsFeatureRequest().setNoAttributes()
            self._chosen = {each.id() for each in source.getFeatures(request, UNCHECKED)}
        self.as_stored = not (self.is_filtered or layer.isModified()) and self._chosen is None

    def features(self, attributes: list[int] | None = None) -> Iterator[QgsFeature]:
        """In the layer's own order, with all their attributes or with those at these indices."""
        request = QgsFeatureRequest()
        if attributes is not None:
            request.setSubsetOfAttributes(attributes)
        every = self._snapshot.getFeatures(request)
        try:
            if (chosen := self._chosen) is None:
                yield from every
            else:
                yield from islice((each for each in every if each.id() in chosen), len(chosen))
        finally:
            every.close()


def origin(layer: QgsMapLayer) -> tuple[str | None, str | None]:
    """The file that a layer is read from, and its name in there, if it has them."""
    uri = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return uri.get("path") or None, uri.get("layerName") or None
