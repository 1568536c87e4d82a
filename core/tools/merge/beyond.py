"""What a higher grid tells of the field beyond a lower one's edge.

The lower grid's fit guesses the field beyond its edge. Continued up, that guess misses the higher
grid. The guess's error is the field that is zero under the lower grid and that, continued up, gives
this misfit. It is found by conjugate gradients, with the damping of Lavrentiev.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from ...numerics.grid import Array
from ...numerics.krylov import conjugate_gradients
from .cells import Cells

# No wave is amplified by more than one over this. It is a judgement, and not tuned.
DAMPING = 0.02
TOLERANCE = 1e-4  # of the misfit
MOST_STEPS = 100  # twice what that damping and tolerance can need


class Raising:
    """Continues values on some `cells` up by `rise` metres. They are zero beyond those cells."""

    def __init__(self, cells: Cells, rise: float) -> None:
        self._shape = cells.shape
        self._period = [fft.next_fast_len(2 * count, real=True) for count in cells.shape]
        down = fft.fftfreq(self._period[0], cells.dy)
        across = fft.rfftfreq(self._period[1], cells.dx)
        self._gain = np.exp(-2 * np.pi * rise * np.hypot(down[:, None], across))

    def __call__(self, values: Array) -> Array:
        rows, cols = self._shape
        waves = fft.fft(fft.rfft(values, self._period[1]), self._period[0], axis=0)
        waves *= self._gain
        raised = fft.irfft(fft.ifft(waves, axis=0, overwrite_x=True)[:rows], self._period[1])
        return np.asarray(raised[:, :cols])

    def source_of(self, misfit: Array, where: Array) -> Array:
        """The field that is zero but `where` it is allowed, and that gives the misfit there."""

        def damped(field: Array) -> Array:
            return np.asarray(where * self(field) + DAMPING * field)

        rhs = np.where(where, misfit, 0.0)
        return conjugate_gradients(damped, rhs, TOLERANCE, MOST_STEPS)
