"""Sea floors with their gravity: seamounts summed directly, and the Azores."""

from functools import lru_cache
from unittest import mock

import numpy as np
from scipy import ndimage, signal

from rectharm import core
from rectharm.core.io.opening import open_source

from fields import centres
from rasters import Affine, coordinates, read, write

CELL, DENSITY, LONGEST = 2000.0, 1770.0, 60e3
X, Y = centres((72, 90), CELL, CELL)


def trials(training, testing):
    """A block in which soundings are kriged after so few trials, for speed."""
    module = "rectharm.core.tools.bathymetry.combination"
    return mock.patch.multiple(module, TRAINING=training, TESTING=testing)


def low_pass(values, wavelength, dx, dy):
    sigma = wavelength * np.sqrt(2 * np.log(2)) / (2 * np.pi)
    return ndimage.gaussian_filter(values, (sigma / dy, sigma / dx), mode="nearest")


@lru_cache
def seamounts():
    """Elevations, mGal and geoid height. Each column is a stack of point masses on a plain."""
    rng, floor = np.random.default_rng(3), np.full(X.shape, -5000.0)
    for x, y, width in zip(*rng.uniform(-45e3, 45e3, (2, 7)), rng.uniform(4e3, 8e3, 7)):
        floor += 0.3 * width * np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * width**2))
    return floor, *attraction_of(floor)


def attraction_of(floor):
    x, y = centres(2 * np.array(X.shape) - 1, CELL, CELL)
    gravity, geoid, step = 0, 0, 50
    for z in np.arange(-5000, floor.max(), step):
        mass = 6.6743e-11 * DENSITY * CELL**2 * np.clip(floor - z, 0, step)
        r = np.sqrt(x**2 + y**2 + (z + step / 2) ** 2)
        gravity += signal.fftconvolve(mass, -1e5 * (z + step / 2) / r**3, "same")
        geoid += signal.fftconvolve(mass, 1 / (9.806 * r), "same")
    return gravity, geoid


class Azores:
    """The regional is a Gaussian low pass of the depths, with half gain at 160 km."""

    def __init__(self, geoid, depths, folder):
        self.selection, self.output = core.Selection(core.Source(geoid, crs="EPSG:4326")), folder
        with open_source(core.Source(depths)) as file:
            self.truth, cells = read(depths), Affine(*file.transform.numbers)
        self.smooth = low_pass(self.truth, 160e3, 1439, 1850)
        self.regional = core.Source(write(folder / "regional.tif", self.smooth, cells, "EPSG:4326"))

    def soundings(self, where):
        x, y = (v[where] for v in coordinates(self.regional.path))
        return core.Soundings(core.Points(x, y, "EPSG:4326"), core.Column("z", self.truth[where]))

    def predict(self, **given):
        core.predict_bathymetry(self.selection, self.output / "floor.tif", geoid=True, **given)
        return read(self.output / "floor.tif")

    def rms(self, found, where=True):
        """Without a rim of 30 cells."""
        error = np.where(where, found - self.truth, np.nan)[30:-30, 30:-30]
        return float(np.sqrt(np.nanmean(error**2)))
