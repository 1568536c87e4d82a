"""Using ship soundings to krige the regional depth, and to calibrate the density contrast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...harmonics.evaluation.padded_domain import PaddedDomain
from ...harmonics.fit import fit_grid
from ...harmonics.gains import gaussian_low_pass
from ...numerics.grid import Array, Grid, Window
from ...runtime.progress import SILENT

# The regional is kriged on blocks, so many to its shortest wavelength or to the survey's side.
# Neither is tuned.
PER_WAVELENGTH = 8
PER_SIDE = 24
SPARE = 3  # blocks around the padded domain, for the spline


@dataclass(frozen=True)
class Sounded:
    """The mean elevation in each of some cells of a padded domain's data.

    `places` are the mean row and the mean column of each cell's soundings, with their fractions.
    `coordinates` has a row for each cell, with the x and y of one of them as they were given.
    """

    rows: Array
    cols: Array
    elevations: Array
    places: Array
    coordinates: Array

    @classmethod
    def binned(cls, rows: Array, cols: Array, elevations: Array, coordinates: Array) -> Sounded:
        """Each cell counts once, however many soundings a ship left in it."""
        whole = np.rint(np.column_stack([rows, cols])).astype(int)
        cells, first, index = np.unique(whole, axis=0, return_index=True, return_inverse=True)
        index = index.ravel()
        means = np.array([np.bincount(index, v) for v in (elevations, rows, cols)])
        means /= np.bincount(index)
        return cls(cells[:, 0], cells[:, 1], means[0], means[1:], coordinates[first])

    def __getitem__(self, kept: Array) -> Sounded:
        return Sounded(
            self.rows[kept],
            self.cols[kept],
            self.elevations[kept],
            self.places[:, kept],
            self.coordinates[kept],
        )

    def regional(self, relief: Array, domain: PaddedDomain, longest: float) -> Array:
        """The low pass of the sea floor. The `relief` found so far fills in between the tracks."""
        side = np.sqrt(domain.shape[0] * domain.dy * domain.shape[1] * domain.dx)
        size = min(longest / PER_WAVELENGTH, side / PER_SIDE)
        tall, wide = (max(int(size / cell), 1) for cell in (domain.dy, domain.dx))
        rest = self.elevations - relief[self.rows, self.cols]
        blocks = Sounded.binned(self.rows // tall, self.cols // wide, rest, self.coordinates)
        means = np.full((domain.shape[0] // tall + 4, domain.shape[1] // wide + 4), np.nan)
        means[blocks.rows, blocks.cols] = blocks.elevations
        # This is only a first guess, which the soundings themselves correct and validate.
        model = fit_grid(Grid(means, wide * domain.dx, tall * domain.dy), SILENT)
        at = domain.wide
        around = Window(at.row // tall, at.col // wide, at.rows // tall + 2, at.cols // wide + 2)
        around = around.grown(SPARE, SPARE)
        smooth = gaussian_low_pass(longest)
        steps = np.array([1 / tall, 1 / wide])
        first = (np.array([at.row, at.col]) + 0.5) * steps - 0.5 - (around.row, around.col)
        fine = ndimage.affine_transform(
            model.evaluate(smooth, around), np.diag(steps), first, at.shape, mode="nearest"
        )
        fine = domain.joined(fine.clip(rest.min(), rest.max()))
        return fine + domain.synthesis(domain.transform(relief) * smooth(domain.waves))

    def against(
        self, regional: Array, relief: Array, domain: PaddedDomain, longest: float
    ) -> tuple[float, float]:
        """The slope and the correlation of the soundings, less the regional, on the relief.

        Both lose the same local mean over the sounded cells, so the tracks' layout biases neither.
        """
        smooth = gaussian_low_pass(longest)(domain.waves)
        at = (self.rows, self.cols)

        def nearby(values: Array | float) -> Array:
            spread = np.zeros(domain.period)
            spread[at] = values
            return domain.synthesis(domain.transform(spread) * smooth)[at]

        count = nearby(1.0)
        found, told = (v - nearby(v) / count for v in (relief[at], self.elevations - regional[at]))
        if not min(found.std(), told.std()) > 1e-6:
            return 1.0, 0.0
        return float(found @ told / (found @ found)), float(np.corrcoef(found, told)[0, 1])
