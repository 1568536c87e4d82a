"""Readings as they come: with spikes, iron, dense blocks, climbs and uneven heights."""

import numpy as np
import pytest
from flights import flown, points, readings, truth
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core.tools.gridding.fit.readings import Readings, typical_spacing
from rectharm.core.tools.gridding.fit.spacing import local_gaps
from rectharm.core.tools.gridding.fit.spikes import find_spikes

import fields
from rasters import centred, coordinates, read, write


def spikes(x, y, z, values):
    return np.flatnonzero(find_spikes(Readings(np.column_stack([x, y, z]), values, 1 + 0 * x)))


def grid(jobs, x, y, z, values, heights=None, **settings):
    table = points(x, y, z)
    column = core.Column("v", values)
    gridding = core.Gridding(**settings)
    made = core.fit_points(
        table, column, jobs.output, gridding, heights=heights, progress=jobs.progress
    )
    return read(jobs.output), *coordinates(jobs.output), made


@given(st.integers(0, 2400), st.integers(1, 3))
def test_a_dropout_anywhere_is_found_and_nothing_else(start, length):
    x, y, z, _ = flown()
    values = 50_000 + 100 * readings(x, y, z)
    values[start : start + length] = 0
    assert spikes(x, y, z, values).tolist() == list(range(start, start + length))


@given(st.floats(-500, 500), st.floats(-100, 100), st.floats(30, 200))
def test_a_strong_shallow_source_is_no_spike(east, north, depth):
    x, y, z, _ = flown()
    source = 1e4 * depth**3 / ((x - east) ** 2 + (y - north) ** 2 + depth**2) ** 1.5
    assert not spikes(x, y, z, readings(x, y, z) + source).size


def test_lines_that_cross_at_different_levels_have_no_spikes():
    x, y, z, line = flown(step=10)
    assert not spikes(x, y, 0 * z, readings(x, y, z) + 5 * (line > 21)).size


@pytest.mark.accuracy
def test_dropouts_are_named_and_leave_the_map_as_it_was(jobs):
    x, y, z, _ = flown(False, step=100, reach=1600)
    values = 50_000 + readings(x, y, z)
    values[[100, 500]] = 0
    found, east, north, made = grid(jobs, x, y, z, values, height=120)
    assert np.abs(found - 50_000 - truth(east, north, 120)).max() < 0.1
    assert f"0 at ({x[100]:g}, {y[100]:g})" in jobs.warnings[0]
    assert np.flatnonzero(made["RESIDUALS"].columns["weight"] == 0).tolist() == [100, 500]


@pytest.mark.accuracy
def test_iron_is_honoured_and_leaves_the_weak_anomalies_as_they_are(jobs):
    soil = fields.Masses.random(2, 8, 5, (1.2, 1.5))
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(-6, 6, 0.25), np.arange(-6, 6, 0.5)))

    def field(x, y):
        iron = (
            500
            * (3 * 0.16 / (r2 := (x - 1.1) ** 2 + (y - 0.1) ** 2 + 0.16) - 1)
            * (0.16 / r2) ** 1.5
        )
        return soil(x, y) / soil(*fields.centres((24, 24), 0.5, 0.5)).std() + iron

    noise = np.random.default_rng(0).normal(0, 0.05, len(x))
    found, east, north, _ = grid(jobs, x, y, 0 * x, field(x, y) + noise)
    true, far = field(east, north), np.hypot(east - 1.1, north - 0.1) > 3
    assert 0.75 * field(x, y).max() < found.max() < true.max()
    assert (found - true)[far].std() < 0.1
    assert not jobs.warnings


@pytest.mark.accuracy
def test_reach_follows_the_local_spacing(jobs):
    rng = np.random.default_rng(0)
    x, y = np.hstack([rng.uniform(-2000, 2000, (2, 120)), rng.uniform(0, 300, (2, 300))])
    found, east, north, _ = grid(jobs, x, y, 0 * x, readings(x, y, 100), cell_size=100)
    assert np.isfinite(found).all()
    assert (found - truth(east, north, 100)).std() < 0.2
    assert not jobs.warnings


def test_a_hole_a_rim_and_a_lone_line_do_not_widen_the_reach():
    plan = flown(reach=4000)[:2].T
    lone = np.column_stack([np.arange(4000, 9000, 40), np.zeros(125)])
    plan = np.vstack([plan[np.hypot(*plan.T) > 1500], lone])
    assert np.ptp(local_gaps(plan, typical_spacing(plan))) == 0


@pytest.mark.accuracy
def test_a_climb_does_not_set_the_grids_height(jobs):
    x, y, z, _ = flown(False, step=100, reach=1000)
    z[:5] = np.linspace(2000, 200, 5)
    grid(jobs, x, y, z, readings(x, y, z), heights := jobs.folder / "h.tif")
    assert 119 < read(heights).max() <= 200
    assert any("do not set the grid's height" in text for text in jobs.infos)


@pytest.mark.accuracy
@pytest.mark.parametrize("own", [True, False])
def test_a_draped_grid_is_the_field_on_its_surface(jobs, own):
    def ground(x, y):
        return 150 + 100 * np.sin(x / 1100) * np.cos(y / 1500)

    x, y, *_ = flown(False, step=100, reach=1400)
    cells = fields.centres((50, 50), 100, 100)
    terrain = write(jobs.folder / "t.tif", ground(*cells) - 60, centred((50, 50)), None)
    where = (
        {"drape": True}
        if own
        else {"surface": core.Surface(core.Source(terrain, crs="metres"), 60)}
    )
    z, heights = ground(x, y), jobs.folder / "h.tif"
    found, east, north, _ = grid(jobs, x, y, z, readings(x, y, z), heights, wavelength=300, **where)
    assert (read(heights) - ground(east, north)).std() < (4 if own else 0.2)
    assert (found - truth(east, north, read(heights))).std() < 0.01


def test_a_level_and_a_surface_together_are_refused(jobs):
    x, y, z, _ = flown(False, step=100)
    with pytest.raises(core.RectharmError, match="Set only one"):
        grid(jobs, x, y, z, x, height=100, drape=True)


@pytest.mark.accuracy
def test_a_strong_broad_anomaly_is_bridged_better_than_by_a_cubic(jobs):
    x, y, z, line = flown(ties=False, step=100)
    quiet, ore = fields.Masses.random(3, 400, 2500, (60, 200)), fields.Masses([[300, 150, 350, 1]])
    values = quiet(x, y, height=z) + 3000 * 450**2 * ore(x, y, height=z)
    held, model = line == 12, jobs.output.with_suffix(".rha")
    given = points(x[~held], y[~held], z[~held]), core.Column("v", values[~held])
    core.fit_points(*given, jobs.output, model=model)
    found = core.sample_model(model, points(x[held], y[held], z[held])).columns["model"]
    rows = [values[line == n][np.argsort(x[line == n])] for n in range(10, 15)]
    cubic = (4 * (rows[1] + rows[3]) - rows[0] - rows[4]) / 6
    assert (found - values[held]).std() < 0.5 * (cubic - rows[2]).std()
