"""Reading as much of a DEM as some stations need, and sampling it in rings around them."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...io.access import Dataset
from ...io.dummies import USUAL
from ...io.lattice import Lattice
from ...io.read_cells import unit_of
from ...io.values import read_values
from ...numerics.grid import Array, Window
from ...pipeline.elevations import metres_in
from ...projection.placement import Placement
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress, each_warning_once, repeating
from ...runtime.threads import blocks
from .pyramid import COVER, HEIGHT, HEIGHT_SQUARED, MOMENTS, Level, blocks_over, levels_from
from .rays import KNOTS, along, cell_size, knots_of
from .rings import ANGLE, CAP, FARTHEST, SECTORS
from .voids import false_zeros

# The most blocks that are kept of a DEM. Finer levels are read again for each group of stations.
KEPT = 1 << 21
# The relief beyond the Bouguer cap is read only if that makes no more cells than this in all.
AFFORDABLE = 1 << 26
PIECE = 1024  # cells along the side of what is read at once
# No ground lies beyond these elevations, in metres.
LOWEST = -11_500
HIGHEST = 9_000
# Stations that share a square of so many cells need the same part of the DEM.
ALIKE = 16


@dataclass(frozen=True)
class OpenDem:
    """An open raster of elevations, on a `lattice`."""

    dataset: Dataset
    source: Source
    lattice: Lattice

    @property
    def title(self) -> str:
        return self.source.title


class Dem:
    """A DEM around the stations at `x` and `y`, out to the cap or, if it is `outermost`, beyond.

    `cell` is the size of its cells and `reach` how far it is used, in metres. `mean`, `deviation`
    and `bounds` describe the elevations that were read.
    """

    def __init__(
        self,
        raster: OpenDem,
        x: Array,
        y: Array,
        crs: str | None,
        outermost: bool,
        progress: Progress,
    ) -> None:
        self.title = raster.title
        self._raster = raster
        self._lock = threading.Lock()
        self._again = repeating(progress)
        unit = unit_of(raster.dataset, raster.source)
        self._metres = metres_in(unit, raster.title, progress)
        self.bounds = math.inf, -math.inf
        self.cells = self._cells_of(x, y, crs)
        knots = self._knots_of_some()
        self.cell = cell_size(knots)
        self.reach = FARTHEST if outermost else CAP
        if math.prod(self._window(knots, self.reach).shape) > AFFORDABLE:
            self.reach = CAP
        kept = self._read_around(knots, each_warning_once(progress))
        self._first_kept = kept.number
        self._kept = levels_from(kept, int(self.levels(np.array([self.reach]))[0]))
        cover = kept.moments[COVER].sum()
        self.mean = float(kept.moments[HEIGHT].sum() / cover)
        squares = float(kept.moments[HEIGHT_SQUARED].sum() / cover)
        self.deviation = math.sqrt(max(squares - self.mean**2, 0))

    def levels(self, radii: Array) -> Array:
        """For each ring, the coarsest level whose blocks are no wider than its sectors."""
        return np.asarray(np.log2(np.maximum(radii * ANGLE / self.cell, 1)).astype(int))

    def sample(self, stations: Array, radii: Array, wanted: Array) -> Array:
        """The MOMENTS by station, ring and sector. They are zero on rings that are not `wanted`."""
        knots = knots_of(self._raster.lattice, *self.cells[:, stations])
        moments = np.zeros((len(MOMENTS), len(stations), len(radii), SECTORS))
        wanted = wanted & (radii < self.reach)
        numbers = self.levels(radii)
        levels = self._kept
        if (unkept := wanted & (numbers < self._first_kept)).any():
            last = int(numbers[unkept].max())
            window = self._window(knots, float(radii[unkept].max()), 2 << last)
            if min(window.shape):
                levels = {**levels_from(self._read(window, self._again), last), **levels}
        for number in levels.keys() & set(numbers[wanted].tolist()):
            rings = np.flatnonzero(wanted & (numbers == number))
            span = slice(rings[0], rings[-1] + 1)
            levels[number].sample(along(knots, radii[span]), moments[:, :, span])
        return moments

    def _cells_of(self, x: Array, y: Array, crs: str | None) -> Array:
        lattice = self._raster.lattice
        cells = np.array(Placement(lattice).cells(x, y, crs))
        cells[:, ~np.isfinite(cells).all(axis=0)] = np.nan
        if np.isnan(cells).all():
            raise self._elsewhere()
        if around := lattice.columns_around:
            first = cells[1][np.isfinite(cells[1])][0]
            cells[1] = first + (cells[1] - first + around / 2) % around - around / 2
        return cells

    def _knots_of_some(self) -> Array:
        """Those of enough stations to stand for all."""
        placed = self.cells[:, np.isfinite(self.cells[0])]
        side = max(ALIKE, np.ptp(placed, axis=1).max() / 64)
        squares = np.floor(placed / side)
        some = np.unique(squares[0] + 1j * squares[1], return_index=True)[1]
        self._slack = math.ceil(side)
        return knots_of(self._raster.lattice, *placed[:, some])

    def _boxes(self, knots: Array, reach: float) -> tuple[Array, Array]:
        """For each station, the first and last row and column within reach of it."""
        cells = along(knots, np.append(KNOTS[reach > KNOTS], reach))
        cells = cells.reshape(2, cells.shape[1], -1)
        first = np.fmin.reduce(cells, axis=2)
        last = np.fmax.reduce(cells, axis=2)
        placed = np.isfinite(first[0])
        return first[:, placed], last[:, placed]

    def _window(self, knots: Array, reach: float, apron: int = 0) -> Window:
        """The cells of the DEM within reach of any station, and an `apron` of more."""
        first, last = self._boxes(knots, reach)
        if not first.size:
            return Window(0, 0, 0, 0)
        lattice = self._raster.lattice
        ends = np.array([first.min(axis=1), last.max(axis=1) + 1]).clip(-1e9, 1e9)
        window = Window.spanning(ends[:, 0], ends[:, 1]).grown(apron, apron)
        whole = Window(0, 0, *lattice.shape)
        if around := lattice.columns_around:
            whole = replace(whole, col=-2 * around, cols=5 * around)
        return window.within(whole)

    def _read_around(self, knots: Array, progress: Progress) -> Level:
        """The finest level that can be kept, from the pieces that are within reach of a station."""
        apron = self._slack + math.ceil(2 * self.reach * ANGLE / self.cell)
        window = self._window(knots, self.reach, apron)
        if not min(window.shape):
            raise self._elsewhere()
        number = 0
        while math.prod(blocks_over(window, number).shape) > KEPT:
            number += 1
        kept = Level(number, blocks_over(window, number), {})
        first, last = self._boxes(knots, self.reach)
        pieces = _pieces(window, max(PIECE, 1 << number))
        for index, piece in enumerate(pieces):
            progress.advance(index / len(pieces))
            rows, cols = piece.grown(apron, apron).slices
            near = ((rows.stop, cols.stop) > first.T) & ((rows.start, cols.start) < last.T)
            if near.all(axis=1).any():
                level = self._read(piece, progress.part(0, 0))
                for _ in range(number):
                    level = level.halved()
                level.pasted_on(kept)
        if not kept.moments or not kept.moments[COVER].any():
            raise self._elsewhere()
        return kept

    def _read(self, window: Window, progress: Progress) -> Level:
        raster = self._raster
        with self._lock:
            around = raster.lattice.columns_around
            stored = read_values(raster.dataset, raster.source, window, around, progress)
            if (voids := false_zeros(stored * self._metres, self.cell)).any():
                stored = np.where(voids, np.nan, stored)
                words = f'"{self.title}" has patches of 0 amid high ground, taken as voids.'
                progress.warn_of("dummy", words)
            low = float(np.fmin.reduce(stored, axis=None, initial=np.inf))
            high = float(np.fmax.reduce(stored, axis=None, initial=-np.inf))
            self._check(low, high)
            self.bounds = (
                min(self.bounds[0], low * self._metres),
                max(self.bounds[1], high * self._metres),
            )
        return Level.of_cells(stored * self._metres, window)

    def _check(self, low: float, high: float) -> None:
        if low > high:
            return
        too_high = high * self._metres > HIGHEST
        # The deepest trenches pass through -9999 m, but no other ground comes near it.
        is_dummy = low in USUAL and low < -9000
        if too_high or is_dummy or low * self._metres < LOWEST:
            raise RectharmError(
                f'"{self.title}" holds {high if too_high else low:.8g}, which is no elevation in '
                "metres. If that stands for no data, declare it as "
                f"such{with_setting('no_data')}. If the DEM is in feet, turn on "
                f"{setting('dem_in_feet')}."
            )

    def _elsewhere(self) -> RectharmError:
        return RectharmError(
            f'"{self.title}" has no elevations anywhere near the stations. Check the CRS of both, '
            "and the signs of any longitudes and latitudes."
        )


def _pieces(window: Window, side: int) -> list[Window]:
    """The window, cut along every row and column that is a multiple of `side`."""
    rows = range(window.row // side * side, window.row + window.rows, side)
    cols = range(window.col // side * side, window.col + window.cols, side)
    return [Window(row, col, side, side).within(window) for row in rows for col in cols]


def groups_of(cells: Array, most: int) -> list[Array]:
    """Indices of up to so many stations each, which lie close enough to read the DEM together."""
    squares = np.nan_to_num(np.floor(cells / (PIECE // 2)))
    order = np.lexsort((np.nan_to_num(cells[0]), *squares))
    starts = np.flatnonzero(np.diff(squares[:, order]).any(axis=0)) + 1
    return [part[some] for part in np.split(order, starts) for some in blocks(len(part), most)]
