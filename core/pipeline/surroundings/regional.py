"""The surroundings as a field on the survey's level, weighted by how well they explain it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...datatypes.selection import Selection
from ...errors import RectharmError, present
from ...harmonics.errors.standard_errors import standard_errors
from ...harmonics.fit import fit_grid
from ...harmonics.gains import chain, continuation, low_pass
from ...harmonics.model import Model, Plane
from ...harmonics.series import Gain, Series, Wavenumbers
from ...harmonics.wiener import damping_for
from ...io.transform import Affine
from ...numerics.coarse_cells import bilinear
from ...numerics.grid import Array, Grid, Window
from ...projection.placement import Placement
from ...reading.survey import Survey
from ...runtime.progress import Progress
from ..coarse_model import CoarseModel
from .agreement import Agreement, band_weights, check_units
from .reading import read_around

SAMPLES = 160  # the most along a side of the survey, at which the two are compared
POOR = 0.8  # a lower correlation is warned of


@dataclass(frozen=True)
class Weighting:
    """Octave bands that are parted at the wavenumbers `cuts`, and the `weights` that they get.

    The first cut is where the surroundings' own detail ends.
    """

    cuts: Array
    weights: Array

    def __call__(self, k: Wavenumbers) -> Array:
        steps = np.diff(self.weights, prepend=0).tolist()
        orders = [8] + [2] * (len(steps) - 1)
        return np.asarray(
            sum(
                step * low_pass(cut, order)(k) for step, cut, order in zip(steps, self.cuts, orders)
            )
        )


@dataclass(frozen=True)
class Regional:
    """The `field` that is removed and restored.

    It is the `fitted` model of a `grid`, through the `moved` gain and the `weighting`. `bounds` are
    its extremes on the survey's datum.
    """

    title: str
    field: CoarseModel
    fitted: CoarseModel
    grid: Grid
    height: float
    weighting: Weighting
    bounds: tuple[float, float]

    def errors(
        self, frame: Placement, gains: list[Gain], at: Window, up_to_plane: bool, progress: Progress
    ) -> list[Array]:
        """Each product's standard deviation for want of what the surroundings lack in turn."""
        model = self.fitted.model
        places = self.fitted.places(frame, *at.indices)
        under = Window.spanning(*places).grown(1, 1).within(Window(0, 0, *model.shape))
        brought = [chain(_moved(model, self.height), self.weighting, gain) for gain in gains]
        sigmas = standard_errors(
            self.grid, model, brought, under, None, progress, up_to_plane=up_to_plane, in_gaps=True
        )
        return [bilinear(each, places[0] - under.row, places[1] - under.col) for each in sigmas]


def fit_regional(
    selection: Selection, survey: Survey, model: Model, progress: Progress
) -> Regional:
    """`model` is the survey's own fit, in its frame."""
    source = present(selection.surroundings)
    height = selection.surroundings_height
    if not abs(height) < 1e6:
        raise RectharmError(f"The surroundings' height is {height}. Give a number of metres.")
    frame = survey.frame.placement
    around = read_around(source, frame, model, progress.part(0, 0.3))
    check_units(survey.title, source.title, (survey.unit, around.unit))
    level = float(np.nanmean(around.grid.values, dtype=float))
    grid = replace(around.grid, values=(around.grid.values - level).astype(np.float32))
    fitted = CoarseModel(fit_grid(grid, progress.part(0.3, 0.7)), around.placement)
    moved = _moved(fitted.model, height)
    count = max(int(math.log2(model.width / around.resolution)), 1)
    cuts = math.pi / around.resolution / np.append(1, 2.0 ** np.arange(1, count))
    weighting = Weighting(cuts, np.ones(count))

    places, lag = _samples(model, around.resolution)
    own = _sampled(survey, model, weighting, *places)
    near = np.ix_(*(np.rint(v).astype(int) for v in fitted.places(frame, *places)))
    covered = np.where(np.isfinite(grid.values[near]), 1, np.nan)
    finer = _refined(fitted, moved, 1.0)
    bands = [covered * finer.at(frame, Weighting(cuts, alone), *places) for alone in np.eye(count)]
    theirs = np.sum(bands, axis=0)
    agreement = Agreement.of(own, theirs + level, lag)
    if agreement:
        agreement.check(survey.title, source.title)
        weighting = Weighting(cuts, band_weights(own, bands, lag, agreement))
    _report(agreement, survey, source.title, around.resolution, progress)
    apart = own - theirs
    datum = float(np.nanmean(apart)) if np.isfinite(apart).any() else float(np.nanmean(own))
    field = _refined(fitted, chain(moved, weighting), float(weighting.weights[-1]))
    low, high = (end + datum for end in fitted.model.bounds)
    progress.advance(1)
    return Regional(source.title, field, fitted, grid, height, weighting, (low, high))


