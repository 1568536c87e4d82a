"""A layer of points: its parameters, and reading it for the core."""

from __future__ import annotations

from array import array
from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPoint,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsWkbTypes,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.datatypes.points import Column, Points
from ...core.errors import Cancelled, RectharmError
from ..compat import POINTS, TABLE
from ..main_thread import on_main_thread
from ..text import tr
from . import parameters
from .arguments import Arguments
from .delimited import warn_of_dropped_rows, warn_of_split_numbers
from .rasters import wkt_of
from .table_files import MARKS, TableSource, decimal_mark, table_settings
from .vectors import VectorState

#: What QGIS calls the storage of a table that the core can read too.
TABLES = ("CSV", "XLSX", "XLS", "ODS", "Delimited text file")
Z_IN_FEET = (
    'The CRS of "{}" is in feet, but its Z is taken as metres. If Z is in feet too, this result is '
    "wrong: give a field of heights in metres."
)


def point_input(label: str, name: str = "INPUT", optional: bool = False) -> Parameter:
    return parameters.explained(
        QgsProcessingParameterFeatureSource(name, label, [POINTS, TABLE], optional=optional),
        tr("A layer of points, or a table: delimited text, Geosoft XYZ, ASEG-GDF2 or a workbook."),
    )


def field(name: str, label: str, optional: bool = True, of: str = "INPUT") -> Parameter:
    """Of any type, since numbers are often stored as text."""
    return QgsProcessingParameterField(name, label, None, of, optional=optional)


def height_field() -> Parameter:
    return parameters.explained(
        field("HEIGHT_FIELD", tr("Field with each point's height above sea level (m)")),
        tr("Above one datum, such as sea level. If not set, the points' Z, if they have it."),
    )


def point_settings() -> list[Parameter]:
    return [
        parameters.advanced(
            parameters.number("POINT_HEIGHT", tr("One height for all points (m)"), None),
            tr("Instead of a field or the points' Z."),
        ),
        decimal_mark(),
        *table_settings(),
        *parameters.stated_crs(),
    ]


def point_output(name: str, label: str, optional: bool) -> Parameter:
    return QgsProcessingParameterFeatureSink(name, label, POINTS, None, optional, not optional)


