"""The grids that are to be merged: where each lies, and what a first look at it shows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...harmonics.prior.likelihood import estimate_prior
from ...harmonics.prior.model import Prior
from ...io.access import Dataset
from ...io.crs.hints import hinted_crs
from ...io.crs.parsing import parse_crs
from ...io.crs.stated import stated_crs
from ...io.dummies import dummies_among
from ...io.history import NO_HISTORY, History
from ...io.lattice import Lattice
from ...io.opening import open_source
from ...io.provenance import reduction_of, settings_of
from ...io.read_cells import unit_of
from ...io.values import read_values
from ...numerics.grid import Array, Grid, Window
from ...pipeline.flaws import report_filling
from ...projection.footprint import Footprint, measure
from ...projection.new_lattice import together
from ...projection.placement import is_placed
from ...reading.fillings import filling_along_rim
from ...reading.second_raster import second_lattice
from ...runtime.naming import setting
from ...runtime.progress import Progress, repeating
from .cells import Cells
from .rasters import OpenRasters, RasterFile

#: The setting that says how many metres inside its edge of data a grid's readings start.
GUESSED_RIM = "GUESSED_RIM_M"
# These are judgements, and not tuned.
SAMPLE = 160  # cells along a side of the window from which a grid's spectrum and noise come
FEWEST = 16  # cells with data, under which a grid is not fitted


@dataclass(frozen=True)
class Part:
    """One grid, measured at `height`.

    `cells` are its own, upright, and `sample` is a window of them. `box` has the least and the
    greatest x and y in `crs`, which is the first grid's. A grid that is not `placed` stated no CRS
    that ties it to the Earth. Its values within `guessed` metres of its edge lie beyond its
    readings. `dummies` are values that probably mean no data. `normal` is the normal gravity that
    is taken off as it is read.
    """

    file: RasterFile
    cells: Cells
    footprint: Footprint
    crs: str | None
    box: Array
    placed: bool
    height: float
    unit: str
    reduced: str
    double: bool
    guessed: float
    sample: Array
    dummies: tuple[float, ...] = ()
    history: History = NO_HISTORY
    normal: float = 0.0

    @property
    def title(self) -> str:
        return self.file.source.title

    @property
    def cell(self) -> float:
        return self.cells.size

    @cached_property
    def prior(self) -> Prior:
        return estimate_prior(Grid(self.sample, self.cells.dx, self.cells.dy))

    @cached_property
    def spread(self) -> float:
        """The standard deviation of its values."""
        return float(np.nanstd(self.sample, dtype=float))

    @cached_property
    def noise(self) -> float:
        """The deviation of its noise, from third differences both ways, which a field lacks."""
        differences = np.diff(np.diff(self.sample.astype(float), 3, axis=0), 3, axis=1)
        sizes = np.abs(differences[np.isfinite(differences)])
        # Such differences multiply white noise by 20, and the median size is 0.6745 deviations.
        return float(np.median(sizes)) / 20 / 0.6745 if sizes.size else 0.0

    def on(self, cells: Cells, progress: Progress) -> Array:
        """Its values on other cells, with NaN where it has none."""
        return self.file.on(cells.lattice, progress) - self.normal


def open_parts(
    sources: Sequence[Source],
    heights: Sequence[float],
    crs: str | None,
    rasters: OpenRasters,
    progress: Progress,
) -> list[Part]:
    """Look at each grid. `crs` is that of any grid which states none."""
    stated = [_with_crs(source, crs) for source in sources]
    if crs and stated == list(sources):
        progress.warn_of(
            "unused-setting",
            "Every grid states its own CRS, so the one that was given is not used. To correct a "
            f"wrong one, set {setting('Source.crs', otherwise='it in that file')}.",
        )
    parts: list[Part] = []
    for index, (source, height) in enumerate(zip(stated, heights)):
        step = progress.share(index, len(sources))
        step.advance(0)
        parts.append(_opened(source, height, parts[0] if parts else None, rasters, step))
    return _on_one_side_of_the_date_line(parts)


def _with_crs(source: Source, crs: str | None) -> Source:
    if source.crs or not crs:
        return source
    with open_source(source) as dataset, suppress(RectharmError):  # a CRS that cannot be read
        if is_placed(dataset.crs or hinted_crs(dataset, False)):
            return source
    return replace(source, crs=crs)


def _opened(
    source: Source, height: float, first: Part | None, rasters: OpenRasters, progress: Progress
) -> Part:
    with open_source(source, progress) as dataset:
        own = _own_crs(dataset, source, first, progress)
        crs = first.crs if first else own
        # Most grids share a CRS, and sharing its spelling too spares them every transformation.
        shared = not (own and crs and is_placed(own) and is_placed(crs)) or _same(own, crs)
        lattice = Lattice(dataset.shape, dataset.transform, crs if shared else own)
        footprint = measure(lattice)
        cells = Cells.of(lattice.upright(), footprint)
        outline = np.array(cells.outline(crs))
        if not np.isfinite([*outline.ravel(), cells.dx, cells.dy]).all():
            raise RectharmError(
                f'"{source.title}" lies off the map in the first grid\'s CRS. Check both CRSs, or '
                "put a grid with a wider CRS first."
            )
        outline[0] = together(outline[0], crs)
        sample, dummies = _first_look(dataset, source, lattice, progress)
        return Part(
            RasterFile(source, lattice, rasters),
            cells,
            footprint,
            crs,
            np.array([outline.min(axis=1), outline.max(axis=1)]),
            is_placed(own),
            height,
            unit_of(dataset, source),
            reduction_of(dataset, source.band),
            dataset.bands[source.band - 1].dtype == "float64",
            _guessed_rim(dataset),
            sample,
            dummies,
            History.of(dataset, source),
        )


def _own_crs(
    dataset: Dataset, source: Source, first: Part | None, progress: Progress
) -> str | None:
    if first is None:
        return stated_crs(dataset, source, progress)
    own = second_lattice(dataset, source, progress).crs
    if own is None and first.placed and not first.cells.turn:
        # This refuses coordinates that could be degrees.
        own = stated_crs(dataset, source, repeating(progress))
    if is_placed(own) != first.placed:
        progress.warn_of(
            "crs",
            f'Only one of "{source.title}" and "{first.title}" has a CRS, so both are taken to '
            "have the same coordinates.",
        )
    return own


def _same(one: str, other: str) -> bool:
    return one == other or parse_crs(one).equals(parse_crs(other), ignore_axis_order=True)


def _guessed_rim(dataset: Dataset) -> float:
    try:
        metres = float(settings_of(dataset).get(GUESSED_RIM, 0))
    except ValueError:
        return 0.0
    return metres if 0 < metres < math.inf else 0.0


def _first_look(
    dataset: Dataset, source: Source, lattice: Lattice, progress: Progress
) -> tuple[Array, tuple[float, ...]]:
    """A sample of the values, upright and without any dummies, and those dummies."""
    sample = _sample(dataset, source, repeating(progress))
    # A collar of dummies shows in the corners, which are all of a small grid.
    whole = Window(0, 0, *dataset.shape)
    rows, cols = ({0, max(count - 2 * SAMPLE, 0)} for count in whole.shape)
    corners = [
        Window(row, col, 2 * SAMPLE, 2 * SAMPLE).within(whole) for row in rows for col in cols
    ]
    dummies = set()
    for corner in corners:
        reading = progress.quiet() if corner == whole else repeating(progress)
        values = read_values(dataset, source, corner, 0, reading)
        if np.isnan(values).all():
            continue
        dummies |= {value for value, _ in dummies_among(values)}
        filling = filling_along_rim(values)
        if filling and filling.value not in dummies:
            report_filling(filling, lattice.cut(corner), source.title, progress)
            dummies.add(filling.value)
    readings = np.where(np.isin(sample, list(dummies)), np.nan, sample)
    if np.isfinite(readings).sum() >= FEWEST:
        sample = readings
    return sample[lattice.flip], tuple(sorted(dummies))


def _sample(dataset: Dataset, source: Source, progress: Progress) -> Array:
    """The window that has most data, of some that are spread over the grid."""
    whole = Window(0, 0, *dataset.shape)
    best = np.full((1, 1), np.nan)
    for count in (1, 3, 9):
        starts = (((np.arange(count) + 0.5) / count * n - SAMPLE / 2).clip(0) for n in whole.shape)
        rows, cols = (np.unique(each.astype(int)).tolist() for each in starts)
        for at in (Window(row, col, SAMPLE, SAMPLE).within(whole) for row in rows for col in cols):
            values = read_values(dataset, source, at, 0, progress)
            best = max(best, values, key=lambda each: np.isfinite(each).sum())
        if np.isfinite(best).mean() > 0.5:
            break
    if np.isfinite(best).sum() < FEWEST:
        raise RectharmError(f'Too little data of "{source.title}" was found. Leave it out.')
    return best


def _on_one_side_of_the_date_line(parts: list[Part]) -> list[Part]:
    """Move boxes in degrees by whole turns, so that no jump lies between them."""
    turn = parts[0].cells.turn
    if not turn:
        return parts
    middles = np.array([part.box[:, 0].mean() for part in parts])
    shifts = turn * np.rint((together(middles, parts[0].crs) - middles) / turn)
    return [replace(part, box=np.add(part.box, (shift, 0))) for part, shift in zip(parts, shifts)]
