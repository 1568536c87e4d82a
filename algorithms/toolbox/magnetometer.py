"""rectharm:magneticanomaly"""

from __future__ import annotations

from itertools import islice
from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.core import QgsProcessingParameterFeatureSource, QgsProcessingParameterString

from ... import core
from ...core.datatypes.points import TableFile
from ...core.datatypes.products import COMPONENTS
from ...core.errors import RectharmError
from ..base import Algorithm, Arguments, Job
from ..compat import TABLE
from ..inputs import parameters, points
from ..inputs.attributes import read_attributes
from ..inputs.delimited import warn_of_dropped_rows
from ..inputs.parameters import advanced, decimals, explained, number
from ..inputs.points import TABLES, PointLayer
from ..inputs.table_files import MARKS, TableSource
from ..inputs.vectors import VectorState
from ..outputs.sinks import PointSink
from ..text import tr

ORDERS = {None: "Automatic", True: "Day first: 31/12/2021", False: "Month first: 12/31/2021"}
BASE_ORDERS = ORDERS | {None: "As for the readings"}
PARTS = {f"{key}_FIELD": key for key in COMPONENTS}
TEXTS = "DATE BASE_FIELD BASE_DATE_FIELD BASE_TIME_FIELD BASE_DATE LEVEL_DATE BASE_MOVED UNIT"


class MagneticAnomaly(Algorithm):
    ID = "magneticanomaly"
    TITLE = "Magnetic anomaly from readings"
    GROUP = "reductions"
    PAGE = "magnetometer"
    TAGS = "diurnal,base station,IGRF,magnetometer,total field,TMI,residual,correction,drone"
    HELP = """
        Takes the diurnal variation and the Earth's main field off a magnetometer's readings, which
        leaves the anomaly to grid.

        The <b>diurnal</b> is the base station's record at each reading's time, less the base's
        level. Spikes in that record are dropped. A reading in a long gap of it gets no anomaly.
        With no base, only the main field is taken off.

        The <b>main field</b> is IGRF-14 at each reading's place, height and date.

        Dates and times are found by the names of their fields. Both tables must be on one clock:
        if they are not, give the <b>clock offset</b> under Advanced. A three-axis sensor's
        components can be given there too, instead of the total field.

        The result is a copy of the readings with the fields "diurnal", "igrf" and "anomaly", in nT.
        """

    def initAlgorithm(self, config: object = None) -> None:
        by_name = tr("If not set, it is found by its name.")
        base = QgsProcessingParameterFeatureSource(
            "BASE", tr("Base station's record"), [TABLE], optional=True
        )
        self.add(
            points.point_input(tr("Readings")),
            explained(
                points.field("FIELD", tr("Field with the total field (nT)")),
                tr("Leave it empty if you give three components under Advanced."),
            ),
            explained(
                points.height_field(), tr("Above sea level. If not set, the points' Z, or else 0.")
            ),
            explained(points.field("DATE_FIELD", tr("Field with the dates")), by_name),
            explained(points.field("TIME_FIELD", tr("Field with the times")), by_name),
            explained(
                _text("DATE", tr("Survey date, if no field has it (YYYY-MM-DD)")),
                tr("Its first day, for readings with no dates. With no base, a year will do."),
            ),
            explained(
                parameters.choice("DAY_FIRST", tr("Order of day and month"), ORDERS, optional=True),
                tr("Needed only if a date such as 01/02/2021 could be read either way."),
            ),
            explained(base, tr("A layer or a table, with times. It needs no coordinates.")),
            explained(
                points.field("BASE_FIELD", tr("Field with the base's total field"), of="BASE"),
                tr("If not set, the one whose values are of the size of the Earth's field."),
            ),
            *_base_settings(by_name),
            *(
                advanced(
                    points.field(name, tr("Field with the {} component").format(key.lower())),
                    tr("Any three axes at right angles will do, since only the total is used."),
                )
                for name, key in PARTS.items()
            ),
            advanced(
                _text("UNIT", tr("Unit of the readings")),
                tr("Such as nT, pT or µT. If not set, it is found. The results are in nT."),
            ),
            *(
                advanced(
                    decimals(number(name, label, None), 4),
                    tr("For a survey on a local grid, which does not say where on Earth it is."),
                )
                for name, label in (
                    ("LONGITUDE", tr("Longitude of a local grid (°)")),
                    ("LATITUDE", tr("Latitude of a local grid (°)")),
                )
            ),
            *points.point_settings(),
            points.point_output("OUTPUT", tr("Magnetic anomaly"), optional=False),
            parameters.report_output(),
        )

    def job(self, arguments: Arguments) -> Job:
        layer = PointLayer(arguments, ("FIELD", *PARTS))
        self.sinks["OUTPUT"] = PointSink(arguments, "OUTPUT", layer)
        if len(names := [each.name for each in layer.columns.values()]) > len(set(names)):
            raise RectharmError(tr("One field is chosen twice. Choose one for each component."))
        readings = layer.points
        values = layer.columns.get("FIELD")
        settings: dict[str, Any] = {
            **{k.lower(): arguments.text(k).strip() for k in TEXTS.split() if arguments.given(k)},
            **arguments.numbers("CLOCK_OFFSET", "MAX_GAP", "BASE_LEVEL"),
            "components": {PARTS[k]: column for k, column in layer.columns.items() if k in PARTS},
            "day_first": arguments.choice("DAY_FIRST", ORDERS),
            "base_day_first": arguments.choice("BASE_DAY_FIRST", BASE_ORDERS),
            "location": _location(arguments),
            "base": _base(arguments),
            "report": arguments.output("REPORT"),
        }
        settings = _clock(layer, arguments) | settings
        return lambda progress: core.magnetic_anomaly(
            readings, values, progress=progress, **settings
        )


