"""The settings of an inversion, their checks, and the layers that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...errors import RectharmError
from ...io.voxel_files import Layering
from ...numerics.grid import Shape
from ...numerics.round_values import round_below
from ...runtime.naming import setting
from ..magnetics.directions import Magnetism

# By default the model is this share of the rectangle's shorter side deep. The field of a deeper
# body is so broad that it passes for the regional plane.
DEPTH_SHARE = 1 / 3
# By default it has about so many layers, or fewer if they would be under half a cell thick.
USUAL_LAYERS = 24
FEWEST_LAYERS = 8
MOST_LAYERS = 1000
ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
SCALE_SLACK = 1.01  # so that a projection's scale does not spoil a round cell size
FARTHEST = 6e6  # metres
MOST_WEIGHTING = 3.0
MOST_COMPACTNESS = 10.0
INTENSITIES = 1e3, 1e6  # nT. The Earth's is 22,000 to 67,000, so less is in another unit.


@dataclass(frozen=True)
class Inversion:
    """The arguments of `invert_voxels` that shape the model."""

    clearance: float = 0.0
    depth: float | None = None
    thickness: float | None = None
    noise: float | None = None
    lowest: float | None = None
    highest: float | None = None
    magnetism: Magnetism | None = None
    intensity: float | None = None
    weighting: float = 1.0
    compactness: float = 1.0

    @property
    def is_magnetic(self) -> bool:
        return self.intensity is not None or self.magnetism not in (None, Magnetism())

    @property
    def bounds(self) -> tuple[float, float]:
        lowest = -math.inf if self.lowest is None else self.lowest
        highest = math.inf if self.highest is None else self.highest
        return lowest, highest

    def check(self) -> None:
        """Refuse what can be known to be wrong before the raster is read."""
        if not 0 <= self.clearance < FARTHEST:
            raise _refusal("clearance", self.clearance, "0 or more metres above the ground")
        for name, length in (("depth", self.depth), ("thickness", self.thickness)):
            if length is not None and not 0 < length < FARTHEST:
                raise _refusal(name, length, "a positive number of metres, or leave it out")
        if self.depth and self.thickness and self.thickness > self.depth:
            raise _refusal("thickness", self.thickness, "no more than the model's depth")
        if self.noise is not None and not 0 < self.noise < math.inf:
            raise _refusal("noise", self.noise, "a positive standard deviation, or leave it out")
        if not 0 <= self.weighting <= MOST_WEIGHTING:
            raise _refusal("weighting", self.weighting, f"from 0 to {MOST_WEIGHTING:g}")
        if not 0 <= self.compactness <= MOST_COMPACTNESS:
            raise _refusal("compactness", self.compactness, f"from 0 to {MOST_COMPACTNESS:g}")
        lowest, highest = self.bounds
        if not lowest < highest:
            raise RectharmError(
                f"The bounds are {lowest:g} and {highest:g}. Set {setting('lowest')} below "
                f"{setting('highest')}."
            )
        if self.is_magnetic:
            self._check_field(self.magnetism or Magnetism())

    def _check_field(self, magnetism: Magnetism) -> None:
        magnetism.check()
        if self.intensity is None and magnetism.date is None:
            raise RectharmError(
                "Susceptibility needs the strength of the Earth's field. Set "
                f"{setting('intensity')}, or give {setting('date')} instead of the angles."
            )
        if self.intensity is not None and not INTENSITIES[0] <= self.intensity <= INTENSITIES[1]:
            raise _refusal("intensity", self.intensity, "the Earth's field in nT, such as 50000")

    def layering(self, shape: Shape, dx: float, dy: float) -> Layering:
        """The layers under a rectangle of these cells. The depth is rounded up to whole layers."""
        side = SCALE_SLACK * min(shape[0] * dy, shape[1] * dx)
        depth = self.depth or round_below(DEPTH_SHARE * side, ROUND)
        usual = max(SCALE_SLACK * min(dx, dy) / 2, depth / USUAL_LAYERS)
        thickness = self.thickness or round_below(min(usual, depth / FEWEST_LAYERS), ROUND)
        if depth / thickness > MOST_LAYERS:
            raise RectharmError(
                f"A model {depth:g} m deep would have over {MOST_LAYERS:,} layers of "
                f"{thickness:g} m. Raise {setting('thickness')}, or lower {setting('depth')}."
            )
        count = max(math.ceil(depth / thickness - 1e-6), 1)
        return Layering(count, float(thickness), float(self.clearance))


def depth_of(layering: Layering) -> float:
    """That of the model's base, in metres below the ground."""
    return layering.count * layering.thickness


def _refusal(name: str, value: float, wanted: str) -> RectharmError:
    return RectharmError(f"The value of {setting(name)} is {value:g}. Give {wanted}.")
