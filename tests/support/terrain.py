"""Hills under the closed-form fields, and those fields as vectors."""

import numpy as np

import fields
from rasters import LOCAL, centred, write

SHAPE = (80, 100)


def hills(x, y, relief=400.0):
    """From 0 to about `relief` metres, and nowhere level at the rim."""
    waves = np.sin(x / 700 + 1) * np.cos(y / 900) + 0.4 * np.sin(x / 330 - y / 410)
    return relief * (0.5 + waves / 2.8)


def attraction(masses, x, y, z):
    """East, north and up, with the potential last. The upward part is minus `masses`' own field."""
    total = np.zeros((4, *np.shape(x)))
    for east, north, depth, strength in masses.rows:
        away = np.array([x - east, y - north, z + depth + 0 * x])
        distance = np.sqrt((away**2).sum(axis=0))
        total[:3] -= strength * away / distance**3
        total[3] += strength / distance
    return total


def local(path, values, cell=100.0):
    return write(
        path, np.asarray(values, "float32"), centred(np.shape(values)[-2:], cell, cell), LOCAL
    )


def unplaced(path, values, cell):
    """In metres, with no CRS."""
    return write(path, np.asarray(values, "float32"), centred(np.shape(values), cell, cell), None)


def inside(shape=SHAPE, rim=10):
    return np.pad(np.ones(np.subtract(shape, 2 * rim), bool), rim)


X, Y = fields.centres(SHAPE)
