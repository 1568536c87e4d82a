"""Filters, derivatives of any order, and gap filling, from file to file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...datatypes.products import PRODUCTS
from ...datatypes.results import Result
from ...datatypes.selection import Selection
from ...errors import check_choice
from ...io.outputs import PathLike
from ...pipeline.run import run_recipe
from ...runtime.progress import LOGGED, Progress
from . import recipes
from .passes import Pass


def pass_filter(
    selection: Selection,
    keep: Pass,
    outputs: Mapping[str, PathLike],
    progress: Progress = LOGGED,
    *,
    error: PathLike | None = None,
) -> dict[str, Result]:
    """Apply a low, high or band pass (Blakely 1995).

    Returns:
        The `Result` of each raster by its key, and ERROR if that was asked for, in the input's
        unit. OUTPUT and REMOVED add up to the input.

    Args:
        keep: The wavelengths to keep, and the shape of the cut.
        outputs: The file for each raster that is wanted: OUTPUT, which is kept, or REMOVED.
    """
    return run_recipe(recipes.pass_recipe(keep), selection, outputs, progress, error)


def directional_filter(
    selection: Selection,
    azimuth: float,
    outputs: Mapping[str, PathLike],
    *,
    spacing: float | None = None,
    width: float = 10.0,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Remove stripes along an azimuth, as decorrugation does (Minty 1991).

    Returns:
        The `Result` of each raster by its key, and ERROR if that was asked for, in the input's
        unit. REMOVED holds the stripes, and OUTPUT the rest.

    Args:
        azimuth: That of the stripes, in degrees clockwise from the CRS's north.
        outputs: The file for each raster that is wanted: OUTPUT, which is kept, or REMOVED.
        spacing: Metres between flight lines. If it is given, broader features stay.
        width: Stripes this many degrees off the azimuth are halved.
    """
    recipe = recipes.stripe_recipe(azimuth, spacing, width)
    return run_recipe(recipe, selection, outputs, progress, error)


def separate_regional(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    height: float | None = None,
    order: int | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Separate regional from residual, by upward continuation (Jacobsen 1987) or by a trend.

    Returns:
        The `Result` of each raster by its key, and ERROR if that was asked for, in the input's
        unit. REGIONAL and RESIDUAL add up to the input.

    Args:
        outputs: The file for each raster that is wanted: REGIONAL or RESIDUAL.
        height: Metres to continue upward by. Give this or the order.
        order: The degree of a polynomial trend, from 0 to 8.
    """
    return run_recipe(recipes.regional_recipe(height, order), selection, outputs, progress, error)


def derivative_raster(
    selection: Selection,
    output: PathLike,
    *,
    vertical: float = 0.0,
    horizontal: int = 0,
    azimuth: float = 0.0,
    height: float = 0.0,
    z_down: bool = False,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Differentiate a raster vertically and along an azimuth, per metre (Blakely 1995).

    Returns:
        The `Result` of each raster by key: OUTPUT, and ERROR if that was asked for. They are in the
        input's unit per metre to the power of the two orders' sum.

    Args:
        vertical: The order of the vertical derivative. A fraction always has z down.
        horizontal: The order of the horizontal derivative. The two add up to 4 at most.
        azimuth: Degrees clockwise from the CRS's north.
    """
    recipe = recipes.derivative_recipe(vertical, horizontal, azimuth, height, z_down, noise)
    return run_recipe(recipe, selection, output, progress, error)


def integrate_vertically(
    selection: Selection,
    output: PathLike,
    *,
    height: float = 0.0,
    z_down: bool = False,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Find the field whose vertical derivative is the input, up to a plane (Blakely 1995).

    Returns:
        The `Result` of each raster by key: OUTPUT, and ERROR if that was asked for. They are in the
        input's unit times metres.
    """
    recipe = recipes.integral_recipe(height, z_down, noise)
    return run_recipe(recipe, selection, output, progress, error)


def fill_gaps(
    selection: Selection,
    output: PathLike,
    *,
    extension: float = 0.0,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Fill gaps with the most probable field, as kriging does (Matheron 1963). The data stays.

    Returns:
        The `Result` of each raster by key: OUTPUT, and ERROR if that was asked for, in the input's
        unit.

    Args:
        extension: Metres by which to extend the result on every side.
    """
    return run_recipe(recipes.fill_recipe(extension), selection, output, progress, error)


def stack_heights(
    selection: Selection,
    heights: Sequence[float],
    output: PathLike,
    *,
    product: str = "FIELD",
    z_down: bool = False,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Continue a field to several heights, with a band for each (Blakely 1995).

    Returns:
        The `Result` of each raster by key: OUTPUT, and ERROR if that was asked for. The bands are
        in the order of the heights, and in the product's unit: the input's for FIELD.

    Args:
        heights: Metres above the survey.
        product: FIELD, or a gradient such as DZ, THG or TILT.
    """
    check_choice(product, PRODUCTS, "product")
    recipe = recipes.stack_recipe(PRODUCTS[product], list(heights), z_down, noise)
    return run_recipe(recipe, selection, output, progress, error)
