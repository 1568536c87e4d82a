"""An invented survey over plausible geology, for trying the plugin with no data."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ...io.crs.parsing import parse_crs
from ...io.lattice import Lattice
from ...io.transform import Affine
from ...io.writing import Band, Raster
from ...numerics.grid import Array
from ...numerics.precision import TINY
from ...runtime.progress import Progress

CRS = "EPSG:32633"
CENTRE = (500_000.0, 7_000_000.0)
# The Earth's field at high northern latitudes, as a unit vector east, north and down.
DIRECTION = (0.04, 0.30, 0.95)


def synthetic_survey(
    magnetic: bool, cells: int, size: float, noise: float, gaps: bool, seed: int, progress: Progress
) -> Raster:
    """Dykes, plutons and a faulted basement, which all run on beyond the survey's edges."""
    rng = np.random.default_rng(seed)
    count = fft.next_fast_len(3 * cells // 2, real=True)
    x, y = np.arange(count)[None, :] / cells, -np.arange(count)[:, None] / cells
    kx, ky = 2 * np.pi * fft.rfftfreq(count)[None, :], -2 * np.pi * fft.fftfreq(count)[:, None]
    k = np.hypot(kx, ky)

    def rough(slope: float) -> Array:
        spectrum = fft.rfft2(rng.normal(size=(count, count))) * (k + 12 / cells) ** -slope
        field = fft.irfft2(spectrum, (count, count))
        return (field - field.mean()) / field.std()

    spectrum = np.zeros(k.shape, complex)
    bodies = (  # the sources' map, the depth to their top in survey widths, their share of signal
        (lambda: _dykes(x + 0.01 * rough(2.5), y, 1.5 / cells, rng), 0.008, 0.3),
        (lambda: np.tanh(6 * (rough(2.6) - 1.1)), 0.012, 0.9),
        (lambda: rough(1.4), 0.015, 0.3),
        (lambda: np.tanh(20 * (x + 0.4 * y - 0.55)) + 0.5 * rough(2.5), 0.05, 0.6),
    )
    for index, (sources, depth, share) in enumerate(bodies):
        progress.advance(index / len(bodies))
        top = max(depth * cells, 3)
        part = fft.rfft2(sources()) * (np.exp(-k * top) - np.exp(-k * 12 * top))
        part *= _magnetisation(kx, ky, k) if magnetic else 1 / np.maximum(k, TINY)
        spectrum += share * part / fft.irfft2(part, (count, count)).std()

    start = (count - cells) // 2
    field = fft.irfft2(spectrum, (count, count))[start : start + cells, start : start + cells]
    field = (field - field.mean()) / field.std() + noise / 100 * rng.normal(size=field.shape)
    field = 150 * field if magnetic else 8 * field - 40
    if gaps:
        field[_unsurveyed(cells, rng)] = np.nan
    corner = Affine.translation(CENTRE[0] - cells * size / 2, CENTRE[1] + cells * size / 2)
    lattice = Lattice((cells, cells), corner * Affine.scale(size, -size), parse_crs(CRS).to_wkt())
    name, unit = ("synthetic magnetic", "nT") if magnetic else ("synthetic gravity", "mGal")
    return Raster([Band(field, name, unit)], lattice, tags={"RECTHARM_SEED": str(seed)})


def _dykes(x: Array, y: Array, width: float, rng: np.random.Generator) -> Array:
    """A swarm of thin sheets of either polarity, with about the same strike."""
    swarm = np.zeros(x.shape)
    strike = rng.uniform(0.4, 1.2)
    for _ in range(14):
        angle = strike + rng.normal(0, 0.12)
        east, north = rng.uniform(0.1, 1.4, 2)
        along = (x - east) * np.cos(angle) + (y + north) * np.sin(angle)
        across = (y + north) * np.cos(angle) - (x - east) * np.sin(angle)
        reach = (along / rng.uniform(0.15, 0.5)) ** 6 + (across / width) ** 2
        swarm += rng.choice([1, 1, -0.7]) * np.exp(-np.minimum(reach, 50))
    return swarm


def _magnetisation(kx: Array, ky: Array, k: Array) -> Array:
    """The total-field anomaly's skew, for rock magnetised along the Earth's field."""
    east, north, down = DIRECTION
    return (down + 1j * (east * kx + north * ky) / np.maximum(k, TINY)) ** 2


def _unsurveyed(cells: int, rng: np.random.Generator) -> Array:
    """A ragged outline that cuts off the corners, and a hole such as a town leaves."""
    u, v = np.meshgrid(np.linspace(-1, 1, cells), np.linspace(-1, 1, cells))
    angle = np.arctan2(v, u)
    waves = sum(np.sin(n * angle + rng.uniform(0, 7)) * 0.16 / n for n in (2, 3, 5, 9, 17))
    east, north = rng.uniform(-0.5, 0.5, 2)
    return (np.hypot(u, v) > 1.15 + waves) | (np.hypot(u - east, 1.4 * (v - north)) < 0.09)
