"""The Dirichlet and Neumann integrals, and their agreement with the fit."""

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.harmonics.gains import vertical_integral
from rectharm.core.tools.transforms.green import dirichlet, neumann
from rectharm.core.units import times_metres

from fields import ISOLATED, Masses, centres, misfit, ragged
from rasters import read
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE = (160, 160)
X, Y = centres(SHAPE)
#: With no net mass, so that its field dies away within the grid.
PAIR = Masses(np.array([[-500, 200, 600, 4e6], [600, -300, 600, -4e6]]))


# The integrals take nothing from the fit of a full grid, so their jobs can have a fixed prior.
# These two fits last longer than that fixture, and so are made before it, with their own priors.
@pytest.fixture(scope="module")
def field_model():
    return core.fit_grid(core.Grid(ISOLATED(X, Y).astype("float32"), 100, 100))


@pytest.fixture(scope="module")
def slope_model():
    return core.fit_grid(core.Grid(PAIR(X, Y, "z"), 100, 100))


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("height", [20.0, 300.0, 500.0])
def test_dirichlet_agrees_with_the_truth_and_with_the_fit(tmp_path, jobs, field_model, height):
    path = local(tmp_path / "in.tif", ISOLATED(X, Y))
    integral = jobs.up(path, height, method="dirichlet")
    assert misfit(integral, ISOLATED(X, Y, height=height)) < 0.01
    assert misfit(integral, field_model.evaluate(core.continuation(height))) < 0.015


@pytest.mark.accuracy
def test_dirichlet_keeps_a_level_and_the_gaps(tmp_path, jobs):
    path = local(tmp_path / "in.tif", np.where(ragged(SHAPE), np.nan, ISOLATED(X, Y) + 5e3))
    assert (
        main(["continue", str(path), str(jobs.output), "--height=300", "--method=dirichlet"]) == 0
    )
    result = read(jobs.output)
    np.testing.assert_array_equal(np.isnan(result), ragged(SHAPE))
    assert misfit(result - 5e3, ISOLATED(X, Y, height=300), ~ragged(SHAPE)) < 0.01


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("more", [{"height": -100}, {"noise": 1.0}, {"method": "other"}])
def test_what_the_integral_cannot_do_is_refused(tmp_path, jobs, more):
    with pytest.raises(core.RectharmError, match=r"[Cc]hoose"):
        jobs.up(local(tmp_path / "in.tif", PAIR(X, Y)), **{"method": "dirichlet", **more})


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(("height", "z_down"), [(0.0, False), (30.0, True), (400.0, False)])
def test_neumann_agrees_with_the_truth_and_with_the_fit(
    tmp_path, jobs, slope_model, height, z_down
):
    slope = PAIR(X, Y, "z")
    path = local(tmp_path / "in.tif", -slope if z_down else slope)
    settings = {"height": height, "z_down": z_down, "progress": jobs.progress}
    core.neumann_integral(core.Selection(core.Source(path)), jobs.output, **settings)
    result = read(jobs.output)
    assert misfit(result, PAIR(X, Y, height=height)) < 0.03
    gain = core.chain(core.continuation(height), vertical_integral())
    fitted = slope_model.evaluate(gain)
    assert misfit(result - result.mean(), fitted - fitted.mean()) < 0.03
    assert not jobs.warnings


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_neumann_warns_of_a_rim_that_is_not_quiet_and_multiplies_the_unit(tmp_path, jobs):
    path = local(tmp_path / "in.tif", PAIR(X, Y, "z") + 0.01)
    with rasterio.open(path, "r+") as file:
        file.set_band_unit(1, "mGal/m")
    selection = core.Selection(core.Source(path))
    made = core.neumann_integral(selection, jobs.output, progress=jobs.progress)
    assert made["OUTPUT"].unit == "mGal"
    assert "died away" in jobs.warnings[0]
    with pytest.raises(core.RectharmError, match="does not go down"):
        core.neumann_integral(selection, jobs.output, height=-1)


@pytest.mark.accuracy
@given(st.integers(0, 6), st.integers(0, 8), st.floats(5, 500))
def test_one_cell_acts_as_its_own_area_and_nothing_wraps_around(row, col, height):
    values = np.zeros((7, 9))
    values[row, col] = 1
    x, y = centres((400, 400), 100 / 400, 60 / 400)
    down, across = np.mgrid[:7, :9][:, ::3, ::4, None, None]
    r = np.sqrt((100 * (across - col) - x) ** 2 + (60 * (down - row) - y) ** 2 + height**2)
    grid, at, area = core.Grid(values, 100, 60), core.Window(0, 0, 7, 9), 6000 / (2 * np.pi)
    for integral, kernel in ((dirichlet, height / r**3), (neumann, -1 / r)):
        found = integral(grid, height, at)[::3, ::4]
        np.testing.assert_allclose(found, area * kernel.mean(axis=(2, 3)), rtol=1e-4)


def test_at_height_zero_dirichlet_returns_the_data():
    values = np.random.default_rng(0).normal(size=(5, 6))
    found = dirichlet(core.Grid(values, 10, 20), 0.0, core.Window(0, 0, 5, 6))
    np.testing.assert_allclose(found, values, atol=1e-12)


@pytest.mark.parametrize(
    ("unit", "power", "product"),
    [
        ("nT/m", 1, "nT"),
        ("nT", 1, "nT·m"),
        ("", -1, "1/m"),
        ("1/m", 1, ""),
        ("nT/m", -0.5, "nT/m^1.5"),
    ],
)
def test_units_are_multiplied(unit, power, product):
    assert times_metres(unit, power) == product
