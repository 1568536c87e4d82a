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


def _headers(file: DatasetReader) -> list[BandHeader]:
    """Each of rasterio's properties reads every band, so it is asked once."""
    facts = {
        "dtype": file.dtypes,
        "no_data": file.nodatavals,
        "description": [text or "" for text in file.descriptions],
        "unit": [text or "" for text in file.units],
        "scale": file.scales,
        "offset": file.offsets,
        "colour": [colour.name for colour in file.colorinterp],
        "masked": [list(flags) not in UNMASKED for flags in file.mask_flag_enums],
        "block": file.block_shapes,
    }
    return [
        BandHeader(**{name: values[band] for name, values in facts.items()})
        for band in range(file.count)
    ]


class _Dataset(Dataset):
    def __init__(self, file: DatasetReader) -> None:
        self._file = file
        self.name = file.name
        self.driver = file.driver
        self.shape = file.shape
        self.files = list(file.files)
        self.crs = file.crs.to_wkt() if file.crs else None
        listed = file.tags(ns="SUBDATASETS")
        self.subdatasets = [name for key, name in listed.items() if key.endswith("_NAME")]
        self.transform = Affine(*file.transform[:6])
        self.bands = _headers(file)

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
        rows, cols = header.shape
        first = header.bands[0]
        with _guarded():
            file = rasterio.open(
                path,
                "w",
                driver="GTiff",
                width=cols,
                height=rows,
                count=len(header.bands),
                crs=header.crs,
                transform=rasterio.Affine(*header.transform.numbers),
                dtype=first.dtype,
                nodata=first.no_data,
                **options,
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
