"""The algorithms for uneven surfaces and Green's integrals, through real QGIS."""

import numpy as np
import pytest

from fields import ISOLATED, misfit
from rasters import read
from terrain import X, Y, attraction, hills, inside, local

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

GROUND, TEMPORARY = hills(X, Y), "TEMPORARY_OUTPUT"


@pytest.fixture
def run(processing, tmp_path):
    def made(name, output="OUTPUT", **given):
        for key, value in given.items():
            if isinstance(value, np.ndarray):
                given[key] = str(local(tmp_path / f"{key}.tif", value))
        return read(processing.run(f"rectharm:{name}", {**given, output: TEMPORARY})[output])

    return made


@pytest.mark.parametrize(
    ("name", "start", "end", "more"),
    [
        ("drapetolevel", GROUND + 60, 500, {"CLEARANCE": 60, "HEIGHT": 500}),
        ("drapetolevel", GROUND, np.ceil(GROUND.max()), {}),
        ("leveltodrape", 100, GROUND + 60, {"CLEARANCE": 60, "HEIGHT": 100}),
        ("drapetodrape", GROUND, GROUND + 90, {"TARGET_SURFACE": GROUND, "TARGET_CLEARANCE": 90}),
    ],
)
def test_drapes(run, name, start, end, more):
    result = run(name, INPUT=ISOLATED(X, Y, height=start), SURFACE=GROUND, **more)
    assert misfit(result, ISOLATED(X, Y, height=end), inside()) < 0.01


def test_three_bands_are_continued(run):
    field = attraction(ISOLATED, X, Y, GROUND)[:3]
    given = {"INPUT": field, "EAST_INPUT": field, "NORTH_INPUT": field, "SURFACE": GROUND}
    result = run(
        "continuevectors", "UP", BAND=3, NORTH_BAND=2, SURFACE_ERROR=1, HEIGHT=300, **given
    )
    assert misfit(result, attraction(ISOLATED, X, Y, 300)[2], inside()) < 0.02


def test_hilbert_neumann_and_dirichlet(run):
    slope = ISOLATED(X, Y, "z")
    assert misfit(run("hilbert", "NORTH", INPUT=-slope, Z_DOWN=True), ISOLATED(X, Y, "y")) < 0.015
    potential, truth = run("neumann", INPUT=slope, HEIGHT=50), ISOLATED(X, Y, height=50)
    assert misfit(potential - potential.mean(), truth - truth.mean()) < 0.04
    by_fit, by_integral = (run("continue", INPUT=truth, HEIGHT=200, METHOD=m) for m in (0, 1))
    assert 0 < misfit(by_integral, by_fit) < 0.015
