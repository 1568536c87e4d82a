"""A field's horizontal gradient along the raster's own columns and rows."""

from __future__ import annotations

import numpy as np
from pyproj import CRS
from scipy.interpolate import RectBivariateSpline

from ...io.crs.compass import Compass
from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice
from ...numerics.grid import Array
from ...pipeline.field import Field
from ...projection.footprint import SAMPLES, Globe


class Cells:
    """The wanted cells of a field, upright, and their sizes on the ground."""

    def __init__(self, field: Field) -> None:
        survey = field.fit.survey
        self.lattice = survey.lattice.cut(survey.wanted)
        self.dx, self.dy = survey.footprint.dx, survey.footprint.dy
        self._scales = _scales(self.lattice) if survey.frame.resampled_shape else None

    def slopes(self, field: Field) -> tuple[Array, Array]:
        """The change of the field per row and per column."""
        if self._scales is None:
            return field.in_frame("y") * -self.dy, field.in_frame("x") * self.dx
        x, y = Compass.of(self.lattice.crs).x_y(field.derivative("x"), field.derivative("y"))
        x = x * self._scales[0]
        y = y * self._scales[1]
        cells = self.lattice.transform
        return cells.b * x + cells.e * y, cells.a * x + cells.d * y

    def steps(self, rows: Array, cols: Array) -> Array:
        """The metres from each place to the next."""
        crs = parse_crs(self.lattice.crs or "metres")
        return np.linalg.norm(np.diff(_in_space(self.lattice, crs, rows, cols)), axis=0)


def _in_space(lattice: Lattice, crs: CRS, rows: Array, cols: Array) -> Array:
    if crs.is_engineering:
        return np.stack(lattice.centres(rows, cols)) * crs.axis_info[0].unit_conversion_factor
    return Globe(lattice, crs).in_space(rows, cols)


def _scales(lattice: Lattice) -> list[Array]:
    """The metres in a unit of the CRS's x and of its y, at each cell."""
    crs = parse_crs(lattice.crs or "metres")
    back = ~lattice.transform
    sides = [np.linspace(0.5, n - 1.5, SAMPLES) for n in lattice.shape]
    rows, cols = np.meshgrid(*sides, indexing="ij")
    box = [end for n in lattice.shape for end in (0, n - 1)]
    scales = []
    for down, across in ((back.d, back.a), (back.e, back.b)):
        step = 0.25 / np.hypot(down, across)
        ahead, behind = (
            _in_space(lattice, crs, rows + s * down, cols + s * across) for s in (step, -step)
        )
        sampled = np.linalg.norm(ahead - behind, axis=0) / (2 * step)
        spline = RectBivariateSpline(sides[0], sides[1], sampled, box)
        scales.append(spline(np.arange(lattice.shape[0]), np.arange(lattice.shape[1])))
    return scales
