"""The errors that a fit states, and its lesser parts, against dense algebra and integrals."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate

from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.gridding.fit.coarse_correction import coarse_correction
from rectharm.core.tools.gridding.fit.cross_validation import BLOCK, NEIGHBOURS, Trials
from rectharm.core.tools.gridding.fit.design import Layout
from rectharm.core.tools.gridding.fit.local_variance import with_strengths
from rectharm.core.tools.gridding.fit.prior import EquivalentSources, SourceLayers
from rectharm.core.tools.gridding.fit.readings import Readings, coarse_first
from rectharm.core.tools.gridding.fit.separation import separability
from rectharm.core.tools.gridding.fit.solver import solve
from rectharm.core.tools.gridding.fit.uncertainty import grid_errors

from stations import places

NOISE = 0.01  # a variance
BELOW = SourceLayers(0.0, False, np.array([300.0, 600.0]), np.array([1.0, 3.0]))
SOURCES = EquivalentSources((BELOW,), 0.0, NOISE, 0.0)


def covariance(one, other):
    return BELOW.covariance(one[:, None], other[None, :])


def drawn(count, seed=0):
    """Readings of a random field that has exactly the covariance of SOURCES, coarse first."""
    blank = Readings(places(count, seed).T, np.zeros(count), np.ones(count))
    factor = np.linalg.cholesky(covariance(blank, blank) + NOISE * np.eye(count))
    values = factor @ np.random.default_rng(seed).normal(size=count)
    readings = Readings(blank.places, values, blank.variances)
    return readings[coarse_first(readings, 700)[0]]


def kriged(readings, targets, noise, level):
    """Estimates and variances, with the mean and the variance of `level` for the unknown mean."""
    system = covariance(readings, readings) + level.var() + noise * np.eye(len(readings))
    between = covariance(readings, targets) + level.var()
    weights = np.linalg.solve(system, between)
    own = BELOW.covariance(targets, targets) + level.var()
    estimates = level.mean() + (readings.values - level.mean()) @ weights
    return estimates, own - np.sum(weights * between, axis=0)


def test_held_out_errors_are_those_of_kriging_without_a_block_or_the_station():
    readings = drawn(100)
    spacing = 1200
    trials = Trials.among(readings, spacing)
    errors, variances = trials.run(readings, SOURCES, [0.0], SILENT)[:, 0]
    assert sorted(trials.tested) == list(range(100))
    assert 30 < trials.without_line.sum() < 70
    agree = []
    for test, index in enumerate(trials.tested):
        distances = np.hypot(*(readings.plan - readings.plan[index]).T)
        order = np.argsort(distances)
        radius = 1e-9 if trials.without_line[test] else BLOCK * spacing
        near = order[distances[order] >= radius][:NEIGHBOURS]
        estimate, variance = kriged(readings[near], readings[[index]], NOISE, readings.values)
        expected = [estimate[0] - readings.values[index], variance[0] + NOISE]
        agree.append(np.allclose([errors[test], variances[test]], expected, atol=1e-8))
    assert np.mean(agree) > 0.95  # a few stations happen to lie in a line


def test_a_line_is_left_out_whole():
    x, y = np.meshgrid(np.arange(0, 2000, 40.0), np.arange(0, 2000, 200.0))
    readings = Readings(
        np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), x.ravel(), 1 + 0 * x.ravel()
    )
    trials = Trials.among(readings, 200)
    same_line = (y.flat[trials.near] == y.flat[trials.tested][:, None]).any(axis=1)
    np.testing.assert_array_equal(same_line, ~trials.without_line)
    np.testing.assert_array_equal(trials.between, y.flat[trials.tested] % 1800 > 0)


def test_the_error_map_is_the_kriging_error_where_the_covariance_is_true():
    readings = drawn(300)
    targets = drawn(60, seed=1)
    trials = Trials.among(readings, 700)
    errors, expected = trials.run(readings, SOURCES, [0.0], SILENT)[:, 0]
    solution = SimpleNamespace(least_noise=0, layout=Layout.around(readings.plan, 100))
    fit = SimpleNamespace(
        sources=SOURCES,
        readings=readings,
        solution=solution,
        trials=trials,
        errors=errors,
        expected=expected,
    )
    found = grid_errors(fit, 700, targets.places, SILENT)
    ratios = found / np.sqrt(kriged(readings, targets, NOISE, readings.values)[1])
    assert np.median(ratios) == pytest.approx(1, abs=0.15)
    assert ratios.std() < 0.05


@pytest.mark.parametrize(
    ("direction", "power", "share"), [(None, 1, 1), ([0, 0, 1], 3, 1), ([0.6, 0.8, 0], 3, 0.5)]
)
def test_the_variance_of_short_waves_is_the_integral_of_their_spectrum(direction, power, share):
    height = 150
    cut = 0.002  # radians per metre
    directions = None if direction is None else np.array([direction], float)
    reading = Readings(np.array([[0.0, 0.0, height]]), np.zeros(1), np.ones(1), directions)

    def spectrum(k):
        layers = BELOW.variances * (2 * BELOW.depths) ** 2
        return share * k**power * layers @ np.exp(-2 * k * (BELOW.depths + height))

    whole, short = (integrate.quad(spectrum, k, 0.1, epsabs=0)[0] for k in (0, cut))
    assert BELOW.covariance(reading, reading)[0] == pytest.approx(whole)
    assert BELOW.beyond(reading, cut).sum() == pytest.approx(short)
    if direction != [0.6, 0.8, 0]:  # whose slope depends on its direction
        slope = integrate.quad(lambda k: k**2 / 2 * spectrum(k), 0, 0.1, epsabs=0)[0]
        assert BELOW.slopes(reading).sum() == pytest.approx(slope)


def test_the_coarse_correction_removes_a_broad_misfit():
    readings = drawn(200)
    system = covariance(readings, readings) + 1 + NOISE * np.eye(200)
    values = 2 + readings.plan[:, 0] / 3000
    noise = np.full(200, NOISE)
    level = np.ones((200, 1))
    weights = coarse_correction(
        np.zeros(200), system.dot, values, readings, SOURCES, level, noise, SILENT
    )
    assert abs(np.mean(values - system @ weights)) < 0.01


def test_sources_are_strong_where_the_field_is():
    readings = drawn(600)
    gain = 1 + 9 * np.exp(-np.sum((readings.plan - [2000, -1000]) ** 2, axis=1) / 1200**2)
    swollen = Readings(readings.places, gain * readings.values, readings.variances)
    strengths = with_strengths(swollen, SOURCES, 500, False, SILENT).strengths
    there = strengths.at(np.array([[2000, -1000]]))[0, 1]
    elsewhere = strengths.at(readings.plan[gain < 1.01])[:, 1]
    assert 30 < there < 300
    assert 0.6 < np.median(elsewhere) < 1.6


def components(count, seed=0, heights=(0, 300)):
    """East, north and up at each place, with no values."""
    where = places(count, seed, 1000, heights).T.repeat(3, axis=0)
    return Readings(where, np.zeros(3 * count), np.ones(3 * count), np.tile(np.eye(3), (count, 1)))


def test_a_uniform_field_comes_back_with_its_potential_zero_amid_the_readings():
    uniform = np.array([3.0, -2.0, 5.0])
    blank = components(20)
    readings = Readings(blank.places, blank.directions @ uniform, blank.variances, blank.directions)
    sources = EquivalentSources((BELOW,), 0.0, 1e-8, 1e-8)
    solution = solve(readings, sources, Layout.around(readings.plan, 600), SILENT)
    where = places(10, 1, 800).T
    potential = solution.predict(Readings(where, np.zeros(10), np.ones(10)), SILENT)
    middle = readings.places.mean(axis=0)
    np.testing.assert_allclose(potential, (where - middle) @ uniform, atol=1e-3)


def test_on_one_level_three_components_separate_the_two_sides_and_one_does_not():
    readings = components(60, heights=(0, 0))
    above = SourceLayers(0.0, True, BELOW.depths, BELOW.variances)
    sources = EquivalentSources((BELOW, above), 0.0, 1e-12, 0.0)
    assert 0.8 < separability(readings, sources) <= 1
    assert separability(readings[2::3], sources) == pytest.approx(0, abs=1e-9)
