"""A second raster, on any grid and in any CRS, read onto the cells of the first."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .errors import RectharmError
from .ground.placement import Placement, is_placed
from .ground.warp import APRON, Positions, resample
from .harmonics.grid import Array, Window
from .memory import require_memory
from .progress import SILENT, Progress
from .raster.crs import stated_crs
from .raster.lattice import Lattice, border
from .raster.picking import files_behind, unit_of
from .raster.source import open_source
from .raster.values import read_values
from .selection import Source


@dataclass(frozen=True)
class Overlay:
    """Values on the cells that were asked for, NaN where the raster has none."""

    values: Array
    unit: str
    files: tuple[str, ...]


def read_overlay(source: Source, onto: Lattice, progress: Progress = SILENT) -> Overlay:
    """Cells that coincide are copied, much finer ones are averaged, and the rest is a spline."""
    with open_source(source) as dataset:
        whole = Lattice(dataset.shape, dataset.transform, stated_crs(dataset, source, progress))
        if is_placed(whole.crs) != is_placed(onto.crs):
            progress.warn(
                f'Only one of "{source.title}" and the input has a CRS, so both are taken to have '
                "the same coordinates."
            )
        window = _window(whole, onto, source.title)
        require_memory(
            30.0 * window.rows * window.cols + 30.0 * math.prod(onto.shape),
            None,
            f'Reading {window.cols:,} x {window.rows:,} cells of "{source.title}"',
            "Resample it to larger cells, or pick a smaller rectangle.",
        )
        values = read_values(dataset, source, window, whole.columns_around, progress.part(0, 0.3))
        unit, files = unit_of(dataset, source), files_behind(dataset, source)
    place = Placement(whole.cut(window))
    positions = Positions(lambda r, c: place.cells(*onto.centres(r, c), onto.crs), onto.shape)
    values = _resampled(values, positions, onto, progress.part(0.3, 1))
    if np.isnan(values).all():
        raise _elsewhere(source.title)
    return Overlay(values, unit, files)


def _elsewhere(title: str) -> RectharmError:
    return RectharmError(
        f'"{title}" has no data where the input is. Check its CRS, or choose one that covers it.'
    )


def _window(whole: Lattice, onto: Lattice, title: str) -> Window:
    inner = np.meshgrid(*(np.linspace(0, n - 1, 65) for n in onto.shape))
    edge = border(-0.5, -0.5, *np.subtract(onto.shape, 0.5))
    samples = (np.append(one, other) for one, other in zip(edge, inner))
    rows, cols = Placement(whole).cells(*onto.centres(*samples), onto.crs)
    rows, cols = rows[np.isfinite(rows)], cols[np.isfinite(rows)]
    if not rows.size:
        raise _elsewhere(title)
    around = whole.columns_around
    if around and np.ptp(across := (cols + around / 2) % around - around / 2) < np.ptp(cols):
        cols = across
    top, left = (math.floor(v.min()) - APRON for v in (rows, cols))
    bottom, right = (math.ceil(v.max()) + APRON + 1 for v in (rows, cols))
    top, bottom = max(top, 0), min(bottom, whole.shape[0])
    if not around:
        left, right = max(left, 0), min(right, whole.shape[1])
    if bottom <= top or right <= left:
        raise _elsewhere(title)
    return Window(top, left, bottom - top, right - left)


def _resampled(values: Array, positions: Positions, onto: Lattice, progress: Progress) -> Array:
    rows, cols = (np.arange(n) for n in onto.shape)
    sample = positions(*(np.linspace(0, n - 1, 5).round() for n in onto.shape))
    middle = positions(*(n // 2 + np.array([-0.5, 0.5]) for n in onto.shape))
    spans = np.nan_to_num(np.abs(middle[:, 1, 1] - middle[:, 0, 0]), nan=1.0)
    known = np.isfinite(values)
    if spans.max() < 1.5 and np.allclose(sample, sample.round(), rtol=0, atol=1e-4):
        at = positions(rows, cols).round()
        return np.asarray(ndimage.map_coordinates(values, at, order=0, cval=np.nan))
    if not known.any():
        return np.full(onto.shape, np.nan)
    if not known.all():  # a spline needs something in the gaps
        values = values[tuple(ndimage.distance_transform_edt(~known, None, False, True))]
    values = np.pad(values, APRON, "reflect", reflect_type="odd")
    for axis, span in enumerate(spans):
        if span >= 1.5:
            reach = np.abs(np.arange(-int(span), int(span) + 1))
            box = np.clip(span / 2 + 0.5 - reach, 0, 1)
            values = ndimage.convolve1d(values, box / box.sum(), axis)
    return resample(values, positions, rows, cols, progress, np.pad(known, APRON))
