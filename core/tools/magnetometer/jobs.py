"""Reducing a table of a magnetometer's readings to the anomaly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...datatypes.names import layer_name
from ...datatypes.points import Column, Points, TableFile
from ...datatypes.results import Columns, ReducedColumns
from ...errors import RectharmError, check_choice, present
from ...io.colour_range import stretch
from ...io.history import History
from ...io.outputs import PathLike, outputs_to, write_text
from ...io.text.reader import read_table
from ...io.text.table import Table
from ...report.page import Page
from ...runtime.job_files import note_inputs
from ...runtime.naming import setting, with_setting
from ...runtime.progress import LOGGED, Progress
from .base_column import base_column
from .diurnal import RawBase
from .options import BaseSettings
from .reduction import chosen_columns, reduce_readings
from .report import describe
from .timing import base_seconds, base_times, clock_of, column_in, reading_times
from .zones import offset_between

ANSWERS = {"yes": True, "no": False}


def magnetic_anomaly(
    points: Points | TableFile | Table,
    values: Column | str | None = None,
    *,
    components: Mapping[str, Column | str] | None = None,
    date_field: Column | str | None = None,
    time_field: Column | str | None = None,
    date: str | None = None,
    base: TableFile | Table | None = None,
    base_field: str | None = None,
    base_date_field: str | None = None,
    base_time_field: str | None = None,
    base_date: str | None = None,
    day_first: str | bool | None = None,
    base_day_first: str | bool | None = None,
    clock_offset: float | None = None,
    max_gap: float | None = None,
    base_level: float | None = None,
    level_date: str | None = None,
    base_moved: str | None = None,
    point_height: float | None = None,
    location: tuple[float, float] | None = None,
    unit: str = "",
    report: PathLike | None = None,
    progress: Progress = LOGGED,
) -> Columns:
    """Take the diurnal variation and IGRF-14 off a magnetometer's readings.

    The diurnal is a base station's record at each reading's time, less the base's level. The IGRF
    is that of each reading's place, height and date. With no base, only the IGRF is taken off.

    Returns:
        The columns "diurnal", "igrf" and "anomaly" in nT, after "total" if there are components.
        The anomaly is NaN for a dropout, and where the base has no record. With no base the
        diurnal is NaN.

    Example:
        >>> points = core.Points([-87.4, -87.5], [44.9, 44.9], "EPSG:4326", heights=300)
        >>> readings = core.Column("mag", [54810.0, 54700.0])
        >>> made = core.magnetic_anomaly(points, readings, date="2021-01-20")
        >>> made.unit, list(made.columns)
        ('nT', ['diurnal', 'igrf', 'anomaly'])

    Args:
        points: Where the readings were taken, with heights above sea level; or their table.
        values: The total field, or the name of its column.
        components: Instead of the total field, its parts along any three axes at right angles,
            under the keys EAST, NORTH and UP.
        date_field: The readings' dates. By default, a table's column that is named so.
        time_field: Their times, which may hold the dates too. By default, found likewise.
        date: YYYY-MM-DD on which the survey began, if the readings have no dates. With no base,
            a year will do.
        base: The base station's table, which needs no coordinates.
        base_field: The base's column of the total field. By default, the one that is of its size.
        base_date_field: The base's column of dates. By default, it is found by its name.
        base_time_field: The base's column of times. By default, it is found by its name.
        base_date: YYYY-MM-DD on which the base's record begins, if it has no dates. By default,
            the readings' day.
        day_first: Whether 01/02/2021 is in February: "yes" or "no", or in Python a bool. By
            default, the dates must show it.
        base_day_first: The same for the base, if it differs.
        clock_offset: Hours by which the base's clock is ahead of the readings'. If it is not
            given, it follows from any zones that both tables state. Otherwise clocks that seem
            to be hours apart are refused.
        max_gap: The longest gap in the base's record to bridge, in minutes. By default 10, or
            three intervals of a sparse record, up to 120.
        base_level: The base's undisturbed field in nT. By default, the median of its record.
        level_date: YYYY-MM-DD for which that level holds, since it drifts with the IGRF. By
            default, the middle of the record.
        base_moved: When the base was moved, on the readings' clock: "daily", or a list such as
            "2021-05-12, 2021-05-14 13:00". Each place gets its own level.
        point_height: One height in metres for all the readings.
        location: The longitude and latitude of a survey on a local grid, in degrees.
        unit: The readings' unit, such as nT, pT or µT. By default it is found. Results are in nT.
    """
    settings = BaseSettings(clock_offset, max_gap, base_level, level_date, base_moved)
    settings.check()
    order = _answer(day_first)
    base_order = order if base_day_first is None else _answer(base_day_first)
    if not base and (base_field or base_date_field or base_time_field or base_date):
        raise RectharmError(
            "A field or a date of the base is given, but no base. Give its "
            f"table{with_setting('base')}."
        )
    page, progress = Page.if_wanted(report, progress)
    with outputs_to([], [report]) as staging:
        table = None if isinstance(points, Points) else _table(points, progress)
        places = points if isinstance(points, Points) else present(table).points(progress)
        if point_height is not None:
            if places.heights is not None:
                raise RectharmError(
                    "Give a field of heights or one height for all, but not both. Clear "
                    f"{setting('height_field')} or {setting('point_height')}."
                )
            places = replace(places, heights=point_height)
        parts = {key: column_in(table, each) for key, each in (components or {}).items()}
        columns = chosen_columns(column_in(table, values), {k: v for k, v in parts.items() if v})
        clock = clock_of(table, date_field, time_field, date)
        taken = reading_times(clock, len(places.x), order, bool(base), progress)
        seconds = taken.seconds
        raw = None
        if base:
            record = _table(base, progress)
            clock = clock_of(record, base_date_field, base_time_field, base_date)
            sampled = base_times(clock, base_order, progress)
            offset = offset_between(taken, sampled, clock_offset, progress)
            settings = replace(settings, clock_offset=offset)
            times = base_seconds(sampled, clock, seconds, offset or 0, progress)
            raw = RawBase(times, column_in(record, base_field) or base_column(record, clock))
        working = progress.part(0, 0.8 if page else 1)
        made = reduce_readings(places, columns, seconds, raw, settings, location, unit, working)
        title = layer_name(places.name, "anomaly")
        if page and report:
            describe(page, made, settings)
            write_text(page.html(f"Magnetic anomaly of {places.name}"), report, staging)
        progress.advance(1)
    low, high = stretch(made.anomaly, "field")
    step = "Took off the diurnal and IGRF-14" if base else "Took off IGRF-14"
    kept = History.of_points(places).then(step).settings
    return ReducedColumns(made.columns(), "anomaly", title, "nT", "field", low, high, kept)


def _answer(day_first: str | bool | None) -> bool | None:
    if not isinstance(day_first, str):
        return day_first
    check_choice(day_first.lower(), ANSWERS, "answer to whether the day comes first")
    return ANSWERS[day_first.lower()]


def _table(given: TableFile | Table, progress: Progress) -> Table:
    if isinstance(given, TableFile):
        return read_table(given, progress.part(0, 0))
    note_inputs(given.files)
    return given
