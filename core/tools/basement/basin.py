"""A basin's gravity on an even mesh: all that the inversion knows of a job."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array, Shape
from ...units import MGAL, G

SLAB = 2 * math.pi * G / MGAL  # mGal for each metre of an endless slab, and each kg/m³


@dataclass(frozen=True)
class Mesh:
    """Cells of `dy` by `dx` metres. A place is the metres down and across from the first centre."""

    shape: Shape
    dy: float
    dx: float

    @property
    def cell(self) -> float:
        return math.sqrt(self.dx * self.dy)

    @property
    def width(self) -> float:
        return math.sqrt(self.shape[0] * self.shape[1]) * self.cell

    @property
    def places(self) -> Array:
        """A row for each cell."""
        return np.indices(self.shape).reshape(2, -1).T * np.array([self.dy, self.dx])

    def sample(self, values: Array, places: Array, order: int = 1) -> Array:
        """Interpolate a map by a spline of this order."""
        cells = (places / (self.dy, self.dx)).T
        return np.asarray(ndimage.map_coordinates(values, cells, order=order, mode="nearest"))


@dataclass(frozen=True)
class Basin:
    """The `anomaly` in mGal, with the sign that makes it rise over the fill.

    It was measured where `known`, with this `noise` in mGal, and `clearance` metres above the
    ground. Elsewhere it is the fit's guess. The contrast falls by a factor of e in `fade` metres,
    if that is given. No depth beyond `deepest` metres is tried.

    The inversion works in thickness: the metres of fill at the surface's contrast that have a
    column's mass. That is the depth itself if the contrast does not fade.
    """

    mesh: Mesh
    anomaly: Array
    known: Array
    clearance: Array
    noise: float
    fade: float | None
    deepest: float

    @cached_property
    def amplitude(self) -> float:
        """The range of the measured anomaly in mGal, without its rarest values. It is never 0."""
        low, high = np.percentile(self.anomaly[self.known], [0.5, 99.5])
        return max(float(high - low), self.noise)

    def thickness(self, depth: Array) -> Array:
        return -self.fade * np.expm1(-depth / self.fade) if self.fade else depth

    def depth(self, thickness: Array) -> Array:
        """The inverse of `thickness`, from 0 to the deepest."""
        thickness = thickness.clip(0, self.thickness(np.asarray(self.deepest)))
        return -self.fade * np.log1p(-thickness / self.fade) if self.fade else thickness

    def at_most(self, side: int) -> Basin:
        """On cells so large that there are about `side` squared of them, or else itself."""
        mesh = self.mesh
        step = math.ceil(mesh.width / mesh.cell / side)
        if step == 1:
            return self

        def thinned(values: Array) -> Array:
            return np.asarray(ndimage.gaussian_filter(values, step / 3))[::step, ::step]

        known = ndimage.maximum_filter(self.known, step)[::step, ::step]
        return replace(
            self,
            mesh=Mesh(known.shape, mesh.dy * step, mesh.dx * step),
            anomaly=thinned(self.anomaly),
            known=known,
            clearance=thinned(self.clearance),
        )
