"""The magnetic algorithms, through real QGIS."""

import pytest
from qgis.core import QgsProcessingException

from dipoles import UNDER, shape_error
from fields import centres
from rasters import LOCAL, centred, opened, read, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

X, Y = centres((70, 70))
FIELD = {"INCLINATION": -50, "DECLINATION": 12}


@pytest.fixture
def run(processing, tmp_path):
    def made(name, values, **given):
        path = str(write(tmp_path / "anomaly.tif", values, centred(X.shape), LOCAL))
        given = {"INPUT": path, "OUTPUT": "TEMPORARY_OUTPUT", **given}
        return processing.run(f"rectharm:{name}", given)["OUTPUT"]

    return made


@pytest.mark.parametrize(
    ("name", "more", "truth", "within"),
    [
        ("reducetopole", {}, UNDER(X, Y), 0.01),
        ("reducetoequator", {}, UNDER(X, Y, (0, 12)), 0.01),
        ("pseudogravity", {"RATIO": 30}, UNDER.gravity(X, Y, 30), 0.05),
    ],
)
def test_two_angles_are_enough(run, name, more, truth, within):
    result = run(name, UNDER(X, Y, (-50, 12)), **FIELD, **more)
    assert shape_error(read(result), truth) < within


def test_remanence(run):
    rocks = {"REMANENT_INCLINATION": 70, "REMANENT_DECLINATION": 200}
    result = run("reducetopole", UNDER(X, Y, (-50, 12), (70, 200)), **FIELD, **rocks)
    assert shape_error(read(result), UNDER(X, Y)) < 0.01


def test_a_date_gives_the_angles(run):
    result = run("reducetopole", UNDER(X, Y, (72.7, 0)), DATE="2000-01-01")
    assert shape_error(read(result), UNDER(X, Y)) < 0.01
    with opened(result) as file:
        assert "2000-01-01" in file.tags().values()


def test_no_direction_is_assumed(run):
    with pytest.raises(QgsProcessingException, match="or the date of the survey"):
        run("reducetopole", UNDER(X, Y))
