"""A model of a raster, in the basis and to the truncation that the user chose."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy import ndimage

from ...datatypes.products import BASES, SOURCES
from ...errors import RectharmError
from ...harmonics.evaluation.volume import FLAT, Part, Volume
from ...harmonics.fit import fit_grid
from ...harmonics.gains import continuation, vertical_derivative
from ...harmonics.model import Model, Plane
from ...harmonics.prior.likelihood import estimate_prior
from ...harmonics.series import Series
from ...io.lattice import Lattice
from ...io.provenance import reduction_setting
from ...numerics.grid import Array, Grid, Window
from ...numerics.precision import TINY
from ...pipeline.fit import Fit, fit_in_frame
from ...projection.new_lattice import all_centres
from ...reading.survey import Survey
from ...runtime.naming import setting
from ...runtime.progress import Progress
from .consistency import orders_in_words
from .saved import SavedModel
from .truncation import in_basis, least_squares, truncated

# The most terms of a plain least-squares fit, which then takes some seconds.
MOST_TERMS = 2500
TERMS = {"cosine+sine": 4, "cosine+mixed": 3, "cosine": 1, "sine": 1, "periodic": 4}  # per order²
# Continuation is tried up by this share of the rectangle's shorter side. It is called bad if it
# differs from the most probable series' by this share of the signal. Neither is tuned.
TRIAL_HEIGHT = 0.05
BADLY = 0.2
# A measured gradient that is this many times too strong or too weak is in another unit. Not tuned.
UNLIKE = 3.0


@dataclass(frozen=True)
class Expansion:
    """Which series to fit, and how far. By default it goes as far as the cells resolve.

    Args:
        basis: "cosine+sine", "cosine+mixed", "cosine", "sine" or "periodic".
        order: The highest order along each axis.
        wavelength: The shortest wavelength, in metres.
        least_squares: Whether to fit by plain least squares, and not for the most probable series.
        sources: "internal" (below the readings), "external" or "both".
    """

    basis: str = "cosine+sine"
    order: int | None = None
    wavelength: float | None = None
    least_squares: bool = False
    sources: str = "internal"

    def check(self) -> None:
        for value, choices in ((self.basis, BASES), (self.sources, SOURCES)):
            if value not in choices:
                raise RectharmError(f'"{value}" is not known. Choose from: {", ".join(choices)}.')
        if self.order is not None and not (1 <= self.order < 1e9 and self.order % 1 == 0):
            raise RectharmError(f"The order is {self.order}. Give a whole number, 1 or more.")
        if self.wavelength is not None and not 0 < self.wavelength < np.inf:
            raise RectharmError(f"The wavelength is {self.wavelength}. Give a number of metres.")


def model_of(
    fit: Fit, expansion: Expansion, height: float, slope: Array | None, progress: Progress
) -> SavedModel:
    """`slope` is the measured upward derivative, which separates internal from external sources."""
    survey = fit.survey
    at = survey.wanted
    known = np.isfinite(survey.values)
    if survey.frame.resampled_shape:
        at, known = _on_frame(survey, survey.lattice.cut(at), known)
    if slope is None:
        sides = {expansion.sources == "external": fit.model}
        rise = 0.0
    else:
        sides, rise = _separated(fit, slope, progress.part(0, 0.5))
    parts = []
    planes = []
    for external, model in sides.items():
        kept = _restricted(model, at, known, expansion, progress.part(0.5, 1))
        if kept is not model and (expansion.least_squares or expansion.basis != "cosine+sine"):
            _try_continuing(kept, model, at, known, progress)
        parts.append(Part(replace(kept, plane=FLAT), height, external))
        planes.append(astuple(kept.plane))
    level, east, north = np.sum(planes, axis=0).tolist()
    plane = Plane(level - rise * height, east, north)
    covered = np.isfinite(survey.values)[survey.result_lattice.flip]
    return SavedModel(
        survey.title,
        survey.unit,
        Volume(tuple(parts), plane, rise),
        survey.frame.placement,
        survey.result_lattice,
        covered,
        height,
        (at.row + at.rows - 0.5, at.col - 0.5),
        expansion.basis,
        double=survey.result_type is np.float64,
        settings=_settings(survey, expansion, parts[0].model.series),
    )


def _settings(survey: Survey, expansion: Expansion, series: Series) -> dict[str, str]:
    rows, cols = series.coefficients.shape
    return {
        "SOURCE": survey.title,
        "BASIS": BASES[expansion.basis],
        "SOURCES": SOURCES[expansion.sources],
        "METHOD": "Plain least squares" if expansion.least_squares else "Most probable series",
        "ORDERS": orders_in_words((rows, cols), series.period),
        "PROJECTION": survey.frame.description,
        **survey.history.settings,
        **reduction_setting(survey.reduced),
    }


def _on_frame(survey: Survey, cells: Lattice, filled: Array) -> tuple[Window, Array]:
    """The resampled cells that hold these of the raster, and which of them are `filled`."""
    x, y = all_centres(cells)
    index = np.rint(survey.frame.placement.cells(x, y, cells.crs)).astype(int)
    corner = index.min(axis=1, keepdims=True)
    known = np.zeros(np.ptp(index, axis=1) + 1, bool)
    known[tuple((index - corner)[:, filled.ravel()])] = True
    known |= ndimage.binary_closing(known, np.ones((3, 3)))  # the fit's cells are finer
    top, left = corner.ravel().tolist()
    return Window(top, left, known.shape[0], known.shape[1]), known


def _separated(fit: Fit, slope: Array, progress: Progress) -> tuple[dict[bool, Model], float]:
    """Separate the sources: an external term's upward derivative is +k, an internal one's -k."""
    survey = fit.survey
    series = fit.model.series
    slope = np.where(np.isnan(survey.grid.values), np.nan, slope)
    if np.isnan(slope[survey.wanted.slices]).mean() > np.isnan(survey.values).mean() + 0.5:
        raise RectharmError("The vertical gradient covers too little of the input. Give it all.")
    if survey.frame.resampled_shape:
        of_slope = replace(survey, grid=replace(survey.grid, values=slope))
        known = np.isfinite(slope)
        slope = fit_in_frame(of_slope, progress.quiet()).model.evaluate()
        at, covered = _on_frame(survey, survey.lattice, known)
        inside = np.zeros(slope.shape, bool)
        inside[at.slices] = covered
        slope[~inside] = np.nan
    if_internal = fit.model.evaluate(vertical_derivative())
    _check_slope(slope, if_internal, progress)
    excess = Grid(slope - if_internal, series.dx, series.dy)
    rest = fit_grid(excess, progress, replace(estimate_prior(excess), slope_variance=0.0))
    k = rest.series.wavenumbers().radial
    k[0, 0] = np.inf
    above = replace(rest.series, coefficients=rest.series.coefficients / (2 * k))
    below = replace(above, coefficients=series.coefficients - above.coefficients)
    sides = {
        False: replace(fit.model, series=below),
        True: Model(above, FLAT, fit.model.prior, rest.shape),
    }
    return sides, rest.plane.level + float(rest.series.coefficients[0, 0].real)


def _check_slope(slope: Array, if_internal: Array, progress: Progress) -> None:
    """Warn of a wrong unit or sign. Any mix of sources gives about the RMS of `if_internal`."""
    known = np.isfinite(slope)
    measured, computed = (v[known] - v[known].mean(dtype=float) for v in (slope, if_internal))
    if not computed.any():
        return
    ratio = measured.std() / computed.std()
    if not 1 / UNLIKE < ratio < UNLIKE:
        progress.warn_of(
            "unit",
            f"The vertical gradient is {ratio:.3g} times as strong as the input suggests. Check "
            "that it is in the input's unit per metre, or the two parts are wrong.",
        )
    elif np.mean(measured * computed) < -0.5 * measured.std() * computed.std():
        progress.warn_of(
            "mismatch",
            "By this gradient, most of the field is external. If it is a 1VD, with z pointing "
            "down, the two parts are swapped: negate it first.",
        )


def _restricted(
    model: Model, at: Window, known: Array, expansion: Expansion, progress: Progress
) -> Model:
    basis = expansion.basis
    wavelength = expansion.wavelength
    order = None if expansion.order is None else int(expansion.order)
    sides = at.cols * model.series.dx, at.rows * model.series.dy
    longest = max(sides) * (1 if basis == "periodic" else 2)
    if wavelength and wavelength > longest * min(sides) / max(sides):
        raise RectharmError(
            f"The shortest wavelength, {wavelength:g} m, leaves no term across the rectangle, "
            f"which is {min(sides):.0f} m wide. Give a shorter one."
        )
    if expansion.least_squares:
        most = min(int(np.sqrt(MOST_TERMS / TERMS[basis])), (min(at.shape) - 1) // 2)
        if order and order > most:
            raise RectharmError(
                f"Plain least squares goes up to order {most} in this basis and rectangle. Lower "
                f"the order, or turn off {setting('least_squares')}."
            )
        if wavelength:
            order = min(order or most, int(longest * min(sides) / max(sides) / wavelength))
        progress.info(f"Plain least squares is fitted up to order {order or most}.")
        return least_squares(model, known, at, basis, order or most, progress)
    if order or basis != "cosine+sine":
        model = in_basis(model, at, basis, progress)
    if order or wavelength:
        model = replace(model, series=truncated(model.series, order, wavelength))
    return model


def _try_continuing(kept: Model, best: Model, at: Window, known: Array, progress: Progress) -> None:
    height = TRIAL_HEIGHT * min(at.cols * best.series.dx, at.rows * best.series.dy)
    ours, theirs = (m.evaluate(continuation(height), at)[known].astype(float) for m in (kept, best))
    floor = 1e-6 * np.abs(theirs).max() + TINY
    share = np.sqrt(np.mean((ours - theirs) ** 2)) / (theirs.std() + floor)
    found = (
        f"{height:.0f} m away from the sources, this series differs from the most probable "
        f"cosine+sine one by {share:,.0%} of the signal."
    )
    if share > BADLY:
        progress.warn_of(
            "too-deep",
            f"This model continues badly: {found} Use it only at the survey's own height, and not "
            "for vertical derivatives; or fit the default series.",
        )
    else:
        progress.info(found)
