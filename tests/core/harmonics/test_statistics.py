"""The prior, and what follows from it: damping and error maps."""

from functools import cache

import numpy as np
import pytest

from rectharm import core
from rectharm.core import Grid, damping_for, fit_grid, standard_errors
from rectharm.core.harmonics.errors import simulation
from rectharm.core.harmonics.errors.local import EDGE_FLOOR, Roughness, localised
from rectharm.core.harmonics.prior.likelihood import estimate_prior
from rectharm.core.harmonics.prior.model import Prior
from rectharm.core.harmonics.prior.periodogram import radial_power
from rectharm.core.harmonics.series import Wavenumbers
from rectharm.core.harmonics.wiener import sensible_depth

from fields import CROWDED, Masses, centres, misfit, ragged

X, Y = centres()
CLEAN = CROWDED(X, Y)


def noisy(share):
    noise = share * CLEAN.std()
    return CLEAN + noise * np.random.default_rng(0).normal(size=X.shape), noise


@cache
def noisy_fit(share):
    return fit_grid(Grid(noisy(share)[0], 100, 100))


def layer(depth, stretch=1.0):
    """Unit white sources `depth` cells down, drawn out to the north."""
    ky, kx = np.meshgrid(*[2 * np.pi * np.fft.fftfreq(512)] * 2, indexing="ij")
    sources = np.fft.fft2(np.random.default_rng(0).normal(size=kx.shape))
    return np.fft.ifft2(sources * np.exp(-depth * np.hypot(kx, ky * stretch))).real[:300, :300]


@pytest.mark.accuracy
@pytest.mark.parametrize("share", [0.001, 0.01, 0.2])
@pytest.mark.parametrize("with_gaps", [False, True])
def test_the_noise_is_found(share, with_gaps):
    values, noise = noisy(share)
    prior = estimate_prior(Grid(np.where(ragged(X.shape) & with_gaps, np.nan, values), 100, 100))
    assert np.sqrt(prior.noise_variance) == pytest.approx(noise, rel=0.1)


@pytest.mark.accuracy
def test_the_prior_and_the_periodogram_find_the_spectrum_of_a_layer():
    model = fit_grid(Grid(layer(3), 1, 1))
    k, power = radial_power(model)
    band = (k > 0.3) & (k < 2)
    for spectrum in (power, model.prior.radial_spectrum(k)):
        np.testing.assert_allclose(np.log(spectrum[band]), -6 * k[band], atol=0.5)


def test_the_variogram_is_the_transform_of_the_spectrum():
    prior = Prior(np.array([2.0]), np.array([3.0]), np.array([[0.4, -0.3]]), 0.0, 0.0)
    step = 0.02
    kx, ky = np.meshgrid(*[step * (np.arange(-250, 250) + 0.5)] * 2)
    for x, y in ((3.0, 0.0), (2.0, 2.0), (2.0, -2.0)):
        total = np.sum(prior.spectrum(kx, ky) * (1 - np.cos(kx * x + ky * y))) * step**2
        assert prior.variogram(np.array(x), np.array(y)) == pytest.approx(
            total / 4 / np.pi**2, 1e-3
        )


def test_the_error_of_an_edge_follows_the_roughness_of_the_ground():
    """With all the energy in one half, that half has twice the mean and the other has none."""
    values = np.random.default_rng(0).normal(size=X.shape) * (X > 0)
    roughness = Roughness(Grid(values, 100, 100), core.Window(0, 0, *X.shape))
    gain = core.vertical_derivative()
    variance = localised(np.ones(X.shape), roughness, noisy_fit(0.1), gain, None, 0.0)
    rim = variance[[0, -1]]
    assert rim[:, :25].mean() == pytest.approx(EDGE_FLOOR, abs=0.01)
    assert rim[:, -25:].mean() > 1.5


