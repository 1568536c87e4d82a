"""`core.fit_readings`: a field from scattered readings in memory."""

from __future__ import annotations

import numpy as np

from ..datatypes.checks import checked
from ..datatypes.points import Column
from ..datatypes.products import FIELD, Product
from ..datatypes.selection import Rectangle
from ..errors import RectharmError
from ..numerics.grid import Array
from ..pipeline.recipe import Recipe
from ..runtime.progress import LOGGED, Progress, each_warning_once
from ..tools.gridding.fitted_points import fit_point_survey
from ..tools.gridding.load import read_points
from ..tools.gridding.options import Gridding
from ..tools.models.checks import check_heights
from .columns import column_of, common_shape, points_of, targets_of
from .fits import ReadingsFit
from .fitted import ErrorMaps, FittedGrid
from .grid_file import GridFile


def fit_readings(
    x: object,
    y: object,
    values: object,
    heights: object = None,
    *,
    crs: str | None = None,
    gridding: Gridding | None = None,
    uncertainties: object = None,
    unit: str = "",
    anomaly: bool = False,
    lines: object = None,
    find_lines: bool = False,
    progress: Progress = LOGGED,
) -> FittedReadings:
    """Fit scattered readings, with equivalent sources (Dampney 1969) as the prior.

    It is the fit of `fit_points`, with no file written. The coordinates and readings are arrays or
    lists of one shape, columns of pandas or xarray, or `Column`s of a `Table`. A reading with a NaN
    is left out.

    Returns:
        The field, in the readings' unit. Its maps are `GridFile`s on one level, `field.level`: by
        default the height of the highest reading, so that nothing is amplified.

    Example:
        >>> x, y, z = np.random.default_rng(0).uniform(0, [3000, 3000, 100], (200, 3)).T
        >>> gravity = 1e7 * (z + 800) / ((x - 1500) ** 2 + (y - 1500) ** 2 + (z + 800) ** 2) ** 1.5
        >>> field = core.fit_readings(x, y, gravity, heights=z, crs="metres", unit="mGal")
        >>> round(field.level)
        100
        >>> print(field.sample(1500, 1500, heights=200).round(1))
        10.0
        >>> field.derivative("z").unit
        'mGal/m'

    Args:
        x: Eastings or longitudes.
        y: Northings or latitudes.
        values: The readings of a gravity or magnetic field.
        heights: Metres, positive up: one for each reading, or one for all. By default, 0.
        crs: That of x and y, such as "EPSG:4326", or "metres" for a local grid. Without it,
            coordinates that could be degrees are refused, and others are metres, with a warning.
        gridding: How to fit the readings, and the cells and level of their maps.
        uncertainties: Each reading's standard deviation, which weighs it against the others.
        unit: The readings' unit, such as nT. By default, that of their `Column` or DataArray.
        anomaly: Whether to subtract normal gravity from absolute gravity in mGal.
        lines: Each reading's line number. If they are given, the lines are levelled.
        find_lines: Whether to level lines that are found from the order of the readings.
    """
    gridding = gridding or Gridding()
    _check_gridding(gridding)
    readings = column_of("values", values)
    optional = {"heights": heights, "uncertainties": uncertainties, "lines": lines}
    given = {name: each for name, each in optional.items() if each is not None}
    shape = common_shape({"x": x, "y": y, "values": values, **given})
    sigmas = None if uncertainties is None else column_of("uncertainties", uncertainties)
    numbers: Column | bool = find_lines if lines is None else column_of("lines", lines)

    job = each_warning_once(progress)
    points = points_of(x, y, heights, crs, job)
    survey = read_points(points, {"": readings}, sigmas, gridding.rectangle, False, job)
    unit = unit or readings.unit
    fitted = fit_point_survey(survey, gridding, numbers, points.name, unit, anomaly, job)
    check_heights(fitted.model, fitted.model.height, job)
    job.advance(1)
    return FittedReadings(ReadingsFit(fitted, shape, progress), progress)


def _check_gridding(gridding: Gridding) -> None:
    gridding.check()
    if gridding.drape or gridding.surface:
        raise RectharmError(
            "A field's maps lie on one level. Leave `drape` and `surface` out, and give an uneven "
            "surface's heights to the field's `sample`; or use `core.fit_points`."
        )
    if gridding.sources != "internal":
        raise RectharmError(
            "A field's maps take the sources to be below the readings. For external sources, use "
            "`core.fit_points` and `core.evaluate_model`."
        )


