"""Places and readings from arrays, lists, and the columns of pandas, xarray or a `Table`."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..datatypes.checks import real_array
from ..datatypes.points import Column, Points
from ..errors import RectharmError
from ..io.crs.parsing import parse_crs
from ..io.text.coordinates import find_coordinates, is_geographic
from ..io.text.numbers import read_numbers, to_axis_unit
from ..numerics.grid import Array
from ..runtime.progress import Progress
from ..tools.models.checks import check_place, chosen_reach
from ..tools.models.evaluate_jobs import within_reach
from ..tools.models.saved import SavedModel

HOW_TO_STATE = 'Give `crs`: "EPSG:4326" for degrees, "metres" for a local grid, or a projection.'
FULL_TURN = 360


@dataclass(frozen=True)
class Targets:
    """The places at which a model gives a value. They are the `wanted` ones of those asked for."""

    x: Array
    y: Array
    heights: Array
    crs: str | None
    wanted: Array

    def as_asked(self, values: Array) -> Array:
        """A value for each of these places, in the shape asked for and with NaN elsewhere."""
        whole = np.full(self.wanted.shape, np.nan)
        whole[self.wanted] = values
        return whole


def targets_of(
    model: SavedModel,
    x: object,
    y: object,
    heights: object,
    crs: str | None,
    reach: float | None,
    progress: Progress,
) -> Targets:
    """Without a `crs`, the coordinates are those of the model's grid."""
    if crs:
        check_place(model, crs, progress)
    crs = crs or model.grid.crs
    _check_dimensions([x, y, heights])
    east = _lengths("x", x, crs, progress)
    north = _lengths("y", y, crs, progress)
    up = _lengths("heights", model.height if heights is None else heights, "metres", progress)
    try:
        places = np.stack(np.broadcast_arrays(east, north, up), axis=-1)
    except ValueError:
        raise RectharmError(
            f"x, y and the heights have the shapes {east.shape}, {north.shape} and {up.shape}. "
            "Give one of each for every point, or one height for all."
        ) from None
    _check_axes(x, y, east, north, crs)
    rows = places.reshape(-1, 3)
    if not np.isfinite(rows).all(axis=1).any():
        raise RectharmError("No point has a place and a height. Check x, y and the heights.")
    wanted = within_reach(model, rows, crs, chosen_reach(model, reach), "x, y", progress)
    east, north, up = rows[wanted].T
    return Targets(east, north, up, crs, wanted.reshape(places.shape[:-1]))


def common_shape(given: Mapping[str, object]) -> tuple[int, ...]:
    """The shape of the arguments by name, which must agree. One height may serve for all."""
    shapes = {name: _array(name, each).shape for name, each in given.items()}
    if shapes.get("heights") == ():
        del shapes["heights"]
    if len(set(shapes.values())) > 1 or () in shapes.values():
        listed = ", ".join(f"`{name}` {shape}" for name, shape in shapes.items())
        raise RectharmError(
            f"The shapes are {listed}. Give each of these one value for every reading. For the "
            "axes of a grid, use `np.meshgrid`, or `core.fit`."
        )
    if 0 in shapes["x"]:
        raise RectharmError("There are no readings. Check how they were selected.")
    _check_dimensions(list(given.values()))
    return shapes["x"]


def points_of(x: object, y: object, heights: object, crs: str | None, progress: Progress) -> Points:
    """Where readings are. Without a `crs` they are refused, unless they cannot be degrees."""
    east = _lengths("x", x, crs, progress).ravel()
    north = _lengths("y", y, crs, progress).ravel()
    if not (np.isfinite(east) & np.isfinite(north)).any():
        raise RectharmError("No reading has both an x and a y. Check that they are numbers.")
    if not crs:
        if _could_be_degrees(east, north):
            raise RectharmError(f"The coordinates could be degrees or metres. {HOW_TO_STATE}")
        progress.warn_of(
            "crs", f"The readings have no CRS, so x and y are taken as metres. {HOW_TO_STATE}"
        )
        crs = "metres"
    _check_axes(x, y, east, north, crs)
    if heights is not None and not isinstance(heights, Column):
        heights = _lengths("heights", heights, "metres", progress).ravel()
    return Points(cast(Any, east), cast(Any, north), crs, cast(Any, heights), "readings")


