"""Kriging a whole map in overlapping patches, which fade into each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...numerics.grid import Array
from ...numerics.local_kriging import LocalKriging
from ...runtime.progress import Progress
from .covariance import Sites
from .estimation import Kriging
from .neighbourhoods import Neighbourhoods

# No tuning of the constants below is on record.
# A patch is halved until it and its surroundings hold no more soundings than this, and its side
# has no more cells than this.
MOST_SOUNDINGS = 200
WIDEST = 32
OVERLAP = 0.25  # of a patch's side, beyond each edge
SURROUNDINGS = 1.8  # the side of the square from which every sounding is used, over the patch's


def krige(
    kriging: Kriging,
    soundings: Sites,
    values: Array,
    near: Neighbourhoods,
    cells: Sites,
    progress: Progress,
) -> tuple[Array, Array]:
    """The soundings' `values` on a grid of `cells`, and the variance of a new sounding there."""
    shape = cells.x.shape
    total, spread, cover = np.zeros((3, *shape))
    index = np.arange(cells.x.size).reshape(shape)
    flat = cells.flattened()
    patches = list(_patches(range(shape[0]), range(shape[1]), cells, near))
    for number, (rows, cols, chosen) in enumerate(patches):
        progress.advance(number / len(patches))
        down, fade_down = _faded(rows, shape[0])
        across, fade_across = _faded(cols, shape[1])
        fade = fade_down[:, None] * fade_across
        targets = flat[index[down, across].ravel()]
        estimates, variances = _kriged(kriging, soundings[chosen], values[chosen], targets)
        total[down, across] += fade * estimates.reshape(fade.shape)
        spread[down, across] += fade * variances.reshape(fade.shape)
        cover[down, across] += fade
    return total / cover, spread / cover


def _kriged(
    kriging: Kriging, soundings: Sites, values: Array, targets: Sites
) -> tuple[Array, Array]:
    """The estimates at one patch's `targets`, and their variances."""
    covariance = kriging.covariance
    among = covariance.between(kriging.variances, soundings, soundings)
    between = covariance.between(kriging.variances, targets, soundings)
    singly = targets[np.arange(targets.x.size)[:, None]]
    own = covariance.between(kriging.variances, singly, singly)[:, 0, 0]
    own = own + covariance.noise(kriging.variances, targets)
    mean = values.mean()
    local = LocalKriging.of(among[None], covariance.noise(kriging.variances, soundings))
    estimates, explained = local.predict(between[None], values[None] - mean)
    return mean + estimates[0], np.maximum(own - explained[0], 0)


def _patches(
    rows: range, cols: range, cells: Sites, near: Neighbourhoods
) -> Iterator[tuple[range, range, Array]]:
    """Rows, columns and the soundings to use, for patches that cover these cells."""
    x = cells.x[0, [cols[0], cols[-1]]]
    y = cells.y[[rows[0], rows[-1]], 0]
    wide = np.ptp(x)
    tall = np.ptp(y)
    centre = np.array([x.mean(), y.mean()])
    if max(len(rows), len(cols)) <= WIDEST:
        inside = near.in_square(centre, SURROUNDINGS * max(wide, tall) / 2)
        if len(inside) <= MOST_SOUNDINGS:
            yield rows, cols, np.union1d(inside, near.candidates(centre[None]))
            return
    if wide > tall:
        yield from _patches(rows, cols[: len(cols) // 2], cells, near)
        yield from _patches(rows, cols[len(cols) // 2 :], cells, near)
    else:
        yield from _patches(rows[: len(rows) // 2], cols, cells, near)
        yield from _patches(rows[len(rows) // 2 :], cols, cells, near)


def _faded(span: range, size: int) -> tuple[slice, Array]:
    """A span with its overlap, and weights that fall smoothly to zero at the ends."""
    beyond = max(round(OVERLAP * len(span)), 1)
    start = max(span.start - beyond, 0)
    stop = min(span.stop + beyond, size)
    at = np.arange(start, stop) + 0.5
    inward = np.minimum(at - span.start, span.stop - at) + beyond
    return slice(start, stop), np.sin(np.pi / 2 * np.minimum(inward / (2 * beyond), 1)) ** 2
