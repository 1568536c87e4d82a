"""A rough field on a grid that is large enough to be cut into tiles."""

from functools import lru_cache
from unittest import mock

import numpy as np
from scipy import fft

from rectharm import core
from rectharm.core.pipeline import run_tiled
from rectharm.core.pipeline.tiles import layout

SHAPE = (420, 600)
#: Less than the packages are allowed, so that any job is done in tiles.
SMALL = 100


@lru_cache
def rough(height=0.0):
    """On cells of 100 m, with sources all around."""
    k = 2 * np.pi * np.hypot(fft.fftfreq(1024)[:, None], fft.rfftfreq(1024)) + 3e-3
    sources = fft.rfft2(np.random.default_rng(0).normal(size=(1024, 1024)))
    values = fft.irfft2(sources * np.exp(-(3 + height / 100) * k) / k**1.3)
    return values[: SHAPE[0], : SHAPE[1]].astype("float32")


def smallest_tiles(monkeypatch):
    """Six of them on SHAPE."""

    def lay_out(*given):
        return layout.lay_out(*given[:7], largest=256)

    monkeypatch.setattr(run_tiled, "lay_out", lay_out)


def tiles_of(side):
    """A block in which no tile is wider than so many cells."""
    return mock.patch.object(run_tiled, "lay_out", lambda *given: layout.lay_out(*given[:7], side))


def selection(path, **more):
    return core.Selection(core.Source(path), **more)
