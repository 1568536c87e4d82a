"""The depth to basement: its forward field, random basins, and slips."""

import basins
import numpy as np
import pytest
from basins import CELL, DENSITY
from prisms import prism_sum
from scipy.interpolate import Rbf

from rectharm import core
from rectharm.core.cli import main
from rectharm.core.tools.basement.basin import SLAB, Basin, Mesh
from rectharm.core.tools.basement.forward import FillGravity
from rectharm.core.tools.basement.polygons import mark_inside

from fields import centres
from rasters import LOCAL, centred, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

SIZE = 24
DEPTH, GRAVITY = basins.basin(0, SIZE, 1000)
DRILLED = basins.drilled(DEPTH, 0)
X, Y = centres(DEPTH.shape, CELL, CELL)


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


@pytest.fixture
def run(jobs, tmp_path):
    def depths(gravity=GRAVITY, density=DENSITY, unit="", name="g", **more):
        cells = centred(gravity.shape, CELL, CELL)
        path = write(tmp_path / f"{name}.tif", gravity.astype("f4"), cells, LOCAL, unit=unit)
        core.basement_depth(path, density, jobs.output, progress=jobs.progress, **more)
        return read(jobs.output)

    return depths


@pytest.mark.parametrize(("fade", "relief"), [(None, 0), (1500.0, 400)])
def test_the_fills_gravity_is_that_of_prisms(fade, relief):
    rng = np.random.default_rng(0)
    depth = np.pad(rng.uniform(0, 3000, (5, 7)), 1)
    clearance = rng.uniform(0, relief, depth.shape)
    basin = Basin(Mesh(depth.shape, 300, 500), depth, depth > 0, clearance, 1, fade, 6000)
    x, y = centres(depth.shape, 500, 300)
    slices = np.linspace(0, 1, 41 if fade else 2)[:, None, None] * depth
    density = np.exp(-(slices[1:] + slices[:-1]) / 2 / (fade or np.inf))
    ends = -clearance - slices
    true = prism_sum(x, y, 500, 300, ends[:-1], ends[1:], density, (x, y), 0.0) * 1e5
    np.testing.assert_allclose(SLAB * FillGravity(basin)(depth), true, atol=2e-3 * true.max())


def test_an_even_fill_attracts_as_an_endless_slab():
    depth = np.full((8, 9), 700.0)
    basin = Basin(Mesh(depth.shape, 100, 100), depth, depth > 0, 0 * depth, 1, None, 2000)
    np.testing.assert_allclose(FillGravity(basin)(depth), 700, rtol=1e-5)


@pytest.mark.accuracy
@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_basin_with_a_gap_a_regional_and_a_wrong_contrast(run, tmp_path, seed):
    """The error is under a tenth of the greatest depth, and the error map is of its size."""
    depth, gravity = basins.basin(seed, SIZE, 1000)
    depth[9:13, 6:10] = np.nan
    cells = basins.drilled(depth, seed)
    given = gravity + basins.regional(seed, SIZE, 2) + 0 * depth
    controls = basins.controls(depth, cells)
    found = run(given, -300, controls=controls, error=tmp_path / "error.tif")
    np.testing.assert_array_equal(np.isnan(found), np.isnan(depth))
    np.testing.assert_allclose(found.flat[cells], depth.flat[cells], atol=0.01)
    error = rms((found - depth)[depth > 0])
    assert error < 100
    assert 0.4 < rms(read(tmp_path / "error.tif")[depth > 0]) / error < 2.5


def test_a_unit_a_level_and_the_fitted_field_give_the_same_depths(run):
    plain = run()
    assert rms(plain - DEPTH) < 50
    assert rms(run(10 * (GRAVITY - 30), unit="µm/s²", level=-30) - plain) < 5
    assert rms(core.fit(GRAVITY, spacing=CELL).basement(DENSITY) - plain) < 5


@pytest.mark.accuracy
def test_gravity_that_says_nothing_of_the_wells_is_left_out(run, jobs):
    cells = basins.drilled(DEPTH, 0, wells=30)
    controls = basins.controls(DEPTH, cells)
    alone = Rbf(X.flat[cells], Y.flat[cells], DEPTH.flat[cells], function="linear")(X, Y)
    found = run(5 * basins.smooth(np.random.default_rng(1), SIZE, 1), controls=controls)
    assert any("made without it" in warning for warning in jobs.warnings)
    assert rms(found - DEPTH) < 1.05 * rms(alone.clip(0) - DEPTH)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"density": -0.4}, "not in g/cm³"),
        ({"density": 400}, "No depth explains"),
        ({"fade": 100}, "No depth explains"),
        ({"fade": 3}, "in metres"),
        ({"unit": "nT"}, "needs a gravity anomaly"),
        ({"elevation": 100}, "needs `dem`"),
        ({"error": "error.tif"}, "needs known depths"),
        ({"controls": basins.controls(DEPTH, DRILLED, -1)}, "not elevations"),
        ({"outcrop": core.Points([9e5], [0], LOCAL)}, "Check both CRSs"),
        ({"outcrop": core.Outcrop([[[(0, 0), (9, 0), (9, 9)]]])}, "smaller than a cell"),
    ],
)
def test_a_slip_is_refused_and_nothing_is_written(run, jobs, given, words):
    with pytest.raises(core.RectharmError, match=words):
        run(**given)
    assert not jobs.output.exists()


def test_a_free_air_anomaly_with_a_level_left_in_is_warned_of(run, jobs):
    run(name="free_air", level=20)
    assert any("free-air" in warning for warning in jobs.warnings)
    assert "nowhere shallower" in jobs.warnings[-1]


def test_a_polygon_with_a_hole_that_runs_off_the_grid():
    rows, cols = np.indices((9, 12))
    mask = np.zeros(rows.shape, bool)
    diamond = np.array([[-3.5, 4], [3, 10.5], [9.5, 4], [3, -2.5]])
    hole = np.array([[1.5, 2.5], [1.5, 4.5], [3.5, 4.5], [3.5, 2.5]])
    mark_inside(mask, [diamond, hole])
    expected = abs(rows - 3) + abs(cols - 4) < 6.5
    expected[2:4, 3:5] = False
    np.testing.assert_array_equal(mask, expected)


@pytest.mark.accuracy
def test_the_command_takes_a_table_of_wells_and_a_raster_of_outcrop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = centred(DEPTH.shape, CELL, CELL)
    write("g.tif", GRAVITY.astype("f4") - 50, cells, LOCAL)
    write("bare.tif", (DEPTH == 0).astype("f4"), cells, LOCAL)
    rows = np.column_stack([each.flat[DRILLED[:10]] for each in (X, Y, DEPTH / 0.3048)])
    np.savetxt("wells.csv", rows, "%.2f", ",", header="x,y,depth_ft", comments="")
    words = "basement g.tif d.tif --density -350 --controls wells.csv --controls-field depth_ft"
    assert main([*words.split(), "--outcrop", "bare.tif"]) == 0
    assert not read("d.tif")[DEPTH == 0].any()
    assert rms(read("d.tif") - DEPTH) < 40


def test_a_blank_typed_as_zero_over_the_deep_fill_is_named(run, jobs):
    typed = DEPTH.copy()
    typed.flat[DEPTH.argmax()] = 0
    run(controls=basins.controls(typed, np.union1d(DRILLED, DEPTH.argmax())))
    assert any(" 0 m at" in warning for warning in jobs.warnings)
