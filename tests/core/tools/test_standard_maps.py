"""The standard maps, against dipoles at the pole."""

import numpy as np
import pytest

from rectharm import core

from dipoles import UNDER, Dipoles, shape_error
from fields import centres
from rasters import read
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres()
KEYS = ("FIELD", "DZ", "TILT", "TGA", "UP")
HALF_STEPS = ((0.5, 0), (0, 0.5))  # of a metre, east and north


def anomaly(height, field):
    return Dipoles(UNDER.rows + np.array([0, 0, height, 0]))(X, Y, field)


def pole(height):
    return anomaly(height, (90, 0))


def total_gradient(field):
    slopes = [UNDER(X + dx, Y + dy, field) - UNDER(X - dx, Y - dy, field) for dx, dy in HALF_STEPS]
    return np.linalg.norm([*slopes, anomaly(0.5, field) - anomaly(-0.5, field)], axis=0)


def maps(jobs, tmp_path, values, unit="", **settings):
    source = core.Source(local(tmp_path / "in.tif", values), unit=unit)
    paths = {key: tmp_path / f"{key}.tif" for key in KEYS}
    made = core.standard_maps(source, paths, progress=jobs.progress, **settings)
    return {key: read(path) for key, path in paths.items()}, made


@pytest.mark.accuracy
def test_a_magnetic_survey_gives_the_maps_of_the_pole(jobs, tmp_path):
    magnetism = core.Magnetism(55, 20)
    found, made = maps(jobs, tmp_path, UNDER(X, Y, (55, 20)), "nT", magnetism=magnetism)
    down = pole(-0.5) - pole(0.5)
    assert shape_error(found["FIELD"], pole(0)) < 0.01
    assert shape_error(found["DZ"], down) < 0.01
    assert shape_error(found["UP"], pole(400)) < 0.03
    east, north = (UNDER(X + dx, Y + dy) - UNDER(X - dx, Y - dy) for dx, dy in HALF_STEPS)
    tilt = np.degrees(np.arctan2(down, np.hypot(east, north)))
    assert np.abs(found["TILT"] - tilt)[down > 0.05 * down.max()].max() < 2
    assert shape_error(found["TGA"], total_gradient((55, 20))) < 0.01  # which is not reduced
    strong = np.abs(down) > 0.05 * down.max()
    assert np.all(np.sign(found["TILT"]) == np.sign(down), where=strong)
    assert [made[key].unit for key in KEYS] == ["nT", "nT/m", "degree", "nT/m", "nT"]


@pytest.mark.accuracy
def test_a_survey_with_no_unit_is_left_unreduced_with_a_warning(jobs, tmp_path):
    found, made = maps(jobs, tmp_path, pole(0), height=200)
    assert shape_error(found["FIELD"], pole(0)) < 1e-4
    assert made["UP"].title == "in up 200 m"
    assert "not reduced to the pole" in jobs.warnings[0]


@pytest.mark.usefixtures("fixed_prior")
def test_a_wide_survey_is_continued_by_ten_cells(jobs, tmp_path):
    source = local(tmp_path / "in.tif", np.zeros((300, 320)), 30)
    made = core.standard_maps(source, {"UP": jobs.output}, quantity="gravity")
    assert made["UP"].title == "in up 300 m"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"unit": "nT"}, "give the survey's date"),
        ({"quantity": "magnetic"}, "give the survey's date"),
        ({"quantity": "gravity", "magnetism": core.Magnetism(50, 0)}, "needs no reduction"),
        ({"unit": "mGal", "height": -5}, "above the survey"),
    ],
)
def test_contradictions_are_refused(jobs, tmp_path, settings, words):
    with pytest.raises(core.RectharmError, match=words):
        maps(jobs, tmp_path, pole(0), **settings)


@pytest.mark.accuracy
def test_synthetic_lines_are_the_synthetic_survey_with_errors_of_level_and_spikes(tmp_path):
    lines = core.synthetic_lines(spacing=1000)
    core.write_synthetic(tmp_path / "a.tif", noise=0, gaps=False)
    x, y = np.array(lines.shapes)[:, 0].T
    cells = ((7_010_000 - y) // 50).astype(int), ((x - 490_000) // 50).astype(int)
    errors = lines.columns["tmi_nt"] - read(tmp_path / "a.tif")[cells]
    assert np.count_nonzero(errors > 1000) == 3
    assert 5 < errors[errors < 1000].std() < 15
