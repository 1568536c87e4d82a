"""The error maps of the products other than continuation and derivatives, and their locality."""

import numpy as np
import pytest
from flights import flown, points, readings, truth

from rectharm import core
from rectharm.core.harmonics.errors import simulation

from fields import CROWDED, Masses, centres
from rasters import coordinates, read
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres((44, 50), 150, 150)
NOISY = CROWDED(X, Y) + 0.05 * np.random.default_rng(0).normal(size=X.shape)


@pytest.fixture(autouse=True)
def fewer_draws(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)


@pytest.fixture
def files(tmp_path):
    return local(tmp_path / "in.tif", NOISY, 150), tmp_path / "out.tif", tmp_path / "error.tif"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def assert_honest(found, true, sigma, oversize=1.0):
    """The map has the size of the true errors, and is large where they are.

    One field is one sample, on which a sound map may be `oversize` times too large. The limits on
    either side of that are under a factor of two apart, so half or twice the map never passes.
    """
    known = np.isfinite(found)
    error = (found - true)[known]
    sigma = sigma[known]
    assert 0.71 < oversize * rms(error / sigma) < 1.4
    assert np.mean(np.abs(error) < 2 * sigma) > 0.88
    assert np.median(sigma) < 3 * 1.48 * np.median(np.abs(error))
    largest = sigma > np.quantile(sigma, 0.9)
    assert largest.any()
    assert rms(error[largest]) > 1.05 * rms(error[sigma < np.median(sigma)])


@pytest.mark.parametrize("fault", ["half", "twice", "constant", "reversed"])
def test_a_wrong_map_is_not_taken_for_honest(fault):
    sigma = np.linspace(1, 1.5, 4000)
    errors = np.random.default_rng(0).normal(0, sigma)
    assert_honest(errors, 0, sigma)
    wrong = {
        "half": sigma / 2,
        "twice": sigma * 2,
        "constant": np.full_like(sigma, rms(sigma)),
        "reversed": sigma[::-1],
    }
    with pytest.raises(AssertionError):
        assert_honest(errors, 0, wrong[fault])


@pytest.mark.accuracy
def test_tilt_and_the_total_gradients_follow_the_derivatives_bands(files, tmp_path):
    paths = {key: tmp_path / f"{key}.tif" for key in ("THG", "TGA", "TILT", "DXX")}
    core.gradient_rasters(files[0], paths, error=files[2])
    x, y, z = (CROWDED(X, Y, axis) for axis in "xyz")
    across = np.hypot(x, y)
    true = {"DXX": CROWDED(X, Y, "xx"), "THG": across, "TGA": np.hypot(across, z)}
    true["TILT"] = np.degrees(np.arctan2(-z, across))
    for band, key in enumerate(true, 1):
        assert_honest(read(paths[key]), true[key], read(files[2], band))
    weak = true["TGA"] < np.percentile(true["TGA"], 10)
    assert read(files[2], 4)[weak].mean() > 2 * read(files[2], 4)[~weak].mean()


@pytest.mark.accuracy
def test_a_stack_has_an_error_for_each_height(files):
    core.stack_heights(files[0], [-150, 600], files[1], error=files[2])
    for band, height in enumerate((-150, 600), 1):
        true = CROWDED(X, Y, "", height)
        assert_honest(read(files[1], band), true, read(files[2], band), oversize=1.6)


@pytest.mark.accuracy
def test_gravity_from_a_geoid_has_its_error_in_milligals(files):
    core.geoid_to_gravity(files[0], files[1], unit="mm", error=files[2])
    assert_honest(read(files[1]), -CROWDED(X, Y, "z") * 980.62, read(files[2]))


@pytest.mark.accuracy
def test_a_filled_hole_has_a_larger_error_than_the_data(files, tmp_path):
    hole = np.hypot(X, Y) < 1200
    core.fill_gaps(local(files[0], np.where(hole, np.nan, NOISY), 150), files[1], error=files[2])
    assert_honest(read(files[1]), CROWDED(X, Y), read(files[2]))
    assert read(files[2])[hole].mean() > 3 * read(files[2])[~hole].mean()


@pytest.mark.accuracy
@pytest.mark.parametrize("upward", [True, False])
def test_a_drape_has_the_error_of_each_cells_own_height(files, tmp_path, upward):
    relief = 200 + 250 * np.sin(X / 1500) * np.cos(Y / 2000)
    surface = core.Surface(core.Source(local(tmp_path / "relief.tif", relief, 150)))
    if upward:
        local(files[0], CROWDED(X, Y, "", relief) + NOISY - CROWDED(X, Y), 150)
        core.drape_to_level(files[0], surface, 500, files[1], error=files[2])
    else:
        core.level_to_drape(files[0], 0, surface, files[1], error=files[2])
    true = CROWDED(X, Y, "", 500 if upward else relief)
    assert_honest(read(files[1]), true, read(files[2]), oversize=1.8)


@pytest.mark.accuracy
def test_going_down_the_error_is_larger_among_strong_anomalies(files):
    x, y = centres((70, 90), 100, 100)
    rows = Masses.random(1, 900, 5000, (450, 700)).rows
    masses = Masses(rows * np.where(rows[:, :1] > 0, 1, [1, 1, 1, 0.1]))
    values = masses(x, y) + 0.1 * np.random.default_rng(0).normal(size=x.shape)
    core.continue_raster(local(files[0], values), -300, files[1], error=files[2])
    found = read(files[1])
    sigma = read(files[2])
    true = masses(x, y, "", -300)
    sides = x < -1500, x > 1500
    for side in sides:
        assert_honest(found[side], true[side], sigma[side], oversize=1.7)
    assert sigma[sides[1]].mean() > 1.4 * sigma[sides[0]].mean()


@pytest.mark.accuracy
@pytest.mark.parametrize("height", [120, 500])
def test_gridded_readings_err_most_where_lines_are_missing(files, height):
    x, y, z, line = flown(ties=False, step=100)
    x, y, z = (axis[abs(line - 11) > 1] for axis in (x, y, z))
    values = core.Column("v", readings(x, y, z, 0.01))
    gridding = core.Gridding(height, reach=500)
    core.fit_points(points(x, y, z), values, files[1], gridding, error=files[2])
    east, north = coordinates(files[1])
    sigma = read(files[2])
    assert_honest(read(files[1]), truth(east, north, height), sigma, oversize=0.8)
    if height == 120:
        assert sigma[abs(north) < 100].mean() > 1.5 * sigma[abs(north - 1000) < 100].mean()
