"""Edge maps, worms and Euler's depths, from a raster."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ...datatypes.results import Features, Result
from ...datatypes.selection import Selection
from ...io.outputs import PathLike, chosen_outputs, outputs_to
from ...pipeline.fit import Fit
from ...pipeline.recipe import check_settings
from ...pipeline.run import run_recipe
from ...pipeline.surroundings.restoring import fit_selected
from ...reading.plan import measure_rectangle
from ...reading.survey import read_survey
from ...runtime.progress import LOGGED, Progress
from .edge_maps import WINDOW_CELLS, edge_recipe
from .features import sources_in, worms_in
from .options import EDGE_MAPS

ARRAYS = 16  # maps' worth of memory for worms, or for Euler's sums


def edge_maps(
    selection: Selection,
    outputs: Mapping[str, PathLike],
    *,
    height: float = 0.0,
    noise: float | None = None,
    window: float | None = None,
    progress: Progress = LOGGED,
) -> dict[str, Result]:
    """Make maps that bring out edges, from one fit.

    They are the gradient of tilt (Verduzco et al. 2004), the theta map (Wijns et al. 2005) and
    automatic gain control (Rajagopalan and Milligan 1995).

    Returns:
        The `Result` of each map by its key. TILT_GRADIENT is in degrees per metre. THETA, a cosine,
        and AGC, a ratio, have no unit.

    Args:
        outputs: The file for each raster that is wanted: TILT_GRADIENT (degrees per metre), THETA
            or AGC.
        window: The width of the gain control in metres. By default, 32 cells.
    """
    paths = chosen_outputs(outputs, EDGE_MAPS)
    if window is None:  # settled first, so that the recipe knows its reach
        cells = measure_rectangle(selection)[1]
        window = WINDOW_CELLS * math.sqrt(cells.dx * cells.dy)
    return run_recipe(edge_recipe(paths, height, noise, window), selection, paths, progress)


def trace_worms(
    selection: Selection,
    heights: Sequence[float] | None = None,
    *,
    weakest: float | None = None,
    noise: float | None = None,
    progress: Progress = LOGGED,
) -> Features:
    """Trace the maxima of the horizontal gradient at several heights (Hornby et al. 1999).

    Returns:
        Lines in the raster's CRS, as `shapes`. Their `columns` are height and length in metres, and
        strength, the mean horizontal gradient in the input's unit per metre.

    Args:
        heights: Metres above the survey. By default they follow from the cells and the width.
        weakest: Lines under this share of the RMS gradient at their height are left out. By
            default, 0.5.
    """
    with outputs_to([]):
        fit = _fit(selection, [] if heights is None else list(heights), progress.part(0, 0.4))
        return worms_in(fit, heights, weakest, noise, progress.part(0.4, 1))


def euler_depths(
    selection: Selection,
    index: float,
    *,
    window: float | None = None,
    height: float | None = None,
    tolerance: float | None = None,
    noise: float | None = None,
    progress: Progress = LOGGED,
) -> Features:
    """Locate sources by Euler deconvolution (Thompson 1982; Reid et al. 1990).

    Returns:
        A point for each source, as `shapes` in the raster's CRS. Their `columns` are depth (below
        the survey), depth_err and window in metres, si (the structural index), and the number of
        solutions that agree.

    Args:
        index: The structural index, from -1 to 5. A dyke has 1 in a magnetic field.
        window: The width of the window in metres. By default, several are tried.
        height: Metres above the survey to work at. By default, enough to quiet the noise.
        tolerance: The largest error to keep, in percent of the depth. By default, 15.
    """
    with outputs_to([]):
        fit = _fit(selection, [height or 0.0], progress.part(0, 0.5))
        return sources_in(fit, index, window, height, tolerance, noise, progress.part(0.5, 1))


def _fit(selection: Selection, heights: list[float], progress: Progress) -> Fit:
    highest = max(heights, default=0.0)
    check_settings(highest)
    survey = read_survey(selection, highest, ARRAYS, progress.part(0, 0.2))
    return fit_selected(survey, selection, progress.part(0.2, 1))
