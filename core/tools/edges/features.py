"""Worms and Euler's solutions in a fitted grid, as lines and points with their attributes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...datatypes.names import layer_name
from ...datatypes.results import Features
from ...errors import RectharmError
from ...io.colour_range import stretch
from ...io.history import with_own_step
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...pipeline.fit import Fit
from ...pipeline.recipe import check_settings
from ...runtime.naming import setting, with_setting
from ...runtime.progress import Progress
from ...runtime.wording import counted
from ...units import times_metres
from ..filters.options import MOST_HEIGHTS
from . import euler, euler_clusters, worms
from .cell_gradient import Cells
from .edge_maps import check_window

INDICES = (-1.0, 5.0)  # from a gravity contact to a second derivative of a dipole's field


def worms_in(
    fit: Fit,
    heights: Sequence[float] | None,
    weakest: float | None,
    noise: float | None,
    progress: Progress,
) -> Features:
    """The arguments are those of `trace_worms`."""
    given = [] if heights is None else sorted(set(map(float, heights)))
    weakest = worms.WEAKEST if weakest is None else weakest
    if len(given) > MOST_HEIGHTS:
        raise RectharmError(f"Give at most {MOST_HEIGHTS} heights, or leave them out.")
    if not 0 <= weakest < math.inf:
        raise RectharmError(f"The least strength is {weakest}. Give 0 or more, or leave it out.")
    for height in given or [0.0]:
        check_settings(height, noise)
    cells = Cells(Field(fit))
    levels = given or worms.automatic_heights(Field(fit))
    listed = " ".join(f"{height:.10g}" for height in levels)
    progress.info(f"The worms are traced at these heights: {listed} m.")
    found: list[worms.Worm] = []
    for index, height in enumerate(levels):
        step = progress.share(index, len(levels))
        found += worms.find_worms(Field(fit, height, False, noise, step), cells, weakest, step)
    unit = times_metres(fit.survey.unit, -1)
    progress.info(f"Found {counted(len(found), 'line')}. Strength is in {unit}.")
    if not found:
        progress.warn_of(
            "empty", f"No edge stands out. Try other heights, or lower {setting('weakest')}."
        )
    columns = {
        name: np.array([getattr(worm, name) for worm in found])
        for name in ("height", "strength", "length")
    }
    settings = {"HEIGHT_M": listed, "WEAKEST": f"{weakest:g}", "STRENGTH_UNIT": unit}
    return _features(fit, "worms", columns, [worm.path for worm in found], True, settings)


def sources_in(
    fit: Fit,
    index: float,
    window: float | None,
    height: float | None,
    tolerance: float | None,
    noise: float | None,
    progress: Progress,
) -> Features:
    """The arguments are those of `euler_depths`."""
    check_settings(height or 0.0, noise)
    tolerance = euler_clusters.TOLERANCE if tolerance is None else tolerance
    _check_euler(index, tolerance)
    check_window(window)
    height = euler_clusters.quiet_height(Field(fit, noise=noise)) if height is None else height
    field = Field(fit, height, False, noise, progress)
    check_window(window, euler_clusters.FEWEST_CELLS * field.cell)
    cells = Cells(field)
    windows = [window] if window else euler_clusters.automatic_windows(field, cells)
    listed = ", ".join(f"{width:.0f}" for width in windows)
    progress.info(f"Structural index {index:g}, from {height:g} m up, in windows of {listed} m.")
    found, counts = euler_clusters.find_sources(field, cells, index, windows, tolerance, progress)
    if not len(found):
        progress.warn_of(
            "empty",
            "No source passed. Try another structural index or window, a wider rectangle, or a "
            f"larger uncertainty{with_setting('tolerance')}.",
        )
    columns = {
        "depth": found[:, euler.DEPTH],
        "depth_err": found[:, euler.ERROR],
        "si": np.full(len(found), float(index)),
        "window": found[:, euler.WIDTH],
        "solutions": counts.astype(float),
    }
    places = np.column_stack(cells.lattice.centres(found[:, euler.ROW], found[:, euler.COL]))
    settings = {"HEIGHT_M": f"{height:g}", "WINDOW_M": listed, "TOLERANCE": f"{tolerance:g}%"}
    words = f"Euler depths, index {index:g}"
    return _features(fit, words, columns, list(places[:, None]), False, settings)


def _check_euler(index: float, tolerance: float) -> None:
    if not INDICES[0] <= index <= INDICES[1]:
        raise RectharmError(
            f"The structural index is {index}. Give one from {INDICES[0]:g} to {INDICES[1]:g}."
        )
    if not 0 < tolerance <= 100:
        raise RectharmError(
            f"The largest uncertainty is {tolerance}%. Give more than 0 and up to 100, or leave "
            "it out."
        )


def _features(
    fit: Fit,
    words: str,
    columns: Mapping[str, Array],
    shapes: Sequence[Array],
    lines: bool,
    settings: Mapping[str, str],
) -> Features:
    """They are coloured by their first column, which is in metres."""
    survey = fit.survey
    shown = next(iter(columns))
    low, high = stretch(columns[shown], "field")
    kept = with_own_step(
        {"SOURCE": survey.title, **survey.history.settings, "PRODUCT": words, **settings}
    )
    title = layer_name(survey.title, words)
    crs = survey.lattice.crs
    return Features(
        columns, shown, title, "m", "field", low, high, shapes, lines, crs, survey.files, kept
    )