@pytest.mark.accuracy
def test_the_prior_finds_the_grain():
    prior = estimate_prior(Grid(layer(2, stretch=3), 1, 1))
    east, north = prior.variogram(np.array([1.0, 0]), np.array([0, 1.0]))
    assert east / north == pytest.approx(9, rel=0.25)


@pytest.mark.accuracy
@pytest.mark.parametrize(("share", "limit"), [(0, 0.05), (0.01, 0.1), (0.1, 0.25)])
def test_downward_continuation_is_damped_to_suit_the_noise(share, limit):
    model = noisy_fit(share)
    truth = CROWDED(X, Y, height=-300)
    assert misfit(model.evaluate(damping_for(model, 300)), truth) < limit < misfit(CLEAN, truth)


def test_more_noise_means_more_damping_and_less_depth():
    quiet = noisy_fit(0.001)
    loud = noisy_fit(0.1)
    assert damping_for(quiet, 300).cutoff < damping_for(loud, 300).cutoff
    assert damping_for(quiet, 300, noise=1.0).cutoff > damping_for(quiet, 300).cutoff
    assert 100 < sensible_depth(loud) < sensible_depth(quiet) < 800


def test_damping_at_no_depth_keeps_half_where_signal_and_noise_have_equal_power():
    """One layer of variance v has the spectrum 8π v d² exp(-2kd), and the noise has σ² dx dy."""
    depth, variance, noise = 300.0, 4.0, 0.5
    prior = Prior(np.array([depth]), np.array([variance]), np.zeros((1, 2)), 0.0, noise**2)
    model = fit_grid(Grid(np.zeros((20, 30)), 100, 40), prior=prior)
    k = np.log(8 * np.pi * variance * depth**2 / (noise**2 * 100 * 40)) / (2 * depth)
    assert damping_for(model, 0).cutoff == pytest.approx(2 * np.pi / k, rel=0.015)
    gain = damping_for(model, 100)(Wavenumbers(np.array([k]), np.zeros(1)))
    assert gain == pytest.approx(np.exp(100 * k) / 2, rel=0.01)


@pytest.mark.accuracy
def test_going_down_keeps_a_large_level():
    model = fit_grid(Grid(noisy(0.1)[0] + 50_000, 100, 100))
    assert model.evaluate(damping_for(model, 100)).mean() == pytest.approx(
        50_000 + CLEAN.mean(), abs=0.2
    )


@pytest.mark.accuracy
def test_two_sigmas_hold_most_of_the_true_errors(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    gains = {
        "": core.continuation(500),
        "x": core.horizontal_derivative(1, 0),
        "z": core.vertical_derivative(),
    }
    x, y = centres((40, 50), 200, 200)
    held = []
    for seed in range(6):
        masses = Masses.random(seed, 200, 14_000, (700, 4000))
        values = masses(x, y)
        values += 0.005 * values.std() * np.random.default_rng(seed).normal(size=x.shape)
        known = ~(ragged(x.shape) & (seed % 2 == 1))
        grid = Grid(np.where(known, values, np.nan), 200, 200)
        model = fit_grid(grid)
        for axes, sigma in zip(gains, standard_errors(grid, model, list(gains.values()))):
            error = model.evaluate(gains[axes]) - masses(x, y, axes, 0 if axes else 500)
            assert (np.isfinite(sigma) == known).all()
            held.append(np.mean(np.abs(error[known]) < 2 * sigma[known]))
    assert 0.9 < np.mean(held) < 0.99


@pytest.mark.accuracy
def test_far_from_the_edge_the_error_of_a_gradient_is_that_of_the_noise(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    values, noise = noisy(0.01)
    grid = Grid(values, 100, 100)
    (sigma,) = standard_errors(grid, noisy_fit(0.01), [core.horizontal_derivative(1, 0)])
    white = Grid(np.random.default_rng(1).normal(0, noise, X.shape), 100, 100)
    slope = fit_grid(white).evaluate(core.horizontal_derivative(1, 0))
    assert sigma[20:-20, 20:-20] == pytest.approx(slope[20:-20, 20:-20].std(), rel=0.15)
