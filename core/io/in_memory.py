"""A grid that we read ourselves, and then treat like any that GDAL reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ..numerics.grid import Array, Window
from .access import BandHeader, Dataset, Header, backend
from .transform import Affine


@dataclass(frozen=True)
class WholeGrid:
    """Values with the top row first and NaN for gaps. The CRS is WKT.

    `crs_fault` is the error for a CRS that cannot be read. It is raised only if none is stated.
    `tags` hold the settings that made it, if it is one of our results.
    """

    values: Array
    transform: Affine
    crs: str | None
    unit: str = ""
    crs_fault: str = ""
    tags: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_corner(
        cls, values: Array, corner: Affine, dx: float, dy: float, crs: str | None, unit: str = ""
    ) -> WholeGrid:
        """`corner` moves the origin to the bottom-left cell's centre, and turns the axes."""
        cells = Affine.scale(dx, -dy) * Affine.translation(-0.5, 0.5 - len(values))
        return cls(np.ascontiguousarray(values), corner * cells, crs, unit)

    @contextmanager
    def opened(self) -> Iterator[Dataset]:
        """As a raster in memory. Its CRS is in a tag, since GeoTIFF would round it."""
        whole = Window(0, 0, *self.values.shape)
        tags = {"": self.tags, "RECTHARM": {"CRS": self.crs or "", "CRS_FAULT": self.crs_fault}}
        band = BandHeader(self.values.dtype.name, np.nan, unit=self.unit)
        header = Header(whole.shape, self.transform, None, [band], tags)
        with backend().in_memory(".tif") as path:
            with backend().create(path, header, {}) as dataset:
                dataset.write(1, whole, self.values)
            with backend().open(path) as dataset:
                yield dataset
