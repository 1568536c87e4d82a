"""A real grid whose own transform is the truth for windows of it. Cells are taken as squares."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin
from scipy import fft, ndimage

from cases import CELL
from rasters import LOCAL, write


class RealGrid:
    def __init__(self, path: str) -> None:
        with rasterio.open(path) as file:
            values = file.read(1, masked=True).astype(float).filled(np.nan)
        self.name = Path(path).stem
        self._gaps = np.isnan(values)
        self.values = values[tuple(ndimage.distance_transform_edt(self._gaps, None, False, True))]
        for cells in (16, 8, 4, 2, 1):
            self.values = np.where(self._gaps, ndimage.gaussian_filter(self.values, cells), values)

    def seen(self, height: float, order: int = 0) -> np.ndarray:
        """From above, or its upward derivative of some order there."""
        k = np.pi / CELL * np.hypot(*np.ix_(*(np.arange(n) / n for n in self.values.shape)))
        return fft.idctn(fft.dctn(self.values) * np.exp(-k * height) * (-k) ** order)

    def window(self, shape: tuple[int, int], rng: np.random.Generator) -> tuple[slice, slice]:
        """One with data well around it."""
        room = ndimage.distance_transform_cdt(np.pad(~self._gaps, 1))[1:-1, 1:-1]
        row, col = rng.choice(np.argwhere(room > min(max(shape) // 2 + 50, 0.9 * room.max())))
        top = row - shape[0] // 2
        left = col - shape[1] // 2
        return np.s_[top : top + shape[0], left : left + shape[1]]


def stored(path: Path, values: np.ndarray, at: tuple[slice, slice] | None, block: int = 1) -> Path:
    """A window of a grid, or all of it, in its place and as means of blocks of cells."""
    top, left = (at[0].start, at[1].start) if at else (0, 0)
    values = values[at] if at else values
    rows, cols = (n // block for n in values.shape)
    means = values[: rows * block, : cols * block].reshape(rows, block, cols, block).mean((1, 3))
    cells = from_origin(left * CELL, -top * CELL, block * CELL, block * CELL)
    return write(path, means.astype("float32"), cells, LOCAL, np.nan)
