"""A field cut at random into unlike surveys, and the plain way of joining them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from rectharm import core

from rasters import LOCAL, Affine, read, write

CELL = 100.0
INSIDE = np.s_[6:-6, 6:-6]


def transformed(values, height=0.0, order=0, cell=CELL):
    """The plain continuation or 1VD, of the mirrored grid. Gaps take the nearest value."""
    k = np.pi / cell * np.hypot(*np.ix_(*(np.arange(n) / n for n in values.shape)))
    return fft.idctn(fft.dctn(nearest(values)) * np.exp(-k * height) * k**order)


def nearest(values):
    return values[tuple(ndimage.distance_transform_edt(np.isnan(values), None, False, True))]


@dataclass(frozen=True)
class Survey:
    """`values` over the whole field, NaN outside the survey, on means of `block` cells a side."""

    values: np.ndarray
    block: int
    height: float

    @property
    def window(self):
        return ndimage.find_objects(np.isfinite(self.values).astype(int))[0]

    def written(self, path):
        rows, cols = self.window
        size = self.block * CELL
        cells = Affine(size, 0, cols.start * size, 0, -size, -rows.start * size)
        return write(path, self.values[rows, cols].astype("float32"), cells, LOCAL, np.nan)

    def plainly_at(self, height):
        values = np.full(self.values.shape, np.nan)
        own = self.values[self.window]
        values[self.window] = transformed(own, height - self.height, cell=self.block * CELL)
        fine = ndimage.zoom(nearest(values), self.block, mode="nearest", grid_mode=True)
        known = np.kron(np.isfinite(self.values), np.ones((self.block, self.block)))
        return np.where(known, fine, np.nan)


@dataclass(frozen=True)
class Draw:
    surveys: list
    truth: np.ndarray
    noise: float
    words: str

    @property
    def height(self):
        return max(survey.height for survey in self.surveys)

    def merged(self, folder, progress):
        paths = [each.written(folder / f"{n}.tif") for n, each in enumerate(self.surveys)]
        heights = [survey.height for survey in self.surveys]
        core.merge_grids(paths, folder / "merged.tif", heights=heights, progress=progress)
        return read(folder / "merged.tif")

    def plain(self):
        """Continue each survey, match its median to those before it, and feather."""
        total, weights = np.zeros((2, *self.truth.shape))
        for survey in self.surveys:
            values = survey.plainly_at(self.height)
            known = np.isfinite(values)
            if weights.any():
                before = nearest(total / np.where(weights > 0, weights, np.nan))
                away = ndimage.distance_transform_edt(weights == 0)
                shared = known & (away == away[known].min())
                values += np.median((before - values)[shared])
            weight = ndimage.distance_transform_edt(known) if not known.all() else 1.0 * known
            total += weight * np.nan_to_num(values)
            weights += weight
        return total / np.where(weights > 0, weights, np.nan)

    def ratio(self, merged):
        """Our error over the plain method's: the geometric mean for the field and for its 1VD.

        An error under the noise counts as the noise.
        """
        noise = self.noise * np.random.default_rng(0).normal(size=self.truth.shape)
        ours, plain, floor = map(_sizes, (merged - self.truth, self.plain() - self.truth, noise))
        return float(np.sqrt(np.prod(np.maximum(ours, floor) / np.maximum(plain, floor))))


def draw(seen, rng):
    """Cut up a field, which is `seen(height)` on an even number of rows and columns."""
    layout = rng.choice(["two", "three", "four", "inset"])
    overlap = int(rng.choice([0, 2, 8, 16]))
    ragged = rng.random() < 0.5
    flaw = rng.choice(["no flaw", "warps", "fringes" if overlap >= 8 else "no flaw"])
    spread = seen(0.0).std()
    noise = spread * rng.choice([0.001, 0.01])
    heights = [0.0] if rng.random() < 0.4 else [0.0, 100.0, 300.0]
    surveys = []
    for number, inside in enumerate(_outlines(seen(0.0).shape, layout, overlap, ragged, rng)):
        height = float(rng.choice(heights))
        values = seen(height) + noise * rng.normal(size=inside.shape)
        if number:
            values += 3 * spread * rng.normal()
        if number and flaw == "warps":
            warp = ndimage.gaussian_filter(rng.normal(size=inside.shape), 12)
            values += 0.03 * spread * (warp - warp.mean()) / warp.std()
        if flaw == "fringes" and not inside.all():
            measured = ndimage.distance_transform_edt(inside) > 3
            guess = ndimage.gaussian_filter(nearest(np.where(measured, values, np.nan)), 1.5)
            values = np.where(measured, values, guess)
        block = int(rng.choice([1, 1, 2])) if number else 1
        rows, cols = (n // block for n in inside.shape)
        means = values.reshape(rows, block, cols, block).mean(axis=(1, 3))
        surveys.append(Survey(np.where(inside[::block, ::block], means, np.nan), block, height))
    kinds = ", ".join(f"{each.block * CELL:g} m at {each.height:g}" for each in surveys)
    words = f"{layout}{', ragged' * ragged}, overlap {overlap}, {flaw}: {kinds}"
    return Draw(surveys, seen(max(each.height for each in surveys)), noise, words)


def _outlines(shape, layout, overlap, ragged, rng):
    """Where each survey has data. The outlines follow blocks of two cells."""
    rows, cols = np.indices(shape) // 2 * 2

    def cut(across, along, share):
        wave = ragged * 5 * np.sin(along / rng.uniform(5, 12) + rng.uniform(0, 7))
        beyond = across + wave - (share + rng.uniform(-0.05, 0.05)) * across.max()
        return beyond < overlap / 2, beyond >= -overlap / 2

    if layout == "two":
        return cut(cols, rows, 0.5)
    if layout == "inset":
        within = cut(cols, rows, 0.25)[1] & cut(cols, rows, 0.75)[0]
        within &= cut(rows, cols, 0.25)[1] & cut(rows, cols, 0.75)[0]
        return within, np.ones(shape, bool)
    west, east = cut(cols, rows, 0.5)
    north, south = cut(rows, cols, 0.5)
    if layout == "three":
        return west, east & north, east & south
    return west & north, east & north, west & south, east & south


def _sizes(error):
    slope = transformed(error, order=1)
    return np.sqrt([np.mean(each[INSIDE] ** 2) for each in (error, slope)])
