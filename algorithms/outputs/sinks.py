"""Writing vector layers: the input's points with new attributes, or new points and lines."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsProcessingException,
    QgsProcessingUtils,
)

from ...core.datatypes.results import Columns, Features, ReducedColumns
from ...core.errors import Cancelled, RectharmError
from ...core.io.formats import as_text
from ..compat import DOUBLE_FIELD, TEXT_FIELD
from ..inputs.arguments import Arguments
from ..inputs.points import PointLayer
from ..main_thread import on_main_thread
from ..text import tr
from .destination import Destination
from .loaded import name_tables
from .readback import Tally, lossy

#: Formats that drop geometry. They get it as text, in a column that GDAL reads back as such.
TABLES = (".csv", ".xlsx", ".ods")
#: Formats that take no attributes but their own.
DRAWINGS = (".dxf", ".dgn", ".gpx")
#: Formats that are not read back: they keep everything, or are a script for a database.
TRUSTED = (".gpkg", ".shp", ".fgb", ".sql")
#: The new columns that are not in the unit of their job's result.
OTHER_UNITS = {"dem_miss": "m", "dem_flag": ""}


@dataclass(frozen=True)
class SavedColumns(ReducedColumns):
    """Points that have been written, with the `units` for their layer to remember, by field."""

    units: Mapping[str, str]


class Sink:
    """An output. Its `destination` is checked now, and written once the job is done."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self._arguments = arguments
        self.destination = Destination(arguments, name)
        file = self.destination.file
        self._ending = file.suffix.lower() if file else ""

    def write(self, result: Columns) -> Columns:
        """Returns what styling the layer needs."""
        raise NotImplementedError

    def _save(
        self,
        features: Iterable[QgsFeature],
        fields: QgsFields,
        geometry: object,
        crs: QgsCoordinateReferenceSystem,
        results: Iterable[str],
    ) -> None:
        """`geometry` is its type, and `results` names the fields that the job has made."""
        arguments = self._arguments
        destination = self.destination
        destination.keep_inputs()
        if self._ending in TABLES and fields.lookupField("WKT") < 0:
            fields = QgsFields(fields)
            fields.append(QgsField("WKT", TEXT_FIELD))
            features = _with_text(features, fields)
        if self._ending in (".csv", ".tsv"):
            fields = _named_as_text(fields)
            features = map(_holding_text, features)
        kind = fields, geometry, crs
        if not destination.whole:
            if (file := destination.file) and destination.table and not destination.appends:
                on_main_thread(lambda: name_tables(file, arguments.context.project()))
            self._fill(lambda: arguments.sink(destination.name, *kind), features)
            return
        tally = Tally(crs, arguments.context.transformContext())
        if self._ending not in (*TRUSTED, *TABLES):
            features = tally.counting(features)
        with destination.staged() as path:
            context = arguments.context
            options = arguments.options(destination.name)

            def create() -> QgsFeatureSink:
                return QgsProcessingUtils.createFeatureSink(str(path), context, *kind, options)[0]

            self._fill(lambda: on_main_thread(create, context), features)
            tally.check(path, results, arguments.feedback.pushWarning)

    def _fill(self, opened: Callable[[], QgsFeatureSink], features: Iterable[QgsFeature]) -> None:
        """The sink lives only in here, since a file is not whole until its sink has gone."""
        try:
            sink = opened()
        except QgsProcessingException as error:
            complaint = tr('"{}" cannot be created. Choose another name, or a .gpkg file. ({})')
            target = self.destination.file or self.destination.name
            raise RectharmError(complaint.format(target, error)) from None
        try:
            for feature in features:
                if self._arguments.feedback.isCanceled():
                    raise Cancelled
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise self.destination.unwritable(sink.lastError())
            if not sink.flushBuffer():
                raise self.destination.unwritable(sink.lastError())
        finally:
            del sink


def _with_text(features: Iterable[QgsFeature], fields: QgsFields) -> Iterator[QgsFeature]:
    for feature in features:
        attributes = feature.attributes()
        feature.setFields(fields, False)
        feature.setAttributes([*attributes, feature.geometry().asWkt(8)])
        yield feature


def _named_as_text(fields: QgsFields) -> QgsFields:
    safe = QgsFields(fields)
    for index, name in enumerate(fields.names()):
        safe.rename(index, as_text(name))
    return safe


def _holding_text(feature: QgsFeature) -> QgsFeature:
    feature.setAttributes([as_text(v) if isinstance(v, str) else v for v in feature.attributes()])
    return feature


