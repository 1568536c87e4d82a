"""A field that is fitted once, for any number of products."""

from __future__ import annotations

from pathlib import Path

from ..datatypes.checks import checked
from ..datatypes.selection import Rectangle
from ..errors import RectharmError
from ..io.outputs import PathLike, outputs_to
from ..numerics.grid import Array
from ..pipeline.derivatives import compute
from ..pipeline.error_maps import error_bands
from ..pipeline.recipe import Recipe
from ..runtime.job_files import note_inputs
from ..tools.magnetics.directions import Magnetism
from ..tools.models.checks import chosen_product
from ..tools.models.outputs import write_model_files
from ..tools.models.view import View
from ..tools.voxels.jobs import voxels_of
from ..tools.voxels.options import Inversion
from .columns import targets_of
from .grid_file import GridFile
from .linear import LinearProducts
from .nonlinear import OtherProducts
from .products import GridLike


class ErrorMaps(LinearProducts[GridLike]):
    """The standard deviation of each linear product, cell by cell and in the product's unit.

    Each method takes the arguments of the field's own. A polynomial trend has no error map.
    """

    def _make(self, recipe: Recipe, key: str = "OUTPUT") -> GridLike:
        recipe = recipe.only([key])
        if not recipe.maps[0].gain:
            raise RectharmError(f"The {recipe.maps[0].description} has no error map. Use a height.")
        field, settings = recipe.applied_to(self._fitted.grid_fit, self._progress)
        (band,) = error_bands(recipe, field, self._progress)
        return self._as_given(band, settings, recipe, key)


