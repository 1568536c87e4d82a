"""Readings that have been cleaned and fitted, before anything is written of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...datatypes.points import Column
from ...datatypes.products import PRODUCTS
from ...errors import RectharmError, present
from ...io.writing import Band
from ...numerics.grid import Array
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ..models.maps import Maps
from ..models.saved import SavedModel
from .cleaning import Cleaned, clean
from .fit.fit import ScatteredFit
from .fit.uncertainty import grid_errors
from .levelling.crossovers import crossover_misfits
from .levelling.stripes import size_of_stripes
from .levelling.summary import describe_levelling, doubt_of_geology, gross_lines
from .load import PointSurvey
from .misfits import report_misfits
from .options import Gridding
from .report import describe_fit
from .to_model import model_of


@dataclass(frozen=True)
class FittedPoints:
    """A `survey`, its `cleaned` readings, the `fit` to those, and the `model` that it gives.

    If lines were levelled, `crossovers` has the misfits where they cross, before and after.
    """

    survey: PointSurvey
    cleaned: Cleaned
    fit: ScatteredFit
    model: SavedModel
    crossovers: Array | None

    def levelling_facts(self) -> dict[str, str]:
        """What levelling did, for the log and the report."""
        levelling = self.cleaned.levelling
        if not levelling:
            return {}
        return describe_levelling(levelling, present(self.crossovers), self.model.unit)

    def errors_at(
        self, x: Array, y: Array, crs: str | None, heights: Array, progress: Progress
    ) -> Array:
        """The field's standard deviation at these places, from the readings around each."""
        places = np.column_stack([self.survey.metres(x, y, crs), heights])
        return grid_errors(self.fit, self.cleaned.gap, places, progress)

    def error_band(self, maps: Maps, progress: Progress) -> Band:
        """The same on the cells, and at the heights, where these maps have values."""
        lattice = maps.lattice
        x, y = lattice.centres(*np.nonzero(maps.wanted))
        heights = np.broadcast_to(maps.height, lattice.shape)[maps.wanted]
        sigma = np.full(lattice.shape, np.nan)
        sigma[maps.wanted] = self.errors_at(x, y, lattice.crs, heights, progress)
        where = maps.description(PRODUCTS["FIELD"])
        return Band(sigma, f"error of the grid, {where}", self.model.unit)


def fit_point_survey(
    survey: PointSurvey,
    gridding: Gridding,
    lines: Column | bool,
    title: str,
    unit: str,
    anomaly: bool,
    progress: Progress,
) -> FittedPoints:
    """Clean the readings, fit them, and log what was found.

    `lines` is the column that numbers them, or whether to find them. With `anomaly`, normal gravity
    is not put back into the model.
    """
    cleaned = clean(survey, gridding, lines, progress.part(0, 0.1))
    if anomaly and not survey.absolute:
        raise RectharmError(
            "The readings are not absolute gravity in mGal (near 980,000) on a layer with a CRS, "
            f"so normal gravity cannot be subtracted. Turn off {setting('anomaly')}."
        )
    if survey.absolute:
        unit = "mGal"
    if anomaly:
        title = f"{title}, free-air anomaly"
        survey = replace(survey, absolute=False)
    elif survey.absolute:
        progress.info(
            "The readings are absolute gravity. Normal gravity is taken out for the fit, and put "
            f"back in the grid. For the free-air anomaly, turn on {setting('anomaly')}."
        )
    model, fit = model_of(survey, cleaned, gridding, title, unit, progress.part(0.1, 1))
    for words in describe_fit(fit, unit).values():
        progress.info(words)
    report_misfits(cleaned, fit, gridding.robust, progress)
    fitted = FittedPoints(survey, cleaned, fit, model, _crossovers(cleaned, fit))
    for words in fitted.levelling_facts().values():
        progress.info(words)
    _warn_of_lines(fitted, progress)
    return fitted


def _warn_of_lines(fitted: FittedPoints, progress: Progress) -> None:
    fit = fitted.fit
    unit = fitted.model.unit
    levelling = fitted.cleaned.levelling
    if levelling:
        detail = float(np.median(np.abs(fit.errors)))
        for doubt in (doubt_of_geology(levelling, detail, unit), gross_lines(levelling, unit)):
            if doubt:
                progress.warn_of("levelling", doubt)
    if fit.readings.directions is None and (size := size_of_stripes(fit)):
        remedy = (
            f"To level them, choose the field of line numbers{with_setting('lines')}, or turn on "
            f"{setting('find_lines')}."
        )
        if levelling:
            remedy = "Levelling could not tell that from geology. Tie lines would."
        amount = f"{size:.2g} {unit}".rstrip()
        progress.warn_of(
            "levelling",
            f"The lines are out of level: a typical one is {amount} from its neighbours all along, "
            f"which stripes the grid. {remedy}",
        )


def _crossovers(cleaned: Cleaned, fit: ScatteredFit) -> Array | None:
    levelling = cleaned.levelling
    if not levelling:
        return None
    without_spikes = np.where(cleaned.spikes, -1, levelling.lines.index)
    lines = replace(levelling.lines, index=without_spikes)
    before_and_after = np.array([fit.residuals - levelling.corrections, fit.residuals])
    return crossover_misfits(lines, cleaned.readings.plan, before_and_after)
