"""The parts whose sum is a fit.

A survey's own series is one part. Others hold long waves that it could not know by itself: the
surroundings, the background of a tiled job, magnetic equivalent sources, and the Earth's curvature.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..harmonics.model import Model
from ..harmonics.series import Gain
from ..io.lattice import Lattice
from ..numerics.grid import Array, Window
from ..projection.curvature import Curvature
from ..projection.frame import Waves
from ..runtime.progress import Progress


class Part(ABC):
    """A harmonic field that is added to the survey's own series."""

    #: Whether its windows are on the frame's cells. Otherwise they are on the raster's own.
    in_frame: ClassVar[bool] = True

    @abstractmethod
    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        """Its share of a product, on a window."""

    @property
    def width(self) -> float:
        """The metres across any data that it brings from beyond the survey."""
        return 0.0

    @property
    def settings(self) -> Mapping[str, str]:
        """What a result's metadata is to say of it."""
        return {}

    def errors(
        self, gains: list[Gain], at: Window, up_to_plane: bool, progress: Progress
    ) -> list[Array] | None:
        """The standard deviation that it adds to each product, if it has an error of its own."""
        return None


@dataclass(frozen=True)
class SeriesPart(Part):
    """Another `model` on the frame's cells."""

    model: Model

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        return self.model.evaluate(gain, at, progress)


@dataclass(frozen=True)
class CurvaturePart(Part):
    """What the `curvature` adds to a product that was made row by row on this `lattice`."""

    curvature: Curvature
    lattice: Lattice
    real_type: type

    in_frame = False

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        return self.curvature.correction(self.lattice, gain, at, self.real_type, progress)


@dataclass(frozen=True)
class Sum:
    """Fields on the same cells. The first takes most of the time, and sets the precision."""

    terms: Sequence[Waves]

    def evaluate(self, gain: Gain, at: Window, progress: Progress) -> Array:
        first, *others = self.terms
        values = first.evaluate(gain, at, progress)
        for other in others:
            values += other.evaluate(gain, at, progress.quiet())
        return values
