"""Reading chosen cells of a raster of any size, in bounded memory."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..datatypes.selection import Source
from ..numerics.grid import Array, Window
from ..runtime.progress import Progress
from .access import Dataset
from .opening import files_of
from .side_files import crs_files
from .values import CELLS_PER_READ, read_values


def read_cells(
    dataset: Dataset, source: Source, rows: Array, cols: Array, around: int, progress: Progress
) -> Array:
    """The values at these indices, NaN for no data. Columns repeat after `around`, if not 0."""
    rows, cols = np.broadcast_arrays(rows, cols % around if around else cols)
    values = np.empty(rows.shape)
    strips = (rows - rows.min()) // max(CELLS_PER_READ // (int(np.ptp(cols)) + 1), 1)
    numbers = np.unique(strips)
    warnings: dict[str, str] = {}

    def note(message: str) -> None:  # strips say the same thing, each with its own count first
        warnings.setdefault(message.partition(" ")[2], message)

    for index, number in enumerate(numbers):
        here = strips == number
        window = Window.spanning(rows[here], cols[here])
        down, across = rows[here] - window.row, cols[here] - window.col
        step = replace(progress.share(index, len(numbers)), warn=note)
        values[here] = read_values(dataset, source, window, around, step)[down, across]
    for message in warnings.values():
        progress.warn(f"At least {message}" if len(numbers) > 1 else message)
    return values


def unit_of(dataset: Dataset, source: Source) -> str:
    own = dataset.bands[source.band - 1].unit or dataset.tags(source.band).get("units", "")
    return source.unit.strip() or own


def files_behind(dataset: Dataset, source: Source) -> tuple[str, ...]:
    """The source, and every file that an output must not replace."""
    parts: Iterable[str] = files_of(dataset.name) if dataset.driver == "VRT" else dataset.files
    if dataset.name.startswith("/vsimem/"):  # read by the core itself, with its CRS beside it
        parts = [str(file) for file in crs_files(Path(source.file))]
    return source.file, *parts
