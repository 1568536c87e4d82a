"""A file of readings that the core reads, presented as QGIS presents a layer."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ... import core
from ...core.datatypes.points import Points, TableFile
from ...core.runtime.job_thread import run_in_thread
from ...core.runtime.progress import Progress
from ...core.units import in_metres_per_second2, in_teslas, same_unit
from ..compat import DOUBLE_FIELD, TEXT_FIELD
from ..main_thread import on_main_thread
from ..text import tr
from . import parameters
from .arguments import Arguments

if TYPE_CHECKING:
    from ...core.io.text.table import Table

SYMBOLS = ("nT", "pT", "µT", "mGal", "µGal", "µm/s²")
MARKS = {None: "Automatic", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}


def table_settings() -> list[Parameter]:
    def text(name: str, label: str, example: str) -> Parameter:
        parameter = QgsProcessingParameterString(name, label, optional=True)
        found = tr("For a file that is no layer of points. If not set, it is found and logged.")
        return parameters.advanced(parameter, f"{found} {example}".strip())

    header = parameters.whole("HEADER_ROW", tr("Line of the file's header"))
    header.setMinimum(0)
    return [
        text("X_FIELD", tr("Column of x (easting or longitude)"), ""),
        text("Y_FIELD", tr("Column of y (northing or latitude)"), ""),
        text(
            "SEPARATOR", tr("Separator of the columns"), tr("Give comma, semicolon, tab or space.")
        ),
        text("ENCODING", tr("Encoding of the file"), tr("Such as UTF-8 or cp1252.")),
        text("SHEET", tr("Sheet of the workbook"), ""),
        parameters.advanced(
            header, tr("From 1, or 0 for none. If not set, it is found and logged.")
        ),
    ]


def decimal_mark(optional: bool = False) -> Parameter:
    return parameters.advanced(
        parameters.choice("DECIMAL", tr("Decimal mark of numbers in text"), MARKS, optional),
        tr("Needed only if the text could be read either way."),
    )


def _short(unit: str) -> str:
    """GDF2 may spell a unit out, as "micrometres_per_second_squared"."""
    return next((symbol for symbol in SYMBOLS if same_unit(symbol, unit)), unit)


class TableSource:
    """The `table` and its `points`, with as much of a `VectorState` as a `PointSink` uses."""

    def __init__(
        self, arguments: Arguments, path: str, crs: str | None, sheet: str | None = None
    ) -> None:
        names = "X_FIELD", "Y_FIELD", "HEIGHT_FIELD", "ENCODING", "SEPARATOR", "SHEET"
        given = {"sheet": sheet} | {
            n.lower(): arguments.text(n) for n in names if arguments.given(n)
        }
        header = arguments.optional_whole("HEADER_ROW")
        mark = arguments.choice("DECIMAL", MARKS)
        file = TableFile(path, crs=crs, decimal=mark, header_row=header, **given)

        def read(progress: Progress) -> tuple[Table, Points]:
            table = core.read_table(file, progress.part(0, 0))
            return table, table.points(progress)

        self.table, self.points = run_in_thread(read, arguments.progress)
        self.crs = on_main_thread(partial(QgsCoordinateReferenceSystem, self.points.crs or ""))
        self._portable: dict[str, Sequence[object]] = {}
        self.geometry_type = QgsPoint(0, 0).wkbType()

    def make_portable(self, progress: Progress) -> None:
        """For an output that can state neither a CRS nor which columns are the coordinates."""
        from ...core.io.text.portable import portable_columns

        self._portable = run_in_thread(lambda _: portable_columns(self.table), progress)

    def warn_of_lost_units(self, progress: Progress) -> None:
        """A layer's fields keep their names, and so cannot say that gravity is not in mGal."""
        from ...core.io.text.labels import field_name

        lost = []
        for column in map(self.table.column, self.table.columns):
            if field_name(column, True) != field_name(column, False):
                lost.append(f'"{column.name}" ({_short(column.unit)})')
        if lost:
            words = tr(
                "The result cannot state the units of {}. Only the layer that QGIS now loads "
                "remembers them. Elsewhere, give a tool the table itself."
            )
            progress.warn_of("unit", words.format(", ".join(lost)))

    @property
    def units(self) -> dict[str, str]:
        """Those that the table states for gravity and magnetic fields."""
        stated = self.table.units.items()
        return {k: _short(u) for k, u in stated if in_teslas(u) or in_metres_per_second2(u)}

    @cached_property
    def _columns(self) -> dict[str, Sequence[object]]:
        return self._portable or self.table.tidied()

    @cached_property
    def fields(self) -> QgsFields:
        fields = QgsFields()
        for name, values in self._columns.items():
            fields.append(QgsField(name, TEXT_FIELD if isinstance(values, list) else DOUBLE_FIELD))
        return fields

    def features(self, attributes: list[int] | None = None) -> Iterator[QgsFeature]:
        rows = zip(self.points.x, self.points.y, *self._columns.values())
        for number, (x, y, *values) in enumerate(rows):
            feature = QgsFeature(number)
            feature.setAttributes(
                [v if isinstance(v, str) else None if math.isnan(v) else float(v) for v in values]
            )
            if math.isfinite(x + y):
                feature.setGeometry(QgsGeometry(QgsPoint(x, y)))
            yield feature
