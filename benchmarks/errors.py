"""The error maps of `core.fit`'s products against their true errors, on closed-form fields."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import headless
from dipoles import Dipoles
from fields import Masses, centres

CELL = 150
SEEDS = 3


def cases(seed: int) -> Iterator[tuple[np.ndarray, str, tuple[float, ...], np.ndarray]]:
    """The data, the product with its arguments, and the truth. Sources lie all around the grid."""
    (x, y) = centres((50, 60), CELL, CELL)
    masses = Masses.random(seed, 150, 12_000, (500, 3000))
    clean = masses(x, y)
    gravity = clean + 0.005 * clean.std() * np.random.default_rng(0).normal(size=x.shape)
    wide = np.fft.rfft2(masses(*centres((350, 360), CELL, CELL)), (700, 720))
    cycles = np.hypot(np.fft.fftfreq(700, CELL)[:, None], np.fft.rfftfreq(720, CELL))

    def filtered(gain: np.ndarray) -> np.ndarray:
        return np.fft.irfft2(wide * gain)[150:200, 150:210]

    low = filtered(np.exp2(-((2000 * cycles) ** 2)))
    yield gravity, "low_pass", (2000,), low
    yield gravity, "high_pass", (2000,), clean - low
    yield gravity, "directional_derivative", (45,), (masses(x, y, "x") + masses(x, y, "y")) / 2**0.5
    yield gravity, "downward_derivative", (0.5,), filtered(np.sqrt(2 * np.pi * cycles))
    yield gravity, "residual", (800,), clean - masses(x, y, "", 800)
    dipoles = Dipoles.random(seed, 150, 12_000, (400, 1200))
    for inclination in (60, 30, 15):
        yield dipoles(x, y, (inclination, 20)), "reduced_to_pole", (inclination, 20), dipoles(x, y)


def main() -> None:
    headless.load_package()
    from rectharm import core

    warnings.simplefilter("ignore", core.RectharmWarning)
    found = defaultdict(list)
    for seed in range(SEEDS):
        for data, product, arguments, truth in cases(seed):
            field = core.fit(data, CELL)
            error = getattr(field, product)(*arguments) - truth
            sigma = getattr(field.error, product)(*arguments)
            ratio = np.sqrt(np.mean(sigma**2) / np.mean(error**2))
            found[product, arguments].append((np.mean(np.abs(error) < 2 * sigma), ratio))
    print("| Product | Within two sigmas | Map over true error |\n| --- | --- | --- |")
    for (product, arguments), rows in found.items():
        (least, low) = np.min(rows, axis=0)
        (most, high) = np.max(rows, axis=0)
        call = f"`{product}({', '.join(map(str, arguments))})`"
        held = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (least, most)))
        print(f"| {call} | {held} | {low:.1f} to {high:.1f} |")


if __name__ == "__main__":
    main()
