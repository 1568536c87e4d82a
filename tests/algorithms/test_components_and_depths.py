"""The magnetic components and the depth maps, through real QGIS."""

import numpy as np
import pytest

from dipoles import Dipoles
from fields import centres
from rasters import LOCAL, centred, read, write

X, Y = centres((60, 60))


@pytest.fixture
def run(processing, tmp_path):
    def made(name, values, outputs, **given):
        given["INPUT"] = str(write(tmp_path / "anomaly.tif", values, centred(X.shape), LOCAL))
        given.update(dict.fromkeys(outputs, "TEMPORARY_OUTPUT"))
        results = processing.run(f"rectharm:{name}", given)
        return [read(results[key]) for key in outputs]

    return made


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("field", [{"DATE": "2000"}, {"INCLINATION": 72.7, "DECLINATION": 0}])
def test_components_of_a_remanent_dipole(run, field):
    below, further = (Dipoles(np.array([[0, 0, depth, 1e8]])) for depth in (400, 500))
    values, outputs = below(X, Y, (72.7, 0), (-30, 70)), ["EAST", "NORTH", "UP", "AMPLITUDE", "NSS"]
    found = run("magneticcomponents", values, outputs, HEIGHT=100, Z_DOWN=True, **field)
    vector = [further(X, Y, along, (-30, 70)) for along in ((0, 90), (0, 0), (90, 0))]
    strength = 3e10 / (X**2 + Y**2 + 500**2) ** 2
    for result, truth in zip(found, [*vector, np.linalg.norm(vector, axis=0), strength]):
        assert np.abs(result - truth).max() < 0.02 * np.abs(truth).max()


def test_depths_of_a_contact_need_no_settings(run):
    values = 100 * np.arctan((0.8 * X + 0.6 * Y) / 300)
    for depths in run("depthmaps", values, ["TILT_DEPTH", "SPI_DEPTH"]):
        assert np.isfinite(depths).sum() > 50
        assert np.nanmax(np.abs(depths - 300)) < 20


def test_depth_of_a_dyke(run):
    values = 3e7 / ((0.8 * X + 0.6 * Y) ** 2 + 300**2)
    (depths,) = run("depthmaps", values, ["SPI_DEPTH"], INDEX=1, HEIGHT=0)
    assert np.nanmax(np.abs(depths - 300)) < 10
