"""Where the points of a table are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..datatypes.points import Column, Points
from ..errors import RectharmError
from ..io.crs.parsing import parse_crs
from ..io.crs.stated import how_to_state
from ..io.dummies import DUMMY, USUAL
from ..io.lattice import full_turn
from ..io.text.fixes import FAR
from ..io.text.numbers import read_lengths, read_numbers
from ..numerics.grid import Array
from ..runtime.job_files import note_inputs
from ..runtime.progress import Progress
from ..runtime.wording import counted

#: What stands for a lost position, if it is more than FAR times the survey's width away from it.
FALSE_PLACES = (0, -99, *USUAL)
FEWEST_TO_JUDGE = 8


def read_places(points: Points, level: float, progress: Progress) -> Array:
    """Rows of x, y and height, with NaN for what is missing. `level` serves if there are none."""
    note_inputs(points.files)
    x, y = np.asarray(points.x, float), np.asarray(points.y, float)
    if x.ndim != 1 or x.shape != y.shape or not x.size:
        raise RectharmError(
            f'"{points.name}" has no points. Check its filter, its selection and its coordinates.'
        )
    if not (np.isfinite(x) & np.isfinite(y)).any():
        raise RectharmError(
            f'No feature of "{points.name}" is a single point. Split any multipoints; in a text '
            "file, check that the coordinates are plain numbers."
        )
    if isinstance(points.heights, Column):
        heights = read_lengths(points.heights, len(x), progress)
    elif points.heights is None:
        heights = np.full(len(x), level, float)
        progress.info(f"The points have no heights, so all are taken to be at {level:g} m.")
    elif np.size(points.heights) == 1:
        heights = np.full(len(x), points.heights, float)
    else:
        heights = read_numbers(
            Column("heights", cast(Sequence[float], points.heights)), len(x), progress
        )
    if (np.abs(heights) > 1e9).any() or np.isnan(heights).all():
        raise RectharmError(
            f'The heights of "{points.name}" are missing or absurd. Give them in metres.'
        )
    places = np.column_stack([x, y, heights])
    _drop_false_places(places, points.name, progress)
    if (nowhere := ~np.isfinite(places[:, :2]).all(axis=1)).any():
        places[nowhere] = np.nan
        progress.info(f"Left out {counted(nowhere.sum(), 'feature')} with no place, or several.")
    return places


def _drop_false_places(places: Array, name: str, progress: Progress) -> None:
    """Set to NaN the rows that are not places at all, but a spreadsheet's totals or dummies."""
    plan = places[:, :2]
    known = np.isfinite(plan).all(axis=1)
    if known.sum() < FEWEST_TO_JUDGE:
        return
    # A logger may write more rows with no fix than with one.
    sound = known & ~np.isin(plan, FALSE_PLACES).all(axis=1)
    judged = plan[sound if sound.sum() >= FEWEST_TO_JUDGE else known]
    low, middle, high = np.percentile(judged, [5, 50, 95], axis=0)
    far = np.abs(plan - middle) > FAR * (high - low).max()
    faults = {
        "is the total of the other rows": np.isclose(
            2 * plan, plan[known].sum(axis=0), 1e-5, 0
        ).all(axis=1)
        & far.any(axis=1),
        "has a dummy for a coordinate": (
            far & (np.isin(plan, FALSE_PLACES) | (np.abs(plan) >= DUMMY))
        ).any(axis=1),
    }
    for fault, rows in faults.items():
        if rows.any():
            first = rows.argmax()
            x, y = plan[first]
            progress.warn_of(
                "left-out",
                f'Left out {counted(rows.sum(), "row")} of "{name}". Row {first + 1}, at '
                f"({x:.10g}, {y:.10g}), {fault}.",
            )
            places[rows] = np.nan


def checked_crs(points: Points, places: Array, progress: Progress) -> str | None:
    """The points' CRS as WKT, or None for plain metres, checked against their coordinates."""
    name = f'"{points.name}"'
    x, y = np.nanmax(np.abs(places[:, :2]), axis=0)
    like_degrees = x <= 360 and y <= 90
    if points.crs is None:
        if like_degrees:
            raise RectharmError(
                f"{name} has no CRS, and its coordinates could be degrees or metres. "
                f"{how_to_state()}"
            )
        progress.warn_of(
            "crs", f"{name} has no CRS, so its coordinates are taken as metres. {how_to_state()}"
        )
        return None
    crs = parse_crs(points.crs)
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise RectharmError(
            f"The CRS of {name}, {crs.name}, is not that of a map. {how_to_state()}"
        )
    if crs.is_geographic and y > full_turn(crs) / 4:
        raise RectharmError(
            f"The CRS of {name} is in degrees, but it has a latitude of {y:.8g}. Check that x and "
            f"y are not swapped. {how_to_state()}"
        )
    if crs.is_projected and like_degrees:
        progress.warn_of(
            "crs",
            f"The CRS of {name} is not in degrees, but its coordinates look like them. If they "
            f"are, this result is wrong. {how_to_state()}",
        )
    is_wkt = points.crs.rstrip().endswith("]") and not crs.is_engineering
    return points.crs if is_wkt else str(crs.to_wkt())  # WKT keeps any shift of datum
