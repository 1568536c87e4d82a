"""Finding the grids in a netCDF file, and the axes that GDAL overlooks or mistakes."""

from __future__ import annotations

import os
import re
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.grid import Array, Window
from .access import Dataset, RasterError, backend

if TYPE_CHECKING:
    from scipy.io import netcdf_file

ACROSS = ("x", "X", "easting", "Easting", "lon", "longitude")
DOWN = ("y", "Y", "northing", "Northing", "lat", "latitude")
# Variables of two dimensions that describe the cells, and are not values on them.
COORDINATES = re.compile(r"(nav_)?(lon|lat|longitude|latitude)|.*_(bnds|bounds)", re.IGNORECASE)
NARROWEST = 4  # fewer rows or columns than this make a table, and could not be fitted


def split_name(path: str) -> tuple[str, str] | None:
    """The file and the variable in a name such as NETCDF:"file.nc":variable."""
    found = re.fullmatch(r'NETCDF:(?:"(.+)"|([^"]+)):([^:"]+)', path, re.IGNORECASE)
    return (found[1] or found[2], found[3]) if found else None


def absolute_name(path: str) -> str:
    """The name of a file, or of a variable in one, as it is from any working folder."""
    if (parts := split_name(path)) and os.path.exists(parts[0]):
        return f'NETCDF:"{os.path.abspath(parts[0])}":{parts[1]}'
    return os.path.abspath(path) if os.path.exists(path) else path


def grids_in(dataset: Dataset) -> list[str]:
    """The names of a container's grids, without a netCDF file's coordinates, tables and text."""
    if dataset.driver != "netCDF":
        return dataset.subdatasets
    return [name for name in dataset.subdatasets if _is_grid(name)]


def _is_grid(name: str) -> bool:
    """One that cannot be opened or placed still counts, lest another be taken in its stead."""
    if COORDINATES.fullmatch(re.split("[:/]", name)[-1]):
        return False
    with suppress(RasterError), backend().open(name) as variable:
        text = variable.transform.is_identity and variable.bands[0].dtype in ("int8", "uint8")
        if text and (placed := open_trusting_axes(name)):
            placed.close()
            text = False
        return min(variable.shape) >= NARROWEST and not text
    return True


def open_classic(path: str) -> netcdf_file | None:
    """Map a file's variables, if it is classic netCDF. Raises ValueError if it is cut short."""
    with open(path, "rb") as file:
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return None
    from scipy.io import netcdf_file  # slow to import, and seldom needed

    with warnings.catch_warnings():  # a file that fails to open is closed with a warning
        warnings.simplefilter("ignore", RuntimeWarning)
        with suppress(ValueError, LookupError, TypeError, OverflowError, MemoryError):
            return netcdf_file(path, mmap=True)
    raise ValueError(path)


def axis_values(dataset: Dataset, name: str) -> Array | None:
    """A variable of the same file, if it has one of that name."""
    with suppress(RasterError), backend().open(f'NETCDF:"{dataset.files[0]}":{name}') as axis:
        return np.ravel(axis.read(1, Window(0, 0, *axis.shape)))
    return None


def open_trusting_axes(path: str) -> Dataset | None:
    """The grid placed by its two dimensions, if their names and values bear that out."""
    dataset = backend().open(path, {"GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES"})
    if _along_columns(dataset, ACROSS + DOWN):
        return dataset
    dataset.close()
    return None


def axis_unit(dataset: Dataset) -> str:
    """The unit of a netCDF grid's columns, unless GDAL has converted them from it already."""
    if dataset.driver != "netCDF":
        return ""
    variable = dataset.tags(1).get("NETCDF_VARNAME")
    for key, unit in dataset.tags().items():
        name, _, attribute = key.partition("#")
        if attribute == "units" and name != variable and _along_columns(dataset, (name,)):
            return unit
    return ""


def is_transposed(dataset: Dataset) -> bool:
    """Whether GDAL has taken a netCDF grid's northward axis for its columns."""
    is_netcdf = dataset.driver == "netCDF"
    return is_netcdf and _along_columns(dataset, DOWN) and not _along_columns(dataset, ACROSS)


def _along_columns(dataset: Dataset, names: tuple[str, ...]) -> bool:
    cells = dataset.transform
    columns = cells.c + cells.a * (np.arange(dataset.shape[1]) + 0.5)
    axes = (axis_values(dataset, name) for name in names)
    alike = (axis for axis in axes if axis is not None and axis.shape == columns.shape)
    return any(np.abs(axis - columns).max() < abs(cells.a) / 10 for axis in alike)
