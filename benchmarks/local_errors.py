"""Error maps on the quiet and the rough ground of real grids: local_errors.py GRID...

Prints Markdown.
"""

from __future__ import annotations

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

import headless

headless.load_package()

from real_grid import RealGrid, stored  # noqa: E402

from rectharm import core  # noqa: E402

from cases import DOWN, UP  # noqa: E402
from rasters import read  # noqa: E402

WINDOWS, SHAPE = 2, (90, 100)


def products(
    grid: RealGrid, at: tuple[slice, slice], rng: np.random.Generator, folder: Path
) -> Iterator[tuple[str, np.ndarray]]:
    """Write each product and its error map, and yield its name and its truth."""
    out, error = folder / "out.tif", folder / "error.tif"
    survey = core.Source(stored(folder / "a.tif", grid.values, at))
    around = core.Source(stored(folder / "b.tif", grid.values, None, 8))
    for name, given in (("up", None), ("up, with surroundings", around)):
        core.continue_raster(core.Selection(survey, surroundings=given), UP, out, error=error)
        yield name, grid.seen(UP)[at]
    core.gradient_rasters(survey, {"DZ": out}, error=error)
    yield "dz", grid.seen(0, 1)[at]
    above = grid.seen(-DOWN)
    above += 0.01 * above[at].std() * rng.normal(size=above.shape)
    core.continue_raster(stored(folder / "a.tif", above, at), DOWN, out, error=error)
    yield "down", grid.values[at]


def main(paths: list[str], folder: Path) -> None:
    rng, found = np.random.default_rng(1), defaultdict(list)
    for grid in map(RealGrid, paths):
        for at in (grid.window(SHAPE, rng) for _ in range(WINDOWS)):
            rough = ndimage.gaussian_filter(np.hypot(*np.gradient(grid.values[at])) ** 2, 4)
            thirds = rough < np.percentile(rough, 33), rough > np.percentile(rough, 67)
            for name, truth in products(grid, at, rng, folder):
                error, sigma = read(folder / "out.tif") - truth, read(folder / "error.tif")
                held = [np.mean((np.abs(error) < 2 * sigma)[third]) for third in thirds]
                sizes = np.linalg.norm(sigma) / np.linalg.norm(
                    [error, truth - truth.mean()], axis=(1, 2)
                )
                found[name].append([*held, *sizes])
    print("| Product | Quietest third | Roughest third | Worst third | Over error | Over signal |")
    print("| --- " * 6 + "|")
    for name, rows in found.items():
        held, sizes = np.hsplit(np.array(rows), 2)
        over_error, over_signal = np.exp(np.log(sizes).mean(axis=0))
        shares = " | ".join(f"{share:.0%}" for share in (*held.mean(axis=0), held.min()))
        print(f"| {name} | {shares} | {over_error:.1f} | {over_signal:.1%} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
