"""Opening a raster and learning what it is."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError
from rasterio.io import DatasetReader

from ..errors import RectharmError
from ..selection import Source
from . import geosoft
from .completeness import check_complete
from .gxf import read_gxf
from .netcdf import is_transposed, open_trusting_axes
from .text import check_numbers, why_unreadable

#: What rasterio raises when GDAL fails: the last, when GDAL gives no reason.
GDAL_ERRORS = (RasterioError, RasterioIOError, CPLE_BaseError, SystemError)
COLOURS = (ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha)

# We say more about a raster with no coordinates than this warning does.
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")


@contextmanager
def open_source(source: Source) -> Iterator[DatasetReader]:
    """Open a raster that holds a field. Faults of GDAL in the block become clear errors too."""
    path = os.fspath(source.path)
    with ExitStack() as stack:
        try:
            stack.enter_context(rasterio.Env())
            own = geosoft.is_geosoft(path)
            whole = geosoft.read_grid(Path(path), not source.crs) if own else read_gxf(path)
            dataset = stack.enter_context(whole.opened() if whole else rasterio.open(path))
            check_complete(dataset)
            check_numbers(dataset)
            unplaced = (
                dataset.driver == "netCDF" and dataset.count and dataset.transform.is_identity
            )
            if unplaced and (placed := open_trusting_axes(path)):
                dataset = stack.enter_context(placed)
            _check_field(dataset, source)
            yield dataset
        except (*GDAL_ERRORS, OSError, UnicodeError) as error:
            if not os.path.exists(path) and "No such file" in str(error):
                raise RectharmError(f'"{path}" does not exist. Check its name.') from error
            if reason := why_unreadable(path):
                raise RectharmError(f'"{path}" cannot be read: {reason}.') from error
            raise RectharmError(
                f'"{path}" cannot be read: it is cut short, damaged, or not a raster. Copy or '
                f"export it again. GDAL says: {error.__cause__ or error}"
            ) from error


def files_of(path: str, depth: int = 16) -> set[str]:
    """Every file that a raster is read from, through VRTs of VRTs too. Empty if it is none."""
    with suppress(*GDAL_ERRORS, UnicodeError), rasterio.open(path) as dataset:
        files = set(dataset.files)
        nested = files - {path} if dataset.driver == "VRT" and depth else set()
        deeper = (
            files_of(file, depth - 1) for file in nested if not file.endswith((".tif", ".tiff"))
        )
        return files.union(*deeper)
    return set()


def _check_field(dataset: DatasetReader, source: Source) -> None:
    name = f'"{source.title}"'
    if dataset.count == 0:
        grids = "\n".join(dataset.subdatasets)
        raise RectharmError(f"{name} holds several grids. Give one of these as the input:\n{grids}")
    if not 1 <= source.band <= dataset.count:
        raise RectharmError(f"{name} has no band {source.band}. Choose from 1 to {dataset.count}.")
    kind, meaning = dataset.dtypes[source.band - 1], dataset.colorinterp[source.band - 1]
    if meaning == ColorInterp.palette or (meaning in COLOURS and kind in ("uint8", "uint16")):
        raise RectharmError(
            f"{name} is a colour image: its numbers are colours, not the field. Use the grid of "
            "values that the image was made from."
        )
    if "complex" in kind:
        raise RectharmError(f"{name} holds complex numbers. Use a grid of the field itself.")
    cells = dataset.transform
    if is_transposed(dataset):
        raise RectharmError(
            f"{name} is stored with its axes swapped, as (x, y), and GDAL would lay it on its "
            "side. Transpose it to (y, x), for instance with xarray or ncpdq."
        )
    if cells.is_identity or cells.is_degenerate or not np.isfinite(cells[:6]).all():
        raise RectharmError(
            f"{name} does not lie on a regular grid of coordinates, so the size of its cells is "
            "unknown. Georeference it, or resample it with Raster > Projections > Warp."
        )
