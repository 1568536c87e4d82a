"""xarray's DataArrays, which bring their own coordinates. xarray itself is never imported."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..errors import RectharmError
from ..io.access import Dataset
from ..io.crs.axis_units import in_unit_of_crs
from ..io.crs.parsing import local_crs
from ..io.provenance import REDUCED_TAG, reduction_of
from ..io.transform import Affine
from ..io.writing import Band
from ..runtime.progress import Progress
from ..units import in_metres
from .inputs import ArrayDataset, Restore, grid_values

if TYPE_CHECKING:
    from collections.abc import Hashable

    from xarray import DataArray

EAST = {"x", "easting", "east", "lon", "long", "longitude", "projection_x_coordinate"}
NORTH = {"y", "northing", "north", "lat", "latitude", "projection_y_coordinate"}
# Coordinates may be off a regular grid by this share of a cell, as rounded ones are. Not tuned.
UNEVEN = 0.05
NO_DATA = ("_FillValue", "missing_value", "nodata")
PLACING = ("grid_mapping", "crs")  # the attributes that a result keeps
DEGREES = "EPSG:4326"


def is_labelled(grid: object) -> bool:
    return hasattr(grid, "dims") and hasattr(grid, "coords")


def from_labelled(
    grid: DataArray,
    spacing: tuple[float, float] | None,
    crs: str | None,
    level: float | None,
    progress: Progress,
) -> tuple[Dataset, Restore]:
    """A `level` replaces the grid's coordinate "upward" in its results."""
    if hasattr(grid, "data_vars"):
        names = ", ".join(map(str, grid.data_vars))
        raise RectharmError(f"This is a Dataset. Give one of its variables: {names}.")
    north, east = _dimensions(grid)
    ordered = grid.transpose(..., north, east)
    values = grid_values(ordered.values.reshape(ordered.shape[-2:]))
    for key in NO_DATA:  # which are there if it is not decoded
        values = np.where(np.isin(values, grid.attrs.get(key, [])), np.nan, values)
    scale = float(grid.attrs.get("scale_factor", 1))
    offset = float(grid.attrs.get("add_offset", 0))
    values = values * scale + offset
    top, dy = _axis(grid, north)
    left, dx = _axis(grid, east)
    if spacing and not np.allclose(spacing, np.abs([dy, dx]), rtol=1e-3):
        raise RectharmError(
            f"The coordinates are {abs(dy):g} by {abs(dx):g} apart, not what `spacing` says. Leave "
            "it out, or correct them."
        )
    if "upward" in grid.coords and np.ptp(grid["upward"].values) > 0:
        progress.warn_of(
            "heights",
            'The heights in "upward" vary, but the grid is taken to be level. For an uneven '
            "surface, use `core.drape_to_level`.",
        )
    stated = crs or _stated_crs(grid)
    crs = stated or _implied_crs(grid[north], grid[east], spacing is not None)
    if not stated and crs != DEGREES and (mapping := _named_mapping(grid)):
        progress.warn_of(
            "crs",
            f'The DataArray names the grid mapping "{mapping}", which was left behind in its '
            "Dataset, so its coordinates are taken as lengths on flat ground. In a projection "
            'such as Mercator that is wrong. Open the file with decode_coords="all", or give '
            "`crs`.",
        )
    cells = Affine(dx, 0, left - dx / 2, 0, dy, top - dy / 2)
    axis_unit = str(grid[east].attrs.get("units", ""))
    cells = in_unit_of_crs(cells, axis_unit, crs, str(grid.name or "grid"), progress)
    unit = str(grid.attrs.get("units", ""))
    description = str(grid.attrs.get("long_name", ""))
    tags = {key: str(value) for key, value in grid.attrs.items() if key == REDUCED_TAG}
    dataset = ArrayDataset(values, cells, crs, unit, description, tags)
    reduced = reduction_of(dataset, 1)

    def restore(band: Band, height: float) -> DataArray:
        made = ordered.copy(data=band.values.reshape(ordered.shape)).transpose(*grid.dims)
        made.attrs = {key: grid.attrs[key] for key in PLACING if key in grid.attrs}
        made.encoding = {key: grid.encoding[key] for key in PLACING if key in grid.encoding}
        _keep_no_data(grid, made)
        if reduced:
            made.attrs[REDUCED_TAG] = reduced
        if "upward" in made.coords:  # where Harmonica keeps a grid's height
            measured_at = made["upward"] if level is None else level
            made = made.assign_coords(upward=measured_at + height)
        return made.assign_attrs(long_name=band.description, units=band.unit)

    return dataset, restore


