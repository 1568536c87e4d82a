"""A product of a raster that was given by its path."""

from __future__ import annotations

import atexit
import shutil
import tempfile
import uuid
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ..datatypes.checks import checked
from ..io.outputs import PathLike, outputs_to
from ..io.writing import Band
from ..numerics.grid import Array
from ..pipeline.job import Job
from ..reading.survey import Survey
from ..runtime.job_files import note_inputs
from ..runtime.progress import LOGGED


class GridFile:
    """A result on the cells of the input file, with NaN in its gaps.

    `save` writes it, and `values` is its array. Used as a path, it is a temporary GeoTIFF that
    lasts until Python ends.
    """

    def __init__(self, band: Band, survey: Survey, settings: Mapping[str, str]) -> None:
        self.values, self.description, self.unit = band.values, band.description, band.unit
        self._survey, self._settings = survey, settings
        self._temporary: Path | None = None

    @checked
    def save(self, output: PathLike) -> Path:
        """Write the raster, with its CRS, its unit and the settings that made it."""
        upright = Band(self.values, self.description, self.unit).flipped(
            self._survey.result_lattice
        )
        with outputs_to([output]) as staging:
            note_inputs(self._survey.files)
            Job(self._survey, staging).write([upright], output, "field", self._settings, LOGGED)
        return Path(output)

    def __fspath__(self) -> str:
        self._temporary = self._temporary or self.save(_folder() / f"{uuid.uuid4().hex[:8]}.tif")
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
