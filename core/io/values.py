"""Reading a window of values, with NaN for every way of saying "no data"."""

from __future__ import annotations

import numpy as np

from ..datatypes.selection import Source
from ..harmonics.series import wrapped
from ..numerics.grid import Array, Window
from ..runtime.naming import with_setting
from ..runtime.notices import CellNotice
from ..runtime.progress import Progress
from ..runtime.threads import blocks
from .access import Dataset
from .dummies import DUMMY, dummies_among
from .transparency import has_transparency, hidden_cells

# How many cells are searched for a dummy that lies within the range of the readings.
SEARCHED = 1 << 16
CELLS_PER_READ = 1 << 22


def working_type(dataset: Dataset, band: int) -> type[np.floating]:
    """Single precision wherever it loses nothing of the input."""
    stored = dataset.bands[band - 1]
    plain = stored.scale == 1 and stored.offset == 0
    return np.float32 if plain and np.can_cast(stored.dtype, np.float32) else np.float64


def read_values(
    dataset: Dataset, source: Source, window: Window, around: int, progress: Progress
) -> Array:
    """The window's values in the field's unit. Columns repeat after `around`, unless it is 0."""
    values = np.empty(window.shape, working_type(dataset, source.band))
    band = dataset.bands[source.band - 1]
    counts = np.zeros(2, np.int64)
    tall = band.block[0]
    for rows in blocks(window.rows, -(-CELLS_PER_READ // window.cols // tall) * tall):
        progress.advance(rows.start / window.rows)
        for here, there in wrapped(window.col, window.cols, around or dataset.shape[1]):
            part = Window(window.row + rows.start, there.start, *values[rows, here].shape)
            stored = dataset.read(source.band, part)
            counts += _convert(stored, values[rows, here], dataset, source, part)
    undeclared, translucent = counts.tolist()
    name = f'"{source.title}"'
    if translucent:
        words = (
            f"{name} is partly transparent in ",
            ", which may be mixed with the filling of its gaps. Such cells are treated as no data.",
        )
        progress.warn(CellNotice("gaps", name, translucent, words))
    if undeclared:
        words = (
            "In ",
            f", {name} holds NaN, infinity or a dummy such as -1e32 that the file does not "
            "declare. That is treated as no data.",
        )
        progress.warn(CellNotice("dummy", name, undeclared, words))
    step = values.size // SEARCHED | 1
    for value, count in dummies_among(values, band.scale, band.offset, step):
        words = (
            "In ",
            f", {name} holds exactly {value:.8g}, which probably means no data. Such cells are "
            "used as readings. If they are not, the result is wrong: declare it as no "
            f"data{with_setting('Source.no_data')}.",
        )
        progress.warn(CellNotice("dummy", (name, value), count, words))
    return values


def read_thinned(
    dataset: Dataset, source: Source, rows: Array, cols: Array, step: int, progress: Progress
) -> Array:
    """The values on rows and columns that are an odd `step` apart, with no warnings.

    Overviews give the means around them instead. Without those, other rows are not read.
    """
    values = np.empty((len(rows), len(cols)), working_type(dataset, source.band))
    window = Window.spanning(rows, cols).grown(step // 2, step // 2)
    # Overviews have averaged in the gaps that the file does not declare.
    plain = source.file_no_data and not (source.no_data or has_transparency(dataset, source.band))
    whole = Window(0, 0, *dataset.shape)
    shape = (len(rows), len(cols))
    usable = plain and window.cols == step * len(cols) and window.within(whole) == window
    if usable and (stored := dataset.read_overview(source.band, window, shape)) is not None:
        _convert(stored, values, dataset, source, window)
        return values[np.ix_((rows - window.row) // step, (cols - window.col) // step)]
    line = np.empty((1, int(np.ptp(cols)) + 1), values.dtype)
    for index, row in enumerate(rows.tolist()):
        progress.advance(index / len(rows))
        window = Window(row, int(cols.min()), *line.shape)
        _convert(dataset.read(source.band, window), line, dataset, source, window)
        values[index] = line[0, cols - cols.min()]
    return values


def _convert(
    stored: Array, out: Array, dataset: Dataset, source: Source, window: Window
) -> tuple[int, int]:
    """Fill `out` from what is `stored`. Count undeclared gaps, and partly transparent cells."""
    band = dataset.bands[source.band - 1]
    declared = band.no_data if source.file_no_data else None
    with np.errstate(over="ignore", invalid="ignore"):
        if declared is None:
            gaps = np.zeros(stored.shape, bool)
        elif np.isnan(declared):
            gaps = np.isnan(stored)
        else:
            gaps = stored == (stored.dtype.type(declared) if stored.dtype.kind == "f" else declared)
        translucent = 0
        if has_transparency(dataset, source.band):
            hidden, partly = hidden_cells(dataset, source.band, window)
            translucent = int(np.count_nonzero(partly & ~gaps))
            gaps |= hidden
        out[:] = stored
        if band.scale != 1 or band.offset != 0:
            out *= band.scale
            out += band.offset
        for low, high in source.no_data:
            # A value typed in decimals is seldom the very one that is stored.
            gaps |= (out >= low - 1e-7 * abs(low)) & (out <= high + 1e-7 * abs(high))
        absurd = ~(gaps | (np.abs(out) < DUMMY))
    np.copyto(out, np.nan, where=gaps | absurd)
    return int(np.count_nonzero(absurd)), translucent
