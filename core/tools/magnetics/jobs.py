"""Reduction to the pole and to the equator, and pseudogravity, from file to file."""

from __future__ import annotations

from ...datatypes.results import Result
from ...datatypes.selection import Selection
from ...io.outputs import PathLike
from ...pipeline.run import run_recipe
from ...runtime.progress import LOGGED, Progress
from .directions import Magnetism
from .recipes import pseudogravity_recipe, reduction_recipe


def reduce_to_pole(
    selection: Selection,
    magnetism: Magnetism,
    output: PathLike,
    *,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Give the anomaly of a vertical field and magnetisation (Baranov and Naudy 1964).

    Returns:
        The OUTPUT raster, and any ERROR, both in the input's unit.

    Example:
        >>> survey = core.write_synthetic("survey.tif", cells=32)
        >>> made = core.reduce_to_pole(survey.path, core.Magnetism(72, 8), "rtp.tif")
        >>> made["OUTPUT"].unit
        'nT'
    """
    return run_recipe(reduction_recipe(magnetism, False, noise), selection, output, progress, error)


def reduce_to_equator(
    selection: Selection,
    magnetism: Magnetism,
    output: PathLike,
    *,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Give the anomaly of a level field and magnetisation, at one declination (Blakely 1995).

    Returns:
        The OUTPUT raster, and any ERROR, both in the input's unit.
    """
    return run_recipe(reduction_recipe(magnetism, True, noise), selection, output, progress, error)


def pseudogravity(
    selection: Selection,
    magnetism: Magnetism,
    output: PathLike,
    *,
    ratio: float = 100.0,
    noise: float | None = None,
    error: PathLike | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Give the gravity of the magnetised rocks in mGal, up to a plane (Baranov 1957).

    Returns:
        The OUTPUT raster, and any ERROR, both in mGal.

    Args:
        ratio: The density in kg/m³ for each A/m of magnetisation.
    """
    return run_recipe(
        pseudogravity_recipe(magnetism, ratio, noise), selection, output, progress, error
    )
