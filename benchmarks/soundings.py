"""The sea floor of the Bonin trench: soundings.py GRAVITY SOUNDINGS CHECK. Prints Markdown.

Each is a text file of longitude, latitude and value.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from rasterio.transform import from_origin
from scipy import ndimage

import headless

headless.load_package()

from minimum_curvature import surface_at  # noqa: E402

from rectharm import core  # noqa: E402

from rasters import read, write  # noqa: E402

CELL = 1 / 60
TENSION = 0.25
SLABS = 0.0419 * np.array([1.0, 1.3, 1.67])  # mGal per metre, for three density contrasts


def main(gravity: np.ndarray, soundings: np.ndarray, check: np.ndarray, folder: Path) -> None:
    (west, south) = gravity[:, :2].min(axis=0)
    (east, north) = gravity[:, :2].max(axis=0)
    lon, lat = np.meshgrid(np.arange(west, east, CELL), np.arange(north, south, -CELL))
    field = surface_at(gravity, np.column_stack([lon.ravel(), lat.ravel()]), CELL, TENSION, True)
    field = field.reshape(lon.shape)
    corner = (west - CELL / 2, north + CELL / 2)
    path = write(folder / "gravity.tif", field, from_origin(*corner, CELL, CELL), "EPSG:4326")

    def at(grid: np.ndarray, places: np.ndarray) -> np.ndarray:
        cells = (north - places[:, 1]) / CELL, (places[:, 0] - west) / CELL
        return ndimage.map_coordinates(grid, cells, order=1, mode="nearest")

    def row(name: str, given: np.ndarray, wanted: np.ndarray) -> None:
        def gridded(values: np.ndarray) -> np.ndarray:
            return surface_at(np.column_stack([given[:, :2], values]), wanted, CELL, TENSION, True)

        def rms(found: np.ndarray) -> float:
            return float(np.sqrt(np.mean((found - wanted[:, 2]) ** 2)))

        places = core.Points(given[:, 0], given[:, 1], "EPSG:4326")
        core.predict_bathymetry(
            core.Selection(core.Source(path)),
            folder / "floor.tif",
            soundings=core.Soundings(places, core.Column("z", given[:, 2])),
            error=folder / "error.tif",
        )
        ours, sigma = (at(read(folder / f"{each}.tif"), wanted) for each in ("floor", "error"))
        classic = min(
            rms((at(field, wanted) - gridded(at(field, given) - slab * given[:, 2])) / slab)
            for slab in SLABS
        )
        held = np.mean(np.abs(ours - wanted[:, 2]) < 2 * sigma)
        alone = rms(gridded(given[:, 2]))
        print(f"| {name} | {rms(ours):.0f} | {alone:.0f} | {classic:.0f} | {held:.0%} |")

    print("| Tested at | This tool | Soundings alone | Gravity-geologic | Within two errors |")
    print("| --- " * 5 + "|")
    row(f"{len(check):,} separate check depths", soundings, check)
    hidden = (soundings[:, :2] // 0.5 % 2 == 1).all(axis=1)
    row("Half-degree holes, a quarter of the area", soundings[~hidden], soundings[hidden])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(*map(np.loadtxt, sys.argv[1:4]), Path(scratch))