class PointLayer:
    """The features of an input as `points`, with the `columns` that some field parameters name.

    `crs` is theirs, and `table` their layer's name within its file, if it has one. An input with
    no geometry, or one that is taken `as_file`, is read by the core.
    """

    def __init__(
        self,
        arguments: Arguments,
        keys: tuple[str, ...] = (),
        name: str = "INPUT",
        as_file: bool = False,
    ) -> None:
        layer = None if as_file else arguments.vector(name)
        file, self.table = (layer.file, layer.table) if layer else (None, None)
        self.source: VectorState | TableSource
        names = {
            k: arguments.read("String", k) for k in (*keys, "HEIGHT_FIELD") if arguments.given(k)
        }
        level = arguments.optional_number("POINT_HEIGHT")
        if level is not None and "HEIGHT_FIELD" in names:
            raise RectharmError(tr("Give a field of heights or one height for all, but not both."))
        if layer and layer.is_spatial:
            self.source = layer
            if file:
                warn_of_dropped_rows(layer, file, arguments.feedback)
                warn_of_split_numbers(layer, file, names.values(), arguments)
            self._from_layer(layer, arguments, name, names, level)
            return
        if not (path := arguments.read("File", name) if as_file else file or arguments.path(name)):
            raise RectharmError(
                tr("QGIS cannot open the input points. Check that their file exists and is whole.")
            )
        if layer is not None:
            _check_table(layer)
        stated = arguments.crs() if name == "INPUT" else None
        self.source = TableSource(arguments, path, stated, self.table)
        table = self.source.table
        self.points = self.source.points
        self.columns = {key: table.column(n) for key, n in names.items() if key != "HEIGHT_FIELD"}
        self.points = self.points if level is None else replace(self.points, heights=level)
        self.crs = self.source.crs
        self.ids = array("q", range(len(self.points.x)))

    def _from_layer(
        self,
        layer: VectorState,
        arguments: Arguments,
        name: str,
        names: dict[str, str],
        level: float | None,
    ) -> None:
        self.ids = array("q")
        mark = arguments.choice("DECIMAL", MARKS)
        self._name = layer.name or self.table or Path(layer.file or "points").stem
        (x, y, z), values = self._read([self._index(name) for name in names.values()], arguments)
        self.columns = {
            key: Column(field, column, mark, "" if key == "HEIGHT_FIELD" else self._unit(field))
            for (key, field), column in zip(names.items(), values)
        }
        heights = self.columns.pop("HEIGHT_FIELD", level)
        self.crs = layer.crs
        crs = wkt_of(self.crs)
        if name == "INPUT":  # the CRS under Advanced is that of the main input alone
            crs = arguments.crs() or crs
            stated = arguments.snapshot.systems.get("CRS")
            self.crs = stated if stated is not None and stated.isValid() else self.crs
        if crs is None and (crs := _crs_in_column(layer)):
            self.crs = on_main_thread(partial(QgsCoordinateReferenceSystem, crs))
        if heights is None and QgsWkbTypes.hasZ(layer.geometry_type):
            heights = Column("Z", z)
            if "foot" in (crs or "").lower():
                arguments.feedback.pushWarning(tr(Z_IN_FEET).format(self._name))
        files = (layer.file,) if layer.file and layer.provider != "memory" else ()
        self.points = Points(x, y, crs, heights, self._name, files, layer.settings)

    def _unit(self, name: str) -> str:
        return self.source.units.get(self.source.fields.at(self._index(name)).name(), "")

    def _index(self, name: str) -> int:
        index = int(self.source.fields.lookupField(name))
        if self.source.fields.isEmpty():
            complaint = tr('QGIS finds no fields in "{}". If it is text, check its header row.')
            raise RectharmError(complaint.format(self._name))
        if index < 0:
            complaint = tr('"{}" has no field "{}". Choose from: {}.')
            fields = ", ".join(self.source.fields.names())
            raise RectharmError(complaint.format(self._name, name, fields))
        return index

    def _read(
        self, indices: list[int], arguments: Arguments
    ) -> tuple[list[array[float]], list[list[object]]]:
        x, y, z = places = [array("d") for _ in range(3)]
        values: list[list[object]] = [[] for _ in indices]
        for feature in self.source.features(indices):
            if len(x) % 4096 == 0 and arguments.feedback.isCanceled():
                raise Cancelled
            geometry = feature.geometry()
            point = geometry.constGet()
            if type(point) is not QgsPoint:
                single = point is not None and point.nCoordinates() == 1
                point = geometry.vertexAt(0) if single else QgsPoint()  # which is all NaN
            self.ids.append(feature.id())
            x.append(point.x())
            y.append(point.y())
            z.append(point.z())
            for column, index in zip(values, indices):
                value = feature.attribute(index)
                column.append(value if type(value) in (float, int, bool) else _text(value))
        return places, values


def _crs_in_column(layer: VectorState) -> str | None:
    """A CSV file has no place for a CRS, so an imported table keeps it in a column."""
    from ...core.io.text.portable import CRS_COLUMN, STATED

    if (index := layer.fields.lookupField(CRS_COLUMN)) < 0:
        return None
    texts = {str(feature.attribute(index)).lstrip("'") for feature in layer.features([index])}
    stated = [text for text in texts if STATED.fullmatch(text)]
    return stated[0] if len(stated) == 1 else None


def _check_table(layer: VectorState) -> None:
    """A layer with no geometry is read from its file, and so only if all of that is meant."""
    if layer.storage not in TABLES:
        complaint = tr('"{}" has no geometry. Run "Create points layer from table" on it first.')
    elif not layer.as_stored:
        complaint = tr(
            '"{}" has no geometry, so its whole file is read, without any filter, selection or '
            'edit. Run "Import a table of readings" first, and choose among its points.'
        )
    else:
        return
    raise RectharmError(complaint.format(layer.name))


def _text(value: object) -> str:
    if isinstance(value, (QDate, QTime, QDateTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    return str(value)
