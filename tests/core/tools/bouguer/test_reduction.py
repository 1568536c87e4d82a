"""Reducing stations: the formulae, the density, and the slips that must not pass in silence."""

import numpy as np
import pytest

from rectharm import core
from rectharm.core.io.text.roles import guess_columns
from rectharm.core.tools.bouguer.density import estimate_density
from rectharm.core.tools.bouguer.normal import expected_gravity

from fields import centres
from rasters import Jobs, read
from terrain import hills, unplaced

X, Y = np.random.default_rng(0).uniform(-1500, 1500, (2, 40))
HEIGHTS = 100 + hills(X, Y)
GRAVITY = 980_630 - 0.2 * HEIGHTS


@pytest.fixture
def jobs(tmp_path):
    return Jobs(tmp_path)


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    ground = 100 + hills(*centres((120, 120), 50, 50))
    return unplaced(tmp_path_factory.mktemp("dem") / "dem.tif", ground, 50)


def reduced(jobs, gravity=GRAVITY, heights=HEIGHTS, x=X, how=None, **more):
    reduction = core.Reduction(**{"latitude": 45, **(how or {})})
    more |= {"crs": "metres", "reduction": reduction, "progress": jobs.progress}
    return core.reduce_gravity(x, Y, gravity, heights, **more)


@pytest.mark.parametrize(
    ("formula", "equator", "pole"),
    [
        ("GRS80", 978_032.677 - 0.874, 983_218.637 - 0.874),
        ("WGS84", 978_032.534 - 0.874, 983_218.494 - 0.874),
        ("GRS67", 978_031.846, 983_217.73),
        ("1930", 978_049.0, 983_221.3),
    ],
)
def test_normal_gravity_has_its_published_values(formula, equator, pole):
    found = expected_gravity(formula, np.array([0, -90, 45, 45]), np.array([0, 0, 0, 100.0]))
    assert found[:2] == pytest.approx([equator, pole], abs=0.02)
    assert found[2] - found[3] == pytest.approx(30.855, abs=0.015)


@pytest.mark.parametrize(
    "given",
    [
        {"gravity": GRAVITY * 10},
        {"gravity": GRAVITY - 977_000, "how": {"base_gravity": 980_500, "base_reading": 3500}},
        {
            "gravity": core.Column("dg_ugal", (GRAVITY - 980_500) * 1000),
            "how": {"base_gravity": 980_500},
        },
        {"heights": HEIGHTS / 0.3048, "how": {"heights_in_feet": True}},
        {"heights": core.Column("z_ft", HEIGHTS / 0.3048), "how": {"heights_in_feet": True}},
        {"heights": HEIGHTS - 31, "how": {"geoid_height": -31}},
    ],
)
def test_other_units_and_datums_give_the_same_anomaly(jobs, given):
    expected = reduced(jobs)["simple_bouguer"]
    assert reduced(jobs, **given)["simple_bouguer"] == pytest.approx(expected, abs=1e-6)
    assert not jobs.warnings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"gravity": GRAVITY - 980_000}, "not absolute gravity"),
        ({"how": {"base_gravity": 980_500}}, "absolute gravity already"),
        ({"gravity": GRAVITY - 977_000, "how": {"base_gravity": 980_500}}, "no place on Earth"),
        ({"how": {"latitude": None}}, "local grid"),
        ({"density": 2.67}, "kg/m³"),
        ({"heights": HEIGHTS / 0.3048}, "heights seem to be in feet"),
        ({"heights": HEIGHTS * 0.3048}, "DEM seems to be in feet"),
        ({"heights": HEIGHTS + 300}, "airborne"),
        ({"heights": 0 * HEIGHTS + 80, "how": {"airborne": True}}, "not above the ground"),
        ({"x": X + 2e4}, "no elevation"),
    ],
)
def test_slips_are_refused(jobs, dem, given, words):
    with pytest.raises(core.RectharmError, match=words):
        reduced(jobs, dem=dem, **given)


def test_stations_that_miss_the_dem_or_lie_off_it_are_flagged(jobs, dem):
    heights = HEIGHTS + 35
    heights[3] += 100
    found = reduced(jobs, heights=heights, x=np.append(X[:-1], 9000), dem=dem)
    assert {row: flag for row, flag in enumerate(found["dem_flag"]) if flag} == {3: 1, 39: 2}
    assert found["dem_miss"][3] == pytest.approx(135, abs=2)
    assert np.isnan(found["complete_bouguer"][39])
    assert np.isfinite(found["simple_bouguer"][39])
    for words in ("35 m above the DEM", "(row 4)", "(row 40)", "Add a wider"):
        assert any(words in warning for warning in jobs.warnings)


def test_heights_in_feet_show_in_the_density_without_a_dem(jobs):
    reduced(jobs, heights=HEIGHTS / 0.3048)
    assert any("which no rock has" in warning for warning in jobs.warnings)


def test_the_density_is_found_under_geology_that_follows_the_relief():
    misses, plain, covered = [], [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        plan = rng.uniform(0, 12_000, (300, 2))
        relief = 4.19e-5 * (hills(*plan.T) + 0.05 * plan[:, 0])
        geology = rng.normal(0, 2e-3) * plan[:, 0] + 5 * np.sin(plan @ rng.normal(0, 4e-4, 2))
        found = estimate_density(plan, 2400 * relief + geology + rng.normal(0, 0.2, 300), relief)
        misses.append(abs(found.density - 2400))
        plain.append(abs(found.plain - 2400))
        covered.append(misses[-1] < 3 * found.error)
    assert max(misses) < 50 < np.median(plain) / 5
    assert np.mean(covered) > 0.8


@pytest.mark.accuracy
def test_the_terrain_is_put_back_on_a_bouguer_anomaly_and_on_nothing_else(jobs, dem, tmp_path):
    def grid(values, name="g", density=2670):
        points = core.Points(X, Y, "metres", HEIGHTS)
        settings = core.Gridding(cell_size=300, rectangle=core.Rectangle(-1500, -1500, 1500, 1500))
        more = {"free_air": tmp_path / "air.tif", "dem": dem, "progress": jobs.progress}
        more["density"] = density
        return core.fit_points(
            points, core.Column(name, values), tmp_path / "g.tif", settings, **more
        )

    found = read(grid(-20 + 1e-4 * X)["FREE_AIR"].path)
    x, y = centres(found.shape, 300, 300)
    how = {"crs": "metres", "reduction": core.Reduction(latitude=45), "progress": jobs.progress}
    there = core.reduce_gravity(x, y, 0 * x + 980_600, 100 + hills(x, y), dem=dem, **how)
    expected = -20 + 1e-4 * x + there["free_air"] - there["complete_bouguer"]
    assert np.nanmax(np.abs(found - expected)) < 0.15
    with pytest.raises(core.RectharmError, match="still follow the relief"):
        grid(0.1 * HEIGHTS)
    with pytest.raises(core.RectharmError, match="another anomaly"):
        grid(X, "isostatic")
    with pytest.raises(core.RectharmError, match="give the density"):
        grid(X, density=None)


def test_a_dialog_guesses_raw_gravity_to_reduce_and_the_complete_anomaly_to_grid():
    names = ["height", "gravity", "free_air", "simple_bouguer", "complete_bouguer", "dem_miss"]
    assert guess_columns(names, raw=True)["FIELD"] == "gravity"
    assert guess_columns(names)["FIELD"] == "complete_bouguer"
