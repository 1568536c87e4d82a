"""The grids that are to be merged: where each lies, and how good it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.selection import Rectangle, Source
from ...errors import RectharmError
from ...harmonics.prior.likelihood import estimate_prior
from ...harmonics.prior.model import Prior
from ...io.access import Dataset
from ...io.crs.parsing import parse_crs
from ...io.crs.stated import stated_crs
from ...io.lattice import Lattice, border, window_of
from ...io.opening import open_source
from ...io.values import read_values
from ...numerics.grid import Array, Grid, Window
from ...numerics.precision import TINY
from ...pipeline.surroundings.agreement import check_units
from ...projection.footprint import measure
from ...projection.new_lattice import extended, lattice_over, together
from ...projection.placement import carried, is_placed
from ...reading.second_raster import SecondRaster
from ...runtime.progress import Progress, repeating

# These are judgements, and not tuned.
SAMPLE = 160  # cells along a side of the window from which a grid's spectrum and noise come
ALIKE = 1.01  # cells that differ by less than this factor are of one size


@dataclass(frozen=True)
class Part:
    """One grid, measured at `height`. `x` and `y` outline it in the first grid's CRS."""

    source: Source
    raster: SecondRaster
    height: float
    cell: float
    prior: Prior
    double: bool
    x: Array
    y: Array

    @property
    def title(self) -> str:
        return self.source.title


def open_parts(
    sources: Sequence[Source], heights: Sequence[float], stack: ExitStack, progress: Progress
) -> list[Part]:
    """Their files stay open until the `stack` is closed."""
    parts: list[Part] = []
    for index, (source, height) in enumerate(zip(sources, heights)):
        progress.advance(index / len(sources))
        dataset = stack.enter_context(open_source(source, progress))
        crs = parts[0].raster.whole.crs if parts else stated_crs(dataset, source, progress)
        source = source if parts else replace(source, crs=crs or "metres")
        raster = SecondRaster(dataset, source, crs, progress)
        if not (is_placed(raster.whole.crs) and is_placed(crs)):
            source = replace(source, crs=crs or "metres")
            raster.whole = replace(raster.whole, crs=crs)
        for other in parts:
            check_units(other.title, source.title, (other.raster.unit, raster.unit))
        whole = raster.whole
        ground = measure(raster.whole)
        rows, cols = border(-0.5, -0.5, whole.shape[0] - 0.5, whole.shape[1] - 0.5)
        x, y = whole.centres(rows, cols)
        x, y = carried(x, y, whole.crs, crs)
        if not np.isfinite([*x, *y, ground.dx, ground.dy]).all():
            raise RectharmError(
                f'"{source.title}" lies off the map in the first grid\'s CRS. Check both CRSs, or '
                "put a grid with a wider CRS first."
            )
        sample = Grid(_sample(dataset, source, repeating(progress)), ground.dx, ground.dy)
        prior = estimate_prior(sample)
        double = dataset.bands[source.band - 1].dtype == "float64"
        parts.append(Part(source, raster, height, sample.cell, prior, double, x, y))
    ends = np.cumsum([len(part.x) for part in parts])[:-1]
    unbroken = together(np.concatenate([part.x for part in parts]), parts[0].raster.whole.crs)
    return [replace(part, x=x) for part, x in zip(parts, np.split(unbroken, ends))]


def merged_lattice(parts: list[Part], size: float | None, rectangle: Rectangle | None) -> Lattice:
    """Over all the grids, in the first one's CRS. Those of the finest are kept if they can be."""
    crs = parts[0].raster.whole.crs
    least = min(part.cell for part in parts)
    x = np.concatenate([part.x for part in parts])
    y = np.concatenate([part.y for part in parts])
    own = next(part for part in parts if part.cell < ALIKE * least).raster.whole
    same = own.crs == crs or parse_crs(own.crs or "metres").equals(parse_crs(crs or "metres"))
    if size is None and same and not (own.transform.b or own.transform.d):
        box = Rectangle(x.min(), y.min(), x.max(), y.max())
        lattice = replace(extended(own.upright(), box), crs=crs)
    else:
        lattice = lattice_over(x, y, crs, float(f"{least:.3g}") if size is None else size, True)
    return lattice.cut(window_of(lattice, rectangle, "the grids"))


def own_errors(parts: list[Part], height: float, order: int) -> Array:
    """Each grid's error variance at `height`, away from its edges, in a derivative of this order.

    It comes from its noise, and from the detail that its cells or its height lose. The field's
    spectrum is that of the grid which sees most of it.
    """
    best = min(parts, key=lambda part: part.cell + part.height)
    k = np.geomspace(1e-3, math.pi, 400) / min(part.cell for part in parts)
    areas = k ** (1 + 2 * order) * np.gradient(k) / (2 * math.pi)
    signal = np.log(best.prior.radial_spectrum(k) + TINY) - 2 * k * (height - best.height)
    signal = np.exp(np.minimum.accumulate(signal))
    variances = []
    for part in parts:
        growth = np.exp(np.clip(2 * k * (part.height - height), -200, 200))
        noise = (part.prior.noise_variance + TINY) * part.cell**2 * growth
        kept = np.where(k < math.pi / part.cell, 1.0, 0.0)
        if part.height > height:
            kept *= signal / (signal + noise)  # the Wiener filter of downward continuation
        variances.append(areas @ ((1 - kept) ** 2 * signal + kept**2 * noise + 1e-6 * signal))
    return np.array(variances) + TINY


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
    if np.isfinite(best).sum() < 16:
        raise RectharmError(f'Too little data of "{source.title}" was found. Leave it out.')
    return best
