"""Writing a GeoTIFF block by block, for a result that is never whole in memory."""

from __future__ import annotations

import math
import shutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.env import get_gdal_config, set_gdal_config

from ..errors import RectharmError
from ..harmonics.grid import Array, Window
from ..memory import MB
from .source import GDAL_ERRORS
from .staging import unwritable
from .writing import TILE, Raster, check_size, create_geotiff, keep_crs

# GDAL's own default is 5% of all memory. This holds a row of blocks of a tile, or of a piece.
CACHE = 24 * MB
_lock, _earlier = threading.Lock(), list[int]()


@contextmanager
def small_cache() -> Iterator[None]:
    """GDAL has one cache for the whole process. It gets its size back when the last job leaves."""
    with _lock:
        _earlier.append(get_gdal_config("GDAL_CACHEMAX"))
        set_gdal_config("GDAL_CACHEMAX", min(_earlier[-1], CACHE))
    try:
        yield
    finally:
        with _lock:
            set_gdal_config("GDAL_CACHEMAX", _earlier.pop())


def require_disk(rasters: Sequence[tuple[Path, Raster]]) -> None:
    """Refuse at once what would fill a disk after an hour."""
    needed: dict[int, float] = {}
    for path, raster in rasters:
        disk, free = path.parent.stat().st_dev, shutil.disk_usage(path.parent).free
        needed[disk] = needed.get(disk, 0) + raster.bytes * 4 / 3  # with its overviews
        if needed[disk] > free:
            raise RectharmError(
                f"The result needs {needed[disk] / MB:,.0f} MB of disk, and {free / MB:,.0f} MB is "
                f'free where "{path.name}" goes. Choose another folder or a smaller rectangle.'
            )


class Stream:
    """The file at `path`, which is to become `target`. The raster's bands need no values."""

    def __init__(self, raster: Raster, path: Path, target: Path) -> None:
        self._raster, self._path, self._target = raster, path, target
        with self._guarded():
            self._file = create_geotiff(raster, path, np.nan)

    def write(self, band: int, at: Window, values: Array) -> None:
        with self._guarded():
            window = tuple((side.start, side.stop) for side in at.slices)
            self._file.write(values[None], [band], window=window)

    def finish(self, overviews: bool = True) -> None:
        levels = math.ceil(math.log2(max(self._raster.lattice.shape) / TILE)) * overviews
        with self._guarded():
            if levels > 0:
                self._file.build_overviews([2 << n for n in range(levels)], Resampling.average)
            self._file.close()
            check_size(self._raster, self._path)
            keep_crs(self._raster.lattice.crs, self._path)

    def close(self) -> None:
        """After a failure, when the file is of no more use."""
        with suppress(*GDAL_ERRORS, OSError):
            self._file.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with rasterio.Env():
                yield
        except (*GDAL_ERRORS, OSError) as error:
            raise unwritable(self._target, error.__cause__ or error) from error
