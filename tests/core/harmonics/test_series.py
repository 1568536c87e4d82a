from dataclasses import FrozenInstanceError, replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm.core import Window, chain, continuation, horizontal_derivative, vertical_derivative
from rectharm.core.harmonics.gains import gaussian_low_pass, vertical_integral
from rectharm.core.harmonics.model import Plane
from rectharm.core.harmonics.series import DeferredSeries, Series

sizes = st.integers(2, 12).map(lambda n: 2 * n)


def wave(period, cycles, dx=10.0, dy=25.0):
    rows, cols = np.indices(period)
    kx, ky = 2 * np.pi * cycles[1] / (period[1] * dx), 2 * np.pi * cycles[0] / (period[0] * dy)
    phase = kx * cols * dx - ky * rows * dy + 0.3
    return Series.through(np.cos(phase), Window(0, 0, *period), period, dx, dy), phase, kx, ky


@given(sizes, sizes, st.integers(-30, 30), st.integers(-30, 30))
def test_a_series_returns_its_values_wherever_the_window_lies(rows, cols, top, left):
    values = np.random.default_rng(0).normal(size=(rows - 1, cols // 2))
    at = Window(top, left, *values.shape)
    series = Series.through(values, at, (rows, cols), 1.0, 1.0)
    np.testing.assert_allclose(series.evaluate(at), values, atol=1e-12)
    np.testing.assert_allclose(series.evaluate(at.moved(rows, -cols)), values, atol=1e-12)


@given(st.integers(-7, 7), st.integers(0, 9))
def test_gains_act_on_a_wave_as_calculus_says(north, east):
    series, phase, kx, ky = wave((16, 20), (north, east))
    at = Window(0, 0, 16, 20)
    k = np.hypot(kx, ky)
    if abs(north) > 4 or east > 5:  # a shorter wave than four cells, which a lattice would alias
        series = replace(series, aliased=False)
    for gain, truth in (
        (continuation(7), np.exp(-7 * k) * np.cos(phase)),
        (horizontal_derivative(0.6, 0.8), -(0.6 * kx + 0.8 * ky) * np.sin(phase)),
        (vertical_derivative(), -k * np.cos(phase)),
        (vertical_derivative(up=False), k * np.cos(phase)),
    ):
        np.testing.assert_allclose(series.evaluate(at, gain), truth, atol=1e-12)


def test_an_integral_and_a_low_pass_act_on_a_wave_as_their_formulae_say():
    series, phase, kx, ky = wave((16, 20), (-2, 3))
    at = Window(0, 0, 16, 20)
    k = np.hypot(kx, ky)
    for gain, factor in ((vertical_integral(), -1 / k), (gaussian_low_pass(2 * np.pi / k), 0.5)):
        np.testing.assert_allclose(series.evaluate(at, gain), factor * np.cos(phase), atol=1e-9)


def test_a_refined_series_is_the_same_function_between_the_cells():
    coarse, *_ = wave((8, 10), (-2, 2))
    _, phase, *_ = wave((16, 20), (-2, 2))
    np.testing.assert_allclose(
        coarse.refined().evaluate(Window(0, 0, 16, 20)), np.cos(phase), atol=1e-12
    )


def test_refining_a_series_or_adding_to_it_leaves_it_as_it_was():
    values = np.random.default_rng(0).normal(size=(8, 10))
    coarse = Series.through(values, Window(0, 0, 8, 10), (8, 10), 2.0, 2.0)
    fine = coarse.refined()
    at = Window(0, 0, 16, 20)
    total = Series.through(np.ones(at.shape), at, at.shape, 1.0, 1.0, plus=fine)
    np.testing.assert_allclose(total.evaluate(at), fine.evaluate(at) + 1, atol=1e-12)
    np.testing.assert_allclose(coarse.evaluate(Window(0, 0, 8, 10)), values, atol=1e-12)


def test_a_deferred_series_is_made_once_when_it_is_used_and_is_like_any_other():
    series, phase, *_ = wave((8, 10), (-2, 2))
    at = Window(0, 0, 8, 10)
    make = mock.Mock(return_value=series.coefficients)
    deferred = DeferredSeries.like(series, make)
    assert deferred.lengths == series.lengths
    assert make.call_count == 0
    np.testing.assert_allclose(deferred.evaluate(at), np.cos(phase), atol=1e-12)
    doubled = replace(deferred, coefficients=2 * deferred.coefficients)
    np.testing.assert_allclose(doubled.evaluate(at), 2 * np.cos(phase), atol=1e-12)
    assert make.call_count == 1
    with pytest.raises(FrozenInstanceError):
        deferred.coefficients = series.coefficients


@pytest.mark.parametrize("aliased", [False, True])
def test_the_shortest_wave_has_no_slope_at_the_cells(aliased):
    values = np.outer((-1.0) ** np.arange(8), np.cos(np.arange(12) * np.pi / 3))
    at = Window(0, 0, 8, 12)
    series = replace(Series.through(values, at, (8, 12), 1, 1), aliased=aliased)
    np.testing.assert_allclose(series.evaluate(at, horizontal_derivative(0, 1)), 0, atol=1e-12)


def test_no_derivative_rings_along_the_row_and_column_of_one_cell():
    at, distance = Window(-40, -40, 81, 81), np.hypot(*np.mgrid[-40:41, -40:41])
    series = Series.through(np.ones((1, 1)), Window(0, 0, 1, 1), (512, 512), 1, 1)
    east, down = horizontal_derivative(1, 0), vertical_derivative(up=False)
    for gain in (east, horizontal_derivative(0.6, 0.8), chain(east, east), chain(down, down)):
        assert np.abs(series.evaluate(at, gain))[distance > 11].max() < 1e-5
    # The downward derivative of a point source is -1 / (2π r³), the same in every direction.
    far = distance > 11
    np.testing.assert_allclose(
        series.evaluate(at, down)[far], -1 / (2 * np.pi * distance[far] ** 3), rtol=0.03
    )


def test_a_plane_continues_unchanged_and_differentiates_to_its_slope():
    plane, east = Plane(5.0, 2.0, -3.0), horizontal_derivative(1, 0)
    assert plane.gained(continuation(100), 1e3) == plane
    assert plane.gained(east, 1e3).level == pytest.approx(2)
    assert plane.gained(horizontal_derivative(0, 1), 1e3).level == pytest.approx(-3)
    for gain in (vertical_derivative(), chain(east, east), chain(east, vertical_derivative())):
        assert plane.gained(gain, 1e3).level == pytest.approx(0, abs=1e-9)
