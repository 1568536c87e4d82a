"""Random basins, and their gravity from the layer's own series, which is tested against prisms."""

import numpy as np
from scipy import ndimage

from rectharm import core
from rectharm.core.tools.layer_gravity.parker import Cells, Prisms, layer_field
from rectharm.core.tools.layer_gravity.prism_kernels import GRAVITY

from fields import centres
from rasters import LOCAL

CELL = 500.0
DENSITY = -400.0


def smooth(rng, size, width):
    """A random map with no mean and a deviation of 1."""
    values = ndimage.gaussian_filter(rng.normal(size=(3 * size, 3 * size)), width)
    values = values[size:-size, size:-size]
    return (values - values.mean()) / values.std()


def basin(seed, size=32, deepest=1500.0):
    """Depths and mGal. Fill covers 60% of a wider area, and so runs on beyond the edges."""
    rng = np.random.default_rng(seed)
    wide = 2 * size
    relief = sum(share * smooth(rng, wide, share * size / 7) for share in (1, 0.3, 0.1))
    inner = np.s_[size // 2 : size // 2 + size, size // 2 : size // 2 + size]
    depth = (relief - np.quantile(relief[inner], 0.4)).clip(0)
    depth *= deepest / depth[inner].max()
    columns = Prisms.of(0.0, -depth, DENSITY)
    gravity = layer_field(columns, Cells(depth.shape, CELL, CELL), 0.0, GRAVITY)[0] * 1e5
    return depth[inner], gravity[inner] + rng.normal(0, 0.05, (size, size))


def regional(seed, size=32, deviation=3.0):
    return deviation * smooth(np.random.default_rng(seed + 1000), size, size / 5) - 60


def drilled(depth, seed, wells=10, outcrops=30):
    """The flat indices of some cells of fill, and of some of outcrop."""
    rng = np.random.default_rng(seed + 2000)
    kinds = ((depth > 0, wells), (depth == 0, outcrops))
    return np.concatenate([rng.choice(np.flatnonzero(m), n, replace=False) for m, n in kinds])


def controls(depth, cells, factor=1.0):
    x, y = centres(depth.shape, CELL, CELL)
    points = core.Points(x.flat[cells], y.flat[cells], LOCAL)
    return core.Controls(points, core.Column("depth", factor * depth.flat[cells]))
