"""A grid of absolute gravity falls with height by the normal gradient."""

import numpy as np
import pytest
import rasterio

from rectharm import core

from fields import ISOLATED, centres, misfit
from large import SMALL, selection
from rasters import LOCAL, centred, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

X, Y = centres((40, 50), 200, 200)
ANOMALY = ISOLATED(X, Y)
# The textbook's normal gravity at 60° N in mGal, and its gradient per metre.
LEVEL, GRADIENT = 981_918.0, -0.3084


@pytest.fixture
def grid(tmp_path):
    def written(values=LEVEL + ANOMALY, unit="", name="in.tif"):
        path = write(tmp_path / name, values, centred(X.shape, 200, 200), LOCAL)
        with rasterio.open(path, "r+") as file:
            file.units = [unit]
        return path

    return written


def fall(result, height=500):
    return float(np.mean(result - LEVEL - ISOLATED(X, Y, height=height))) / height


@pytest.mark.parametrize(
    ("height", "method", "memory"),
    [(-100, "fit", None), (500, "dirichlet", None), (500, "fit", SMALL), (500, "fit", None)],
)
def test_continuation(jobs, grid, height, method, memory):
    chosen = selection(grid(), memory=memory)
    core.continue_raster(chosen, height, jobs.output, method=method, progress=jobs.progress)
    assert fall(read(jobs.output), height) == pytest.approx(GRADIENT, abs=5e-4)
    assert any("absolute gravity" in line for line in jobs.infos)


@pytest.mark.parametrize(("unit", "size"), [("mGal", 1), ("m/s²", 1e-5), ("µGal", 1e3)])
def test_in_any_unit_of_gravity(jobs, grid, unit, size):
    result = jobs.up(grid((LEVEL + ANOMALY) * size, unit), 500) / size
    assert fall(result) == pytest.approx(GRADIENT, abs=5e-4)


def test_another_quantity_of_that_size_keeps_its_level(jobs, grid):
    assert fall(jobs.up(grid(unit="pT"), 500)) == pytest.approx(0, abs=5e-4)


@pytest.mark.accuracy
def test_the_vertical_gradient_has_it_but_tilt_and_residual_do_not(jobs, grid):
    plain = jobs.gradients(grid(ANOMALY), "DZ TILT", z_down=True)
    found = jobs.gradients(path := grid(), "DZ TILT", z_down=True)
    np.testing.assert_allclose(found["DZ"] - plain["DZ"], -GRADIENT, atol=5e-4)
    assert misfit(found["TILT"], plain["TILT"]) < 0.02
    core.separate_regional(selection(path), {"RESIDUAL": jobs.output}, height=500)
    assert abs(read(jobs.output).mean()) < 1


def test_a_saved_model(jobs, grid, tmp_path):
    core.fit_raster(selection(grid()), tmp_path / "model.rha", height=200)
    core.evaluate_model(tmp_path / "model.rha", jobs.output, height=700)
    assert fall(read(jobs.output)) == pytest.approx(GRADIENT, abs=5e-4)


@pytest.mark.accuracy
def test_from_a_drape_to_a_level(jobs, grid):
    heights = 150 + 100 * np.sin(X / 1500) * np.cos(Y / 2000)
    draped = grid(LEVEL + GRADIENT * heights + ISOLATED(X, Y, height=heights))
    surface = core.Surface(core.Source(grid(heights, "m", "surface.tif")))
    core.drape_to_level(selection(draped), surface, 500, jobs.output)
    truth = LEVEL + GRADIENT * 500 + ISOLATED(X, Y, height=500)
    assert misfit(read(jobs.output), truth) < 0.15
