"""Surveys drawn at random, beside the plain method: a thin-plate spline."""

import numpy as np
import pytest
from scipy import interpolate

from rectharm import core

pytestmark = pytest.mark.accuracy
SIDE = 1000
EAST, NORTH = np.meshgrid(*[np.arange(150, SIDE - 149, 25.0)] * 2)


def drawn(seed):
    """Wavy lines 100 m apart, over weak dipoles and one that may be a hundred times as strong."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(-200, SIDE + 200, (20, 2))
    places[0] = rng.uniform(300, SIDE - 300, 2)
    depths = rng.uniform(80, 300, 20)
    peaks = rng.normal(0, 10, 20)
    peaks[0] = rng.choice([100, 1500])

    def field(x, y):
        squares = (x[..., None] - places[:, 0]) ** 2 + (y[..., None] - places[:, 1]) ** 2
        cosines = depths / np.sqrt(squares + depths**2)
        return cosines**3 * (3 * cosines**2 - 1) / 2 @ peaks

    x, y = np.meshgrid(np.arange(0, SIDE + 1, 25.0), np.arange(0, SIDE + 1, 100.0))
    line = y // 100
    x[1::2] = x[1::2, ::-1]
    y = y + 5 * np.sin(x / 200 + rng.uniform(0, 7, (len(y), 1)))
    values = field(x, y) + rng.choice([0.03, 0.3]) * rng.normal(size=x.shape)
    return x.ravel(), y.ravel(), values.ravel(), line.ravel(), field(EAST, NORTH)


def gridded(x, y, values, **more):
    field = core.fit_readings(x, y, values, crs="metres", progress=core.Progress(), **more)
    return field.sample(EAST, NORTH)


def measures(error):
    """The error's deviation, and its median curvature, which shows rings and rays."""
    return np.array([error.std(), np.median(np.abs(np.diff(error, 2, axis=0)))])


@pytest.mark.parametrize("seed", range(4))
def test_gridding_beats_a_thin_plate(seed):
    x, y, values, _, truth = drawn(seed)
    plain = interpolate.Rbf(x, y, values, function="thin_plate")(EAST, NORTH)
    assert (measures(gridded(x, y, values) - truth) < measures(plain - truth)).all()


@pytest.mark.parametrize(("seed", "size", "most"), [(4, 0, 1.05), (5, 0, 1.05), (6, 8, 0.6)])
def test_levelling_beats_none_and_does_no_harm(seed, size, most):
    x, y, values, line, truth = drawn(seed)
    values = values + size * np.random.default_rng(seed).normal(size=11)[line.astype(int)]
    ours = measures(gridded(x, y, values, lines=line) - truth)
    assert np.sqrt(np.prod(ours / measures(gridded(x, y, values) - truth))) < most


def test_rounding_the_places_and_shuffling_the_rows_change_nothing_that_shows():
    x, y, values, _, truth = drawn(1)
    first = gridded(x, y, values)
    order = np.random.default_rng(0).permutation(len(x))
    second = gridded(x[order], y.round(3)[order], values[order])
    assert (second - first).std() < 0.05 * (first - truth).std()


def test_heights_that_dip_into_a_pit_invent_no_anomaly():
    """A survey's heights may be a terrain model plus a clearance, which no aircraft followed."""
    x, y, values, _, truth = drawn(1)
    peak = np.abs(values).argmax()
    stated = -60 * np.exp(-((x - x[peak] - 50) ** 2 + (y - y[peak]) ** 2) / 50**2)
    field = core.fit_readings(x, y, values, heights=stated, crs="metres", progress=core.Progress())
    assert (field.sample(EAST, NORTH, 0) - truth).std() < 0.15 * truth.std()
