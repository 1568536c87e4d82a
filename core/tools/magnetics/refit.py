"""Refitting a magnetic grid with equivalent sources, for a better extrapolation at its edges.

Unlike the ordinary fit, they allow for the directions of the field and the magnetisation.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...harmonics.gains import low_pass
from ...harmonics.series import Series
from ...numerics.grid import Array, Grid, Window
from ...pipeline.fit import Fit
from ...pipeline.parts import SeriesPart
from ...runtime.progress import Progress
from .equivalent_sources import fit_sources
from .reduction import Direction

# Samples along the side of a square grid. A strip gets more, up to those of a square of FINEST,
# to have ACROSS over its width: with a dozen, the sources did worse than ordinary kriging.
SQUARE = 64
FINEST = 90
ACROSS = 32
LONGEST = 320  # samples along a strip, which bounds the time
FEWEST = 4  # samples across, under which there is no shape to find sources from
# The Gaussian's width in samples. Aliases would pass for the waves that are amplified most.
BLUR = 0.85


def with_sources(fit: Fit, field: Direction, magnetisation: Direction, progress: Progress) -> Fit:
    """Fit equivalent sources for the long waves, and then fit their residual in the ordinary way.

    The sum still passes through every value. A tile stays as it is, since it has no long waves.
    """
    if fit.tiled:
        return fit
    samples, steps, first = _sampled(fit, progress.part(0, 0.1))
    known = np.isfinite(samples.values)
    if min(np.count_nonzero(known.any(axis=axis)) for axis in (0, 1)) < FEWEST:
        return fit
    coarse, plane = fit_sources(
        samples,
        lambda x, y: field.factor(x, y) * magnetisation.factor(x, y),
        progress.part(0.1, 0.5),
    )
    own = fit.model.series
    k = coarse.wavenumbers()
    shifted = coarse.coefficients * np.exp(1j * (k.y * first[0] * own.dy - k.x * first[1] * own.dx))
    period = coarse.period[0] * steps[0], coarse.period[1] * steps[1]
    series = Series(shifted.astype(own.coefficients.dtype), period, own.dx, own.dy)
    sources = replace(fit.model, series=series, plane=plane)
    return fit.with_part(SeriesPart(sources), progress.part(0.5, 1))


def _sampled(fit: Fit, progress: Progress) -> tuple[Grid, list[int], list[int]]:
    """The blurred data on a coarse lattice, with its steps and first cell in the frame's cells."""
    model = fit.model
    dx, dy = model.series.dx, model.series.dy
    sides = model.shape[0] * dy, model.shape[1] * dx
    side = math.sqrt(math.prod(sides))
    wanted = min(side / SQUARE, min(sides) / ACROSS)
    spacing = max(wanted, side / FINEST, max(sides) / LONGEST, dx, dy)
    steps = [math.ceil(spacing / cell - 0.01) for cell in (dy, dx)]
    first = [(n - 1 - (max(n // step, 1) - 1) * step) // 2 for n, step in zip(model.shape, steps)]
    dx, dy = dx * steps[1], dy * steps[0]
    blur = low_pass(math.sqrt(2) / (BLUR * max(dx, dy)))
    anomaly = replace(model, plane=replace(model.plane, level=0.0))
    values = anomaly.evaluate(blur, progress=progress)
    values = values[first[0] :: steps[0], first[1] :: steps[1]].astype(float)
    values[~_covered(fit, values.shape, steps, first, progress.part(1, 1))] = np.nan
    return Grid(values, dx, dy), steps, first


def _covered(
    fit: Fit, shape: tuple[int, ...], steps: list[int], first: list[int], progress: Progress
) -> Array:
    """The samples that have data around them. Small gaps count as data: the fit knows them well."""
    frame = fit.survey.frame
    at = Window(0, 0, *fit.survey.grid.shape)
    under = frame.under(at)
    some = np.s_[:: max(min(steps) // 8, 1), :: max(min(steps) // 8, 1)]
    known = np.isfinite(fit.survey.grid.values[some])
    places = []
    for axis, start in enumerate((under.row, under.col)):
        cells = np.indices(under.shape, np.float32, sparse=True)[axis] + (start - first[axis])
        cells = frame.back(np.broadcast_to(cells, under.shape), at, progress)
        places.append(cells[some][known] / steps[axis])
    edges = [np.arange(n + 1) - 0.499 for n in shape]
    counts = np.histogram2d(places[0], places[1], edges)[0]
    covered = counts > (np.median(counts[counts > 0]) / 2 if counts.any() else 0)
    return np.asarray(covered | ndimage.binary_closing(covered, np.ones((3, 3))))
