"""The gravity of a layer, and the geoid's algorithms, through real QGIS."""

import numpy as np
import pytest
from prisms import prism_sum
from qgis.core import QgsProcessingException

from fields import ISOLATED, misfit
from rasters import read
from terrain import X, Y, hills, local

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

GROUND, SOME = hills(X, Y), np.s_[::79, ::33]
# Compensated masses, whose geoid dies away inside the grid.
GEOID, GRAVITY = ISOLATED(X, Y) / 1000, -ISOLATED(X, Y, "z") * 9.8062e2  # m and mGal


@pytest.fixture
def run(processing, tmp_path):
    def made(name, output="OUTPUT", **given):
        for key, value in given.items():
            if isinstance(value, np.ndarray):
                given[key] = str(local(tmp_path / f"{key}.tif", value))
        given[output] = "TEMPORARY_OUTPUT"
        return read(processing.run(f"rectharm:{name}", given)[output])

    return made


@pytest.mark.parametrize(
    ("given", "layer"),
    [
        ({"TOP": GROUND, "BOTTOM": GROUND / 2, "DENSITY": 900}, (GROUND, GROUND / 2, 900)),
        ({"TOP": GROUND}, (GROUND, 0, 2670)),
        ({"TOP": GROUND, "BOTTOM": -300}, (GROUND, -300, 2670)),
        ({"TOP": "450.5", "BOTTOM": GROUND}, (450.5, GROUND, 2670)),
        ({"TOP_LEVEL": 90, "BOTTOM_LEVEL": -9, "DENSITY_RASTER": GROUND}, (90, -9, GROUND)),
    ],
)
def test_each_part_is_a_raster_or_a_number(run, given, layer):
    truth = prism_sum(X, Y, 100, 100, *layer, (X[SOME], Y[SOME]), 500) * 1e5
    assert run("layergravity", HEIGHT=500, **given)[SOME] == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize(
    ("index", "product", "size"),
    [(1, "potential", 1), (2, "potential", 1 / 9.8062), (3, "gradient", -1e5)],
)
def test_products_at_the_top_of_the_layer(run, index, product, size):
    at, height = (X[SOME], Y[SOME]), np.ceil(GROUND.max())
    truth = prism_sum(X, Y, 100, 100, GROUND, 0, 2670, at, height, product) * size
    assert misfit(run("layergravity", TOP=GROUND, PRODUCT=index, Z_DOWN=True)[SOME], truth) < 2e-3


def test_an_observer_inside_gets_a_message(run):
    with pytest.raises(QgsProcessingException, match="inside the layer"):
        run("layergravity", TOP=GROUND, HEIGHT=200)


def test_geoid_to_gravity_and_back(run):
    assert misfit(run("geoidtogravity", INPUT=GEOID * 100, UNIT=2), GRAVITY) < 0.03
    assert np.std(run("gravitytogeoid", INPUT=GRAVITY) - GEOID) < 0.15 * GEOID.std()


def test_deflections_from_either(run):
    east, north = (-np.degrees(ISOLATED(X, Y, axis) / 1000) * 3600 for axis in "xy")
    assert misfit(run("deflections", "EAST", INPUT=GEOID), east) < 0.01
    assert misfit(run("deflections", "NORTH", INPUT=GRAVITY, QUANTITY=1), north) < 0.03
