"""Finding which column of a base's table holds the field."""

from __future__ import annotations

import re

import numpy as np

from ...datatypes.points import Column
from ...errors import RectharmError
from ...io.text.coordinates import GEOGRAPHIC, PROJECTED, words_of
from ...io.text.numbers import is_number, read_numbers
from ...io.text.table import Table
from ...runtime.naming import with_setting
from ...runtime.progress import SILENT
from .strength import stated_size
from .timing import Clock

EARTHS_FIELD = (20_000.0, 70_000.0)  # nT, from the South Atlantic to the south magnetic pole
SAMPLE = 500
#: The total field, as an observatory names it after its own code and as others do.
TOTAL = re.compile(r"([a-z]{3})?f|total.*|tmi", re.IGNORECASE)
#: Words for columns that may hold numbers of the same size.
OTHER = {*GEOGRAPHIC, *PROJECTED, "time", "timestamp", "fid", "id", "line", "station", "igrf"}


def base_column(table: Table, clock: Clock) -> Column:
    """The only column beside the times, or else the only one of the size of the Earth's field."""
    timing = {column.name for column in (clock.date, clock.time) if column}
    names = [name for name in table.columns if name not in timing]
    if len(names) > 1:
        names = [name for name in names if _holds_a_field(table, name)]
    if len(names) > 1:
        names = [name for name in names if TOTAL.fullmatch(name.split()[0])]
    if len(names) != 1:
        raise RectharmError(
            f'It is not plain which column of "{table.name}" holds the base\'s field. Choose '
            f"it{with_setting('base_field')}, from: {', '.join(table.columns)}."
        )
    return table.column(names[0])


def _holds_a_field(table: Table, name: str) -> bool:
    values = table.columns[name]
    sample = [each for each in values[:: len(values) // SAMPLE + 1] if is_number(str(each))]
    column = Column(name, sample, table.decimal, table.units.get(name, ""))
    size = stated_size(column)
    if not sample or (not size and OTHER & set(words_of(name))):
        return False
    numbers = read_numbers(column, len(sample), SILENT) * (size or 1)
    return bool(np.mean((numbers > EARTHS_FIELD[0]) & (numbers < EARTHS_FIELD[1])) > 0.5)
