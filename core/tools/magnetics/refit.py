"""Refitting a magnetic grid with equivalent sources, for a better extrapolation at its edges.

Unlike the ordinary fit, they allow for the directions of the field and the magnetisation.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...errors import present
from ...harmonics.gains import chain
from ...harmonics.series import Gain, Series, Wavenumbers
from ...numerics.grid import Array, Grid, Window
from ...pipeline.field import Fit
from ...runtime.progress import Progress
from .equivalent_sources import fit_sources
from .reduction import Direction

# Samples along the side of a square grid. A strip gets more, up to those of a square of FINEST,
# to have ACROSS over its width: with a dozen, the sources did worse than ordinary kriging.
SQUARE, FINEST, ACROSS = 64, 90, 32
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
    if fit.rest and (around := fit.long_waves):
        return _restored(fit, with_sources(fit.rest, field, magnetisation, progress), around)
    survey, frame = fit.survey, fit.survey.frame
    samples, steps, first = _sampled(fit, progress.part(0, 0.1))
    known = np.isfinite(samples.values)
    if min(np.count_nonzero(known.any(axis=axis)) for axis in (0, 1)) < FEWEST:
        return fit
    coarse, plane = fit_sources(
        samples,
        lambda x, y: field.factor(x, y) * magnetisation.factor(x, y),
        progress.part(0.1, 0.5),
    )
    own, k = fit.model.series, coarse.wavenumbers()
    shifted = coarse.coefficients * np.exp(1j * (k.y * first[0] * own.dy - k.x * first[1] * own.dx))
    period = coarse.period[0] * steps[0], coarse.period[1] * steps[1]
    series = Series(shifted.astype(own.coefficients.dtype), period, own.dx, own.dy)
    sources = replace(fit.model, series=series, plane=plane)

    at = Window(0, 0, *survey.grid.shape)
    rest = frame.evaluate(sources, chain(), at, progress.part(0.5, 0.55))
    rest = np.subtract(survey.grid.values, rest, out=rest)
    model, _ = frame.fit(replace(survey.grid, values=rest), progress.part(0.55, 1))
    return Fit(survey, model, fit.native_model, sources.evaluate)


def _restored(fit: Fit, rest: Fit, around: Callable[[Gain, Window], Array]) -> Fit:
    """A survey with surroundings, whose `rest` has been refitted."""
    if not (sources := rest.long_waves):
        return fit
    level = fit.model.plane.level - present(fit.rest).model.plane.level
    model = replace(rest.model, plane=rest.model.plane.raised(level))
    return replace(
        fit, model=model, long_waves=lambda gain, at: around(gain, at) + sources(gain, at)
    )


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

    def blur(k: Wavenumbers) -> Array:
        return np.asarray(np.exp(-((BLUR * max(dx, dy) * k.radial) ** 2) / 2))

    anomaly = replace(model, plane=replace(model.plane, level=0.0))
    values = anomaly.evaluate(blur, progress=progress)
    values = values[first[0] :: steps[0], first[1] :: steps[1]].astype(float)
    values[~_covered(fit, values.shape, steps, first, progress.part(1, 1))] = np.nan
    return Grid(values, dx, dy), steps, first


def _covered(
    fit: Fit, shape: tuple[int, ...], steps: list[int], first: list[int], progress: Progress
) -> Array:
    """The samples that have data around them. Small gaps count as data: the fit knows them well."""
    frame, at = fit.survey.frame, Window(0, 0, *fit.survey.grid.shape)
    under, some = frame.under(at), np.s_[:: max(min(steps) // 8, 1), :: max(min(steps) // 8, 1)]
    known, places = np.isfinite(fit.survey.grid.values[some]), []
    for axis, start in enumerate((under.row, under.col)):
        cells = np.indices(under.shape, np.float32, sparse=True)[axis] + (start - first[axis])
        cells = frame.back(np.broadcast_to(cells, under.shape), at, progress)
        places.append(cells[some][known] / steps[axis])
    edges = [np.arange(n + 1) - 0.499 for n in shape]
    counts = np.histogram2d(places[0], places[1], edges)[0]
    covered = counts > (np.median(counts[counts > 0]) / 2 if counts.any() else 0)
    return np.asarray(covered | ndimage.binary_closing(covered, np.ones((3, 3))))
