"""The shapes that an error map takes near edges and gaps.

What is unknown in a gap is taken as a sum of independent bumps, each about as wide as it is far
from the data, as in Lévy's construction of a random walk. The bumps of one width lie in a "shell"
of the gap. Their variance in a product is that shell, convolved with the square of what the gain
makes of one bump.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import fft

from ...numerics.grid import Array, Window
from ...numerics.masks import grown
from ..series import Gain, Series

# A response is followed for this many strides, and fades out over the last third of them.
REACH = 6
KINDS = 3  # of cell in each shell


def shells(gaps: Array, octaves: int) -> Iterator[list[Array]]:
    """For each width, its shell's cells: in gaps that end there, one octave deeper, or further.

    Interpolating across a gap is far more accurate than extrapolating into one.
    """
    deep = [gaps]
    for octave in range(octaves):
        deep.append(~grown(~deep[-1], 2**octave))
    # The gaps that reach each depth.
    near = [grown(cells, *(2**n for n in range(octave))) for octave, cells in enumerate(deep)]
    for octave in range(octaves):
        shell = deep[octave] & ~deep[octave + 1]
        wide = near[octave + 1]
        wider = near[min(octave + 2, octaves)]
        yield [shell & ~wide, shell & wide & ~wider, shell & wider]


class Responses:
    """What a gain makes of a bump of each width, where blocks have a side of `stride` cells."""

    def __init__(self, gain: Gain, stride: int, dx: float, dy: float) -> None:
        self.reach = REACH * stride
        self.octaves = (stride - 1).bit_length() + 1
        responses = [_response(gain, 2**n, self.reach, dx, dy) for n in range(self.octaves)]
        self._to_one_cell = responses[0]
        self._squared = [np.square(response) for response in responses]

    @property
    def halo(self) -> int:
        """How many cells around a window the shells are found from."""
        return int(self.reach + 2**self.octaves)

    def to_errors(self, errors: Array) -> Array:
        """The product of these errors of single cells, which include the halo."""
        return self._summed([(errors, self._to_one_cell)])

    def to_shells(self, variances: Mapping[int, Array]) -> Array:
        """The product's variance, from that of the bumps of some octaves, with the halo."""
        pairs = [(cells, self._squared[octave]) for octave, cells in variances.items()]
        return np.maximum(self._summed(pairs), 0)

    def _summed(self, pairs: list[tuple[Array, Array]]) -> Array:
        """The sum of each pair's cells convolved with its kernel, without the halo."""
        skip = self.halo - self.reach
        pairs = [(cells[skip:-skip, skip:-skip], kernel) for cells, kernel in pairs]
        shape = pairs[0][0].shape
        first = 2 * self.reach
        period = [fft.next_fast_len(n, real=True) for n in shape]
        waves = sum(
            fft.rfft2(np.asarray(cells, float), period) * fft.rfft2(kernel, period)
            for cells, kernel in pairs
        )
        return np.asarray(fft.irfft2(waves, period)[first : shape[0], first : shape[1]])


def _response(gain: Gain, width: int, reach: int, dx: float, dy: float) -> Array:
    """What a gain makes of a bump that is zero from `width` cells out, as far as `reach` cells."""
    bump = np.cos(np.pi / 2 * np.arange(1 - width, width) / width) ** 2
    period = 2 * fft.next_fast_len(2 * reach, real=True)
    at = Window(0, 0, 1, 1).grown(width - 1, width - 1)
    series = Series.through(np.outer(bump, bump), at, (period, period), dx, dy)
    values = series.evaluate(Window(0, 0, 1, 1).grown(reach, reach), gain)
    distance = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) / reach
    return np.asarray(values * np.sin(np.pi / 2 * (3 - 3 * distance).clip(0, 1)))
