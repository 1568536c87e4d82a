"""Continuation, gradients and the Hilbert transform of a raster."""

from __future__ import annotations

from collections.abc import Mapping

from ...datatypes.products import FIELD, GRADIENTS, METHODS
from ...datatypes.results import Result
from ...datatypes.selection import Selection
from ...errors import RectharmError, check_choice
from ...io.outputs import PathLike, chosen_outputs
from ...pipeline.run import run_recipe
from ...runtime.naming import with_setting
from ...runtime.progress import LOGGED, Progress
from .green_jobs import dirichlet_recipe
from .recipes import hilbert_recipe, product_recipe


def continue_raster(
    selection: Selection,
    height: float,
    output: PathLike,
    *,
    error: PathLike | None = None,
    report: PathLike | None = None,
    noise: float | None = None,
    method: str = "fit",
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Continue a field up, by exp(-|k| height), or down with damping (Blakely 1995).

    Returns:
        The `Result` of each raster by key: OUTPUT, the continued field, and ERROR if that was asked
        for. Both are in the input's unit.

    Example:
        >>> survey = core.write_synthetic("survey.tif", cells=32, gaps=False)
        >>> made = core.continue_raster("survey.tif", 200, "higher.tif")
        >>> made["OUTPUT"].path.name, made["OUTPUT"].unit
        ('higher.tif', 'nT')

    Args:
        error: A raster of the result's standard deviation to write.
        method: "fit", or "dirichlet" for the Dirichlet integral, which only goes up.
    """
    check_choice(method, METHODS, "method")
    recipe = product_recipe([FIELD], height, False, noise)
    if method == "dirichlet":
        if height < 0 or error or noise is not None:
            raise RectharmError(
                "The Dirichlet integral only goes up, filters no noise and has no error map. For "
                f"those, choose the harmonic fit{with_setting('method')}."
            )
        recipe = dirichlet_recipe(height)
    return run_recipe(recipe, selection, output, progress, error, report)


def gradient_rasters(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    height: float = 0.0,
    z_down: bool = False,
    error: PathLike | None = None,
    report: PathLike | None = None,
    noise: float | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Differentiate a field per metre, and make its total gradients and tilt, from one fit.

    The total gradient is that of Roest et al. (1992), and tilt that of Miller and Singh (1994).

    Returns:
        The `Result` of each raster by its key, and ERROR if that was asked for. First derivatives,
        THG and TGA are in the input's unit per metre, second derivatives in that unit per square
        metre, and TILT in degrees.

    Example:
        >>> survey = core.write_synthetic("survey.tif", cells=32, gaps=False)
        >>> made = core.gradient_rasters("survey.tif", {"DZ": "dz.tif", "TILT": "tilt.tif"})
        >>> made["DZ"].unit, made["TILT"].unit
        ('nT/m', 'degree')

    Args:
        outputs: The file for each raster that is wanted: DX, DY, DZ, DXX, DXY, DXZ, DYY, DYZ, DZZ,
            THG, TGA or TILT (degrees).
    """
    products = [GRADIENTS[key] for key in chosen_outputs(outputs, GRADIENTS)]
    recipe = product_recipe(products, height, z_down, noise)
    return run_recipe(recipe, selection, outputs, progress, error, report)


def hilbert_transform(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    height: float = 0.0,
    z_down: bool = False,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Make the horizontal components of a field from its vertical one (Nabighian 1984).

    Returns:
        The `Result` of each component by its key, and ERROR if that was asked for, in the input's
        unit.

    Args:
        outputs: The file for each raster that is wanted: EAST or NORTH.
        z_down: Whether the vertical component points down.
    """
    return run_recipe(hilbert_recipe(height, z_down, noise), selection, outputs, progress, error)
