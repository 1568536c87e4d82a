"""Magnetic anomalies of dipoles in closed form. Directions are (inclination, declination)."""

from dataclasses import dataclass

import numpy as np

POLE = (90, 0)


def unit(inclination, declination):
    """East, north and up."""
    down, around = np.radians(inclination), np.radians(declination)
    return np.cos(down) * np.sin(around), np.cos(down) * np.cos(around), -np.sin(down)


@dataclass(frozen=True)
class Dipoles:
    """Rows of east, north and depth in metres, and the moment in A·m²."""

    rows: np.ndarray

    @classmethod
    def random(cls, seed, count, reach, depths):
        rng = np.random.default_rng(seed)
        depth = np.exp(rng.uniform(*np.log(depths), count))
        east, north = rng.uniform(-reach, reach, (2, count))
        return cls(np.column_stack([east, north, depth, rng.uniform(0.3, 1, count) * depth**3]))

    def __call__(self, x, y, field=POLE, magnetisation=None):
        """The total-field anomaly in nT."""
        f, m, total = unit(*field), unit(*(magnetisation or field)), 0
        for east, north, depth, moment in self.rows:
            r = x - east, y - north, depth
            r2 = _dot(r, r)
            total = total + 100 * moment * (3 * _dot(f, r) * _dot(m, r) / r2 - _dot(f, m)) / r2**1.5
        return total

    def gravity(self, x, y, ratio):
        """In mGal, if each has `ratio` kg for every A·m²."""
        return sum(
            6.6743e-6 * ratio * moment * depth / ((x - e) ** 2 + (y - n) ** 2 + depth**2) ** 1.5
            for e, n, depth, moment in self.rows
        )


def _dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def shape_error(result, truth):
    """RMS error per unit of signal, apart from a constant, on every cell that has a result."""
    known = np.isfinite(result)
    return float((result - truth)[known].std() / truth[known].std())


#: Well inside a grid of 8 x 10 km.
UNDER = Dipoles.random(1, 8, 2200, (300, 700))
#: Inside and all around it.
AROUND = Dipoles.random(2, 150, 12_000, (300, 1000))
