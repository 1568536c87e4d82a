"""Surveys of awkward shapes, and readings that cannot be taken at face value."""

import numpy as np
import pytest

from rectharm import core
from rectharm.core.tools.gridding.fit.readings import typical_spacing
from rectharm.core.tools.gridding.load import read_points

from fields import ISOLATED, misfit
from rasters import LOCAL, coordinates, read
from stations import SMOOTH, places, points

X, Y, Z = places(150)


def lines(count, spacing):
    along, across = np.arange(-4000, 4000, 20.0), spacing * (np.arange(count) - count / 2)
    return np.reshape(np.meshgrid(along, across), (2, -1))


@pytest.mark.parametrize("count", [2, 4, 20])
def test_the_spacing_of_a_corridor_is_that_of_its_lines(count):
    assert 80 < typical_spacing(lines(count, 100).T) < 250


@pytest.mark.parametrize("repeats", [10, 200])
def test_repeats_that_wander_are_still_one_station(repeats):
    stations = np.column_stack([X, Y])[:15]
    plan = stations.repeat(repeats, axis=0)
    plan += np.random.default_rng(0).normal(size=plan.shape)
    assert typical_spacing(plan) == pytest.approx(typical_spacing(stations), rel=0.1)


@pytest.mark.accuracy
def test_a_corridor_is_gridded_in_detail(jobs):
    x, y = lines(4, 100)
    core.fit_points(points(x, y, 0 * x), core.Column("g", ISOLATED(x, y)), jobs.output)
    assert len(read(jobs.output)) > 5
    assert misfit(read(jobs.output), ISOLATED(*coordinates(jobs.output))) < 0.01


@pytest.mark.accuracy
def test_a_few_tight_clusters_are_not_taken_for_noise(jobs):
    x, y = (v[:6].repeat(25) + v / 100 for v in (X, Y))
    values = SMOOTH(x, y)
    found = core.fit_points(points(x, y, 0 * x), core.Column("g", values), jobs.output)
    assert found["RESIDUALS"].columns["residual"].std() < 0.03 * values.std()


@pytest.mark.accuracy
def test_a_lone_spike_among_zeros_gives_a_grid_and_a_warning(jobs):
    values = 1.0 * (np.arange(150) == 3)
    core.fit_points(points(X, Y, Z), core.Column("g", values), jobs.output, progress=jobs.progress)
    assert np.abs(read(jobs.output)).max() < 1
    assert "Left out 1 spike" in "".join(jobs.warnings)


@pytest.mark.parametrize(
    ("table", "level", "words"),
    [
        (points(X, Y, np.append(0, Z[1:] + 1500)), 0, "others, as at 0 m"),
        (core.Points(X, Y, LOCAL), 981_900, "they have no heights"),
        (points(X, Y, Z, "metres"), 981_900, "normal gravity cannot be taken out"),
    ],
)
def test_what_would_spoil_the_grid_is_pointed_out(jobs, table, level, words):
    read_points(table, {"": core.Column("g", level + Z / 100)}, None, None, False, jobs.progress)
    assert [words in warning for warning in jobs.warnings] == [True]
