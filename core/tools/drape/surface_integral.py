"""The integral of three components over a surface, (20) of Laneev, as Fourier coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...harmonics.evaluation.off_grid import Term, height_terms
from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.gains import continuation, low_pass
from ...harmonics.model import Model
from ...harmonics.series import BLOCK, Wavenumbers
from ...numerics.grid import Array
from ...runtime.progress import Progress
from ...runtime.threads import blocks, each

TOLERANCE = 1e-6  # for sharing transforms among heights
ABOVE, BELOW = 1, -1
BLUR = 4  # cells, which leaves a twentieth of the noise in the horizontal components
# The blur leaves under 1e-7 of a wave beyond this share of the highest wavenumber.
BLURRED = 0.46


@dataclass(frozen=True)
class SurfaceData:
    """The field along a surface of `heights` (`east`, `north`), and its `flux` through it.

    The `uniform` field east, north and up is the same on every surface, and is left out of them.
    """

    east: Array
    north: Array
    flux: Array
    heights: Array
    uniform: list[float]
    domain: PaddedDomain

    @classmethod
    def of(
        cls, components: Sequence[Model], shape: list[Array], noise: float, domain: PaddedDomain
    ) -> SurfaceData:
        """`shape` is the surface and its slopes. `noise` is added to each component."""
        field = []
        uniform = []
        for seed, model in enumerate(components):
            values = model.evaluate(None, domain.wide)
            uniform.append(float(values.mean(dtype=float)))
            values -= uniform[-1]
            values = domain.joined(values)
            add_noise(values, noise, domain, seed)
            field.append(values)
        for rows in blocks(domain.period[0], BLOCK // domain.period[1]):  # in place
            east, north, up, _, to_east, to_north = (part[rows] for part in (*field, *shape))
            flux = up - east * to_east - north * to_north
            east += up * to_east
            north += up * to_north
            up[:] = flux
        return cls(field[0], field[1], field[2], shape[0], uniform, domain)

    def integral(self, level: float, side: int, progress: Progress) -> Array:
        """The coefficients on a level that is wholly on one `side` of the surface.

        Above, that is the field of the sources under the surface. Below, it is that of any others.
        A flat surface is itself the level for both, so the heights cannot tell the side.
        """
        domain = self.domain
        k = self.domain.nodes
        flat = np.ones(len(k))
        terms = height_terms(continuation, np.abs(level - self.heights).ravel(), k, flat, TOLERANCE)
        total = np.zeros(domain.k.shape, np.result_type(domain.dtype, np.complex64))

        def add(term: Term, coefficients: Array, axis: str, rows: slice) -> None:
            waves = Wavenumbers(domain.waves.x, domain.waves.y[rows])
            gain = term(waves) / 2
            if axis:
                gain = side * 1j * getattr(waves, axis) * gain / np.maximum(domain.k[rows], k[1])
            total[rows] += gain * coefficients[rows]

        strips = blocks(len(total), BLOCK // total.shape[1])
        for index, term in enumerate(terms):
            progress.advance(index / len(terms))
            weights = term.weights().reshape(domain.period)
            for axis, values in (("x", self.east), ("y", self.north), ("", self.flux)):
                each(partial(add, term, domain.transform(weights * values), axis), strips)
        total[0, 0] = self.flux.mean(dtype=float) if side == ABOVE else 0
        return total

    def unseen(self) -> list[Array]:
        """The coefficients of what the integral drops of the field along the surface.

        That is its mean and its curl. Only the extrapolated field has a curl. Over the data its
        field is harmonic in x and y, so it is the same at every height, and a round blur takes away
        noise and nothing else.
        """
        domain = self.domain
        width = int(BLURRED * domain.k.shape[1]) + 1
        east, north = (domain.transform(values, width) for values in (self.east, self.north))
        x = domain.waves.x[:, :width]
        y = domain.waves.y
        k = domain.k[:, :width]
        deviation = BLUR * max(domain.dx, domain.dy)
        blur = low_pass(2**0.5 / deviation)(Wavenumbers(x, y))
        curl = (x * north - y * east) * blur / np.where(k, k, 1) ** 2
        unseen_east = -y * curl
        unseen_north = x * curl
        unseen_east[0, 0] = east[0, 0]
        unseen_north[0, 0] = north[0, 0]
        return [unseen_east, unseen_north]


def add_noise(values: Array, sigma: float, domain: PaddedDomain, seed: int) -> None:
    """In place, on the data's cells."""
    if sigma:
        values[domain.data.slices] += sigma * np.random.default_rng(seed).normal(size=domain.shape)