class FittedGrid(LinearProducts[GridLike], OtherProducts[GridLike]):
    """The field that `fit` returns. Its maps are of the kind that was fitted, with the same gaps.

    Maps lie on the field's `level`, or a method's `height` above that. `sample` and `grid` take
    heights on the same datum as the level itself.

    Its coordinates are those of the input's CRS. An array's are metres east and north of the centre
    of its south-western cell.
    """

    @property
    def level(self) -> float:
        """The height of the field's maps in metres, on the datum of the data's heights."""
        return self._fitted.level

    @property
    def noise(self) -> float:
        """The estimated standard deviation of the data's noise, in the data's unit."""
        return self._fitted.noise

    @property
    def error(self) -> ErrorMaps[GridLike]:
        """The errors of the linear products: `field.error.continued(500)`, for example."""
        return ErrorMaps(self._fitted, self._restore, self._progress)

    @checked
    def sample(
        self,
        x: object,
        y: object,
        heights: object = None,
        *,
        product: str = "FIELD",
        crs: str | None = None,
        z_down: bool = False,
        reach: float | None = None,
    ) -> Array:
        """Evaluate the field, or a gradient of it, at points that each have their own height.

        Below the lowest of the data, it is damped for the noise.

        Returns:
            An array in the points' shape, with NaN beyond the reach. The field is in the data's
            unit, its derivatives in that unit per metre or per square metre, and tilt in degrees.

        Example:
            >>> x, y = np.meshgrid(np.arange(0, 3001, 100), np.arange(3000, -1, -100))
            >>> gravity = 1e6 * 300 / ((x - 1500) ** 2 + (y - 1500) ** 2 + 300**2) ** 1.5
            >>> field = core.fit(gravity, spacing=100, level=1000)
            >>> print(field.sample(1500, 1500, heights=[1000, 1200]).round(1))
            [11.1  4. ]

        Args:
            x: Eastings or longitudes: a number, an array, a list or a column.
            y: Northings or latitudes. They are broadcast against x and the heights.
            heights: Metres, on the datum of the field's `level`. By default, that level.
            product: FIELD, THG, TGA, TILT, or a derivative from DX and DZ to DXY and DZZ.
            crs: That of x and y. By default, the field's own.
            reach: Points that lie more metres than this beyond the data get NaN. By default, a
                tenth of the data's shorter side.
        """
        chosen = chosen_product(product)
        model = self._fitted.model
        at = targets_of(model, x, y, heights, crs, reach, self._progress)
        view = View(model, at.x, at.y, at.crs, at.heights, z_down)
        return at.as_asked(compute(chosen, view, self._progress))

    @checked
    def grid(
        self,
        level: float | None = None,
        *,
        product: str = "FIELD",
        cell_size: float | None = None,
        rectangle: Rectangle | None = None,
        crs: str | None = None,
        z_down: bool = False,
        reach: float | None = None,
    ) -> GridFile:
        """Evaluate the field, or a gradient of it, on a level grid: by default, on its own cells.

        Returns:
            A `GridFile`, whatever was fitted, with units as for `sample`.

        Example:
            >>> field = core.fit(core.write_synthetic("survey.tif", cells=32).path, level=100)
            >>> coarse = field.grid(level=250, cell_size=200)
            >>> coarse.values.shape, coarse.level, coarse.unit
            ((8, 8), 250.0, 'nT')

        Args:
            level: The grid's height in metres, on the datum of the field's own `level`, which is
                the default.
            product: FIELD, THG, TGA, TILT, or a derivative from DX and DZ to DXY and DZZ.
            cell_size: The size of other cells, in metres.
            rectangle: The area to cover.
            crs: The CRS of other cells.
            reach: Metres beyond the data to give values for. By default, none on the field's own
                cells, and a tenth of the data's shorter side on others.
        """
        chosen = chosen_product(product)
        maps = self._maps(level, cell_size, rectangle, crs, reach, z_down)
        return self._on_cells(maps.band(chosen, self._progress), maps)

    @checked
    def voxels(
        self,
        *,
        clearance: float = 0.0,
        depth: float | None = None,
        thickness: float | None = None,
        noise: float | None = None,
        lowest: float | None = None,
        highest: float | None = None,
        magnetism: Magnetism | None = None,
        intensity: float | None = None,
        weighting: float = 1.0,
        compactness: float = 1.0,
    ) -> dict[float, GridLike]:
        """Invert the field for density or susceptibility in voxels, as `invert_voxels` does.

        Returns:
            A map of each layer in kg/m³ or SI, from the top down, under the depth of its middle in
            metres below the ground.

        Example:
            >>> x, y = np.meshgrid(np.arange(-1500, 1501, 100), np.arange(1500, -1501, -100))
            >>> gravity = 1e6 * 300 / (x**2 + y**2 + 300**2) ** 1.5
            >>> field = core.fit(gravity, spacing=100, unit="mGal")
            >>> list(field.voxels(depth=800, thickness=200))
            [100.0, 300.0, 500.0, 700.0]

        Args:
            clearance: The height of the field's level above the ground, in metres.
            depth: That of the model's base, in metres below the ground.
            thickness: That of each layer, in metres.
            noise: The RMS misfit to aim for, in the data's unit.
            lowest: The least density contrast in kg/m³, or susceptibility in SI.
            highest: The greatest.
            magnetism: The Earth's field, for a magnetic grid. Without it, the grid is gravity.
            intensity: The strength of the Earth's field in nT, if there is no date.
            weighting: From 0, which puts sources at the surface, to 3, which puts them deepest.
            compactness: From 0 to 10, for bounds that allow only one sign.
        """
        inversion = Inversion(
            clearance,
            depth,
            thickness,
            noise,
            lowest,
            highest,
            magnetism,
            intensity,
            weighting,
            compactness,
        )
        problem, model = voxels_of(self._fitted.grid_fit, inversion, self._progress)
        settings = problem.settings(model)
        layers = {}
        for index, band in enumerate(problem.bands(model)):
            middle = (index + 0.5) * problem.layering.thickness
            below = Recipe({}, height=-(clearance + middle))
            layers[middle] = self._as_given(band, settings, below, "OUTPUT")
        return layers

    @checked
    def save(self, model: PathLike) -> Path:
        """Save the fit, for `evaluate_model`, `sample_model` and their algorithms in QGIS.

        Returns:
            The path of the model.

        Example:
            >>> field = core.fit(core.write_synthetic("survey.tif", cells=32).path)
            >>> core.evaluate_model(field.save("survey.rha"), "up.tif", height=200).unit
            'nT'

        Args:
            model: The .rha file to write.
        """
        if Path(model).suffix.lower() != ".rha":
            raise RectharmError(
                f'"{Path(model).name}" is not the name of a model. End it with .rha or, for a '
                "raster, use `field.grid().save`."
            )
        with outputs_to([], [model]) as staging:
            note_inputs(self._fitted.files)
            write_model_files(self._fitted.model, model, None, staging, self._progress)
        return Path(model)

    def _make(self, recipe: Recipe, key: str = "OUTPUT") -> GridLike:
        field, settings = recipe.applied_to(self._fitted.grid_fit, self._progress)
        (band,) = recipe.outputs[key].bands(field, self._progress)
        return self._as_given(band, settings, recipe, key)
