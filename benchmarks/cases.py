"""Grids whose products are known: point masses and windows of real grids, clean and flawed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
from scipy import fft, ndimage

import flaws
from fields import Masses, centres, misfit, ragged

CELL = 100.0
UP = 800.0
DOWN = -300.0
#: Each product as a derivative and a height.
PRODUCTS = {"up": ("", UP), "dz": ("z", 0), "dx": ("x", 0), "dzz": ("zz", 0), "down": ("", DOWN)}
USUAL = ("up", "dz", "dx", "dzz")
PER_FAMILY = 8


@dataclass(frozen=True)
class Case:
    family: str
    values: np.ndarray
    truth: dict[str, np.ndarray]

    def error(self, product: str, result: np.ndarray) -> float:
        return misfit(result, self.truth[product], np.isfinite(self.values))

    def filled(self) -> np.ndarray:
        """Gaps given the nearest value, since the peers need a full grid."""
        gaps = np.isnan(self.values)
        return self.values[tuple(ndimage.distance_transform_edt(gaps, None, False, True))]


def of_masses(family: str, masses: Masses, shape: tuple[int, int], seed: int) -> Case:
    x, y = centres(shape)
    values = masses(x, y)
    truth = {
        key: masses(x, y, *PRODUCTS[key]) for key in (["down"] if family == "noisy" else USUAL)
    }
    if family == "noisy":
        values += 0.01 * values.std() * np.random.default_rng(seed).normal(size=shape)
    elif family == "ragged":
        values[ragged(shape)] = np.nan
    elif family == "integers":
        unit = values.std() / 300
        values = np.round(values / unit) * unit
    elif family == "trend":
        trend = 10 * values.std() * x / x.std()
        values = values + trend
        truth = {"dz": truth["dz"], "dzz": truth["dzz"]}
    return Case(family, values, truth)


def synthetic(rng: np.random.Generator) -> Iterator[Case]:
    for family in ("crowded", "isolated", "ragged", "dykes", "integers", "trend", "noisy"):
        for _ in range(PER_FAMILY):
            shape = _shape(rng)
            seed = int(rng.integers(1 << 30))
            masses = Masses.random(seed, 250, 1.4 * CELL * max(shape), (5 * CELL, 45 * CELL))
            if family == "isolated":
                masses = Masses.random(seed, 15, 0.35 * CELL * min(shape), (5 * CELL, 20 * CELL))
            if family == "dykes":
                strike = rng.uniform(0, np.pi)
                along = np.outer(
                    np.arange(-10, 11) * 4 * CELL, [np.cos(strike), np.sin(strike), 0, 0]
                )
                masses = Masses((masses.rows[:60] + along[:, None]).reshape(-1, 4))
            yield of_masses(family, masses, shape, seed)


def windows(path: Path, rng: np.random.Generator) -> Iterator[Case]:
    """Cells are taken as squares. The truth is the transform of the whole grid, mirrored.

    There is none for d/dx, whose exact gain jumps at the shortest wave and rings.
    """
    with rasterio.open(path) as file:
        whole = Case(path.stem, file.read(1, masked=True).astype(float).filled(np.nan), {})
    gaps = np.isnan(whole.values)
    values = whole.filled()
    values = np.where(gaps, ndimage.gaussian_filter(values, 3), values)
    period = [2 * n for n in values.shape]
    spectrum = fft.rfft2(np.pad(values, [(0, n) for n in values.shape], "symmetric"))
    kx = 2 * np.pi * fft.rfftfreq(period[1], CELL)
    k = np.hypot(kx, 2 * np.pi * fft.fftfreq(period[0], CELL)[:, None])
    gains = {"up": np.exp(-k * UP), "dz": -k, "dzz": k * k}
    truth = {key: fft.irfft2(spectrum * gain, period) for key, gain in gains.items()}
    border = min(50, min(values.shape) // 8)
    room = ndimage.distance_transform_cdt(np.pad(~gaps, 1))[1:-1, 1:-1]
    for _ in range(PER_FAMILY):
        shape = _shape(rng)
        row, col = rng.choice(np.argwhere(room > max(shape) // 2 + border))
        top = row - shape[0] // 2
        left = col - shape[1] // 2
        cut = np.s_[top : top + shape[0], left : left + shape[1]]
        yield Case(path.stem, values[cut], {key: full[cut] for key, full in truth.items()})


def flawed(clean: list[Case], rng: np.random.Generator) -> Iterator[Case]:
    """Each grid with each flaw, in its standard deviations. The truth is the clean grid's."""
    spoilers = {
        "spikes": lambda values: flaws.spiked(values, rng, np.nanstd(values)),
        "a seam along the rim": lambda values: flaws.seamed(values, rng, 0.2 * np.nanstd(values)),
        "a step across": lambda values: flaws.stepped(values, rng, 0.2 * np.nanstd(values)),
        "cubic resampling": lambda values: flaws.resampled(values, "cubic"),
        "bilinear resampling": lambda values: flaws.resampled(values, "bilinear"),
    }
    for family, spoil in spoilers.items():
        for case in clean:
            truth = {key: case.truth[key] for key in ("up", "dz")}
            yield replace(case, family=family, values=spoil(case.values), truth=truth)


def _shape(rng: np.random.Generator) -> tuple[int, int]:
    return int(rng.integers(60, 120)), int(rng.integers(60, 120))
