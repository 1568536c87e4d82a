"""The direct sum over upright prisms, by Nagy's closed forms in logarithms and arc tangents."""

import itertools

import numpy as np

G = 6.6743e-11


def prism_sum(x, y, dx, dy, top, bottom, density, at, height, product="gravity"):
    """In SI units at the places `at` (east, north). The gradient is upward, of downward gravity."""
    parts = np.broadcast_arrays(x, y, dx, dy, top, bottom, density)
    known = np.isfinite(sum(parts))
    x, y, dx, dy, top, bottom, density = (part[known].astype(float) for part in parts)
    found = []
    for east, north in zip(*map(np.ravel, at)):
        total = 0.0
        for i, j, (k, z) in itertools.product((-1, 1), (-1, 1), ((1, bottom), (-1, top))):
            u, v = x - east + i * dx / 2, y - north + j * dy / 2
            total += i * j * k * (density @ _corner(u, v, height - z + 1e-9, product))
        found.append(G * total)
    return np.reshape(found, np.shape(at[0]))


def _corner(x, y, z, product):
    r = np.sqrt(x * x + y * y + z * z)
    if product == "gradient":
        return np.arctan(x * y / (z * r))
    if product == "gravity":
        return z * np.arctan(x * y / (z * r)) - x * np.log(y + r) - y * np.log(x + r)
    turns = ((x, y, z), (y, z, x), (z, x, y))
    return sum(a * b * np.log(c + r) - c * c / 2 * np.arctan(a * b / (c * r)) for a, b, c in turns)