def _text(name: str, label: str) -> Parameter:
    return QgsProcessingParameterString(name, label, optional=True)


def _base_settings(by_name: str) -> list[Parameter]:
    order = tr("Order of day and month at the base")
    return [
        advanced(
            decimals(number("CLOCK_OFFSET", tr("Clock offset of the base (hours)"), None), 4),
            tr(
                "How far the base's clock is ahead of the readings': 10 for a base on UTC+10 and "
                "readings on UTC. If not set, clocks that seem to be hours apart are refused."
            ),
        ),
        advanced(
            decimals(
                number(
                    "MAX_GAP", tr("Longest gap to bridge in the base's record (minutes)"), None, 0
                ),
                1,
            ),
            tr("If not set, 10, or three intervals of a sparse record, up to 120."),
        ),
        advanced(
            decimals(number("BASE_LEVEL", tr("Datum level of the base (nT)"), None), 2),
            tr(
                "Its undisturbed field. If not set, the median of its record. Give the same level "
                "and date to every job of one survey."
            ),
        ),
        advanced(
            _text("LEVEL_DATE", tr("Date of the base's datum level (YYYY-MM-DD)")),
            tr("The level drifts with the IGRF. If not set, the middle of the record."),
        ),
        advanced(
            _text("BASE_MOVED", tr("Times when the base was moved")),
            tr(
                '"daily", or a list such as "2021-05-12, 2021-05-14 13:00" on the readings\' '
                "clock. Each place gets its own level."
            ),
        ),
        advanced(
            points.field("BASE_DATE_FIELD", tr("Field with the base's dates"), of="BASE"), by_name
        ),
        advanced(
            points.field("BASE_TIME_FIELD", tr("Field with the base's times"), of="BASE"), by_name
        ),
        advanced(
            _text("BASE_DATE", tr("First date of the base, if no field has it (YYYY-MM-DD)")),
            tr("For a record with no dates. If not set, the readings' day."),
        ),
        advanced(
            parameters.choice("BASE_DAY_FIRST", order, BASE_ORDERS, optional=True),
            tr("For a base that writes its dates in another order."),
        ),
        advanced(
            parameters.choice("BASE_DECIMAL", tr("Decimal mark at the base"), MARKS, optional=True),
            tr("Needed only if its text could be read either way."),
        ),
    ]


def _location(arguments: Arguments) -> tuple[float, float] | None:
    longitude = arguments.optional_number("LONGITUDE")
    latitude = arguments.optional_number("LATITUDE")
    if longitude is not None and latitude is not None:
        return longitude, latitude
    if longitude is not None or latitude is not None:
        raise RectharmError(tr("Give both the longitude and the latitude, or neither."))
    return None


def _clock(layer: PointLayer, arguments: Arguments) -> dict[str, Any]:
    """The readings' columns of dates and times, and any date that their file states."""
    from ...core.tools.magnetometer.timing import clock_of

    date, time = (arguments.text(key) or None for key in ("DATE_FIELD", "TIME_FIELD"))
    if isinstance(layer.source, TableSource):
        table = layer.source.table
    else:
        names = _clock_fields(layer.source, date, time)
        found = read_attributes(layer.source, names, arguments, layer.ids)
        mark = arguments.choice("DECIMAL", MARKS)
        table = core.Table(TableFile(""), layer.points.name, found, {}, (), decimal=mark)
    clock = clock_of(table, date, time, None)
    stated = None if clock.date else clock.states
    return {"date_field": clock.date, "time_field": clock.time, "date": stated}


def _clock_fields(layer: VectorState, date: str | None, time: str | None) -> list[str]:
    """Those that hold any part of a date or a time, in the layer's order."""
    from ...core.io.text.time_parts import SAMPLE, date_parts, holds_halves
    from ...core.tools.magnetometer.timing import clock_names

    names = layer.fields.names()
    first = [each.attributes() for each in islice(layer.features(list(range(len(names)))), SAMPLE)]
    halves = [name for name, values in zip(names, zip(*first)) if holds_halves(values)]
    wanted = [*filter(None, clock_names(names, date, time)), *date_parts(names), *halves]
    by_case = {name.lower(): name for name in wanted}
    return sorted(by_case.values(), key=layer.fields.lookupField)


def _base(arguments: Arguments) -> TableFile | core.Table | None:
    """The core reads a whole file of text. Any other layer is read as QGIS shows it."""
    if not arguments.given("BASE"):
        return None
    layer = arguments.vector("BASE")
    mark = arguments.choice("BASE_DECIMAL", MARKS)
    if layer is None:
        if not (path := arguments.path("BASE")):
            raise RectharmError(
                tr("QGIS cannot open the base's record. Check that its file exists and is whole.")
            )
        return TableFile(path, decimal=mark)
    if layer.file and layer.storage in TABLES and layer.as_stored and not layer.is_spatial:
        return TableFile(layer.file, decimal=mark, sheet=layer.table)
    if layer.file:
        warn_of_dropped_rows(layer, layer.file, arguments.feedback)
    columns = read_attributes(layer, layer.fields.names(), arguments)
    if not any(columns.values()):
        raise RectharmError(
            tr('"{}" has no rows. Check its filter and its selection.').format(layer.name)
        )
    return core.Table(TableFile(layer.file or ""), layer.name, columns, {}, (), decimal=mark)
