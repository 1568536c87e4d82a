"""One gridding job, from its readings to its files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...datatypes.names import layer_name
from ...datatypes.points import Column, Points
from ...datatypes.products import PRODUCTS
from ...datatypes.results import Columns, Layer, Result
from ...errors import RectharmError
from ...io.colour_range import stretch
from ...io.outputs import PathLike, outputs_to, write_result, write_text
from ...io.staging import Staging
from ...io.tables import check_tables, write_columns
from ...io.writing import Band
from ...numerics.grid import Array
from ...runtime.progress import Progress, each_warning_once
from ..models.checks import check_heights, chosen_part
from ..models.maps import Maps
from ..models.outputs import write_model_files
from ..models.saved import SavedModel
from .cleaning import Cleaned, clean
from .fit.fit import ScatteredFit
from .fit.uncertainty import grid_errors
from .heights import given_surface, own_surface
from .levelling.crossovers import crossover_misfits
from .levelling.summary import corrections_table, describe_levelling
from .load import PointSurvey, read_points
from .misfits import report_misfits
from .options import Gridding
from .report import GriddingReport, describe_fit
from .to_model import model_of

Results = dict[str, Layer]
VECTOR = {"POTENTIAL": "FIELD", "EAST": "DX", "NORTH": "DY", "UP": "DZ"}
#: For each raster: the part of the field that it shows, and the product in each of its bands.
RASTERS = {
    "OUTPUT": ("total", ["FIELD"]),
    **{key: ("total", [product]) for key, product in VECTOR.items()},
    **{part.upper(): (part, list(VECTOR.values())) for part in ("internal", "external")},
}
SUFFIXES = {"": "", "x": "_e", "y": "_n", "z": "_z", "-z": "_z"}


@dataclass
class GriddingJob:
    points: Points
    gridding: Gridding
    unit: str
    model: PathLike | None
    coefficients: PathLike | None
    report: PathLike | None
    progress: Progress
    lines: Column | bool = False
    corrections: PathLike | None = None
    error: PathLike | None = None

    def __post_init__(self) -> None:
        self.gridding.check()
        check_tables(self.coefficients, self.corrections)
        self.page, self.progress = GriddingReport.if_wanted(self.report, self.progress)
        self.progress = each_warning_once(self.progress)

    def run(
        self,
        columns: Mapping[str, Column],
        uncertainties: Column | None,
        outputs: Mapping[str, PathLike],
        anomaly: bool = False,
        z_down: bool = False,
        true_north: bool = False,
    ) -> Results:
        points, progress, results = self.points, self.progress, Results()
        files = [self.model, self.coefficients, self.report, self.corrections]
        with outputs_to([*outputs.values(), self.error], files) as staging:
            rectangle = self.gridding.rectangle
            survey = read_points(points, columns, uncertainties, rectangle, true_north, progress)
            cleaned = clean(survey, self.gridding, self.lines, progress.part(0.05, 0.15))
            saved, fit = self._fit(survey, cleaned, anomaly, progress.part(0.15, 0.9))
            self._tell_of_levelling(cleaned, fit, saved.unit, staging)
            write_model_files(saved, self.model, self.coefficients, staging, progress.quiet())
            heights = self._heights(survey, saved, cleaned.gap)
            for index, (key, path) in enumerate(outputs.items()):
                step = progress.part(0.9, 1).share(index, len(outputs))
                part = chosen_part(saved, RASTERS.get(key, RASTERS["OUTPUT"])[0])
                maps = Maps(part, saved.grid, heights, 0.0, z_down, true_north)
                results[key] = self._raster(key, maps, Path(path), staging, step)
                if key == "OUTPUT" and self.error:
                    results["ERROR"] = self._error_map(survey, cleaned.gap, fit, maps, staging)
            if self.page and self.report:
                write_text(self.page.of_points(saved, survey.readings, fit), self.report, staging)
            results["RESIDUALS"] = self._residuals(survey, cleaned, fit, list(columns), saved.unit)
            progress.advance(1)
        return results

    def _raster(
        self, key: str, maps: Maps, path: Path, staging: Staging, progress: Progress
    ) -> Result:
        saved, kind = maps.model, PRODUCTS["FIELD"].kind
        if key == "HEIGHTS":
            bands = [Band(np.where(saved.covered, maps.height, np.nan), "heights", "m")]
        else:
            part, products = RASTERS[key]
            kind = PRODUCTS[products[0]].kind
            bands = [maps.band(PRODUCTS[each], progress.quiet(), part) for each in products]
        if self.page:
            self.page.add_maps(saved, bands, kind)
        plain = key == "OUTPUT" and self.gridding.height is None
        title = layer_name(saved.title, "grid" if plain else bands[0].description)
        return write_result(maps.raster(bands), path, title, kind, staging, progress)

    def _error_map(
        self, survey: PointSurvey, gap: float, fit: ScatteredFit, maps: Maps, staging: Staging
    ) -> Result:
        saved, step = maps.model, self.progress.quiet()
        heights = np.broadcast_to(maps.height, saved.grid.shape)
        wanted, sigma = saved.covered & np.isfinite(heights), np.full(heights.shape, np.nan)
        plan = survey.metres(*saved.grid.centres(*np.nonzero(wanted)), saved.grid.crs)
        sigma[wanted] = grid_errors(fit, gap, np.column_stack([plan, heights[wanted]]), step)
        bands = [Band(sigma, f"error of {maps.description(PRODUCTS['FIELD'])}", saved.unit)]
        if self.page:
            self.page.add_maps(saved, bands, "error")
        title, path = layer_name(saved.title, "grid error"), Path(self.error or "")
        return write_result(maps.raster(bands), path, title, "error", staging, step)

    def _heights(self, survey: PointSurvey, saved: SavedModel, gap: float) -> Array | float:
        if surface := self.gridding.surface:
            heights = given_surface(surface, saved, self.progress.quiet())
        elif self.gridding.drape:
            heights = own_surface(survey, saved, gap)
        else:
            check_heights(saved, saved.height, self.progress)
            return saved.height
        check_heights(saved, heights[np.isfinite(heights)], self.progress)
        return heights

    def _tell_of_levelling(
        self, cleaned: Cleaned, fit: ScatteredFit, unit: str, staging: Staging
    ) -> None:
        if not (levelling := cleaned.levelling):
            return
        lines = replace(levelling.lines, index=np.where(cleaned.spikes, -1, levelling.lines.index))
        residuals = np.array([fit.residuals - levelling.corrections, fit.residuals])
        misfits = crossover_misfits(lines, cleaned.readings.plan, residuals)
        facts = describe_levelling(levelling, misfits, unit)
        for words in facts.values():
            self.progress.info(words)
        if self.corrections:
            write_columns(corrections_table(levelling), self.corrections, staging)
        if self.page:
            self.page.add_levelling(facts, levelling.corrections, misfits)

    def _fit(
        self, survey: PointSurvey, cleaned: Cleaned, anomaly: bool, progress: Progress
    ) -> tuple[SavedModel, ScatteredFit]:
        title, unit = self.points.name, "mGal" if survey.absolute else self.unit
        if anomaly and not survey.absolute:
            raise RectharmError(
                "The readings are not absolute gravity in mGal (near 980,000) on a layer with a "
                "CRS, so normal gravity cannot be subtracted. Turn that option off."
            )
        if anomaly:
            title, survey = f"{title}, free-air anomaly", replace(survey, absolute=False)
        elif survey.absolute:
            progress.info(
                "The readings are absolute gravity. Normal gravity is taken out for the fit, and "
                'put back in the grid. For the free-air anomaly, tick "Subtract normal gravity".'
            )
        saved, fit = model_of(survey, cleaned, self.gridding, title, unit, progress)
        for words in describe_fit(fit, unit).values():
            progress.info(words)
        report_misfits(cleaned, fit, self.gridding.robust, progress)
        return saved, fit

    def _residuals(
        self, survey: PointSurvey, cleaned: Cleaned, fit: ScatteredFit, axes: list[str], unit: str
    ) -> Columns:
        residuals, trust = survey.per_point(fit.residuals), survey.per_point(fit.trust)
        columns = {f"residual{SUFFIXES[axis]}": row for axis, row in zip(axes, residuals)}
        shown = list(columns)[-1]
        if cleaned.levelling:
            columns["correction"] = survey.per_point(cleaned.levelling.corrections)[0]
        if self.gridding.robust or cleaned.spikes.any():
            columns.update({f"weight{SUFFIXES[axis]}": row for axis, row in zip(axes, trust)})
        title = f"{self.points.name} residuals"
        return Columns(columns, shown, title, unit, "signed", *stretch(columns[shown], "signed"))
