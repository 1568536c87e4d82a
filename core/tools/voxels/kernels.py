"""The field of one voxel in each layer, from the closed forms of a prism (Blakely 1995).

A `Corner` is summed with alternating signs over the corners (x, y) of a column that reaches down
from a depth d below the observer. A voxel is the column from its top less that from its base.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from ...io.voxel_files import Layering
from ...numerics.grid import Array, Shape
from ...runtime.progress import Progress
from ...runtime.threads import blocks, core_count, each
from ...units import G
from ..layer_gravity.prism_kernels import GRAVITY
from ..magnetics.reduction import Direction

Corner = Callable[[Array, Array, Array], Array]
# An observer on the ground stands this share of a cell above it, outside the top voxel.
LEAST_CLEARANCE = 1e-6
# Waves that fade by exp(-FADED) on their way up are set to zero, so that they need no transforms.
# That is done only on a mesh so many depths wide, where the kernel has died away at its seam.
FADED = 14.0
WIDE = 14.0


def gravity_corner(unit: float) -> Corner:
    """Downward gravity for each kg/m³, in a `unit` of so many m/s²."""
    return lambda x, y, d: G / unit * GRAVITY.corner(x, y, d)


def magnetic_corner(field: Direction, magnetisation: Direction, intensity: float) -> Corner:
    """The total-field anomaly for each SI of susceptibility, in the unit of the `intensity`."""
    pairs = np.outer(_east_north_down(field), _east_north_down(magnetisation))
    pairs *= intensity / (4 * math.pi)
    mixed = pairs + pairs.T

    def corner(x: Array, y: Array, d: Array) -> Array:
        r = np.sqrt(x * x + y * y + d * d)
        total = pairs[0, 0] * np.arctan(y * d / (x * r))
        total += pairs[1, 1] * np.arctan(x * d / (y * r))
        total += pairs[2, 2] * np.arctan(x * y / (d * r))
        total -= mixed[0, 1] * np.log(d + r)
        total -= mixed[0, 2] * np.arcsinh(y / np.hypot(x, d))
        total -= mixed[1, 2] * np.arcsinh(x / np.hypot(y, d))
        return np.asarray(total)

    return corner


def layer_spectra(
    corner: Corner, layering: Layering, period: Shape, dx: float, dy: float, progress: Progress
) -> tuple[Array, Array]:
    """Each layer's kernel on a mesh that repeats after `period` cells, over its root sum square.

    Returns their transforms, in the layout of `rfft2`, and those norms: the layers' sensitivities.
    """
    rows, cols = period
    # Where the voxel's sides are, as seen from an observer so many cells south and east of it.
    north = (np.arange(rows + 1) - rows // 2 - 0.5)[:, None] * dy
    east = (np.arange(cols + 1) - cols // 2 - 0.5) * -dx
    top = max(layering.clearance, LEAST_CLEARANCE * min(dx, dy))
    spectra = np.empty((layering.count, rows, cols // 2 + 1), np.complex64)
    sensitivities = np.empty(layering.count)

    def column(level: int) -> Array:
        corners = corner(east, north, np.array(top + level * layering.thickness))
        return -np.diff(np.diff(corners, axis=0), axis=1)

    def transform(layers: slice) -> None:
        upper = column(layers.start)
        for layer in range(layers.start, layers.stop):
            progress.check()
            lower = column(layer + 1)
            kernel = fft.ifftshift(upper - lower)
            sensitivities[layer] = math.sqrt(np.square(kernel).sum())
            spectra[layer] = fft.rfft2(kernel / sensitivities[layer])
            depth = top + layer * layering.thickness
            if min(rows * dy, cols * dx) > WIDE * depth:
                spectra[layer, :, math.ceil(FADED / depth * cols * dx / (2 * math.pi)) + 1 :] = 0
            upper = lower

    each(transform, blocks(layering.count, math.ceil(layering.count / core_count())), progress)
    return spectra, sensitivities


def _east_north_down(direction: Direction) -> Array:
    flat = math.cos(direction.inclination)
    east = flat * math.sin(direction.azimuth)
    north = flat * math.cos(direction.azimuth)
    return np.array([east, north, math.sin(direction.inclination)])