class FittedReadings(FittedGrid[GridFile]):
    """What `fit_readings` returns: a `FittedGrid` whose maps are `GridFile`s.

    Its coordinates are those of the readings, unless the `Gridding` sets another CRS for its maps.

    `sample`, `grid`, `continued`, `derivative`, `horizontal_gradient`, `total_gradient` and `tilt`
    evaluate the series that was fitted to the readings. Any other map, and any with a `noise`, is
    made from the readings' grid on the `level`, as `core.fit(field.grid())` would make it.
    """

    def __init__(self, fitted: ReadingsFit, progress: Progress) -> None:
        super().__init__(fitted, None, progress)
        self._readings = fitted

    @property
    def error(self) -> ReadingErrors:
        """The field's error, which grows between the readings: `field.error.grid()`, say."""
        return ReadingErrors(self._readings, self._progress)

    @property
    def residuals(self) -> Array:
        """Each levelled reading less the field there, in its unit. NaN for one that is unusable."""
        return self._per_reading(self._readings.points.fit.residuals)

    @property
    def corrections(self) -> Array:
        """What levelling added to each reading, in its unit. NaN for one that is unusable."""
        cleaned = self._readings.points.cleaned
        if not cleaned.levelling:
            return self._per_reading(np.zeros(len(cleaned.readings)))
        return self._per_reading(cleaned.levelling.corrections)

    @checked
    def downward_derivative(
        self, order: float = 1, *, height: float = 0.0, noise: float | None = None
    ) -> GridFile:
        """Differentiate the field with z down. A 1VD and a 2VD are those of `derivative`.

        Returns:
            The derivative, in the readings' unit per metre to the power of the order.

        Args:
            order: Any number over 0 and up to 4, such as 0.5.
        """
        if order in (1, 2):
            return self.derivative("z" * int(order), height=height, z_down=True, noise=noise)
        return super().downward_derivative(order, height=height, noise=noise)

    def _per_reading(self, values: Array) -> Array:
        return self._readings.points.survey.per_point(values).reshape(self._readings.shape)

    def _product(
        self, product: Product, height: float, z_down: bool, noise: float | None
    ) -> GridFile:
        if noise is not None:
            return super()._product(product, height, z_down, noise)
        maps = self._maps(self.level + height, z_down=z_down)
        return self._on_cells(maps.band(product, self._progress), maps)


class ReadingErrors(ErrorMaps[GridFile]):
    """The standard deviation of a field of readings: the kriging error, scaled to held-out ones.

    It is known for the field itself, among the readings and above them: by `sample`, `grid` and
    `continued`. Other products are refused, since a grid's error map knows nothing of the gaps
    between the readings.
    """

    def __init__(self, fitted: ReadingsFit, progress: Progress) -> None:
        super().__init__(fitted, None, progress)
        self._points = fitted.points

    @checked
    def sample(
        self,
        x: object,
        y: object,
        heights: object = None,
        *,
        crs: str | None = None,
        reach: float | None = None,
    ) -> Array:
        """Give the error of the field's own `sample`, with the same `x`, `y`, `heights` and so on.

        Returns:
            A standard deviation for each point, in the readings' unit. It leaves out the noise
            that a new reading there would have.

        Args:
            crs: That of x and y. By default, the field's own.
            reach: Points that lie more metres than this beyond the data get NaN.
        """
        at = targets_of(self._points.model, x, y, heights, crs, reach, self._progress)
        return at.as_asked(self._points.errors_at(at.x, at.y, at.crs, at.heights, self._progress))

    @checked
    def grid(
        self,
        level: float | None = None,
        *,
        cell_size: float | None = None,
        rectangle: Rectangle | None = None,
        crs: str | None = None,
        reach: float | None = None,
    ) -> GridFile:
        """Give the error of the field's own `grid`.

        `level`, `cell_size`, `rectangle`, `crs` and `reach` are as they are there.

        Returns:
            The standard deviation in each cell, in the readings' unit.
        """
        maps = self._maps(level, cell_size, rectangle, crs, reach)
        return self._on_cells(self._points.error_band(maps, self._progress), maps)

    def _product(
        self, product: Product, height: float, z_down: bool, noise: float | None
    ) -> GridFile:
        if product is FIELD and noise is None:
            return self.grid(self._fitted.level + height)
        return super()._product(product, height, z_down, noise)

    def _make(self, recipe: Recipe, key: str = "OUTPUT") -> GridFile:
        raise RectharmError(
            "Of readings, only the field itself has an error map: one for a derivative or a filter "
            "would ignore the gaps between them. Use `error.grid`, `error.sample`, or "
            "`error.continued` with no `noise`."
        )
