"""Scattered readings of closed-form fields."""

import numpy as np

from rectharm import core

import fields
from rasters import LOCAL

#: Few and deep, so that a few hundred readings resolve them.
SMOOTH = fields.Masses.random(3, 12, 3500, (1200, 2000))


def places(count, seed=0, reach=3000, heights=(0, 300)):
    rng = np.random.default_rng(seed)
    return rng.uniform([-reach, -reach, heights[0]], [reach, reach, heights[1]], (count, 3)).T


def points(x, y, z, crs=LOCAL, **more):
    return core.Points(x, y, crs, core.Column("height", z), **more)


def write_csv(path, header, *columns, separator=","):
    rows = [header.split(), *zip(*columns)]
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    return path
