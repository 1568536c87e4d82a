"""A rectangle of a raster on its own rows and columns, thinned to a size that is quick to fit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..datatypes.selection import Selection
from ..errors import RectharmError
from ..io.crs.stated import stated_crs
from ..io.lattice import Lattice, window_of
from ..io.opening import files_behind, open_source
from ..io.read_cells import read_cells, unit_of
from ..io.transform import Affine
from ..numerics.grid import Array, Grid, Shape, Window
from ..projection.footprint import measure
from ..runtime.progress import SILENT, Progress, each_warning_once


@dataclass(frozen=True)
class Overview:
    """Every `stride`-th row and column, upright, and cut to those that hold data.

    The values are the raster's own, not averages. The grid's spacing is the typical one, from
    which a cell differs by up to the share `unevenness`.
    """

    title: str
    unit: str
    grid: Grid
    lattice: Lattice
    stride: Shape
    unevenness: float
    files: tuple[str, ...]


def read_overview(selection: Selection, most: int, progress: Progress = SILENT) -> Overview:
    """Read at most `most` cells along each side. No margin is read."""
    selection.refuse_surroundings()
    source, title = selection.source, selection.source.title
    progress = each_warning_once(progress)
    with open_source(source, progress) as dataset:
        whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
        window = window_of(whole, selection.rectangle, title)
        if min(window.shape) < 1:
            raise _no_data(title)
        # Data that fills a small part of the rectangle is read again, more densely.
        for step in (progress.part(0, 0.8), progress.quiet()):
            stride = _stride(window, most)
            rows, cols = _lines(window, stride, whole.flip)
            values = read_cells(dataset, source, rows[:, None], cols, whole.columns_around, step)
            if np.isnan(values).all():
                raise _no_data(title)
            down, across = (_span(np.isfinite(values).any(axis=axis)) for axis in (1, 0))
            values = values[down, across]
            rows = rows[down]
            cols = cols[across]
            top, tall = _reach(rows, stride[0], window.row, window.rows)
            left, wide = _reach(cols, stride[1], window.col, window.cols)
            window = Window(top, left, tall, wide)
            if _stride(window, most) == stride:
                break
        unit = unit_of(dataset, source)
        files = files_behind(dataset, source)

    footprint = measure(whole.cut(window))
    if not np.isfinite([footprint.dx, footprint.dy, footprint.unevenness]).all():
        raise RectharmError(
            f'The cells of "{title}" cannot be measured on the globe in its CRS. Check the CRS, '
            "or pick a smaller rectangle."
        )
    corner = Affine.translation(cols.min() + (1 - stride[1]) / 2, rows.min() + (1 - stride[0]) / 2)
    cells = whole.transform * corner * Affine.scale(stride[1], stride[0])
    grid = Grid(values, footprint.dx * stride[1], footprint.dy * stride[0])
    lattice = replace(whole, shape=grid.shape, transform=cells).upright()
    return Overview(title, unit, grid, lattice, stride, footprint.unevenness, files)


def _no_data(title: str) -> RectharmError:
    return RectharmError(
        f'No data of "{title}" was found in the rectangle. Draw it where the layer has values.'
    )


def _stride(window: Window, most: int) -> Shape:
    return math.ceil(window.rows / most), math.ceil(window.cols / most)


def _lines(window: Window, stride: Shape, flip: tuple[slice, slice]) -> list[Array]:
    """The rows and the columns to read, centred in the window and in upright order."""
    return [
        np.arange(side.start, side.stop)[turn][(count - 1) % step // 2 :: step]
        for side, count, step, turn in zip(window.slices, window.shape, stride, flip)
    ]


def _span(holds: Array) -> slice:
    return slice(int(holds.argmax()), len(holds) - int(holds[::-1].argmax()))


def _reach(lines: Array, stride: int, start: int, count: int) -> tuple[int, int]:
    """The first and the number of the lines that may hold data, when these ones do."""
    first = max(int(lines.min()) - stride + 1, start)
    return first, min(int(lines.max()) + stride, start + count) - first
