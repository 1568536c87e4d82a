"""A grid that is stored as a table, with a row of coordinates and values for each cell."""

from __future__ import annotations

import numpy as np

from ...datatypes.points import TableFile
from ...errors import RectharmError
from ...numerics.grid import Array
from ...runtime.memory import require_memory
from ...runtime.naming import tool
from ...runtime.progress import Progress
from ...units import unit_in_name
from ..crs.parsing import parse_crs
from ..in_memory import WholeGrid
from ..transform import Affine
from .coordinates import Pair, find_coordinates
from .numbers import grid_numbers, least_precision, to_axis_unit
from .reader import read_table
from .table import Table

# Coordinates may be off the lattice by this share of a cell, as 4 decimals are on 3 seconds of arc.
ROUNDING = 0.1
SPARSEST = 0.01  # the least share of a grid's cells that its rows must fill
LINE_COLUMNS = ("line", "line_type", "date")


def read_xyz(path: str, column: str | None, crs: str | None, progress: Progress) -> WholeGrid:
    """The values in one `column`, which need not be named if the table has no other."""
    table = read_table(TableFile(path, crs=crs), progress)
    pair = _coordinates(table, progress)
    others = [name for name in table.columns if name not in pair[:2] and name not in LINE_COLUMNS]
    if not column and len(others) != 1:
        listed = "\n".join(f'XYZ:"{path}":{name}' for name in others)
        raise RectharmError(
            f'"{table.name}" has several columns of values. Give as the input one of:\n{listed}'
            if others
            else f'"{table.name}" has no column of values beside its coordinates. Export it again.'
        )
    chosen = table.column(column or others[0])
    x, y, values = (grid_numbers(c, table.name) for c in (*map(table.column, pair[:2]), chosen))
    x, y = (
        v * to_axis_unit(table.column(n), crs or table.crs, progress)
        for v, n in zip((x, y), pair[:2])
    )
    placed = np.isfinite(x) & np.isfinite(y)
    system = parse_crs(known) if (known := crs or table.crs) else None
    may_be_degrees = system is None or system.is_geographic
    if pair.geographic or (system and system.is_geographic):
        x = _in_one_piece(x, placed)
    if not table.named and not table.file.x_field and may_be_degrees:
        _warn_of_order(x[placed], y[placed], table.name, progress)
    (cols, west, dx), (rows, south, dy) = (_axis(v[placed], table.name) for v in (x, y))
    shape = int(rows.max()) + 1, int(cols.max()) + 1
    if len(rows) < SPARSEST * shape[0] * shape[1]:
        raise RectharmError(f'The rows of "{table.name}" do not fill a grid. {_if_scattered()}')
    require_memory(24.0 * shape[0] * shape[1], None, f'"{table.name}"', "Cut it into parts.")
    grid = np.full(shape, np.nan)
    values = values[placed]
    grid[rows, cols] = values
    if not np.array_equal(grid[rows, cols], values, equal_nan=True):
        raise RectharmError(f'"{table.name}" has several values for one cell. {_if_scattered()}')
    corner = Affine.translation(west, south)
    stated = table.crs or ("EPSG:4326" if pair.geographic else "")
    values = least_precision(grid[::-1])
    unit = chosen.unit or unit_in_name(chosen.name)
    return WholeGrid.from_corner(values, corner, dx, dy, stated or None, unit)


def _coordinates(table: Table, progress: Progress) -> Pair:
    """By their names, or else the first two columns in which values repeat, as a grid's do."""
    if table.file.x_field:  # which their hemispheres have shown
        return table.named_pair(progress)
    units = {name: table.units.get(name, "") for name in table.columns}
    if pair := find_coordinates(units, table.file.crs != "EPSG:4326", table.name):
        progress.info(f'The coordinates of "{table.name}" are "{pair.x}" and "{pair.y}".')
        return pair
    regular = []
    for name, values in table.columns.items():
        try:
            places = grid_numbers(table.column(name), table.name)
            if 4 * len(np.unique(_axis(places[np.isfinite(places)], "")[0])) <= len(values):
                regular.append(name)
        except RectharmError:  # it is then no coordinate, and is judged again if it is the value
            continue
    x, y = (regular if len(regular) > 1 else list(table.columns))[:2]
    progress.info(f'In "{table.name}", "{x}" is taken as x (east) and "{y}" as y (north).')
    return Pair(x, y, False)


def _in_one_piece(longitudes: Array, placed: Array) -> Array:
    """A grid may run from 359° on to 0°, or from 179° on to -179°."""
    nodes = np.unique(longitudes[placed])
    gaps = np.diff(nodes)
    if not len(gaps) or gaps.max() <= 180 or nodes[-1] - nodes[0] > 360:
        return longitudes
    western = longitudes > nodes[gaps.argmax()]
    joined = np.where(western, longitudes - 360, longitudes)
    return joined + 360 if nodes[0] < 0 else joined


def _warn_of_order(x: Array, y: Array, title: str, progress: Progress) -> None:
    if x.size and np.abs(x).max() <= 90 and np.abs(y).max() <= 360:
        progress.warn_of(
            "format",
            f'"{title}" has no header, and the column that is taken as x (east) could be a '
            'latitude. If it is, the grid is transposed: add a first line such as "lat lon value".',
        )


def _axis(places: Array, title: str) -> tuple[Array, float, float]:
    """Each place's index along an even axis, with the axis's first place and its step."""
    nodes, which = np.unique(places, return_inverse=True)
    steps = np.diff(nodes)
    if len(steps) and steps.max() < 1e12:
        usual = np.median(steps[steps > 1e-6 * steps.max()])
        index = np.append(0, np.cumsum(np.rint(steps / usual)))
        step, first = np.polyfit(index, nodes - nodes[0], 1)
        if np.abs(nodes - nodes[0] - first - step * index).max() < ROUNDING * step:
            tidy = [
                float(f"{value:.13g}") for value in (nodes[0] + round(first / step, 9) * step, step)
            ]
            return index.astype(np.int64)[which], tidy[0], tidy[1]
    raise RectharmError(
        f'The coordinates of "{title}" do not lie on a regular grid. {_if_scattered()}'
    )


def _if_scattered() -> str:
    return f"If they are scattered readings, use {tool('core.fit_points')}."
