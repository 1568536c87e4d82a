"""Writing points and lines as CSV, which needs no QGIS."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..datatypes.results import Columns, Features
from ..errors import present
from ..io.outputs import PathLike
from ..io.staging import Staging
from ..io.tables import write_columns
from ..io.text.portable import portable_columns
from ..io.text.table import Table
from ..runtime.progress import Progress

DIGITS = 12  # which keep a millimetre of any coordinate
TABLE_DIGITS = 15  # which keep the milliseconds of a Unix time


def write_vectors(
    made: Columns | Table, table: Table | None, path: PathLike, staging: Staging, progress: Progress
) -> None:
    """New features, in their raster's CRS, or else the rows of the `table` with new columns."""
    columns: dict[str, Iterable[object]]
    if isinstance(made, Table):
        write_columns(portable_columns(made), path, staging, TABLE_DIGITS)
        return
    if not isinstance(made, Features):
        columns = dict(present(table).tidied())
    elif made.lines:
        vertices = (", ".join(f"{x:.{DIGITS}g} {y:.{DIGITS}g}" for x, y in s) for s in made.shapes)
        columns = {"WKT": [f"LINESTRING ({each})" for each in vertices]}
    else:
        columns = dict(zip("xy", np.reshape(made.shapes, (-1, 2)).T))
    for name, values in made.columns.items():
        free = name
        while free in map(str.lower, columns):
            free += "_new"
        if free != name:
            words = (
                f'The table has a column "{name}" already, which is kept. The new one is "{free}".'
            )
            progress.warn_of("format", words)
        columns[free] = np.asarray(values, float)
    write_columns(columns, path, staging, DIGITS if isinstance(made, Features) else TABLE_DIGITS)
