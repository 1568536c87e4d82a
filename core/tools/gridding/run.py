"""One gridding job, from its readings to its files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...datatypes.names import layer_name, with_field
from ...datatypes.points import Column, Points
from ...datatypes.products import PRODUCTS
from ...datatypes.results import Columns, Layer, Result
from ...errors import present
from ...io.colour_range import stretch
from ...io.history import History
from ...io.outputs import PathLike, outputs_to, write_result, write_text
from ...io.staging import Staging
from ...io.tables import check_tables, write_columns
from ...io.writing import Band
from ...numerics.grid import Array
from ...runtime.progress import Progress, each_warning_once
from ..models.checks import check_heights, chosen_part
from ..models.maps import Maps
from ..models.outputs import write_model_files
from .fitted_points import FittedPoints, fit_point_survey
from .free_air import Terrain
from .heights import given_surface, own_surface
from .levelling.summary import corrections_table
from .load import read_points
from .options import Gridding
from .report import GriddingReport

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
    """The `points` to grid and how, and the files to write besides the rasters of the field."""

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
    terrain: Terrain | None = None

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
        progress = self.progress
        results = Results()
        files = [self.model, self.coefficients, self.report, self.corrections]
        with outputs_to([*outputs.values(), self.error], files) as staging:
            survey = read_points(
                self.points, columns, uncertainties, self.gridding.rectangle, true_north, progress
            )
            if self.terrain:
                self.terrain.check(survey, self.unit, progress.part(0, 0.05))
            fitted_at = 0.4 if self.terrain else 0.9
            step = progress.part(0.05, fitted_at)
            name = self.points.name
            title = name if anomaly or "" not in columns else with_field(name, columns[""].name)
            fitted = fit_point_survey(
                survey, self.gridding, self.lines, title, self.unit, anomaly, step
            )
            fitted = self._with_history(fitted, columns)
            saved = fitted.model
            self._write_levelling(fitted, staging)
            write_model_files(saved, self.model, self.coefficients, staging, progress.quiet())
            heights = self._heights(fitted)
            for index, (key, path) in enumerate(outputs.items()):
                step = progress.part(fitted_at, 1).share(index, len(outputs))
                if key == "FREE_AIR":
                    results[key] = self._free_air(fitted, Path(path), staging, step)
                    continue
                part = "total" if key == "HEIGHTS" else RASTERS[key][0]
                maps = Maps(chosen_part(saved, part), saved.grid, heights, 0.0, z_down, true_north)
                results[key] = self._raster(key, maps, Path(path), staging, step)
                if key == "OUTPUT" and self.error:
                    results["ERROR"] = self._error_map(fitted, maps, Path(self.error), staging)
            if self.page and self.report:
                html = self.page.of_points(saved, survey.readings, fitted.fit)
                write_text(html, self.report, staging)
            results["RESIDUALS"] = self._residuals(fitted, list(columns))
            progress.advance(1)
        return results

    def _raster(
        self, key: str, maps: Maps, path: Path, staging: Staging, progress: Progress
    ) -> Result:
        saved = maps.model
        if key == "HEIGHTS":
            kind = PRODUCTS["FIELD"].kind
            bands = [Band(np.where(saved.covered, maps.height, np.nan), "heights", "m")]
        else:
            part, products = RASTERS[key]
            kind = PRODUCTS[products[0]].kind
            bands = [maps.band(PRODUCTS[each], progress.quiet(), part) for each in products]
        if self.page:
            self.page.add_maps(saved, bands, kind)
        words = self._where(maps) if key == "OUTPUT" else bands[0].description
        title = layer_name(saved.title, words)
        return write_result(maps.raster(bands), path, title, kind, staging, progress)

    def _with_history(self, fitted: FittedPoints, columns: Mapping[str, Column]) -> FittedPoints:
        fields = ", ".join(f'"{column.name}"' for column in columns.values())
        levelled = ", with the lines levelled" if fitted.cleaned.levelling else ""
        step = f"Fitted {len(fitted.survey.readings):,} readings of {fields}{levelled}"
        settings = {**fitted.model.settings, **History.of_points(self.points).then(step).settings}
        return replace(fitted, model=replace(fitted.model, settings=settings))

    def _where(self, maps: Maps) -> str:
        """A level grid has its height in its name, unless the readings had none."""
        if np.ndim(maps.height) or (self.points.heights is None and self.gridding.height is None):
            return "grid"
        height = float(maps.height)
        return f"at {round(height, 0 if abs(height) >= 100 else 2):g} m"

    def _free_air(
        self, fitted: FittedPoints, path: Path, staging: Staging, progress: Progress
    ) -> Result:
        model = fitted.model
        lowest = float(fitted.survey.readings.heights.min())
        raster = present(self.terrain).free_air(model, lowest, progress)
        if self.page:
            self.page.add_maps(model, list(raster.bands), "field")
        title = f"{model.title} free-air on the ground"
        return write_result(raster, path, title, "field", staging, progress.quiet())

    def _error_map(self, fitted: FittedPoints, maps: Maps, path: Path, staging: Staging) -> Result:
        step = self.progress.quiet()
        bands = [fitted.error_band(maps, step)]
        if self.page:
            self.page.add_maps(fitted.model, bands, "error")
        title = layer_name(fitted.model.title, f"{self._where(maps)} error")
        return write_result(maps.raster(bands), path, title, "error", staging, step)

    def _heights(self, fitted: FittedPoints) -> Array | float:
        saved = fitted.model
        if self.gridding.surface:
            heights = given_surface(self.gridding.surface, saved, self.progress.quiet())
        elif self.gridding.drape:
            heights = own_surface(fitted.survey, saved, fitted.cleaned.gap)
        else:
            check_heights(saved, saved.height, self.progress)
            return saved.height
        check_heights(saved, heights[np.isfinite(heights)], self.progress)
        return heights

    def _write_levelling(self, fitted: FittedPoints, staging: Staging) -> None:
        levelling = fitted.cleaned.levelling
        if not levelling:
            return
        if self.corrections:
            write_columns(corrections_table(levelling), self.corrections, staging)
        if self.page:
            misfits = present(fitted.crossovers)
            self.page.add_levelling(fitted.levelling_facts(), levelling.corrections, misfits)

    def _residuals(self, fitted: FittedPoints, axes: list[str]) -> Columns:
        survey = fitted.survey
        cleaned = fitted.cleaned
        residuals = survey.per_point(fitted.fit.residuals)
        columns = {f"residual{SUFFIXES[axis]}": row for axis, row in zip(axes, residuals)}
        shown = list(columns)[-1]
        if cleaned.levelling:
            columns["correction"] = survey.per_point(cleaned.levelling.corrections)[0]
        if self.gridding.robust or cleaned.spikes.any():
            trust = survey.per_point(fitted.fit.trust)
            columns.update({f"weight{SUFFIXES[axis]}": row for axis, row in zip(axes, trust)})
        title = f"{fitted.model.title} residuals"
        low, high = stretch(columns[shown], "signed")
        return Columns(columns, shown, title, fitted.model.unit, "signed", low, high)