def level_of(grid: DataArray) -> float:
    """The mean of the coordinate "upward", in which Harmonica keeps a grid's height, or else 0."""
    heights = np.ravel(grid["upward"].values) if "upward" in grid.coords else np.zeros(0)
    known = heights[np.isfinite(heights)]
    return float(known.mean()) if known.size else 0.0


def _keep_no_data(grid: DataArray, made: DataArray) -> None:
    """Gaps hold NaN, so any other value goes in the encoding, from which files are written."""
    for given in (grid.attrs, grid.encoding):
        for key in NO_DATA:
            if given.get(key) is not None:
                value = float(np.ravel(given[key])[0])
                is_decoded = given is grid.encoding or not np.isnan(value)
                kept_in = made.encoding if is_decoded else made.attrs
                kept_in["_FillValue"] = value
                return


def _dimensions(grid: DataArray) -> tuple[Hashable, Hashable]:
    """The northward and the eastward one: by their names, or else in that order."""
    dims = [dim for dim in grid.dims if grid.sizes[dim] > 1]
    if len(dims) != 2:
        raise RectharmError(
            f"The DataArray has the sizes {dict(grid.sizes)}. Select one grid of rows and columns, "
            "for instance with `isel`."
        )
    first, second = (_labels(grid[dim]) for dim in dims)
    return (dims[1], dims[0]) if first & EAST or second & NORTH else (dims[0], dims[1])


def _labels(axis: DataArray) -> set[str]:
    named = (axis.attrs.get(key, "") for key in ("axis", "standard_name", "long_name"))
    return {str(label).lower() for label in (axis.name, *named)}


def _axis(grid: DataArray, dim: Hashable) -> tuple[float, float]:
    """The first coordinate and the step."""
    if dim not in grid.coords or grid[dim].dtype.kind not in "fiu":
        raise RectharmError(
            f'The dimension "{dim}" has no numbers for coordinates. Assign some, or fit the '
            "DataArray's `values` with a `spacing`."
        )
    places = grid[dim].values.astype(float)
    even, step = np.linspace(places[0], places[-1], len(places), retstep=True)
    if not np.abs(places - even).max() < UNEVEN * abs(step):
        raise RectharmError(
            f'The coordinates of "{dim}" are not evenly spaced. Interpolate to a regular grid, or '
            "grid the values as points with `core.fit_points`."
        )
    return float(places[0]), float(step)


def _named_mapping(grid: DataArray) -> str:
    return str(grid.attrs.get("grid_mapping") or grid.encoding.get("grid_mapping") or "")


def _stated_crs(grid: DataArray) -> str | None:
    """From CF's grid mapping, as rioxarray keeps it, or from an attribute "crs"."""
    try:
        for name in (_named_mapping(grid), "spatial_ref", "crs"):
            if name in grid.coords and grid[name].attrs.keys() - {"GeoTransform"}:
                return str(CRS.from_cf(grid[name].attrs).to_wkt())
        return str(CRS(grid.attrs["crs"]).to_wkt()) if "crs" in grid.attrs else None
    except CRSError as error:
        raise RectharmError(f"The DataArray's CRS cannot be read ({error}). Give `crs`.") from error


def _implied_crs(north: DataArray, east: DataArray, has_spacing: bool) -> str | None:
    units = {str(axis.attrs.get("units", "")).lower() for axis in (north, east)}
    if any(unit.startswith("degree") for unit in units) or _labels(north) & {"lat", "latitude"}:
        return DEGREES
    if units == {""}:
        return "metres" if has_spacing or "northing" in _labels(north) else None
    length, *others = {in_metres(unit) for unit in units}
    if others or not length:
        raise RectharmError(f"The coordinates are in {sorted(units)}, not one length. Give `crs`.")
    return str(local_crs(length).to_wkt())
