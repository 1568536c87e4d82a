"""The gravity of a basin's fill, for an inversion that needs it hundreds of times.

It is the series of `layer_gravity`, over one fixed range of depths, so that the spectrum of each
term's kernel is found once. The fading of the contrast is integrated into each term's source.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from ...numerics.grid import Array
from ...runtime.threads import core_count
from ..layer_gravity.prism_kernels import GRAVITY, Depths, Expansion
from .basin import Basin

TOLERANCE = 3e-4  # the size of the last term, beside the first
STEPS = 4096  # in the table of each term's source, which is interpolated linearly
THREADED = 1 << 16  # cells, below which threads only slow a transform


class FillGravity:
    """Call it with depths. It gives the thickness of the endless slab that attracts as much.

    Beyond the mesh, the fill goes on as it is on average along the rim.
    """

    def __init__(self, basin: Basin) -> None:
        mesh = basin.mesh
        self._basin = basin
        least = float(basin.clearance.min())
        most = float(basin.clearance.max()) + basin.deepest
        self._depths = Depths(least, most, min(mesh.dx, mesh.dy) / 2)
        self._workers = core_count() if basin.anomaly.size > THREADED else 1
        rows, cols = (fft.next_fast_len(n, real=True) for n in mesh.shape)
        self._period = 2 * rows, 2 * cols
        self._rim = np.ones(mesh.shape, bool)
        self._rim[1:-1, 1:-1] = False

        # The kernels' singularities are π/2 off the axis of the stretched depth.
        ends = np.arcsinh(np.array([least, most]) / self._depths.scale)
        rate = math.asinh(math.pi / (ends[1] - ends[0]))
        orders = range(1, math.ceil(-math.log(TOLERANCE) / rate) + 2)
        expansion = Expansion(GRAVITY, self._depths, (rows + 1, cols + 1), mesh.dx, mesh.dy)
        halves = (fft.dctn(expansion.term(n), 1) / np.float32(2 * math.pi) for n in orders)
        self._gains = [np.concatenate([half, half[-2:0:-1]]) for half in halves]

        # A column's source is the integral of its contrast against each polynomial. Summing from
        # the bottom up keeps the precision where little contrast is left.
        reduced = np.linspace(-1, 1, STEPS + 1)
        middles = np.linspace(ends[0], ends[1], 2 * STEPS + 1)[1::2]
        below = self._depths.scale * np.sinh(middles) - least
        contrast = np.exp(-below / (basin.fade or math.inf))
        polynomials = np.cos(np.outer(orders, np.arccos(reduced)))
        self._parts = np.diff(polynomials) * contrast
        self._tables = -np.cumsum(self._parts[:, ::-1], axis=1)[:, ::-1]
        self._at_ground = np.exp((basin.clearance - least) / (basin.fade or math.inf))
        top = self._located(basin.clearance if np.ptp(basin.clearance) else np.asarray(least))
        self._tops = [self._looked_up(term, *top) for term in range(len(orders))]

    def __call__(self, depth: Array) -> Array:
        basin = self._basin
        rows, cols = depth.shape
        bottom = self._located(basin.clearance + depth)
        spectrum = np.zeros(self._gains[0].shape, np.complex64)
        for term, (gain, top) in enumerate(zip(self._gains, self._tops)):
            source = self._at_ground * (top - self._looked_up(term, *bottom))
            source = (source - source[self._rim].mean()).astype(np.float32)
            along = fft.rfft(source, self._period[1], workers=self._workers)
            spectrum += gain * fft.fft(along, self._period[0], axis=0, workers=self._workers)
        along = fft.ifft(spectrum, axis=0, workers=self._workers)[:rows]
        field = fft.irfft(along, self._period[1], workers=self._workers)[:, :cols]
        return np.asarray(field.astype(float) + basin.thickness(depth[self._rim]).mean())

    def _located(self, below_observer: Array) -> tuple[Array, Array]:
        """The steps of the tables in which these depths lie, and how far along them."""
        place = (self._depths.reduced(below_observer) + 1) * (STEPS / 2)
        index = np.clip(place, 0, STEPS - 1).astype(np.intp)
        return index, place - index

    def _looked_up(self, term: int, index: Array, share: Array) -> Array:
        return np.asarray(self._tables[term].take(index) + share * self._parts[term].take(index))
