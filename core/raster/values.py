"""Reading a window of values, with NaN for every way of saying "no data"."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader
from rasterio.windows import Window as RasterioWindow

from ..harmonics.grid import Array, Window
from ..harmonics.series import wrapped
from ..progress import Progress
from ..selection import Source
from ..threads import blocks
from ..wording import counted

# No field comes near this in any unit, and every dummy (-1e32, 1.7e38, ±3.4e38) lies beyond it.
DUMMY = 1e20
# Dummies that could also be readings, so they are only warned of.
SUSPECTS = (
    *(
        sign * (nines + tail)
        for sign in (1, -1)
        for nines in (9999, 99999, 999999)
        for tail in (0, 0.9, 0.99)
    ),
    *(-999.25, -9999999, -32768, -32767, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1),
)
CELLS_PER_READ = 1 << 22


def working_type(dataset: DatasetReader, band: int) -> type[np.floating]:
    """Single precision wherever it loses nothing of the input."""
    plain = dataset.scales[band - 1] == 1 and dataset.offsets[band - 1] == 0
    return np.float32 if plain and np.can_cast(dataset.dtypes[band - 1], np.float32) else np.float64


def read_values(
    dataset: DatasetReader, source: Source, window: Window, around: int, progress: Progress
) -> Array:
    """The window's values in the field's unit. Columns repeat after `around`, unless it is 0."""
    values = np.empty(window.shape, working_type(dataset, source.band))
    tall = dataset.block_shapes[source.band - 1][0]
    undeclared = 0
    for rows in blocks(window.rows, -(-CELLS_PER_READ // window.cols // tall) * tall):
        progress.advance(rows.start / window.rows)
        for here, there in wrapped(window.col, window.cols, around or dataset.width):
            part = RasterioWindow.from_slices(
                (window.row + rows.start, window.row + rows.stop), there
            )
            undeclared += _read_into(values[rows, here], dataset, source, part)
    if undeclared:
        progress.warn(
            f'In {counted(undeclared, "cell")}, "{source.title}" holds NaN, infinity or a dummy '
            "such as -1e32 that the file does not declare. That is treated as no data."
        )
    packing = dataset.scales[source.band - 1], dataset.offsets[source.band - 1]
    for value, count in suspects_among(values, *packing):
        progress.warn(
            f'{count} cells of "{source.title}" hold exactly {value:.8g}, which probably means no '
            "data. They are used as readings. If they are not, the result is wrong: add the value "
            "under Layer Properties > Transparency, or with --nodata."
        )
    return values


def _read_into(out: Array, dataset: DatasetReader, source: Source, window: RasterioWindow) -> int:
    """Fill `out`, and return the count of cells that are gaps without the file saying so."""
    band = source.band
    stored = dataset.read(band, window=window)
    declared = dataset.nodatavals[band - 1] if source.file_no_data else None
    with np.errstate(over="ignore", invalid="ignore"):
        if declared is None:
            gaps = np.zeros(stored.shape, bool)
        elif np.isnan(declared):
            gaps = np.isnan(stored)
        else:
            gaps = stored == (stored.dtype.type(declared) if stored.dtype.kind == "f" else declared)
        if MaskFlags.per_dataset in dataset.mask_flag_enums[band - 1]:
            gaps |= dataset.read_masks(band, window=window) == 0
        out[:] = stored
        scale, offset = dataset.scales[band - 1], dataset.offsets[band - 1]
        if scale != 1 or offset != 0:
            out *= scale
            out += offset
        for low, high in source.no_data:
            # A value typed in decimals is seldom the very one that is stored.
            gaps |= (out >= low - 1e-7 * abs(low)) & (out <= high + 1e-7 * abs(high))
        absurd = ~(gaps | (np.abs(out) < DUMMY))
    np.copyto(out, np.nan, where=gaps | absurd)
    return int(np.count_nonzero(absurd))


def suspects_among(
    values: Array, scale: float = 1.0, offset: float = 0.0
) -> Iterator[tuple[float, int]]:
    """Each round extreme that stands apart from all other values, and how often it occurs."""
    for extreme in {np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)}:
        if np.isclose(extreme, np.multiply(SUSPECTS, scale) + offset, rtol=1e-7).any():
            others = values[np.isfinite(values) & (values != extreme)]
            if others.size and np.abs(others - extreme).min() > others.std():
                yield extreme, int(np.count_nonzero(values == extreme))
