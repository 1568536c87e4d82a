"""The choices that a user can make when gridding."""

from __future__ import annotations

from dataclasses import dataclass

from ...datatypes.products import SOURCES
from ...datatypes.selection import Rectangle, Surface
from ...errors import RectharmError
from ...runtime.naming import setting


@dataclass(frozen=True)
class Gridding:
    """How to grid scattered readings. What is None is chosen from the readings, and logged.

    Args:
        height: The grid's height in metres, on the datum of the readings' heights.
        cell_size: The size of its cells, in metres.
        rectangle: The area to grid.
        crs: The grid's CRS.
        reach: Cells that are more metres than this from any reading are empty.
        sources: "internal" (below the readings), "external" or "both".
        robust: Whether to resist outliers.
        noise: The standard deviation of the readings' noise.
        wavelength: The shortest wavelength to fit, in metres.
        drape: Whether to grid on the survey's own surface, and not on a level.
        surface: A raster of the elevations to grid on, and not on a level.
        keep_spikes: Whether to fit even a reading that is far from neighbours that agree.
    """

    height: float | None = None
    cell_size: float | None = None
    rectangle: Rectangle | None = None
    crs: str | None = None
    reach: float | None = None
    sources: str = "internal"
    robust: bool = False
    noise: float | None = None
    wavelength: float | None = None
    memory: float | None = None
    drape: bool = False
    surface: Surface | None = None
    keep_spikes: bool = False

    def check(self) -> None:
        if self.sources not in SOURCES:
            raise RectharmError(
                f'"{self.sources}" is not known. Choose from: {", ".join(SOURCES)}.'
            )
        if sum([self.height is not None, self.drape, self.surface is not None]) > 1:
            raise RectharmError(
                "The grid can be at a height, on the survey's own surface or on a given one. Set "
                f"only one of {setting('height', 'drape', 'surface')}."
            )
        if self.height is not None and not abs(self.height) < 1e9:
            raise RectharmError(f"The height is {self.height}. Give a number of metres.")
        for name in ("cell_size", "reach", "noise", "wavelength"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1e20:
                raise RectharmError(
                    f"The {name.replace('_', ' ')} is {value}. Give a positive number, or none."
                )