def column_of(name: str, given: object) -> Column:
    """The argument of this `name` as a flat column. A DataArray brings its unit."""
    if isinstance(given, Column):
        return given
    values = cast(Sequence[object], _array(name, given).ravel())
    return Column(name, values, unit=_label(name, given).unit)


def _array(name: str, given: object) -> Array:
    """Numbers, or whatever else a column may hold: text, or None."""
    if isinstance(given, Column):
        given = given.values
    try:
        array = np.asanyarray(given)
        is_column = array.dtype.kind in "fiu" or (array.dtype.kind in "OU" and array.ndim > 0)
    except (TypeError, ValueError):
        is_column = False
    if not is_column:
        raise RectharmError(
            f"`{name}` is {reprlib.repr(given)}. Give an array or a list of real numbers, or a "
            "column such as `frame[name]` or `table.column(name)`."
        )
    if array.dtype.kind == "O" and hasattr(given, "isna"):  # pandas has its own mark for a blank
        array = np.where(given.isna(), np.nan, array)
    return array


def _label(name: str, given: object) -> Column:
    """The name and the unit that an argument carries, as a column with no values."""
    if isinstance(given, Column):
        return Column(given.name, (), unit=given.unit)
    unit = getattr(given, "attrs", {}).get("units", "")
    return Column(str(getattr(given, "name", None) or name), (), unit=str(unit))


def _lengths(name: str, given: object, crs: str | None, progress: Progress) -> Array:
    """In the unit of the CRS. Only a `Column` is converted from the unit that it states.

    A column of pandas or xarray keeps its name when it is multiplied, so "height_ft" may well hold
    metres by now.
    """
    array = _array(name, given)
    if isinstance(given, Column):
        return read_numbers(given, len(array), progress) * to_axis_unit(given, crs, progress)
    label = _label(name, given)
    if (factor := to_axis_unit(label, crs, progress.quiet())) != 1:
        progress.warn_of(
            "unit",
            f'By its name or its unit, "{label.name}" is not in the unit that `{name}` takes, but '
            f"it is used as it is. Multiply it by {factor:.6g}, if you have not, and give its "
            "`values`.",
        )
    if array.dtype.kind in "fiu":
        return real_array(array).astype(float)
    return read_numbers(column_of(name, given), array.size, progress).reshape(array.shape)


def _could_be_degrees(east: Array, north: Array) -> bool:
    """In either order, and whatever a few dummies among them hold."""
    sizes = np.maximum(np.abs(east), np.abs(north))
    sizes = sizes[np.isfinite(sizes)]
    return bool(sizes.size and np.median(sizes) <= FULL_TURN)


def _check_axes(x: object, y: object, east: Array, north: Array, crs: str | None) -> None:
    """Refuse columns whose names say that they are swapped, or are degrees in another CRS."""
    labels = [_label("x", x), _label("y", y)]
    in_degrees = [each.name for each in labels if is_geographic(each.name, each.unit)]
    if not in_degrees:
        return
    if not parse_crs(crs or "metres").is_geographic:
        if _could_be_degrees(east, north):
            raise RectharmError(
                f'"{in_degrees[0]}" seems to be in degrees, but the CRS is not. {HOW_TO_STATE}'
            )
        return
    pair = find_coordinates({each.name: each.unit for each in labels}, False, "readings")
    if pair and pair.x != labels[0].name:
        raise RectharmError(
            f'`x` is "{labels[0].name}" and `y` is "{labels[1].name}". Give the longitude first.'
        )


def _check_dimensions(given: Sequence[object]) -> None:
    """xarray pairs values by the names of their dimensions, but here they are paired by place."""
    dimensions = {tuple(getattr(each, "dims", ())) for each in given} - {()}
    if len(dimensions) > 1:
        listed = " and ".join(sorted(map(str, dimensions)))
        raise RectharmError(
            f"The DataArrays lie along different dimensions, {listed}. Pass them through "
            "`xarray.broadcast` first."
        )
