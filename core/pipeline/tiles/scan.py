"""One pass over a raster, in pieces: its block means, its flaws, and samples for its prior."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...harmonics.extrapolation.spikes import Inspection, Outliers, inspect
from ...harmonics.prior.likelihood import prior_of
from ...harmonics.prior.model import Prior
from ...harmonics.prior.windows import Gathering
from ...io.access import Dataset
from ...numerics.coarse_cells import block_means
from ...numerics.grid import Array, Grid, Shape, Window
from ...reading.fillings import Filling, filling_along_rim
from ...reading.plan import Plan
from ...reading.survey import require_data
from ...runtime.progress import Progress, counting_cells
from ...runtime.threads import blocks

PIECE = 1 << 20  # cells
# A block's mean stands for its centre if its data is centred to within this share of its side.
CENTRED = 0.05


@dataclass(frozen=True)
class Scan:
    """The upright block `means`, and the raster's `prior`, spikes, bounds and any `filling`.

    `all_means` are also those of blocks whose data is off centre. A `holed` raster has gaps.
    """

    means: Array
    all_means: Array
    holed: bool
    prior: Prior
    seen: Inspection
    filling: Filling | None


def scan(dataset: Dataset, plan: Plan, stride: Shape, progress: Progress) -> Scan:
    """Read the raster once. Cells beyond the last whole block are in no mean."""
    shape = plan.window.shape
    count = 0
    means = np.full((shape[0] // stride[0], shape[1] // stride[1]), np.nan)
    centred = np.zeros(means.shape, bool)
    samples = Gathering(shape)
    held = np.zeros(shape[0], bool), np.zeros(shape[1], bool)
    spikes = []
    filling = None
    holed = False
    bounds: list[float] = []
    for at, values in pieces(dataset, plan, stride, progress):
        if not filling and (found := filling_along_rim(values)):
            filling = replace(found, row=found.row + at.row, col=found.col + at.col)
        seen = inspect(Grid(values, 1, 1))
        spikes.append(seen.spikes.moved(at.row, at.col))
        bounds.extend(seen.bounds)
        values = seen.spikes.removed_from(values)
        samples.take(values, at)
        holed = holed or bool(np.isnan(values).any())
        if min((wanted := plan.wanted.within(at)).shape) > 0:
            known = np.isfinite(values[wanted.moved(-at.row, -at.col).slices])
            count += int(np.count_nonzero(known))
            for lines, side, axis in zip(held, wanted.slices, (1, 0)):
                lines[side] |= known.any(axis=axis)
        mean, fair = _block_means(values, stride)
        place = Window(at.row // stride[0], at.col // stride[1], *mean.shape).slices
        means[place] = mean
        centred[place] = fair
    rows, cols = (int(lines.sum()) for lines in held)
    require_data(count, rows, cols, plan.source.title, not np.isnan(means).all())
    # An off-centre mean is worse than kriging from a good neighbour, but better than nothing.
    chosen = np.where(~centred & ndimage.maximum_filter(centred, 5), np.nan, means)
    dx, dy = plan.footprint.dx, plan.footprint.dy
    prior = prior_of(samples.scales(dx, dy), shape, dx, dy, progress.quiet())
    seen = Inspection(Outliers.joined(spikes), (np.nanmin(bounds), np.nanmax(bounds)))
    return Scan(chosen, means, holed, prior, seen, filling)


def pieces(
    dataset: Dataset, plan: Plan, stride: Shape, progress: Progress
) -> Iterator[tuple[Window, Array]]:
    """The upright window in pieces that suit the file. Their warnings are summed at the end."""
    rows, cols = plan.window.shape
    tall, wide = dataset.bands[plan.source.band - 1].block
    width = min(cols, max(wide, PIECE // max(tall, 512)))
    size = [-(-n // step) * step for n, step in zip((PIECE // width + 1, width), stride)]
    places = [(down, across) for down in blocks(rows, size[0]) for across in blocks(cols, size[1])]
    with counting_cells(progress.quiet(), exact=True) as counting:
        for index, (down, across) in enumerate(places):
            progress.advance(index / len(places))
            at = Window(
                down.start, across.start, down.stop - down.start, across.stop - across.start
            )
            yield at, plan.part(at).read(dataset, counting)


def _block_means(values: Array, stride: Shape) -> tuple[Array, Array]:
    """The mean of each block, and whether the block's data is centred in it."""
    rows, cols = values.shape[0] // stride[0], values.shape[1] // stride[1]
    values = values[: rows * stride[0], : cols * stride[1]]
    means = block_means(values, stride)
    known = np.isfinite(values).reshape(rows, stride[0], cols, stride[1])
    if known.all():
        return means, np.ones(1, bool)
    by_row = known.sum(axis=3).swapaxes(1, 2)
    by_col = known.sum(axis=1)
    counts = by_col.sum(axis=2)
    offsets = [(np.arange(n) + 0.5) / n - 0.5 for n in stride]
    off = np.abs(by_row @ offsets[0]), np.abs(by_col @ offsets[1])
    return means, np.maximum(*off) < CENTRED * counts
