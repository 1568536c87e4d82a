"""The radial power spectrum of the data, measured directly, to set beside the prior."""

from __future__ import annotations

import numpy as np

from ...numerics.grid import Array, Window
from ...numerics.periodogram import Periodogram, hann_taper
from ..model import Model

RINGS = 48  # not tuned: enough for a smooth curve


def radial_power(model: Model) -> tuple[Array, Array]:
    """Wavenumbers, and the mean power density in rings about them, in the units of the prior.

    The regional plane is left out and the rest is tapered. Gaps hold the fit's interpolation.
    """
    dx, dy = model.series.dx, model.series.dy
    values = model.series.evaluate(Window(0, 0, *model.shape))
    values -= values.mean()
    periodogram = Periodogram(hann_taper(model.shape, values.dtype), dx, dy)
    power = periodogram.power(values)
    del values
    # The first ring starts just under one cycle across the data, so that it holds that wave.
    edges = np.geomspace(1.9 * np.pi / model.width, np.pi / min(dx, dy), RINGS + 1)
    mean = periodogram.rings(edges)
    filled = mean.sizes > 0
    return mean(periodogram.radial)[filled], mean(power)[filled]