def _moved(model: Model, height: float) -> Gain:
    """To the survey's level, from `height` above it."""
    return damping_for(model, height) if height > 0 else continuation(-height)


def _refined(coarse: CoarseModel, gain: Gain, share: float) -> CoarseModel:
    """After a gain, and on cells of half the size, between which a spline is accurate.

    The plane is multiplied by `share`.
    """
    model = coarse.model
    lattice = coarse.placement.lattice
    series = model.series
    plane = model.plane
    coefficients = (series.coefficients * gain(series.wavenumbers())).astype(np.complex64)
    period, shape = ((2 * rows, 2 * cols) for rows, cols in (series.period, model.shape))
    finer = replace(
        model,
        series=Series(coefficients, period, series.dx / 2, series.dy / 2, aliased=False),
        plane=Plane(share * plane.level, share * plane.east, share * plane.north),
        shape=shape,
    )
    cells = lattice.transform * Affine.translation(0.25, 0.25) * Affine.scale(0.5)
    halved = replace(lattice, shape=shape, transform=cells)
    return CoarseModel(finer, replace(coarse.placement, lattice=halved))


def _samples(model: Model, resolution: float) -> tuple[tuple[Array, Array], int]:
    """Rows and columns of the frame at which to compare, and how many make one `resolution`."""
    spacing = max(resolution / 2, model.width / SAMPLES)
    cells = zip(model.shape, (model.series.dy, model.series.dx))
    rows, cols = (np.arange(0, n, max(min(round(spacing / size), n // 4), 1)) for n, size in cells)
    return (rows, cols), max(round(resolution / (model.series.dx * (cols[1] - cols[0]))), 1)


def _sampled(survey: Survey, model: Model, smoothing: Gain, rows: Array, cols: Array) -> Array:
    """The survey without the detail that the surroundings lack, and NaN where it has no data."""
    flat = replace(model, plane=replace(model.plane, level=0.0))
    values = flat.evaluate(smoothing)[np.ix_(rows, cols)].astype(float) + model.plane.level
    places = survey.frame.placement.coordinates(*np.meshgrid(rows, cols, indexing="ij"))
    cells = np.nan_to_num(Placement(survey.lattice).cells(*places), nan=-1)
    known = ndimage.map_coordinates(np.isfinite(survey.grid.values), np.rint(cells), order=0)
    return np.where(known, values, np.nan)


def _report(
    agreement: Agreement | None, survey: Survey, title: str, cell: float, progress: Progress
) -> None:
    if agreement is None:
        progress.warn_of(
            "weak-data",
            f'The surroundings "{title}" have too little detail over the survey, with cells of '
            f"{cell:.4g} m, to be checked against it. They are used as they are: make sure that "
            "their quantity, unit, sign and height are right.",
        )
        return
    unit = f" {survey.unit}".rstrip()
    progress.info(
        f"The survey is {abs(agreement.offset):.4g}{unit} "
        f'{"below" if agreement.offset < 0 else "above"} its surroundings, "{title}". Apart from '
        f"that they differ by {agreement.misfit:.3g}{unit} RMS where they overlap, with a "
        f"correlation of {agreement.correlation:.3f}."
    )
    if agreement.correlation < POOR:
        progress.warn_of(
            "mismatch",
            f'The surroundings "{title}" agree poorly with the survey, and count for less. Check '
            "their height and their CRS.",
        )
