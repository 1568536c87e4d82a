"""The radial power spectrum of the data, measured directly, to set beside the prior."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ...numerics.grid import Array, Window
from ...numerics.rings import RingAverage, hann
from ..model import Model

RINGS = 48


def radial_power(model: Model) -> tuple[Array, Array]:
    """Wavenumbers, and the mean power density in rings about them, in the units of the prior.

    The regional plane is left out and the rest is tapered. Gaps hold the fit's interpolation.
    """
    dx, dy = model.series.dx, model.series.dy
    values = model.series.evaluate(Window(0, 0, *model.shape))
    values -= values.mean()
    down, across = map(hann, model.shape)
    values *= down[:, None]
    values *= across
    power = np.abs(fft.rfft2(values)) ** 2
    cycles = fft.fftfreq(len(down), dy)[:, None], fft.rfftfreq(len(across), dx)
    k = 2 * np.pi * np.hypot(*cycles, dtype=np.float32)
    mean = RingAverage(k, np.geomspace(1.9 * np.pi / model.width, np.pi / min(dx, dy), RINGS + 1))
    seen, density = mean.sizes > 0, dx * dy / ((down @ down) * (across @ across))
    return mean(k)[seen], density * mean(power)[seen]
