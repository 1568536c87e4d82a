"""An elevation raster on the cells of a survey, in metres and in the survey's frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..datatypes.selection import Source, Surface
from ..errors import RectharmError
from ..harmonics.model import Model
from ..io.lattice import Lattice
from ..numerics.grid import Array
from ..reading.second_raster import Overlay, read_overlay
from ..reading.survey import Survey
from ..runtime.naming import with_setting
from ..runtime.progress import Progress
from ..units import in_metres
from .fit import fit_in_frame

# The fit bridges a void up to so many cells from its edge, and goes one cell beyond an outline.
BRIDGED = 8
BEYOND = 1.5
# No ground is this far from sea level, in metres, but the usual dummies -32768 and -99999 are.
DEEPEST = -12_000


@dataclass(frozen=True)
class Relief:
    """A surface's `model` in the frame. It is `known` on some of the survey's cells.

    `bounds` are its lowest and highest elevations where the survey has data too.
    """

    model: Model
    known: Array
    bounds: tuple[float, float]


def read_elevations(source: Source, onto: Lattice, progress: Progress) -> Overlay:
    """Read elevations onto a lattice, converted to metres from the unit that the file states."""
    overlay = read_overlay(source, onto, progress)
    return replace(overlay, values=as_metres(overlay.values, overlay.unit, source.title, progress))


def metres_in(unit: str, title: str, progress: Progress) -> float:
    """Those in the unit of some elevations. One that is no length is taken as the metre."""
    factor = in_metres(unit)
    if unit and factor is None:
        progress.warn_of(
            "unit",
            f'"{title}" is in "{unit}", which is no known length. It is taken as metres of '
            "elevation: check that it is the right layer.",
        )
    if factor not in (None, 1):
        progress.info(f'The elevations of "{title}" are converted from {unit} to metres.')
    return factor or 1.0


def as_metres(values: Array, unit: str, title: str, progress: Progress) -> Array:
    """Elevations in a unit, checked and converted."""
    if (factor := metres_in(unit, title, progress)) != 1:
        values = values * factor
    if (lowest := np.nanmin(values)) < DEEPEST:
        raise RectharmError(
            f'"{title}" goes down to {lowest:.0f} m. If that stands for no data, declare it as '
            f"such{with_setting('no_data')}. If the unit is not metres, convert it."
        )
    return values


def read_relief(surface: Surface, survey: Survey, progress: Progress, sign: int = 1) -> Relief:
    """Read and fit a surface. Small voids are filled. Wide ones and the outside stay unknown.

    The `sign` is -1 for a raster of depths.
    """
    if not math.isfinite(surface.clearance):
        raise RectharmError(f"The clearance is {surface.clearance}. Give a number of metres.")
    title = surface.source.title
    overlay = read_elevations(surface.source, survey.lattice, progress.part(0, 0.4))
    values, read = sign * overlay.values + surface.clearance, np.isfinite(survey.grid.values)
    given = np.isfinite(values)
    if not (given & read)[survey.wanted.slices].any():
        raise RectharmError(
            f'"{title}" has no elevation where "{survey.title}" has data in the rectangle. Check '
            "its CRS, or choose one that covers the survey."
        )
    known = given
    if not given.all():
        reach = np.where(ndimage.binary_fill_holes(given), BRIDGED, BEYOND)
        known = ndimage.distance_transform_edt(~given) <= reach
        bridged, unknown = ((read & c)[survey.wanted.slices] for c in (known & ~given, ~known))
        _warn_of_gaps(title, bridged, unknown, progress)
    model = fit_in_frame(survey.holding(values), progress.part(0.4, 1)).model
    used = values[given & read]
    return Relief(model, known, (float(used.min()), float(used.max())))


def _warn_of_gaps(title: str, bridged: Array, unknown: Array, progress: Progress) -> None:
    if bridged.any():
        progress.warn_of(
            "gaps",
            f'"{title}" has small gaps. The elevation is interpolated on {bridged.sum():,} of the '
            "survey's cells.",
        )
    if unknown.any():
        progress.warn_of(
            "gaps",
            f'"{title}" has no elevation on or near {unknown.sum():,} of the survey\'s cells. The '
            "result has no data there.",
        )
