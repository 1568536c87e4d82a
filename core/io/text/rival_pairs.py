"""Checking a table's eastings and northings against its own longitudes and latitudes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pyproj import Transformer

from ...datatypes.points import Column
from ...numerics.grid import Array
from ...runtime.naming import with_setting
from ...runtime.progress import SILENT, Progress
from ..crs.parsing import parse_crs
from .numbers import numbers_and_words, to_axis_unit

AGREEMENT = 1500  # metres: more than any shift of datum, or degrees rounded to two decimals
TILT = 1000  # the most that a meter's tilts show, in arc seconds
SAMPLE = 500
FEWEST = 5  # rows, to tell whether one pair follows the other


def degrees_are_better(
    projected: Sequence[Column],
    degrees: Sequence[Column],
    crs: str,
    crs_is_given: bool,
    title: str,
    progress: Progress,
) -> bool:
    """Whether to use the degrees. A CRS that the user has given is warned of, but is obeyed."""
    step = max(len(degrees[0].values) // SAMPLE, 1)
    sampled = (Column(c.name, c.values[::step], c.decimal) for c in (*projected, *degrees))
    rows = np.column_stack([numbers_and_words(column)[0] for column in sampled])
    rows = rows[np.isfinite(rows).all(axis=1) & rows[:, 2:].any(axis=1)]
    rows = rows[(np.abs(rows[:, 2:]) <= (360, 90)).all(axis=1)]
    if not len(rows):
        return False
    plan = rows[:, :2] * [to_axis_unit(column, crs, SILENT) for column in projected]
    followed = _share_explained(plan, rows[:, 2:])
    is_small = np.median(np.abs(plan)) < TILT
    x, y, lon, lat = (f'"{column.name}"' for column in (*projected, *degrees))
    system = parse_crs(crs)
    if not system.is_projected:
        if is_small and followed < 0.3:
            progress.warn_of(
                "crs",
                f'{x} and {y} of "{title}" do not follow its {lon} and {lat}, and may be no '
                "coordinates. If so, name the columns of x and "
                f"y{with_setting('x_field', 'y_field')}, and give no CRS.",
            )
        return False
    to_map = Transformer.from_crs(system.geodetic_crs, system, always_xy=True)
    mapped = np.column_stack(to_map.transform(rows[:, 2], rows[:, 3]))
    apart = np.median(np.hypot(*(mapped - plan).T)) * system.axis_info[0].unit_conversion_factor
    if apart <= AGREEMENT:
        return False
    if is_small and not followed > 0.9:
        progress.info(f'{x} and {y} of "{title}" are no places in {system.name}.')
        return True
    better = bool(followed > 0.9 and not crs_is_given)
    used = f"{lon} and {lat} are used" if better else f"{x} and {y} are used, and may be misplaced"
    progress.warn_of(
        "crs",
        f'The two pairs of coordinates of "{title}" disagree: in {system.name}, {x} and {y} lie '
        f"{apart / 1000:,.0f} km from {lon} and {lat}. {used}. Check the CRS and its zone.",
    )
    return better


def _share_explained(plan: Array, degrees: Array) -> float:
    """Of the variance of x and y, by a plane in longitude and latitude. NaN if it is not known."""
    plan = plan - plan.mean(axis=0)
    degrees = degrees - degrees.mean(axis=0)
    if len(plan) < FEWEST or not plan.any() or not np.ptp(degrees, axis=0).any():
        return np.nan
    residual = plan - degrees @ np.linalg.lstsq(degrees, plan, rcond=None)[0]
    return float(1 - (residual**2).sum() / (plan**2).sum())
