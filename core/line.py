"""A line on a map. This module needs no other package, so any thread may build one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    """Vertices (x, y), joined by segments that are straight in `crs`: by default, the raster's.

    `file` is where it came from, which no output may replace.
    """

    vertices: Sequence[tuple[float, float]]
    crs: str | None = None
    file: str | None = None
