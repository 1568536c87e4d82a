"""The manual's picture of two unlike parts of a real grid, pasted and merged: seam.py GRID."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage

import headless

headless.load_package()

from real_grid import RealGrid, stored  # noqa: E402

from rectharm import core  # noqa: E402

from rasters import read  # noqa: E402

SHAPE = (160, 220)
WEST = 120  # the western grid's last column
EAST = 100  # the eastern grid's first column
HIGHER = 200.0  # metres
OFFSET = 120.0  # in the grid's unit
WARP = 0.05  # a share of the signal


def main(path: str, folder: Path) -> None:
    grid = RealGrid(path)
    rng = np.random.default_rng(0)
    rows, cols = at = grid.window(SHAPE, rng)
    warp = ndimage.gaussian_filter(rng.normal(size=grid.values.shape), 25)
    high = grid.seen(HIGHER)
    spoilt = high + OFFSET + WARP * high[at].std() * warp / warp.std()
    west = stored(folder / "west.tif", grid.values, (rows, slice(cols.start, cols.start + WEST)))
    east = stored(folder / "east.tif", spoilt, (rows, slice(cols.start + EAST, cols.stop)), 2)
    core.merge_grids([west, east], folder / "merged.tif", heights=[0, HIGHER], height=0)
    pasted = ndimage.zoom(read(east), 2, grid_mode=True, mode="nearest")
    pasted += np.mean(read(west)[:, EAST:] - pasted[:, : WEST - EAST])
    pasted = np.hstack([read(west), pasted[:, WEST - EAST :]])
    figure = Figure((12, 3.3), constrained_layout=True)
    maps = {"Pasted, with the offset removed": pasted, "Merged": read(folder / "merged.tif")}
    truth = -grid.seen(0, 1)[at]
    slopes = {name: -core.fit(values, 100).derivative("z") for name, values in maps.items()}
    levels = np.sort(truth, axis=None)
    for axes, (name, slope) in zip(figure.subplots(1, 3), {**slopes, "True": truth}.items()):
        axes.imshow(np.searchsorted(levels, slope), "gray", vmin=0, vmax=levels.size)
        axes.set(title=name, xticks=[], yticks=[])
        seam = np.s_[10:-10, EAST - 10 : WEST + 10]
        print(f"{name}: the 1VD errs by {(slope - truth)[seam].std() / truth[seam].std():.0%}")
    figure.savefig(headless.ROOT / "docs" / "images" / "seam.png", dpi=85)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
