"""The periodogram that all spectra share, against single waves and a whole plane of them."""

import numpy as np
import pytest

from rectharm.core.numerics.periodogram import Periodogram, hann_taper

from fields import centres

SHAPE = (48, 64)
DX, DY = 100.0, 150.0
X, Y = centres(SHAPE, DX, DY)
PERIODOGRAM = Periodogram(hann_taper(SHAPE), DX, DY)


def wave(azimuth, wavelength):
    along = X * np.sin(np.radians(azimuth)) + Y * np.cos(np.radians(azimuth))
    return 3 * np.cos(2 * np.pi * along / wavelength + 1)


@pytest.mark.parametrize("azimuth", [0, 30, 90, 120])
def test_a_wave_has_all_its_variance_in_its_own_ring_and_sector(azimuth):
    power = PERIODOGRAM.power(wave(azimuth, 600))
    edges = 2 * np.pi / np.array([3000, 900, 450, 300])
    for turn, variances in ((0, [0, 4.5, 0]), (60, [0, 0, 0])):
        rings = PERIODOGRAM.rings(edges, PERIODOGRAM.sector(np.radians(azimuth + turn), 0.4))
        both_halves = 2 * rings(power) * rings.sizes
        assert both_halves / (X.size * DX * DY) == pytest.approx(variances, abs=1e-3)


def test_rings_of_the_half_plane_are_those_of_the_whole():
    values = np.random.default_rng(0).normal(size=SHAPE)
    taper = hann_taper(SHAPE)
    whole = np.abs(np.fft.fft2(values * taper)) ** 2 * DX * DY / np.sum(taper**2)
    cycles = np.hypot(np.fft.fftfreq(SHAPE[0], DY)[:, None], np.fft.fftfreq(SHAPE[1], DX))
    edges = np.array([0.001, 0.004, 0.011])
    inside = [np.digitize(2 * np.pi * cycles, edges) == ring for ring in (1, 2)]
    rings = PERIODOGRAM.rings(edges)
    power = PERIODOGRAM.power(values)
    assert rings(power) == pytest.approx([whole[ring].mean() for ring in inside])
    assert rings.least(power) == pytest.approx([whole[ring].min() for ring in inside])
    numbers = np.select(inside, [1.0, 2.0], np.nan)[:, : power.shape[1]]
    np.testing.assert_array_equal(rings.on_waves(np.array([1.0, 2.0])), numbers)
