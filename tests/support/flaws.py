"""The flaws that real grids have. Each function returns a spoiled copy."""

import numpy as np
from rasterio import Affine, warp
from scipy import ndimage

from rasters import LOCAL


def depths(values):
    """How many cells each one lies from an edge or a gap: 1 on the rim, and 0 in a gap."""
    return ndimage.distance_transform_cdt(np.pad(np.isfinite(values), 1))[1:-1, 1:-1]


def outline(shape, rng):
    """True outside a random outline, which follows the grid's edge in places, and in a hole."""
    u, v = np.meshgrid(np.linspace(-1, 1, shape[1]), np.linspace(-1, 1, shape[0]))
    angle, radius = np.arctan2(v, u), rng.uniform(0.85, 1.4)
    for waves in (2, 3, 7):
        radius += rng.uniform(0, 0.3 / waves) * np.sin(waves * angle + rng.uniform(0, 7))
    east, north = rng.uniform(-0.5, 0.5, 2)
    return (np.hypot(u, v) > radius) | (np.hypot(u - east, v - north) < rng.uniform(0, 0.15))


def spiked(values, rng, size, count=3):
    """Cells that are out by ±`size`: one on the rim, one near it, and the rest anywhere."""
    spoiled, depth = values.copy(), depths(values)
    for deepest in (1, 4, *[depth.max()] * (count - 2))[:count]:
        cell = rng.choice(np.argwhere((depth > 0) & (depth <= deepest)))
        spoiled[tuple(cell)] += rng.choice([-size, size])
    return spoiled


def stepped(values, rng, size):
    """A survey on another datum, beyond a straight line in any direction."""
    rows, cols = np.indices(values.shape)
    (row, col), angle = rng.choice(np.argwhere(np.isfinite(values))), rng.uniform(0, 2 * np.pi)
    return values + size * ((rows - row) * np.cos(angle) + (cols - col) * np.sin(angle) > 0)


def seamed(values, rng, size):
    """A strip of such a survey, up to six cells wide, along the eastern half of the rim."""
    east = np.indices(values.shape)[1] > values.shape[1] / 2
    return values + size * (east & (depths(values) <= rng.integers(1, 7)))


def resampled(values, method):
    """As GDAL makes it from a grid that is twice as coarse."""
    rows, cols = (n // 2 for n in values.shape)
    coarse = values[: 2 * rows, : 2 * cols].reshape(rows, 2, cols, 2).mean(axis=(1, 3))
    fine, cells = np.full(values.shape, np.nan), Affine(100, 0, 0, 0, -100, 0)
    warp.reproject(
        coarse,
        fine,
        src_transform=cells * Affine.scale(2),
        dst_transform=cells,
        src_crs=LOCAL,
        dst_crs=LOCAL,
        src_nodata=np.nan,
        dst_nodata=np.nan,
        resampling=warp.Resampling[method],
    )
    return fine
