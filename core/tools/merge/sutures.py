"""Closing the misfit that offsets and tilts leave between two grids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...harmonics.gains import gaussian_low_pass
from ...numerics.grid import Array
from ...runtime.progress import Progress
from .neighbourhood import FEWEST, Patch
from .overlaps import Overlap

# No tuning of the constants below is on record.
SHORTEST = 8.0  # cells: a misfit in shorter waves is left to the blend
ROUNDING = 2.0  # cells, over which the fade is smoothed so that it has no creases


@dataclass(frozen=True)
class Suture:
    """A smooth `surface` that is added to a grid. Its `reach` falls from 1 in the overlap to 0."""

    surface: Patch
    reach: Patch


def suture(overlap: Overlap, misfit: Array, progress: Progress) -> Suture:
    """The misfit, kriged beyond the overlap and faded so widely that no derivative shows a seam."""
    ground = overlap.ground
    known = np.isfinite(misfit)
    reach = surface = np.zeros(misfit.shape)
    if known.sum() >= FEWEST:
        away = ndimage.gaussian_filter(ndimage.distance_transform_edt(~known), ROUNDING)
        share = (away - ROUNDING) / (overlap.margin - 3 * ROUNDING)
        reach = np.cos(np.pi / 2 * share.clip(0, 1)) ** 2
        smooth = gaussian_low_pass(SHORTEST * ground.dx)
        surface = reach * ground.fit(misfit, progress).evaluate(smooth)
    return Suture(Patch(ground.lattice, surface), Patch(ground.lattice, reach))
