"""Reading any number of rasters again and again, with few of them open at once."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from ...datatypes.selection import Source
from ...io.lattice import Lattice
from ...io.opening import open_source
from ...numerics.grid import Array
from ...projection.placement import Placement
from ...reading.second_raster import SecondRaster
from ...runtime.progress import SILENT, Progress

MOST_OPEN = 64  # macOS allows a process 256 files, and QGIS has its own


class OpenRasters:
    """It keeps open the rasters that were read last."""

    def __init__(self) -> None:
        self._open: dict[Source, tuple[SecondRaster, ExitStack]] = {}

    def read(self, source: Source, whole: Lattice, onto: Lattice, progress: Progress) -> Array:
        """The values of a raster whose cells are `whole`, on other cells. Gaps are NaN."""
        raster, stack = self._open.pop(source) if source in self._open else _opened(source, whole)
        with stack:  # through which a fault of GDAL becomes an error that names this raster
            values = raster.on(Placement(onto), progress.quiet())
            self._open[source] = raster, stack.pop_all()
        if len(self._open) > MOST_OPEN:
            self._close_oldest()
        return values.astype(float)

    def close(self) -> None:
        while self._open:
            self._close_oldest()

    def _close_oldest(self) -> None:
        _, stack = self._open.pop(next(iter(self._open)))
        stack.close()


def _opened(source: Source, whole: Lattice) -> tuple[SecondRaster, ExitStack]:
    with ExitStack() as stack:
        raster = SecondRaster(stack.enter_context(open_source(source)), source, whole.crs, SILENT)
        raster.whole = whole
        return raster, stack.pop_all()


@dataclass(frozen=True)
class RasterFile:
    """A `source` whose cells are the `lattice`, among the `rasters` of a job."""

    source: Source
    lattice: Lattice
    rasters: OpenRasters

    def on(self, onto: Lattice, progress: Progress) -> Array:
        return self.rasters.read(self.source, self.lattice, onto, progress)
