"""Rasters through rasterio."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.enums import MaskFlags, Resampling
from rasterio.env import get_gdal_config, set_gdal_config
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError
from rasterio.io import DatasetReader, MemoryFile

from ...numerics.grid import Array, Shape, Window
from ...runtime.packages import require_version
from ..transform import Affine
from .interface import Backend, BandHeader, Dataset, Header, Options, RasterError

# We say more about a raster with no coordinates than this warning does.
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")
UNMASKED = ([MaskFlags.all_valid], [MaskFlags.nodata])


@contextmanager
def _guarded(configuration: Options | None = None) -> Iterator[None]:
    try:
        with rasterio.Env(**(configuration or {})):
            yield
    # The last is what rasterio raises when GDAL gives no reason.
    except (RasterioError, RasterioIOError, CPLE_BaseError, SystemError) as error:
        raise RasterError(str(error.__cause__ or error)) from error


def _ranges(window: Window) -> tuple[tuple[int, int], ...]:
    return tuple((side.start, side.stop) for side in window.slices)


class _Dataset(Dataset):
    def __init__(self, file: DatasetReader) -> None:
        self._file, self.name, self.driver, self.shape = file, file.name, file.driver, file.shape
        self.files, self.crs = list(file.files), file.crs.to_wkt() if file.crs else None
        listed = file.tags(ns="SUBDATASETS")
        self.subdatasets = [name for key, name in listed.items() if key.endswith("_NAME")]
        self.transform = Affine(*file.transform[:6])
        facts = (file.dtypes, file.nodatavals, file.descriptions, file.units, file.scales)
        more = (file.offsets, file.colorinterp, file.mask_flag_enums, file.block_shapes)
        self.bands = [
            BandHeader(
                *(dtype, no_data, description or "", unit or "", scale, offset),
                *(colour.name, list(flags) not in UNMASKED, block),
            )
            for dtype, no_data, description, unit, scale, offset, colour, flags, block in zip(
                *facts, *more
            )
        ]

    def tags(self, band: int = 0, domain: str = "") -> dict[str, str]:
        with _guarded():
            return dict(self._file.tags(band, ns=domain or None))

    def read(self, band: int, window: Window) -> Array:
        with _guarded():
            return self._file.read(band, window=_ranges(window))

    def read_mask(self, band: int, window: Window) -> Array:
        with _guarded():
            return self._file.read_masks(band, window=_ranges(window))

    def read_overview(self, band: int, window: Window, shape: Shape) -> Array | None:
        with _guarded():
            if not self._file.overviews(band):
                return None
            means = {"out_shape": shape, "resampling": Resampling.average}
            return self._file.read(band, window=_ranges(window), **means)

    def write(self, band: int, window: Window, values: Array) -> None:
        with _guarded():
            self._file.write(values[None], [band], window=_ranges(window))

    def close(self) -> None:
        with _guarded():
            self._file.close()


class Rasterio(Backend):
    def __init__(self) -> None:
        require_version(rasterio)

    def open(self, path: str | Path, configuration: Options | None = None) -> Dataset:
        with _guarded(configuration):
            return _Dataset(rasterio.open(path))

    def create(self, path: str | Path, header: Header, options: Options) -> Dataset:
        (rows, cols), first = header.shape, header.bands[0]
        place = header.crs, rasterio.Affine(*header.transform.numbers)
        with _guarded():
            size = cols, rows, len(header.bands)
            file = rasterio.open(
                path, "w", "GTiff", *size, *place, first.dtype, first.no_data, **options
            )
            for domain, tags in header.tags.items():
                file.update_tags(ns=domain or None, **tags)
            for index, band in enumerate(header.bands, 1):
                file.set_band_description(index, band.description)
                file.set_band_unit(index, band.unit)
            return _Dataset(file)

    def copy(self, source: Path, target: Path, driver: str, options: Options) -> None:
        with _guarded():
            # Strictly, GDAL gives up on what a format cannot hold of the bands' descriptions.
            rasterio.shutil.copy(source, target, driver, strict=False, **options)

    def add_overviews(self, path: Path, factors: list[int], configuration: Options) -> None:
        with _guarded(configuration), rasterio.open(path, "r+") as file:
            file.build_overviews(factors, Resampling.average)

    @contextmanager
    def in_memory(self, ending: str, content: bytes = b"") -> Iterator[str]:
        with MemoryFile(content or None, ext=ending) as memory:
            yield memory.name

    def cache_size(self) -> int:
        return int(get_gdal_config("GDAL_CACHEMAX"))

    def set_cache_size(self, size: int) -> None:
        set_gdal_config("GDAL_CACHEMAX", size)
