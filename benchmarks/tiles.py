"""Grids larger than the memory allowed, in tiles. Prints Markdown, and deletes what it wrote."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio

import headless

headless.load_package()

from rasters import LOCAL, centred  # noqa: E402
from speed import repeating, through_qgis  # noqa: E402

LARGEST = 30_000
PATTERN = 5000
JOBS = (8192, False, [None, 512]), (LARGEST, False, [1800]), (LARGEST, True, [1800])
CELL = 25  # metres: even the largest grid then needs no resampling
HEIGHT = 500  # metres
DEGREES = rasterio.Affine(4e-4, 0, 10, 0, -2.25e-4, 60)  # cells of about that size
DISK = 1.1 * LARGEST**2 * 4 * (1 + 4 / 3)  # bytes: the input, and the result with its overviews


def store(path: Path, side: int, pattern: np.ndarray, in_degrees: bool) -> Path:
    """The rough pattern, repeated over and over, on a swell as wide as the grid."""
    folded = np.arange(side) % PATTERN
    swell = (2 * pattern.std() * np.sin(np.arange(side) * 5 / side + 1)).astype("float32")
    cells, crs = (
        (DEGREES, "EPSG:4326") if in_degrees else (centred((side, side), CELL, CELL), LOCAL)
    )
    with rasterio.open(path, "w", "GTiff", side, side, 1, crs, cells, "float32", tiled=True) as f:
        for top in range(0, side, 512):
            rows = slice(top, min(top + 512, side))
            values = pattern[folded[rows]][:, folded] + swell[rows, None] * np.cos(
                swell / swell.max()
            )
            f.write(values, 1, window=((top, rows.stop), (0, side)))
    return path


def main(folder: Path) -> None:
    if (free := shutil.disk_usage(folder).free) < DISK:
        sys.exit(f"This needs {DISK / 1e9:.0f} GB in {folder}, and {free / 1e9:.0f} GB is free.")
    pattern = repeating(PATTERN)
    print("| Cells | `MEMORY` | Seconds | ns per cell | Peak MB | Against the run in memory |")
    print("| --- " * 6 + "|")
    for side, in_degrees, settings in JOBS:
        source = store(folder / "in.tif", side, pattern, in_degrees)
        whole = None
        for memory in settings:
            output = folder / f"{side}-{memory}.tif"
            given = {"INPUT": str(source), "HEIGHT": HEIGHT, "MEMORY": memory}
            given["OUTPUT"] = str(output)
            *_, seconds, peak = through_qgis("continue", given, folder, once=side > PATTERN)
            difference = ""
            if len(settings) > 1:
                with rasterio.open(output) as file:
                    found = file.read(1)
                if whole is not None:
                    difference = f"{np.sqrt(np.mean((found - whole) ** 2)) / whole.std():.3%}"
                whole = found
            output.unlink()
            cost = f"{seconds:.1f} | {1e9 * seconds / side**2:.0f} | {peak:.0f}"
            name = f"{side:,}²{' in degrees' * in_degrees}"
            print(f"| {name} | {memory or 'not set'} | {cost} | {difference} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
