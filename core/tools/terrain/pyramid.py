"""A DEM's means and variances over ever larger blocks of its cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...numerics.grid import Array, Window

#: What is averaged over a block, with 0 for a cell that has no data: 1; the elevation and its
#: square; the depth below sea level and its square; and 1 for a cell that is exactly at sea level.
MOMENTS = COVER, HEIGHT, HEIGHT_SQUARED, DEPTH, DEPTH_SQUARED, ZERO = range(6)


@dataclass(frozen=True)
class Level:
    """The MOMENTS of blocks that are 2**`number` cells wide, on a `window` of such blocks.

    A moment that is zero everywhere is left out. Blocks count from the DEM's own corner, so they
    are the same whichever part of it is read.
    """

    number: int
    window: Window
    moments: dict[int, Array]

    @classmethod
    def of_cells(cls, elevations: Array, window: Window) -> Level:
        known = np.isfinite(elevations)
        heights = np.where(known, elevations, 0).astype(float)
        moments = {COVER: known.astype(float), HEIGHT: heights, HEIGHT_SQUARED: heights**2}
        if (heights < 0).any():
            moments[DEPTH] = np.maximum(-heights, 0)
            moments[DEPTH_SQUARED] = moments[DEPTH] ** 2
        if (zero := elevations == 0).any():
            moments[ZERO] = zero.astype(float)
        return cls(0, window, moments)

    def halved(self) -> Level:
        """The next level."""
        window = blocks_over(self.window, 1)
        top = self.window.row - 2 * window.row
        left = self.window.col - 2 * window.col
        bottom = 2 * window.rows - top - self.window.rows
        right = 2 * window.cols - left - self.window.cols

        def means(values: Array) -> Array:
            if top or bottom or left or right:
                values = np.pad(values, ((top, bottom), (left, right)))
            pairs = values[::2] + values[1::2]
            return np.asarray((pairs[:, ::2] + pairs[:, 1::2]) / 4)

        return Level(self.number + 1, window, {k: means(v) for k, v in self.moments.items()})

    def pasted_on(self, other: Level) -> None:
        """Write these blocks into a wider window of the same level."""
        place = self.window.moved(-other.window.row, -other.window.col).slices
        for key, values in self.moments.items():
            if key not in other.moments:
                other.moments[key] = np.zeros(other.window.shape)
            other.moments[key][place] = values

    def bordered(self) -> Level:
        """With a rim of empty blocks, across which the cover fades to nothing."""
        moments = {key: np.pad(values, 1) for key, values in self.moments.items()}
        return Level(self.number, self.window.grown(1, 1), moments)

    def sample(self, cells: Array, into: Array) -> None:
        """Interpolate each moment `into` its row, at these rows and columns of the DEM's cells."""
        places = (cells + 0.5) / 2**self.number - 0.5
        places[0] -= self.window.row
        places[1] -= self.window.col
        np.nan_to_num(places, copy=False, nan=-2.0)
        for key, values in self.moments.items():
            into[key] = ndimage.map_coordinates(values, places, order=1, prefilter=False)


def blocks_over(window: Window, halvings: int) -> Window:
    """The blocks, so many levels up, that hold any part of a window."""
    row = window.row >> halvings
    col = window.col >> halvings
    last_row = (window.row + window.rows - 1) >> halvings
    last_col = (window.col + window.cols - 1) >> halvings
    return Window(row, col, last_row - row + 1, last_col - col + 1)


def levels_from(first: Level, last: int) -> dict[int, Level]:
    """A level and those above it up to the `last`, by number and ready to be sampled."""
    levels = [first]
    while levels[-1].number < last:
        levels.append(levels[-1].halved())
    return {level.number: level.bordered() for level in levels}
