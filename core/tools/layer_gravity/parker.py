"""Parker's series for a layer of upright columns, summed until it converges.

Parker expands the kernel in powers of the elevation, so that each term is one convolution. Here
the polynomials are Chebyshev's, of a stretched depth, which take few terms even for an observer
on the highest peak. Each term's kernel is formed in space and the grid is doubled, so nothing
wraps around and the mean level needs no term of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ...errors import RectharmError
from ...numerics.grid import Array, Shape
from ...runtime.progress import SILENT, Progress
from ...runtime.threads import core_count
from ...units import G
from .prism_kernels import NODES, Depths, Expansion, Kernel

# The series ends when two terms running cannot move any cell by this share of the field's range.
# That is a tenth of the 1% which is promised, and the bound on a term is a loose one.
TOLERANCE = 1e-3
MOST_TERMS = NODES - 16  # the last coefficients are aliased


@dataclass(frozen=True)
class Prisms:
    """Elevations in metres and densities in kg/m³: each a grid, or one number as a 0-d array.

    There is mass only where `solid`. A top below its bottom is a deficit.
    """

    top: Array
    bottom: Array
    density: Array
    solid: Array

    @classmethod
    def of(cls, top: Array | float, bottom: Array | float, density: Array | float) -> Prisms:
        """A cell in which any of the three is NaN is empty."""
        upper, lower, rho = (np.asarray(part) for part in (top, bottom, density))
        mass = (upper - lower) * rho
        return cls(upper, lower, rho, np.isfinite(mass) & (mass != 0))

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest elevation with mass."""
        ends = [end[self.solid] if end.ndim else end for end in (self.top, self.bottom)]
        return min(float(end.min()) for end in ends), max(float(end.max()) for end in ends)


@dataclass(frozen=True)
class Cells:
    """The even grid on which the field is found. `spread` carries the columns' values onto it."""

    shape: Shape
    dx: float
    dy: float
    spread: Callable[[Array], Array] = np.asarray


def layer_field(
    columns: Prisms, cells: Cells, height: float, kernel: Kernel, progress: Progress = SILENT
) -> tuple[Array, int]:
    """The field in SI units at the elevation `height`, and the number of terms that it took."""
    if not columns.solid.any():
        return np.zeros(cells.shape, np.float32), 0
    lowest, highest = columns.span
    check_above(height, columns)
    depths = Depths(height - highest, height - lowest, min(cells.dx, cells.dy) / 2)
    total = _Convolutions(cells.shape)
    expansion = Expansion(kernel, depths, total.offsets, cells.dx, cells.dy)
    allowed = math.inf
    last = math.inf
    for order, source in zip(range(1, MOST_TERMS), _sources(columns, depths, height)):
        progress.advance(order / (order + 6))
        term = expansion.term(order)
        bound = float(np.abs(source).max()) * _absolute_sum(term)
        if max(bound, last) <= allowed and order > 1:
            field = total.field()
            allowed = TOLERANCE * float(np.ptp(field))
            if max(bound, last) <= allowed:
                return field * np.float32(G), order - 1
        total.add(cells.spread(source), term)
        last = bound
    raise RectharmError(
        f"Parker's series has not converged after {MOST_TERMS} terms. Check the rasters for "
        "undeclared dummy values, or raise the observer."
    )


def check_above(height: float, columns: Prisms) -> None:
    """Refuse an observer who is not above all of the mass."""
    lowest, highest = columns.span if columns.solid.any() else (height, height)
    if height < highest:
        raise RectharmError(
            f"The observer, at {height:g} m, is {'below' if height < lowest else 'inside'} the "
            f"layer, which reaches from {lowest:.7g} to {highest:.7g} m. Parker's series holds "
            f"only above it. Give an elevation of {math.ceil(highest)} m or more."
        )


def _sources(columns: Prisms, depths: Depths, height: float) -> Iterator[Array]:
    """density (T(top) - T(bottom)) for Chebyshev's T of order 1, 2, 3...

    The difference has a recurrence of its own, which keeps a thin layer from being rounded away.
    """

    def reduced(end: Array) -> Array:
        at = depths.reduced(height - end.astype(float))
        return np.where(columns.solid, at, 0) if end.ndim else at

    top = reduced(columns.top)
    bottom = reduced(columns.bottom)
    source = np.where(columns.solid, columns.density * (top - bottom), 0).astype(np.float32)
    twice_top = np.asarray(2 * top, np.float32)
    del top
    bottom = np.asarray(bottom, np.float32)
    twice_first = 2 * source
    source_before = np.zeros_like(source)
    lower = bottom  # T(bottom)
    lower_before = np.ones_like(bottom)
    while True:
        yield source
        source, source_before = twice_top * source + twice_first * lower - source_before, source
        lower, lower_before = 2 * bottom * lower - lower_before, lower


def _absolute_sum(quadrant: Array) -> float:
    """The sum of an even kernel's sizes over all four quadrants, which share their axes."""
    size = np.abs(quadrant)
    return float(4 * size.sum() - 2 * size[0].sum() - 2 * size[:, 0].sum() + size[0, 0])


class _Convolutions:
    """A sum of convolutions with even kernels, each given on one quadrant of `offsets`."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._workers = core_count()
        self._rows, self._cols = (fft.next_fast_len(n, real=True) for n in shape)
        self.offsets = self._rows + 1, self._cols + 1
        self._spectrum = np.zeros((2 * self._rows, self._cols + 1), np.complex64)

    def add(self, source: Array, quadrant: Array) -> None:
        gain = fft.dctn(quadrant, 1, workers=self._workers)
        along = fft.rfft(source, 2 * self._cols, workers=self._workers)
        spectrum = fft.fft(along, 2 * self._rows, axis=0, workers=self._workers)
        spectrum[: len(gain)] *= gain
        spectrum[len(gain) :] *= gain[-2:0:-1]
        self._spectrum += spectrum

    def field(self) -> Array:
        rows, cols = self._shape
        along = fft.ifft(self._spectrum, axis=0, workers=self._workers)[:rows]
        return np.asarray(fft.irfft(along, 2 * self._cols, workers=self._workers)[:, :cols])
