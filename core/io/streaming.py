"""Writing a GeoTIFF block by block, for a result that is never whole in memory."""

from __future__ import annotations

import math
import shutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from ..errors import RectharmError
from ..numerics.grid import Array, Window
from ..runtime.memory import MB
from .access import backend
from .replacing import writing_to
from .writing import TILE, Raster, check_size, create_geotiff, keep_crs

# GDAL's own default is 5% of all memory. This holds a row of blocks of a tile, or of a piece.
CACHE = 24 * MB
DIRECTORIES = 1 << 16  # bytes, ample for the overviews' tags
_lock = threading.Lock()
_earlier = list[int]()


@contextmanager
def small_cache() -> Iterator[None]:
    """GDAL has one cache for the whole process. It gets its size back when the last job leaves."""
    with _lock:
        _earlier.append(backend().cache_size())
        backend().set_cache_size(min(_earlier[-1], CACHE))
    try:
        yield
    finally:
        with _lock:
            backend().set_cache_size(_earlier.pop())


def require_disk(rasters: Sequence[tuple[Path, Raster]]) -> None:
    """Refuse at once what would fill a disk after an hour."""
    needed: dict[int, float] = {}
    for path, raster in rasters:
        disk = path.parent.stat().st_dev
        free = shutil.disk_usage(path.parent).free
        needed[disk] = needed.get(disk, 0) + raster.bytes + _overviews(raster)[1]
        if needed[disk] > free:
            raise RectharmError(
                f"The result needs {needed[disk] / MB:,.0f} MB of disk, and {free / MB:,.0f} MB is "
                f'free where "{path.name}" goes. Choose another folder or a smaller rectangle.'
            )


def _overviews(raster: Raster) -> tuple[list[int], int]:
    """The overviews' factors and bytes. For a narrow raster they are as large as it is."""
    shape = raster.lattice.shape
    factors = [2 << n for n in range(math.ceil(math.log2(max(shape) / TILE)))]
    tiles = [np.ceil(np.divide(shape, TILE * factor)).prod() for factor in (1, *factors)]
    return factors, int(raster.bytes * sum(tiles[1:]) / tiles[0])


def _add_overviews(raster: Raster, path: Path) -> None:
    """GDAL crashes, or leaves them broken, if the disk fills meanwhile. So room is tried first."""
    factors, needed = _overviews(raster)
    size = path.stat().st_size
    if not (factors and backend().builds_overviews):
        return
    with path.open("ab", buffering=0) as trial:
        # Each block also takes 16 bytes in the file's directories.
        left = needed + needed // 1000 + DIRECTORIES
        zeros = memoryview(bytes(MB))
        while left > 0:
            left -= trial.write(zeros[:left])
        trial.truncate(size)
    backend().add_overviews(path, factors, {"GDAL_TIFF_OVR_BLOCKSIZE": str(TILE)})
    if path.stat().st_size < size + needed:
        raise OSError("the disk is full")


class Stream:
    """The file at `path`, which is to become `target`. The raster's bands need no values."""

    def __init__(self, raster: Raster, path: Path, target: Path) -> None:
        self._raster = raster
        self._path = path
        self._target = target
        with writing_to(self._target):
            self._file = create_geotiff(raster, path, np.nan)

    def write(self, band: int, at: Window, values: Array) -> None:
        with writing_to(self._target):
            self._file.write(band, at, values)

    def finish(self, overviews: bool = True) -> None:
        with writing_to(self._target):
            self._file.close()
            check_size(self._raster, self._path)
            if overviews:
                _add_overviews(self._raster, self._path)
            keep_crs(self._raster.lattice.crs, self._path)

    def close(self) -> None:
        """Close the file after a failure, ignoring any further error."""
        with suppress(OSError):
            self._file.close()
