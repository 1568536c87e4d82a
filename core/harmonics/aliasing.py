"""Gains that allow for aliasing near the Nyquist wavenumber.

On a lattice, the waves k and k - 2π / cell are one wave. A gain that uses the first alone jumps or
kinks at the Nyquist wavenumber, and then rings along the whole row and column of any sharp source.
Here the gain is a smooth blend of the two. That is the exact operator on an interpolant that
reaches only a few cells, and it leaves a gain of one as it is.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..numerics.grid import Array

# In radians per cell: the alias has no share in longer waves than this, of 3.6 cells.
FIRST_ALIASED = 0.55 * np.pi
# The shape of the Kaiser window that the share rises by. The first derivative then gives a cell
# eight or more away a weight of under 1e-4.
KAISER = 11.0

_angles = np.linspace(FIRST_ALIASED, 2 * np.pi - FIRST_ALIASED, 2001)
_window = np.kaiser(len(_angles) - 1, KAISER)
_shares = np.append(0, np.cumsum(_window - _window[0]))
_shares /= _shares[-1]


def alias_share(k: Array, cell: float) -> Array:
    """The alias's share in each of these wavenumbers along an axis: a half at the highest."""
    return np.interp(np.abs(k) * cell, _angles, _shares).astype(k.dtype)


def with_aliases(gain: Callable[[Array], Array], k: Array, cell: float, axis: int) -> Array:
    """A `gain` of the wavenumbers `k`, which run along this axis of it, blended with the alias's.

    The aliased wavenumbers must stand together, as they do in the order of a transform.
    """
    own = gain(k)
    share = alias_share(k, cell)
    aliased = np.flatnonzero(share)
    if not aliased.size:
        return own
    some = slice(aliased[0], aliased[-1] + 1)
    other = gain(k[some] - np.sign(k[some]) * (2 * np.pi / cell))
    if own.shape[axis] < len(k):  # it does not depend on them
        return own
    blend = own.astype(np.result_type(own, other, share))
    part = blend[some] if axis == 0 else blend[:, some]
    part += np.expand_dims(share[some], 1 - axis) * (other - part)
    return blend
