"""Writing the input's points again, with new attributes."""

from __future__ import annotations

import math
from collections.abc import Callable

from qgis.core import (
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingUtils,
)

from ..core.errors import Cancelled
from ..core.results import Columns
from .arguments import Arguments
from .compat import DOUBLE_FIELD, UNCHECKED
from .destination import Destination
from .points import PointLayer
from .text import tr


class PointSink:
    """The output `name`. Its `destination` is checked now, and written once the job is done."""

    def __init__(self, arguments: Arguments, name: str, layer: PointLayer) -> None:
        self._arguments, self._layer = arguments, layer
        self.destination = Destination(arguments, name, layer)

    def write(self, result: Columns) -> str:
        """Returns the name that the layer's colours are to show, which may have been changed."""
        arguments, destination, fields = self._arguments, self.destination, self._own_fields()
        names = {name: _free_name(fields, name) for name in result.columns}
        for name, free in names.items():
            fields.append(QgsField(free, DOUBLE_FIELD))
            if free != name:
                words = tr('The layer has a field "{}" already, so the new one is "{}".')
                arguments.feedback.pushInfo(words.format(name, free))
        kind = fields, self._layer.source.wkbType(), self._layer.crs
        if destination.whole:
            with destination.staged() as path:
                given = str(path), arguments.context, *kind, arguments.options(destination.name)
                self._fill(lambda: QgsProcessingUtils.createFeatureSink(*given)[0], fields, result)
        else:
            self._fill(lambda: arguments.sink(destination.name, *kind), fields, result)
        return names[result.shown]

    def _own_fields(self) -> QgsFields:
        """A GeoPackage takes "fid" for its key, and in a survey that is often the fiducial."""
        source, file = self._layer.source, self.destination.file
        fields = QgsFields(source.fields())
        index = fields.lookupField("fid")
        if index >= 0 and file and file.suffix.lower() == ".gpkg":
            keys = {value for value in source.uniqueValues(index) if type(value) is int}
            if len(keys) < len(self._layer.ids):
                fields.rename(index, free := _free_name(fields, "fid"))
                words = tr('The field "fid" cannot be a GeoPackage\'s key, and becomes "{}".')
                self._arguments.feedback.pushInfo(words.format(free))
        return fields

    def _fill(
        self, opened: Callable[[], QgsFeatureSink], fields: QgsFields, result: Columns
    ) -> None:
        """The sink lives only in here, since a file is not whole until its sink has gone."""
        sink, ids = opened(), self._layer.ids
        rows: dict[int, int] = {}
        features = self._layer.source.getFeatures(QgsFeatureRequest(), UNCHECKED)
        try:
            for count, feature in enumerate(features):
                if self._arguments.feedback.isCanceled():
                    raise Cancelled
                row: int | None = count
                if count >= len(ids) or ids[count] != feature.id():  # a database may reorder them
                    rows = rows or {key: index for index, key in enumerate(ids)}
                    row = rows.get(feature.id())
                new = [math.nan if row is None else float(v[row]) for v in result.columns.values()]
                old = feature.attributes()
                feature.setFields(fields, False)
                feature.setAttributes([*old, *(None if math.isnan(v) else v for v in new)])
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise self.destination.unwritable(sink.lastError())
            if not sink.flushBuffer():
                raise self.destination.unwritable(sink.lastError())
        finally:
            del sink


def _free_name(fields: QgsFields, name: str) -> str:
    """One that hides no field, and is within a shapefile's ten letters."""
    taken, free, count = {old.lower() for old in fields.names()}, name, 1
    while free in taken:
        count += 1
        free = f"{name[: 10 - len(f'_{count}')]}_{count}"
    return free