class FeatureSink(Sink):
    """New points or lines."""

    def write(self, result: Columns) -> Columns:
        if not isinstance(result, Features):
            raise TypeError("New features need shapes.")
        fields = QgsFields()
        ending = self._ending
        if ending in DRAWINGS:
            words = tr("A {} file holds the shapes alone. Choose .gpkg to keep their {} too.")
            self._arguments.feedback.pushWarning(words.format(ending, result.shown))
        for name in () if ending in DRAWINGS else result.columns:
            fields.append(QgsField(name, DOUBLE_FIELD))
        geometry = (QgsLineString([0, 1], [0, 1]) if result.lines else QgsPoint(0, 0)).wkbType()
        crs = on_main_thread(lambda: QgsCoordinateReferenceSystem.fromWkt(result.crs or ""))
        self._save(_new_features(result, fields), fields, geometry, crs, fields.names())
        return replace(result, columns={result.shown: result.columns[result.shown]}, shapes=())


def _new_features(result: Features, fields: QgsFields) -> Iterator[QgsFeature]:
    for shape, *numbers in zip(result.shapes, *(v.tolist() for v in result.columns.values())):
        x, y = shape.T.tolist()
        geometry = QgsGeometry(QgsLineString(x, y) if result.lines else QgsPoint(x[0], y[0]))
        feature = QgsFeature(fields)
        feature.setGeometry(geometry)
        feature.setAttributes(numbers[: len(fields)])
        yield feature


class PointSink(Sink):
    """The points of `layer` again, with new attributes."""

    def __init__(self, arguments: Arguments, name: str, layer: PointLayer) -> None:
        super().__init__(arguments, name)
        self._layer = layer
        if self.destination.file and self._ending in DRAWINGS:
            raise lossy(self.destination.file, tr("attributes"))

    def write(self, result: Columns) -> Columns:
        fields = self._own_fields()
        layer = self._layer
        names = {name: _free_name(fields, name) for name in result.columns}
        for name, free in names.items():
            if free != name:
                words = tr('The layer has a field "{}" already, so the new one is "{}".')
                self._arguments.feedback.pushWarning(words.format(name, free))
            elif name == "model" and self._ending == ".kml":
                names[name] = "modelled"
                words = tr('KML takes a field "model" for a 3D shape, so the new one is "{}".')
                self._arguments.feedback.pushInfo(words.format(names[name]))
            fields.append(QgsField(names[name], DOUBLE_FIELD))
        features = self._extended(fields, result)
        self._save(features, fields, layer.source.geometry_type, layer.crs, names.values())
        new = {saved: OTHER_UNITS.get(name, result.unit) for name, saved in names.items()}
        return SavedColumns(
            {},
            names.get(result.shown, ""),
            result.title,
            result.unit,
            result.kind,
            result.low,
            result.high,
            result.settings if isinstance(result, ReducedColumns) else {},
            layer.source.units | {name: unit for name, unit in new.items() if unit},
        )

    def _own_fields(self) -> QgsFields:
        """A GeoPackage takes "fid" for its key, and in a survey that is often the fiducial."""
        source = self._layer.source
        file = self.destination.file
        fields = QgsFields(source.fields)
        index = fields.lookupField("fid")
        if index >= 0 and file and file.suffix.lower() == ".gpkg":
            values = (feature.attribute(index) for feature in source.features([index]))
            keys = {value for value in values if type(value) is int}
            if len(keys) < len(self._layer.ids):
                fields.rename(index, free := _free_name(fields, "fid"))
                words = tr('The field "fid" cannot be a GeoPackage\'s key, and becomes "{}".')
                self._arguments.feedback.pushInfo(words.format(free))
        return fields

    def _extended(self, fields: QgsFields, result: Columns) -> Iterator[QgsFeature]:
        ids = self._layer.ids
        rows: dict[int, int] = {}
        found = 0
        for count, feature in enumerate(self._layer.source.features()):
            row: int | None = count
            if count >= len(ids) or ids[count] != feature.id():  # a database may reorder them
                rows = rows or {key: index for index, key in enumerate(ids)}
                row = rows.get(feature.id())
            found += row is not None
            new = [math.nan if row is None else float(v[row]) for v in result.columns.values()]
            old = feature.attributes()
            feature.setFields(fields, False)
            feature.setAttributes([*old, *(None if math.isnan(v) else v for v in new)])
            yield feature
        if found < len(ids):
            words = tr(
                "{:,} of the input's points were deleted while the job ran. The results still "
                "rest on them, but this layer lacks them. Run the job again to leave them out."
            )
            self._arguments.feedback.pushWarning(words.format(len(ids) - found))


def _free_name(fields: QgsFields, name: str) -> str:
    """One that hides no field, and is within a shapefile's ten letters."""
    taken = {old.lower() for old in fields.names()}
    free = name
    count = 1
    while free in taken:
        count += 1
        free = f"{name[: 10 - len(f'_{count}')]}_{count}"
    return free
