"""How maps are drawn. This module needs no other package, so dialogs can list the choices."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .results import Kind

#: The colour ramps. Their order is that of an enum.
RAMPS = {
    "spectral": "Spectral",
    "rainbow": "Classic rainbow",
    "blue-red": "Blue to red",
    "grey": "Greyscale",
    "viridis": "Viridis (perceptually uniform)",
    "cividis": "Cividis (perceptually uniform)",
    "magma": "Magma (perceptually uniform)",
}
KINDS: dict[Kind, str] = {
    "field": "A field",
    "signed": "A derivative or residual, centred on zero",
    "magnitude": "An amplitude, from zero",
    "error": "An error map",
    "depth": "A depth or a thickness, from zero",
}


@dataclass(frozen=True)
class Look:
    """A ramp for each kind of map, and whether each colour is to cover an equal area.

    Fields alone are `shaded`, by a sun that stands `azimuth` degrees clockwise from north and
    `altitude` degrees above the horizon.
    """

    field: str = "spectral"
    signed: str = "blue-red"
    magnitude: str = "magma"
    error: str = "viridis"
    equalised: bool = True
    shaded: bool = True
    azimuth: float = 45.0
    altitude: float = 45.0
    depth: str = "viridis"

    def ramp(self, kind: Kind) -> str:
        return str(getattr(self, kind))

    def with_ramp(self, kind: Kind, ramp: str) -> Look:
        return replace(self, **{kind: ramp})  # type: ignore[arg-type]

    def equalises(self, kind: Kind) -> bool:
        """Errors and depths are read for their sizes, which equalising would hide."""
        return self.equalised and kind not in ("error", "depth")

    def shades(self, kind: Kind) -> bool:
        return self.shaded and kind == "field"
