"""Reading an array through the same checks as a file, and giving results back as its kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..datatypes.checks import real_array
from ..datatypes.selection import Selection, Source
from ..errors import RectharmError
from ..io.access import BandHeader, Dataset
from ..io.transform import Affine
from ..io.writing import Band
from ..numerics.grid import Array, Window
from ..reading.plan import plan_reading
from ..reading.survey import Survey, read_planned
from ..runtime.progress import Progress

#: Turns a result's band, in the order of the input's cells, into the input's kind of thing. It
#: also gets the metres by which the field was moved up.
Restore = Callable[[Band, float], object]
ARRAYS = 6  # maps' worth of memory, as many as tilt holds at once


@dataclass
class ArrayDataset(Dataset):
    """An array that passes for an open raster of one band."""

    values: Array
    transform: Affine
    crs: str | None
    unit: str = ""
    description: str = ""
    metadata: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.name = ""
        self.driver = ""
        self.files = []
        self.subdatasets = []
        self.shape = self.values.shape[0], self.values.shape[1]
        self.bands = [BandHeader(self.values.dtype.name, np.nan, self.description, self.unit)]

    def tags(self, band: int = 0, domain: str = "") -> dict[str, str]:
        return {} if band or domain else self.metadata

    def read(self, band: int, window: Window) -> Array:
        return self.values[window.slices]

    def read_mask(self, band: int, window: Window) -> Array:
        return np.isfinite(self.read(band, window))

    def write(self, band: int, window: Window, values: Array) -> None:
        raise TypeError("The caller's array is never changed.")

    def close(self) -> None:
        pass


def survey_of(dataset: Dataset, source: Source, progress: Progress) -> Survey:
    plan = plan_reading(dataset, Selection(source), 0.0, 0.0, progress)
    frame = plan.frame()
    plan.require(plan.bytes_needed(frame, ARRAYS), None, "Only jobs on files can work in tiles.")
    return read_planned(dataset, plan, frame, progress)


def grid_values(grid: object) -> Array:
    try:
        values = real_array(grid)
    except (TypeError, ValueError):
        raise RectharmError(
            f"This {type(grid).__name__} cannot be fitted. Give an array of real numbers, an "
            "xarray DataArray or the path of a raster."
        ) from None
    if values.ndim != 2:
        raise RectharmError(f"The grid has the shape {values.shape}. Give rows and columns alone.")
    return values


def from_array(
    grid: object, spacing: tuple[float, float] | None, south_first: bool
) -> tuple[Dataset, Restore]:
    """Its coordinates are metres from the centre of the south-western cell."""
    values = grid_values(grid)
    if spacing is None:
        raise RectharmError("An array does not know its cells. Give their `spacing` in metres.")
    dy, dx = spacing
    if south_first:
        cells = Affine(dx, 0, -dx / 2, 0, dy, -dy / 2)
    else:
        cells = Affine(dx, 0, -dx / 2, 0, -dy, (len(values) - 0.5) * dy)
    dataset = ArrayDataset(values, cells, "metres")
    if np.ma.isMaskedArray(grid):
        return dataset, lambda band, _: np.ma.masked_invalid(band.values)
    return dataset, lambda band, _: band.values
