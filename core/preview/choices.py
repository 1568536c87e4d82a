"""What can be previewed, and the sliders for it. This module needs no other package."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..datatypes.look import Look
from ..datatypes.products import GRADIENTS


@dataclass(frozen=True)
class Choice:
    """A product, and the names of the `Settings` that it reads.

    One that is `reduced` to the pole has the key of that map among the standard maps.
    """

    label: str
    sliders: tuple[str, ...]
    reduced: str = ""


CHOICES = {
    "FIELD": Choice("Continue up or down", ("height",)),
    "DZ": Choice("First vertical derivative (1VD)", ("lift",)),
    **{k: Choice(GRADIENTS[k].label, ("lift",)) for k in ("DX", "DY", "THG", "TGA", "TILT")},
    "DZZ": Choice(GRADIENTS["DZZ"].label, ("lift",)),
    "FRACTIONAL": Choice("Fractional vertical derivative", ("order", "lift")),
    "LOW": Choice("Low pass", ("wavelength",)),
    "HIGH": Choice("High pass", ("wavelength",)),
    "RESIDUAL": Choice("Residual", ("regional",)),
    "POLE": Choice("Reduced to the pole", (), "FIELD"),
    "POLE_DZ": Choice("Reduced to the pole: 1VD", (), "DZ"),
    "POLE_TILT": Choice("Reduced to the pole: tilt angle", (), "TILT"),
}


@dataclass(frozen=True)
class Settings:
    """One of the CHOICES. z is down, lengths are in metres and angles in degrees.

    `height` is that of a continued field, `lift` that of a derivative, and `regional` that of the
    field which a residual lacks. A reduction takes the survey's `date`, or else the two angles.
    """

    product: str
    height: float = 0.0
    lift: float = 0.0
    regional: float = 0.0
    wavelength: float = 0.0
    order: float = 0.5
    look: Look = field(default_factory=Look)
    date: str | None = None
    inclination: float | None = None
    declination: float | None = None


@dataclass(frozen=True)
class Scale:
    """A slider's travel: even within `knee` of zero, and logarithmic beyond."""

    low: float
    high: float
    start: float
    knee: float

    def value(self, share: float) -> float:
        low, high = self._ends
        value = self.knee * math.sinh(low + share * (high - low))
        return 0.0 if low < 0 and abs(value) < self.knee / 20 else _rounded(value, 3)

    def share(self, value: float) -> float:
        low, high = self._ends
        return min(max((math.asinh(value / self.knee) - low) / (high - low), 0), 1)

    @property
    def _ends(self) -> tuple[float, float]:
        return math.asinh(self.low / self.knee), math.asinh(self.high / self.knee)


def scales(cell: float, width: float) -> dict[str, Scale]:
    """For data of this `width` on cells of this size. Heights end where the field would warn."""
    top, bottom = 0.249 * width, -min(8 * cell, width / 8)
    return {
        "height": Scale(bottom, top, _rounded(min(5 * cell, top / 2), 1), cell),
        "lift": Scale(bottom, top, 0.0, cell),
        "regional": Scale(cell / 4, top, _rounded(min(20 * cell, top / 2), 1), cell),
        "wavelength": Scale(2 * cell, 0.99 * width, _rounded(math.sqrt(2 * cell * width), 1), cell),
        "order": Scale(0.05, 3.0, 0.5, 100.0),
    }


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
