"""A survey as a regular grid with its gaps filled, which is what an FFT needs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array, Grid, Window
from ...pipeline.fit import Fit, fit_survey
from ...reading.survey import Survey
from ...runtime.progress import Progress


@dataclass(frozen=True)
class Patch:
    """The box around a survey's data. Where it is not `known`, `grid` is interpolated."""

    grid: Grid
    known: Array


def patch_of(survey: Survey, progress: Progress, fit: Fit | None = None) -> Patch:
    """The survey is fitted if it needs to be, unless its `fit` is given."""
    known = np.isfinite(survey.grid.values)
    if known.all() and not survey.frame.resampled_shape:
        return Patch(survey.grid, known)
    model = (fit or fit_survey(survey, progress.muted().part(0, 0.8))).model
    dx, dy = model.series.dx, model.series.dy
    if survey.frame.resampled_shape:
        known = _in_frame(survey, known, model.shape, (dy, dx))
    rows, cols = (np.flatnonzero(known.any(axis)).tolist() for axis in (1, 0))
    box = Window(rows[0], cols[0], rows[-1] - rows[0] + 1, cols[-1] - cols[0] + 1)
    values = model.evaluate(None, box, progress.part(0.8, 1))
    return Patch(Grid(values, dx, dy), known[box.slices])


def _in_frame(
    survey: Survey, known: Array, shape: tuple[int, int], cell: tuple[float, float]
) -> Array:
    """Each of the frame's cells takes after the nearest of the raster's, or of a rim around it."""
    lattice = survey.lattice
    known = np.pad(known, 1)
    rows, cols = np.indices(known.shape).reshape(2, -1) - 1.0
    x, y = lattice.centres(rows, cols)
    at = np.rint(survey.frame.placement.cells(x, y, lattice.crs))
    inside = ((at >= 0) & (at < np.reshape(shape, (2, 1)))).all(axis=0)
    state = np.full(shape, -1, np.int8)
    state[tuple(at[:, inside].astype(int))] = known.ravel()[inside]
    nearest = ndimage.distance_transform_edt(state < 0, cell, False, True)
    return np.asarray(state[tuple(nearest)] == 1)
