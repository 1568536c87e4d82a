"""Harmonica on files, in its own environment: harmonica_peer.py PAD HEIGHT IN PRODUCT OUT [IN ...].

PAD is the share of each side that is added at either end, with the edge's values.
"""

from __future__ import annotations

import sys
import time
import warnings

import harmonica
import numpy as np
import rasterio
import xarray


def transform(source: str, product: str, target: str, pad: float, height: float) -> None:
    with rasterio.open(source) as file:
        values = file.read(1)[::-1]
        profile = file.profile
        (dx, dy) = file.res
    rows, cols = (int(pad * n) for n in values.shape)
    padded = np.pad(values, ((rows, rows), (cols, cols)), "edge")
    axes = {"northing": dy * np.arange(len(padded)), "easting": dx * np.arange(padded.shape[1])}
    grid = xarray.DataArray(padded, axes, tuple(axes))
    result = {
        "up": lambda: harmonica.upward_continuation(grid, height),
        "dx": lambda: harmonica.derivative_easting(grid),
        "dz": lambda: harmonica.derivative_upward(grid),
        "dzz": lambda: harmonica.derivative_upward(grid, order=2),
    }[product]().values
    with rasterio.open(target, "w", **profile) as file:
        file.write(result[rows : rows + len(values), cols : cols + values.shape[1]][::-1], 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    for job in zip(sys.argv[3::3], sys.argv[4::3], sys.argv[5::3]):
        transform(*job, float(sys.argv[1]), float(sys.argv[2]))
    print(time.perf_counter() - start)
