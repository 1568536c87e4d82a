"""The error map's calibration on many windows of real grids: local_errors.py GRID...

Prints Markdown: one table by product, and one by grid.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

import headless

headless.load_package()

from real_grid import RealGrid, stored  # noqa: E402

from rectharm import core  # noqa: E402

from cases import DOWN, UP  # noqa: E402
from rasters import read  # noqa: E402

#: Windows of each grid. A window's error is one broad bulge, so it counts as about one sample.
WINDOWS = 12
SHAPE = (90, 100)


@dataclass(frozen=True)
class Score:
    """How well one window's error map describes the true error of one product."""

    grid: str
    product: str
    #: The shares of the errors within one, two and three standard deviations.
    within: tuple[float, ...]
    #: The shares within two, on the quietest and on the roughest third of the ground.
    quiet: float
    rough: float
    #: The map's RMS over that of the true error.
    size: float


def products(
    grid: RealGrid, at: tuple[slice, slice], rng: np.random.Generator, folder: Path
) -> Iterator[tuple[str, np.ndarray]]:
    """Write each product and its error map, and yield its name and its truth."""
    out = folder / "out.tif"
    error = folder / "error.tif"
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


def score_window(grid: RealGrid, rng: np.random.Generator, folder: Path) -> Iterator[Score]:
    at = grid.window(SHAPE, rng)
    roughness = ndimage.gaussian_filter(np.hypot(*np.gradient(grid.values[at])) ** 2, 4)
    quiet = roughness < np.percentile(roughness, 33)
    rough = roughness > np.percentile(roughness, 67)
    for product, truth in products(grid, at, rng, folder):
        error = np.abs(read(folder / "out.tif") - truth)
        sigma = read(folder / "error.tif")
        within_two = error < 2 * sigma
        yield Score(
            grid.name,
            product,
            within=tuple(np.mean(error < count * sigma) for count in (1, 2, 3)),
            quiet=within_two[quiet].mean(),
            rough=within_two[rough].mean(),
            size=np.linalg.norm(sigma) / np.linalg.norm(error),
        )


def print_table(heading: str, groups: dict[str, list[Score]]) -> None:
    headings = "One | Two | Three | Two, quiet | Two, rough | Two, worst | Size | Its range"
    print(f"| {heading} | {headings} |")
    print("| --- " * 9 + "|")
    for name, scores in groups.items():
        within = np.array([score.within for score in scores])
        quiet = np.mean([score.quiet for score in scores])
        rough = np.mean([score.rough for score in scores])
        shares = [*within.mean(axis=0), quiet, rough, within[:, 1].min()]
        columns = " | ".join(f"{share:.0%}" for share in shares)
        sizes = np.array([score.size for score in scores])
        typical = np.exp(np.log(sizes).mean())
        print(f"| {name} | {columns} | {typical:.1f} | {sizes.min():.1f} to {sizes.max():.1f} |")
    print()


def main(paths: list[str], folder: Path) -> None:
    rng = np.random.default_rng(1)
    scores: list[Score] = []
    for grid in map(RealGrid, paths):
        for _ in range(WINDOWS):
            scores.extend(score_window(grid, rng, folder))

    by_product: dict[str, list[Score]] = {}
    upward_by_grid: dict[str, list[Score]] = {}
    for score in scores:
        by_product.setdefault(score.product, []).append(score)
        if score.product == "up":
            upward_by_grid.setdefault(score.grid, []).append(score)
    print_table("Product", by_product)
    print_table("Grid, upward", upward_by_grid)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
