"""Reading chosen cells of a raster of any size, in bounded memory."""

from __future__ import annotations

import numpy as np

from ..datatypes.selection import Source
from ..numerics.grid import Array, Window
from ..runtime.progress import Progress, counting_cells
from ..units import unit_in_name
from .access import Dataset
from .provenance import UNIT, settings_of
from .values import CELLS_PER_READ, read_values

NAMING = ("long_name", "NETCDF_VARNAME")


def read_cells(
    dataset: Dataset, source: Source, rows: Array, cols: Array, around: int, progress: Progress
) -> Array:
    """The values at these indices, NaN for no data. Columns repeat after `around`, if not 0."""
    rows, cols = np.broadcast_arrays(rows, cols % around if around else cols)
    values = np.empty(rows.shape)
    strips = (rows - rows.min()) // max(CELLS_PER_READ // (int(np.ptp(cols)) + 1), 1)
    numbers = np.unique(strips)
    with counting_cells(progress, exact=False) as counting:
        for index, number in enumerate(numbers):
            here = strips == number
            window = Window.spanning(rows[here], cols[here])
            strip = read_values(
                dataset, source, window, around, counting.share(index, len(numbers))
            )
            values[here] = strip[rows[here] - window.row, cols[here] - window.col]
    return values


def unit_of(dataset: Dataset, source: Source) -> str:
    own = dataset.bands[source.band - 1].unit or dataset.tags(source.band).get("units", "")
    stated = source.unit.strip() or own or settings_of(dataset).get(UNIT, "")
    if stated or "PRODUCT" in settings_of(dataset):  # whose description names a height or a file
        return stated
    tags = dataset.tags(source.band)
    names = dataset.bands[source.band - 1].description, *map(tags.get, NAMING)
    return next(filter(None, (unit_in_name(name or "") for name in names)), "")
