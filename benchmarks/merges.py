"""Merging beside the plain method on random draws, and the time of many tiles: merges.py GRID..."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import headless

headless.load_package()

from real_grid import RealGrid  # noqa: E402

from rectharm import core  # noqa: E402

import mosaics  # noqa: E402
from fields import Masses, centres  # noqa: E402
from rasters import Affine, write  # noqa: E402

SHAPE = (84, 100)
DRAWS = 12  # of each field
SEED = 3
TILE = 50  # cells along a side
Seen = Callable[[float], np.ndarray]


def window_of(grid: RealGrid | None, rng: np.random.Generator) -> Seen:
    """One of a real grid, or else of new point masses."""
    if grid:
        at = grid.window(SHAPE, rng)
        return cache(lambda height: grid.seen(height)[at])
    masses = Masses.random(rng.integers(1 << 30), 200, 10_000, (300, 2500))
    return cache(lambda height: masses(*centres(SHAPE), "", height))


def compare(grid: RealGrid | None, folder: Path, seed: int) -> None:
    scored = []
    warned = 0
    for number in range(DRAWS):
        rng = np.random.default_rng([seed, number])
        draw = mosaics.draw(window_of(grid, rng), rng)
        warnings: list[str] = []
        merged = draw.merged(folder, core.Progress(warn=warnings.append))
        scored.append((draw.ratio(merged), draw.words))
        warned += bool(warnings)
    mean = np.exp(np.mean([np.log(ratio) for ratio, _ in scored]))
    worst, words = max(scored)
    name = grid.name if grid else "point masses"
    print(f"{name}: mean {mean:.2f}, worst {worst:.2f} ({words}); {warned} warned", flush=True)


def time_tiles(rows: int, cols: int, overlap: int, folder: Path, rise: float = 0.0) -> None:
    """Every second tile is higher by the `rise`."""
    step = TILE - overlap
    x, y = centres((rows * step + overlap, cols * step + overlap))
    masses = Masses.random(0, 10 * rows * cols, x.max(), (300, 2500))
    paths = []
    heights = []
    for row, col in np.ndindex(rows, cols):
        at = np.s_[row * step : row * step + TILE, col * step : col * step + TILE]
        heights.append(rise * ((row + col) % 2))
        values = masses(x[at], y[at], "", heights[-1]) + len(paths)
        cells = Affine(100, 0, 450e3 + col * step * 100, 0, -100, 6e6 - row * step * 100)
        paths.append(write(folder / f"{row}-{col}.tif", values.astype("float32"), cells))
    start = time.process_time()
    core.merge_grids(paths, folder / "all.tif", heights=heights)
    seconds = time.process_time() - start
    print(f"{len(paths)} tiles, overlap {overlap}, rise {rise:g}: {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for index, each in enumerate([None, *map(RealGrid, sys.argv[1:])]):
            compare(each, Path(scratch), 10 * SEED + index)
        for layout in ((4, 5, 8), (10, 20, 8), (10, 20, 0)):
            time_tiles(*layout, Path(scratch))
        time_tiles(4, 5, 8, Path(scratch), 200.0)
