"""Cells that a mask or an alpha band hides.

Only fully opaque cells are data. Resampling makes a cell partly transparent by averaging it with
hidden ones, and may then have averaged their filling into its value too.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import RectharmError
from ..numerics.grid import Array, Shape, Window
from .access import Dataset

# What gdalwarp writes for an opaque cell: the last two in 16-bit grids, and otherwise the first.
OPAQUE = (255, 32767, 65535)
ROUNDING = 1e-6  # of an alpha band that was resampled in single precision
# Any other scale of opacity is found from this many patches along each side, of this many cells.
PATCHES = 5
PATCH = 256


def hidden_cells(dataset: Dataset, band: int, window: Window) -> tuple[Array, Array]:
    """Which cells are not opaque, and which of those are only partly transparent."""
    # GDAL makes a mask of an alpha band only for some types, and never beside a no-data value.
    readers = [partial(dataset.read, index) for index in _alpha_bands(dataset) if index != band]
    if dataset.bands[band - 1].masked:
        readers.append(partial(dataset.read_mask, band))
    hidden, clear = np.zeros((2, *window.shape), bool)
    for read in readers:
        opacity = read(window)
        shown = opacity > 0
        clear |= ~shown
        if shown.any():
            hidden |= opacity < (1 - ROUNDING) * _opaque(opacity[shown], read, dataset.shape)
    return hidden | clear, hidden & ~clear


def has_transparency(dataset: Dataset, band: int) -> bool:
    return dataset.bands[band - 1].masked or bool(_alpha_bands(dataset))


def check_transparency(dataset: Dataset, band: int, name: str) -> None:
    """Refuse an alpha band as the field, and a mask file that GDAL has passed over in silence."""
    if band in (alphas := _alpha_bands(dataset)):
        others = [index for index in range(1, len(dataset.bands) + 1) if index not in alphas]
        remedy = f"Choose band {others[0]}." if others else "Use the grid that it was taken from."
        raise RectharmError(
            f"Band {band} of {name} is an alpha band: it says which cells are transparent, and is "
            f"not the field. {remedy}"
        )
    side = f"{dataset.name}.msk"
    if os.path.isfile(side) and not any(each.masked for each in dataset.bands):
        raise RectharmError(
            f'The mask "{side}" cannot be read, so the gaps of {name} are unknown. Copy it again, '
            "or delete it if it does not belong to this grid."
        )


def _alpha_bands(dataset: Dataset) -> list[int]:
    return [index for index, band in enumerate(dataset.bands, 1) if band.colour == "alpha"]


def _opaque(shown: Array, read: Callable[[Window], Array], shape: Shape) -> float:
    """The highest opacity in the raster. A window's own may be that of a partly hidden cell."""
    highest = float(shown.max())
    if highest in OPAQUE and shown.min() == highest:
        return highest
    tall, wide = (min(count, PATCH) for count in shape)
    tops, lefts = (
        np.unique(np.linspace(0, count - size, min(PATCHES, -(-count // size))).astype(int))
        for count, size in zip(shape, (tall, wide))
    )
    patches = (read(Window(int(top), int(left), tall, wide)) for top in tops for left in lefts)
    sampled = max(float(patch.max(initial=0, where=patch > 0)) for patch in patches)
    return max(highest, sampled or OPAQUE[0])
