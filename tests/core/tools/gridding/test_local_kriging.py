"""Kriging from small neighbourhoods, against a dense solve of each one."""

import numpy as np
import pytest

from rectharm.core.numerics.local_kriging import LocalKriging

RNG = np.random.default_rng(0)
POINTS, TARGETS = RNG.uniform(0, 3, (4, 9, 2)), RNG.uniform(0, 3, (4, 5, 2))
VALUES, NOISE = RNG.normal(size=(4, 9)), RNG.uniform(0.01, 0.3, (4, 9))
SOME = RNG.random((4, 9)) < 0.7


def covariance(one, other):
    return np.exp(-np.linalg.norm(one[..., :, None, :] - other[..., None, :, :], axis=-1))


@pytest.mark.parametrize("used", [None, SOME], ids=["all", "some"])
def test_estimates_variances_and_weights_are_those_of_a_dense_solve(used):
    among = covariance(POINTS, POINTS)
    between = covariance(TARGETS, POINTS)
    kriging = LocalKriging.of(among, NOISE, used)
    estimates, explained = kriging.predict(between, VALUES)
    for index, kept in enumerate(np.ones(SOME.shape, bool) if used is None else used):
        points = POINTS[index, kept]
        system = covariance(points, points) + np.diag(NOISE[index, kept])
        weights = np.zeros((5, 9))
        weights[:, kept] = np.linalg.solve(system, covariance(points, TARGETS[index])).T
        np.testing.assert_allclose(kriging.weights(between)[index], weights, atol=1e-12)
        np.testing.assert_allclose(estimates[index], weights @ VALUES[index])
        np.testing.assert_allclose(explained[index], np.sum(weights * between[index], axis=1))
    np.testing.assert_allclose(kriging.explained(between), explained)
    np.testing.assert_array_equal(among, covariance(POINTS, POINTS))


def test_innovations_are_independent_of_unit_variance_and_blind_to_later_points():
    among = covariance(POINTS, POINTS)
    weights = LocalKriging.of(among, NOISE, SOME).innovation_weights(3)
    for index, rows in enumerate(weights):
        found = rows @ (among[index] + np.diag(NOISE[index])) @ rows.T
        np.testing.assert_allclose(found, np.diag(SOME[index, -3:]), atol=1e-12)
        assert not np.triu(rows[:, -3:], 1).any()
        assert not rows[:, ~SOME[index]].any()


def test_a_repeated_point_without_noise_counts_as_one():
    points = POINTS.copy()
    points[2, 1] = points[2, 0]
    values = points[..., 0]
    among = covariance(points, points)
    estimates, explained = LocalKriging.of(among).predict(among, values)
    np.testing.assert_allclose(estimates, values, atol=1e-8)
    np.testing.assert_allclose(explained, 1, atol=1e-8)


def test_a_matrix_that_is_no_covariance_is_refused():
    with pytest.raises(FloatingPointError, match="not positive definite"):
        LocalKriging.of(np.array([[[1.0, 2.0], [2.0, 1.0]]]))
