"""Names that carry their column's unit, for a layer or a file that has no other place for it."""

from __future__ import annotations

import re

from ...datatypes.points import Column
from ...units import MGAL, in_metres, in_metres_per_second2, in_teslas
from .calendar_days import stated_order
from .cells import kind_of
from .numbers import length_unit
from .time_zones import stated_zone
from .times import time_columns

NANOTESLA = 1e-9


def field_name(column: Column, with_field_units: bool) -> str:
    """With the unit, if the values would otherwise be taken for something else.

    The units of gravity and of magnetic fields are added only `with_field_units`.
    """
    name = column.name
    unit = column.unit
    if not unit or name.endswith((f"({unit})", f"[{unit}]")):
        return name
    if metres := in_metres(unit):
        if metres == in_metres(length_unit(Column(name, ())) or "m"):
            return name
        return f"{name}_ft" if metres == in_metres("ft") else f"{name} ({unit})"
    labelled = f"{name} ({re.sub(r'[()]', '', unit)})"
    if any(time_columns([name])):
        first = next((str(value) for value in column.values if value), "")
        is_open = kind_of(first) == "number" or stated_order(column) in ("dmy", "mdy")
        is_open |= stated_order(column) == "ymd" and not re.match(r"\d{4}", first)
        is_open |= stated_zone(column) != stated_zone(Column(name, ()))
        return labelled if is_open and any(time_columns([labelled])) else name
    is_usual = in_metres_per_second2(unit) in (None, MGAL) and in_teslas(unit) in (None, NANOTESLA)
    return labelled if with_field_units and not is_usual else name
