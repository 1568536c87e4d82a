"""What a library for rasters must offer. Bands count from 1, and a CRS is WKT."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from ...numerics.grid import Array, Shape, Window
from ..transform import Affine

Options = Mapping[str, str]


class RasterError(OSError):
    """GDAL failed. The text is GDAL's own message."""


@dataclass(frozen=True)
class BandHeader:
    """`dtype` is numpy's name. `colour` is in lower case, such as "red" or "palette".

    A band is `masked` if GDAL has a mask for it, its own or the dataset's, that says more than its
    no-data value does. An alpha band need not count as one.
    """

    dtype: str
    no_data: float | None = None
    description: str = ""
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    colour: str = "gray"
    masked: bool = False
    block: Shape = (1, 1)


@dataclass(frozen=True)
class Header:
    """All that a new GeoTIFF holds but its values. `tags` are by domain, "" being the usual."""

    shape: Shape
    transform: Affine
    crs: str | None
    bands: Sequence[BandHeader]
    tags: Mapping[str, Options] = field(default_factory=dict)


class Dataset(ABC):
    """An open raster, which a `with` block closes."""

    name: str
    driver: str
    files: list[str]
    subdatasets: list[str]
    shape: Shape
    transform: Affine
    crs: str | None
    bands: list[BandHeader]

    @abstractmethod
    def tags(self, band: int = 0, domain: str = "") -> dict[str, str]:
        """The metadata of a band, or with 0 of the dataset."""

    @abstractmethod
    def read(self, band: int, window: Window) -> Array:
        """The numbers as they are stored."""

    @abstractmethod
    def read_mask(self, band: int, window: Window) -> Array:
        """Bytes that are 0 where there is no data."""

    def read_overview(self, band: int, window: Window, shape: Shape) -> Array | None:
        """The window's means on fewer cells, if the file has overviews to give them quickly."""
        return None

    @abstractmethod
    def write(self, band: int, window: Window, values: Array) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Close the file. It may be called twice."""

    def __enter__(self) -> Dataset:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Backend(ABC):
    """Every method raises `RasterError` when GDAL fails."""

    builds_overviews = True

    @abstractmethod
    def open(self, path: str | Path, configuration: Options | None = None) -> Dataset: ...

    @abstractmethod
    def create(self, path: str | Path, header: Header, options: Options) -> Dataset:
        """A GeoTIFF to write. Its bands all have the first one's type and no-data value."""

    @abstractmethod
    def copy(self, source: Path, target: Path, driver: str, options: Options) -> None: ...

    @abstractmethod
    def add_overviews(self, path: Path, factors: list[int], configuration: Options) -> None:
        """Add overviews, by averaging, to the file itself."""

    @abstractmethod
    def in_memory(self, ending: str, content: bytes = b"") -> AbstractContextManager[str]:
        """The path of a file that lasts as long as the block."""

    @abstractmethod
    def cache_size(self) -> int:
        """The bytes of blocks that GDAL keeps, for the whole process."""

    @abstractmethod
    def set_cache_size(self, size: int) -> None: ...
