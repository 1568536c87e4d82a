"""Rectangular blocks of rock, with their gravity in closed form and their dipoles summed."""

import itertools
from typing import NamedTuple

import numpy as np


class Block(NamedTuple):
    """Pairs of bounds in metres, and a density contrast or a susceptibility."""

    east: tuple
    north: tuple
    down: tuple
    value: float

    def gravity(self, x, y, height):
        """Downward, in mGal."""
        total = 0
        for i, j, k in itertools.product((0, 1), repeat=3):
            a, b, c = self.east[i] - x, self.north[j] - y, self.down[k] + height
            r = np.sqrt(a * a + b * b + c * c)
            corner = a * np.log(b + r) + b * np.log(a + r) - c * np.arctan2(a * b, c * r)
            total = total + (-1) ** (i + j + k) * corner
        return 6.6743e-6 * self.value * total

    def anomaly(self, x, y, height, field, magnetisation=None, intensity=50_000, order=5):
        """The total-field anomaly in nT, by Gauss's rule. Directions are pairs of degrees."""
        along, moment = unit(*field), unit(*(magnetisation or field))
        nodes, weights = np.polynomial.legendre.leggauss(order)
        axes = [
            list(zip((low + high + (high - low) * nodes) / 2, (high - low) * weights / 2))
            for low, high in self[:3]
        ]
        total = 0
        for (a, wide), (b, long), (c, tall) in itertools.product(*axes):
            apart = np.stack(np.broadcast_arrays(a - x, b - y, c + height), axis=-1)
            squared = (apart**2).sum(axis=-1)
            dipole = 3 * (apart @ along) * (apart @ moment) / squared - along @ moment
            total = total + wide * long * tall * dipole / squared**1.5
        return self.value * intensity / (4 * np.pi) * total

    def holds(self, x, y, depth):
        pairs = zip((x, y, depth), self[:3])
        a, b, c = ((low < at) & (at < high) for at, (low, high) in pairs)
        return a & b & c


def unit(inclination, declination):
    down, around = np.radians([inclination, declination])
    return np.array([np.cos(down) * np.sin(around), np.cos(down) * np.cos(around), np.sin(down)])


def random_blocks(rng, count, side, depth, value=300.0):
    """Under the middle of a square of this side, with their tops in the upper third."""
    blocks = []
    for _ in range(count):
        x, y = rng.uniform(-0.3, 0.3, 2) * side
        wide, long = rng.uniform(0.05, 0.12, 2) * side
        top, tall = rng.uniform(0.1, 0.3) * depth, rng.uniform(0.3, 0.5) * depth
        blocks.append(Block((x - wide, x + wide), (y - long, y + long), (top, top + tall), value))
    return blocks


def total_gravity(blocks, x, y, height):
    return sum(block.gravity(x, y, height) for block in blocks)
