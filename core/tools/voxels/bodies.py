"""A model's strongest body, and how deep it lies."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array


@dataclass(frozen=True)
class Body:
    """The `layer`, `row` and `col` of the strongest voxel, and its `sign`.

    The `outline` holds the cells around it, in that layer, that are at least half as strong.
    """

    layer: int
    row: int
    col: int
    sign: float
    outline: Array

    @classmethod
    def strongest(cls, values: Array) -> Body:
        layer = int(np.argmax([np.nanmax(np.abs(each)) for each in values]))
        plan = np.nan_to_num(values[layer])
        row, col = divmod(int(np.abs(plan).argmax()), plan.shape[1])
        sign = math.copysign(1, plan[row, col])
        labels = ndimage.label(sign * plan >= abs(plan[row, col]) / 2)[0]
        return cls(layer, row, col, sign, labels == labels[row, col])

    def profile(self, values: Array) -> Array:
        """The mean of each layer of a model within the outline."""
        return np.array([np.nanmean(layer[self.outline]) for layer in values])

    def centre(self, values: Array, thickness: float) -> float:
        """The mean depth of the profile where it is over half its peak. NaN if it has none."""
        profile = self.sign * self.profile(values)
        if not profile.max() > 0:
            return math.nan
        weights = np.where(profile >= profile.max() / 2, profile, 0)
        return float(np.average(np.arange(len(profile)) + 0.5, weights=weights) * thickness)
