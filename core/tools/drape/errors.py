"""The error of a field that each cell sees from a height of its own."""

from __future__ import annotations

import numpy as np

from ...datatypes.products import FIELD
from ...numerics.grid import Array
from ...pipeline.error_maps import error_bands
from ...pipeline.fit import Fit
from ...runtime.progress import Progress, repeating
from ..filters.recipes import stack_recipe

# The heights at which the error is simulated. Each downward one takes its own run.
UPWARD = 5
DOWNWARD = 2


def errors_at_heights(fit: Fit, rise: Array, noise: float | None, progress: Progress) -> Array:
    """Interpolated between the errors of level continuations, as if the ground were level there."""
    least, most = float(np.nanmin(rise)), float(np.nanmax(rise))
    # Near the survey's level the error grows fastest.
    up = np.linspace(max(least, 0) ** 0.5, max(most, 0) ** 0.5, UPWARD) ** 2
    down = np.linspace(min(least, 0), min(most, 0), DOWNWARD + 1)
    heights = np.unique(np.append(down, up).clip(least, most))
    recipe = stack_recipe(FIELD, heights.tolist(), False, noise)
    bands = error_bands(recipe, recipe.applied_to(fit, repeating(progress))[0], progress)
    place = np.interp(rise, heights, np.arange(len(heights)))
    total = sum(np.maximum(1 - np.abs(place - i), 0) * band.values for i, band in enumerate(bands))
    return np.where(np.isnan(rise), np.nan, total)
