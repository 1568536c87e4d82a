"""The design matrix as a linear operator: from coefficients to readings, and its adjoint."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ....harmonics.evaluation.off_grid import SUPPORT, height_terms, radial_nodes, spline_gain
from ....harmonics.gains import continuation
from ....harmonics.series import Series
from ....numerics import scaled_fft
from ....numerics.grid import Array, Shape
from ....runtime.threads import each
from .prior import SourceLayers
from .readings import Readings
from .splines import Splines
from .strengths import Strengths

# Cells to the shortest wavelength. With two, splines could not tell that wave from its alias.
CELLS_PER_WAVE = 2.5
# The period is nearly twice the side, as Haines has it, but no more than this many cells longer,
# or this share of the side: by then opposite edges hardly feel each other.
PADDING = 0.9
MOST_PADDING = 256
LEAST_PADDING = 0.25
# The sources' power fades from this share of the highest wavenumber on. Cut off abruptly, it would
# draw rings around every sharp anomaly.
FADING = 0.5


def half_lost(wavelength: float) -> float:
    """The wavelength that keeps half of its power in a series that ends at this one."""
    return 2 * wavelength / (1 + FADING)


@dataclass(frozen=True)
class Layout:
    """A lattice of square cells around some readings, for waves down to `wavelength` metres.

    The centre of cell (0, 0) is at (`west`, `north`).
    """

    wavelength: float
    west: float
    north: float
    shape: Shape
    period: Shape

    @classmethod
    def around(cls, plan: Array, wavelength: float) -> Layout:
        cell = wavelength / CELLS_PER_WAVE
        cols, rows = (int(n) + 2 * SUPPORT + 1 for n in np.ptp(plan, axis=0) / cell)
        longer = max(rows, cols)
        padding = max(min(PADDING * longer, MOST_PADDING), LEAST_PADDING * longer)
        down, across = (
            2 * fft.next_fast_len(int(n + padding) // 2 + 1, True) for n in (rows, cols)
        )
        west = plan[:, 0].min() - SUPPORT * cell
        north = plan[:, 1].max() + SUPPORT * cell
        return cls(wavelength, float(west), float(north), (rows, cols), (down, across))

    @property
    def cell(self) -> float:
        return self.wavelength / CELLS_PER_WAVE

    def cells(self, plan: Array) -> tuple[Array, Array]:
        """Fractional rows and columns."""
        return (self.north - plan[:, 1]) / self.cell, (plan[:, 0] - self.west) / self.cell

    def around_the_period(self) -> list[Array]:
        """x and y of every cell of the period, each on the side that is nearer the readings."""
        rows, cols = (
            (np.arange(period) + (period - n) // 2) % period - (period - n) // 2
            for n, period in zip(self.shape, self.period)
        )
        return list(np.meshgrid(self.west + cols * self.cell, self.north - rows * self.cell))

    def series(self, coefficients: Array | None = None) -> Series:
        if coefficients is None:
            width = int(self.period[1] / CELLS_PER_WAVE) + 1
            coefficients = np.zeros((self.period[0], width), complex)
        return Series(coefficients, self.period, self.cell, self.cell, aliased=False)


class Design:
    """Maps the series of one side's sources to the readings and back, with a few FFTs."""

    def __init__(
        self,
        readings: Readings,
        layout: Layout,
        side: SourceLayers,
        strengths: Strengths | None,
        tolerance: float,
    ) -> None:
        """`tolerance` is the error, as a share of the signal, allowed for the heights."""
        self._layout = layout
        empty = layout.series()
        prior = side.prior()
        waves = empty.wavenumbers()
        highest = 2 * np.pi / layout.wavelength
        radial = waves.radial
        kept = (radial > 0) & (radial <= highest)
        faded = ((radial / highest - FADING) / (1 - FADING)).clip(0, 1)
        window = kept * np.cos(np.pi / 2 * faded) ** 2 / np.prod(empty.lengths)
        self._varying = []
        self._deep: Array = np.zeros(radial.shape)
        x, y = layout.around_the_period()
        for index, spectrum in enumerate(side.spectra(radial)):
            if strengths and index < strengths.layers:
                self._varying.append((np.sqrt(window * spectrum), strengths.of_layer(index, x, y)))
            else:
                self._deep += window * spectrum
        rows, cols = layout.cells(readings.plan)
        self._splines = Splines(rows, cols, layout.shape)

        k = radial_nodes(max(empty.lengths), layout.cell, layout.cell)
        size = np.sqrt(prior.spectrum(k, 0 * k)) * k * (k <= highest)
        slopes: list[tuple[Array | float, Array | float]] = [(1.0, 1.0)]
        if readings.directions is not None:
            derivatives = (1j * waves.x, 1j * waves.y, radial if side.external else -radial)
            along = zip(derivatives, readings.directions.T)
            slopes = [(gain, share) for gain, share in along if share.any()]
            size = size * k
        spline = kept * spline_gain(layout.cell, layout.cell)(waves)
        terms = height_terms(continuation, side.away(readings), k, size, tolerance)
        # A channel is one transform: a gain on the waves, and then a weight for each reading.
        gains = []
        shares = []
        for term in terms:
            gains.append(term(waves) * spline)
            shares.append(term.weights())
        self._channels = [(gain, slope) for gain in gains for slope, _ in slopes]
        self._weights = np.column_stack([own * share for own in shares for _, share in slopes])

    def forward(self, coefficients: Array) -> Array:
        rows, cols = self._layout.shape
        period = self._layout.period
        cells = np.empty((len(self._channels), rows, cols))

        def one(index: int) -> None:
            gain, slope = self._channels[index]
            waves = coefficients * (gain if np.isscalar(slope) else gain * slope)
            half = scaled_fft.ifft(waves, axis=0, overwrite_x=True)
            cells[index] = scaled_fft.irfft(half[:rows], period[1])[:, :cols]

        each(one, range(len(cells)))
        return np.asarray(np.einsum("rc,rc->r", self._weights, self._splines.at_points(cells)))

    def back(self, values: Array) -> Array:
        """The adjoint of `forward`, times the coefficients' covariance."""
        period = self._layout.period
        width = self._deep.shape[1]
        cells = self._splines.spread(self._weights * values[:, None])

        def one(index: int) -> Array:
            gain, slope = self._channels[index]
            whole = fft.fft(fft.rfft(cells[index], period[1])[:, :width], period[0], axis=0)
            whole *= gain if np.isscalar(slope) else gain * np.conj(slope)
            return np.asarray(whole)

        total, *others = each(one, range(len(cells)))
        for other in others:
            total += other

        def modulated(layer: tuple[Array, Array]) -> Array:
            root, strength = layer
            half = fft.ifft(total * root, axis=0, overwrite_x=True)
            sources = fft.irfft(half, period[1])
            sources *= strength
            half = fft.rfft(sources, overwrite_x=True)[:, :width]
            return np.asarray(root * fft.fft(half, axis=0))

        return np.asarray(sum(each(modulated, self._varying), total * self._deep))
