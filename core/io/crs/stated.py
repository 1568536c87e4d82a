"""Deciding what a raster's coordinates mean."""

from __future__ import annotations

import numpy as np

from ...datatypes.selection import Source
from ...errors import RectharmError
from ...runtime.naming import setting
from ...runtime.progress import Progress
from ..access import Dataset
from .hints import hinted_crs
from .parsing import parse_crs


def how_to_state() -> str:
    """The remedy for a CRS that is missing or wrong."""
    crs = setting("crs", otherwise="the CRS")
    metres = setting("crs=metres", otherwise="a local CRS in metres")
    return f"Set {crs}, such as EPSG:4326 for degrees. For a local grid, set {metres}."


def stated_crs(dataset: Dataset, source: Source, progress: Progress) -> str | None:
    """The CRS as the user or the file gives it, or as the axes imply. None for plain metres."""
    rows, cols = np.meshgrid(*([0.5, n - 0.5] for n in dataset.shape))  # the corner cells' centres
    name = f'"{source.title}"'
    x, y = dataset.transform * (cols, rows)
    # Half a cell of slack: global grids may be registered either way.
    cells = dataset.transform
    slack = np.abs([cells.a, cells.b, cells.d, cells.e]).max() / 2
    fits = np.abs(y).max() <= 90 + slack and np.abs(x).max() <= 540 and np.ptp(x) <= 400
    stated = source.crs or dataset.crs or hinted_crs(dataset, fits)
    if stated is None:
        if fits:
            raise RectharmError(
                f"{name} has no CRS, and its coordinates ({_span(x)}, {_span(y)}) could be "
                f"degrees or metres. {how_to_state()}"
            )
        progress.warn_of(
            "crs",
            f"{name} has no CRS. Its coordinates cannot be degrees, so they are taken as metres. "
            f"If they are not, state the CRS. {how_to_state()}",
        )
        return None
    crs = parse_crs(stated)
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise RectharmError(
            f"The CRS of {name}, {crs.name}, is not that of a map. {how_to_state()}"
        )
    if crs.is_geographic:
        if np.abs(y).max() - slack > 1.000001 * np.pi / 2 / crs.axis_info[0].unit_conversion_factor:
            raise RectharmError(
                f"The CRS of {name} is in degrees, but its latitudes would be {_span(y)}. "
                f"{how_to_state()}"
            )
    elif fits and crs.is_projected and slack * crs.axis_info[0].unit_conversion_factor < 0.25:
        progress.warn_of(
            "crs",
            f"The CRS of {name} is not in degrees, but its coordinates look like them "
            f"({_span(x)}, {_span(y)}). If they are, this result is wrong. {how_to_state()}",
        )
    if crs.is_engineering or not stated.lstrip().endswith("]"):
        return str(crs.to_wkt())
    return stated  # WKT stays as it is, with any shift of datum


def _span(values: np.ndarray) -> str:
    return f"{values.min():.7g} to {values.max():.7g}"
