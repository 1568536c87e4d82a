"""Windows of real grids with coarse surroundings, good and poor: surroundings.py GRID...

Prints Markdown.
"""

from __future__ import annotations

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import ndimage

import headless

headless.load_package()

from real_grid import RealGrid, stored  # noqa: E402

from rectharm import core  # noqa: E402

from cases import UP  # noqa: E402
from rasters import read  # noqa: E402

WINDOWS = 4
SHAPE = (80, 96)
OFFSET = 37.0


def variants(
    grid: RealGrid, at: tuple[slice, slice], rng: np.random.Generator
) -> dict[str, tuple[np.ndarray, int, float]]:
    """Each kind of surroundings: its values, the cells to a block, and its stated height."""
    whole = grid.values
    size = grid.values[at].std()
    warp = ndimage.gaussian_filter(rng.normal(size=whole.shape), 40)
    east = np.where(np.arange(whole.shape[1]) < at[1].start + 30, np.nan, whole)
    return {
        "Cells 8 times as large": (whole, 8, 0),
        "Cells 24 times as large": (whole, 24, 0),
        "Measured 20 cells higher": (grid.seen(2000), 8, 2000),
        "Measured 10 cells higher, unstated": (grid.seen(1000), 8, 0),
        "With noise of half the signal": (whole + 4 * size * rng.normal(size=whole.shape), 8, 0),
        "With warps of half the signal": (whole + size / 2 * warp / warp.std(), 8, 0),
        "Misplaced by 6 cells": (np.roll(whole, 6, 1), 8, 0),
        "Missing in the west": (east, 8, 0),
        "Of other ground": (whole[::-1, ::-1], 8, 0),
    }


def main(paths: list[str], folder: Path) -> None:
    rng = np.random.default_rng(0)
    ratios = defaultdict(list)
    for grid in map(RealGrid, paths):
        for at in (grid.window(SHAPE, rng) for _ in range(WINDOWS)):
            survey = core.Source(stored(folder / "a.tif", grid.values, at))
            truth = grid.seen(UP)[at]
            core.continue_raster(survey, UP, folder / "up.tif")
            alone = np.linalg.norm(read(folder / "up.tif") - truth)
            for name, (values, block, height) in variants(grid, at, rng).items():
                around = core.Source(stored(folder / "b.tif", values + OFFSET, None, block))
                selection = core.Selection(survey, surroundings=around, surroundings_height=height)
                try:
                    core.continue_raster(selection, UP, folder / "up.tif")
                    ratios[name].append(np.linalg.norm(read(folder / "up.tif") - truth) / alone)
                except core.RectharmError:
                    ratios[name].append(np.nan)
    print("| Surroundings | Mean | Worst | Worse than none | Refused |\n" + "| --- " * 5 + "|")
    for name, found in ratios.items():
        used = np.array([ratio for ratio in found if ratio > 0])
        sizes = f"{np.exp(np.log(used).mean()):.2f} | {used.max():.2f}" if used.size else " | "
        print(f"| {name} | {sizes} | {np.sum(used > 1)} | {len(found) - len(used)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
