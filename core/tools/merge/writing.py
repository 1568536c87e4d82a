"""Writing a raster that is made tile by tile: through memory if it fits, and else as it comes."""

from __future__ import annotations

import math
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...datatypes.results import Kind, Result
from ...errors import RectharmError
from ...io.colour_range import stretch
from ...io.staging import Staging
from ...io.streaming import Stream, require_disk
from ...io.writing import Band, Raster, check_format, write_raster
from ...numerics.grid import Array, Window
from ...runtime.memory import allowed_memory
from ...runtime.progress import Progress

THUMBNAIL = 600  # cells along a side
COPIES = 6  # of the raster, that writing it whole may hold beside the tiles


class TiledOutput:
    """`raster` has one band, which needs no values. `thumbnail` fills as tiles are written."""

    def __init__(
        self, raster: Raster, target: Path, staging: Staging, memory: float | None, stack: ExitStack
    ) -> None:
        self._raster = raster
        self._target = target
        self._staging = staging
        shape = raster.lattice.shape
        self._step = max(shape) // THUMBNAIL + 1
        self.thumbnail = np.full([math.ceil(n / self._step) for n in shape], np.nan)
        self._stream: Stream | None = None
        self._values = np.empty(0)
        if COPIES * raster.bytes < allowed_memory(memory):
            self._values = np.empty(shape, raster.dtype)
        elif check_format(target) == "GTiff":
            require_disk([(staging.path(target), raster)])
            stream = Stream(raster, staging.path(target), target)
            self._stream = stack.enter_context(closing(stream))
        else:
            raise RectharmError(
                f'"{target.name}" is made in tiles, which only a GeoTIFF can take. Write a .tif, '
                "or pick a smaller rectangle."
            )

    def write(self, at: Window, values: Array) -> None:
        if self._stream:
            self._stream.write(1, at, values.astype(self._raster.dtype))
        else:
            self._values[at.slices] = values
        step = self._step
        some = values[-at.row % step :: step, -at.col % step :: step]
        rows, cols = some.shape
        there = Window(math.ceil(at.row / step), math.ceil(at.col / step), rows, cols)
        self.thumbnail[there.slices] = some

    def finish(self, title: str, kind: Kind, progress: Progress) -> Result:
        (band,) = self._raster.bands
        if self._stream:
            self._stream.finish()
        else:
            whole = replace(self._raster, bands=[Band(self._values, band.description, band.unit)])
            write_raster(whole, self._target, self._staging, progress)
        low, high = stretch(self.thumbnail, kind)
        return Result(self._target, title, band.unit, kind, low, high)
