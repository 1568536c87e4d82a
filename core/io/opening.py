"""Opening a raster and learning what it is."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ..datatypes.selection import Source
from ..errors import RectharmError
from ..runtime.job_files import note_inputs, on_disk, running_job
from ..runtime.naming import tool
from ..runtime.progress import SILENT, Progress
from .access import Dataset, RasterError, backend
from .crs.axis_units import in_unit_of_crs
from .geosoft.reading import read_grid
from .geosoft.signature import is_geosoft
from .gxf.reading import read_gxf
from .netcdf import axis_unit, grids_in, is_transposed, open_trusting_axes, split_name
from .old_gmt import open_old_gmt
from .side_files import crs_files
from .text.grids import read_text_grid
from .transparency import check_transparency
from .truncated_files import check_complete

COLOURS = ("red", "green", "blue", "alpha")
# QGIS writes statistics and overviews beside a raster while it shows it.
CACHES = (".aux.xml", ".ovr")


@contextmanager
def open_source(source: Source, progress: Progress = SILENT) -> Iterator[Dataset]:
    """Open a raster that holds a field. Faults of GDAL in the block become clear errors too."""
    path = os.fspath(source.path)
    note_inputs([source.file])
    with ExitStack() as stack:
        try:
            own = is_geosoft(path)
            whole = read_grid(Path(path), not source.crs) if own else read_gxf(path)
            whole = whole or read_text_grid(source, progress.part(0, 0))
            dataset = stack.enter_context(whole.opened() if whole else _open(path))
            check_complete(dataset)
            unplaced = dataset.bands and dataset.transform.is_identity
            if dataset.driver == "netCDF" and unplaced:
                placed = open_trusting_axes(dataset.name)
                dataset = stack.enter_context(placed) if placed else dataset
            _note_files(dataset, source)
            _check_field(dataset, source)
            dataset.transform = in_unit_of_crs(
                dataset.transform,
                axis_unit(dataset),
                source.crs or dataset.crs,
                source.title,
                progress,
            )
            yield dataset
        except (OSError, UnicodeError) as error:
            if not os.path.exists(path) and "No such file" in str(error):
                raise RectharmError(f'"{path}" does not exist. Check its name.') from error
            raise RectharmError(
                f'"{path}" cannot be read: it is cut short, damaged, or not a raster. Copy or '
                f"export it again. GDAL says: {error}"
            ) from error


def _note_files(dataset: Dataset, source: Source) -> None:
    """Keep the job from replacing the raster, and from reading two versions of it."""
    if job := running_job():
        for file in map(on_disk, files_behind(dataset, source)):
            job.add_input(file)
            if not file.name.endswith(CACHES):
                job.watch(file)


def files_behind(dataset: Dataset, source: Source) -> tuple[str, ...]:
    """The source, and every other file that it is read from."""
    parts: Iterable[str] = files_of(dataset.name) if dataset.driver == "VRT" else dataset.files
    if dataset.name.startswith("/vsimem/"):  # read by the core itself, with its CRS beside it
        parts = [str(file) for file in crs_files(Path(source.file))]
    return source.file, *parts


def _open(path: str) -> Dataset:
    """The raster of this name, or the only grid in a netCDF file that holds other things too."""
    if old := open_old_gmt(path):
        return old
    try:
        dataset = backend().open(path)
    except RasterError:
        if parts := split_name(path):
            _check_variable(*parts)
        raise
    if dataset.bands or dataset.driver != "netCDF" or len(grids := grids_in(dataset)) != 1:
        return dataset
    dataset.close()
    return backend().open(grids[0])


def _check_variable(file: str, variable: str) -> None:
    """GDAL says "No such file" of a missing variable, and of a damaged file too."""
    if not file.startswith("/vsi") and not os.path.exists(file):
        raise RectharmError(f'"{file}" does not exist. Check its name.')
    try:
        with _open(file) as dataset:
            grids = "\n".join([file] if dataset.bands else grids_in(dataset))
    except RasterError as error:
        raise RectharmError(
            f'"{file}" cannot be read: it is cut short, damaged, or not netCDF. Copy or export it '
            f"again. GDAL says: {error}"
        ) from error
    raise RectharmError(
        f'"{file}" has no grid "{variable}". Give one of these as the input:\n{grids}'
    )


def files_of(path: str, depth: int = 16) -> set[str]:
    """Every file that a raster is read from, through VRTs of VRTs too. Empty if it is none."""
    try:
        with backend().open(path) as dataset:
            files = set(dataset.files)
            virtual = dataset.driver == "VRT"
    except (RasterError, UnicodeError) as error:
        if path.lower().endswith(".vrt"):  # whose parts an output might then replace
            raise RectharmError(
                f'"{path}" cannot be read, so the files that it names are not known. Build it '
                f"again. GDAL says: {error}"
            ) from error
        return set()
    nested = (file for file in files - {path} if not file.endswith((".tif", ".tiff")))
    return files.union(*(files_of(file, depth - 1) for file in nested if virtual and depth))


def _check_field(dataset: Dataset, source: Source) -> None:
    name = f'"{source.title}"'
    count = len(dataset.bands)
    if count == 0:
        if not (grids := "\n".join(grids_in(dataset))):
            raise RectharmError(f"{name} holds no grid. Choose a file with rows and columns.")
        raise RectharmError(f"{name} holds several grids. Give one of these as the input:\n{grids}")
    if not 1 <= source.band <= count:
        raise RectharmError(f"{name} has no band {source.band}. Choose from 1 to {count}.")
    check_transparency(dataset, source.band, name)
    kind = dataset.bands[source.band - 1].dtype
    meaning = dataset.bands[source.band - 1].colour
    if meaning == "palette" or (meaning in COLOURS and kind in ("uint8", "uint16")):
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
    if cells.is_identity or cells.is_degenerate or not np.isfinite(cells.numbers).all():
        raise RectharmError(
            f"{name} does not lie on a regular grid of coordinates, so the size of its cells is "
            f"unknown. Georeference it, or resample it with {tool('gdalwarp')}."
        )
