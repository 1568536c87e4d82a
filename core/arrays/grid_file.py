"""A map in memory that knows where its cells are."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..datatypes.checks import checked
from ..datatypes.names import file_name
from ..errors import RectharmError
from ..io.crs.parsing import parse_crs
from ..io.lattice import Lattice
from ..io.outputs import PathLike, outputs_to
from ..io.provenance import REDUCED_TAG
from ..io.replacing import apart_from_the_job
from ..io.writing import Band, Raster, write_raster
from ..numerics.grid import Array
from ..projection.new_lattice import all_centres
from ..runtime.job_files import note_inputs
from ..runtime.progress import LOGGED

if TYPE_CHECKING:
    from xarray import DataArray


@dataclass(frozen=True)
class MappedSurvey:
    """What a map keeps of its survey: the `title`, the cells, and the `files` that were read."""

    title: str
    lattice: Lattice
    files: tuple[str, ...]


class GridFile:
    """A map in memory, with the places of its cells.

    `values` is its array, with NaN in the gaps, and `description` and `unit` say what it holds.
    `level` is the height in metres at which it holds that, on the datum of the data's heights.
    Used as a path, it is a temporary GeoTIFF that lasts until Python ends.
    """

    def __init__(
        self, band: Band, survey: MappedSurvey, settings: Mapping[str, str], level: float = 0.0
    ) -> None:
        self.values = band.values
        self.description = band.description
        self.unit = band.unit
        self.level = level
        self._survey = survey
        self._tags = settings
        self._temporary: Path | None = None

    @property
    def x(self) -> Array:
        """The easting or longitude of each cell's centre, in the shape of `values`."""
        return self._centres()[0]

    @property
    def y(self) -> Array:
        """The northing or latitude of each cell's centre, in the shape of `values`."""
        return self._centres()[1]

    @property
    def crs(self) -> str | None:
        """The CRS of `x` and `y` as WKT, or None for plain metres."""
        return self._survey.lattice.crs

    @property
    def files(self) -> tuple[str, ...]:
        """The files that the map was made from, which no output may replace."""
        return self._survey.files

    @checked
    def save(self, output: PathLike) -> Path:
        """Write the raster, with its CRS, its unit and the settings that made it.

        Returns:
            The path of the raster.
        """
        band = Band(self.values, self.description, self.unit)
        kind = np.float32 if self.values.dtype == np.float32 else np.float64
        raster = Raster([band], self._survey.lattice, kind, self._tags)
        with outputs_to([output]) as staging:
            note_inputs(self.files)
            write_raster(raster, Path(output), staging, LOGGED)
        return Path(output)

    def to_xarray(self) -> DataArray:
        """Label the map for xarray, which must be installed.

        Returns:
            The values, in the map's unit, along northing and easting or latitude and longitude.
            The coordinate `upward` is the level in metres, and the attribute `crs` is WKT.
        """
        try:
            from xarray import DataArray
        except ImportError as error:
            raise RectharmError(
                "A DataArray needs the Python package xarray. Install it (pip install xarray), or "
                "use the map's `values`, `x` and `y`."
            ) from error
        lattice = self._survey.lattice
        if lattice.transform.b or lattice.transform.d:
            raise RectharmError(
                "The cells are rotated, so no coordinate runs along a row. Make a north-up map "
                "with the field's `grid`, giving it a `cell_size`."
            )
        north, east = "northing", "easting"
        if self.crs and parse_crs(self.crs).is_geographic:
            north, east = "latitude", "longitude"
        rows, cols = lattice.shape
        coordinates = {
            north: lattice.centres(np.arange(rows), np.zeros(rows))[1],
            east: lattice.centres(np.zeros(cols), np.arange(cols))[0],
            "upward": self.level,
        }
        attributes = {"long_name": self.description, "units": self.unit}
        if self.crs:
            attributes["crs"] = self.crs
        if REDUCED_TAG in self._tags:
            attributes[REDUCED_TAG] = self._tags[REDUCED_TAG]
        return DataArray(self.values.copy(), coordinates, (north, east), attrs=attributes)

    def _centres(self) -> tuple[Array, Array]:
        x, y = all_centres(self._survey.lattice)
        return x.reshape(self.values.shape), y.reshape(self.values.shape)

    def __fspath__(self) -> str:
        if self._temporary is None:
            folder = Path(tempfile.mkdtemp(dir=_folder()))
            name = file_name(f"{self._survey.title} {self.description}")
            with apart_from_the_job():
                self._temporary = self.save(folder / f"{name}.tif")
        note_inputs(self.files)  # whoever reads this map must not replace its survey
        return str(self._temporary)

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        rows, cols = self.values.shape
        return f"<GridFile {self._survey.title}, {self.description}: {cols} x {rows} cells>"


@cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="rectharm-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
