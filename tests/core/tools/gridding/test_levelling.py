"""Levelling lines, against errors that are known."""

import csv
import re

import numpy as np
import pytest
from flights import flown, points, readings, truth
from hypothesis import given
from hypothesis import strategies as st

from rectharm import core
from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.gridding.fit.readings import Readings
from rectharm.core.tools.gridding.levelling.crossovers import crossover_misfits
from rectharm.core.tools.gridding.levelling.estimate import level_lines
from rectharm.core.tools.gridding.levelling.lines import found_lines, named_lines
from rectharm.core.tools.gridding.levelling.summary import gross_lines

from rasters import coordinates, read


def lines_of(x, y, line):
    return named_lines(core.Column("line", line), np.arange(len(x)), np.column_stack([x, y]), 200)


def levelled(errors, ties):
    x, y, z, line = flown(ties)
    values = readings(x, y, z) + errors(x, line.astype(int))
    survey = Readings(np.column_stack([x, y, z]), values, np.ones(len(x)))
    found = level_lines(survey, lines_of(x, y, line), x == x, 200, (False,), SILENT)
    return found, errors(x, line.astype(int))


def stripes(x, line):
    offsets, drifts = np.random.default_rng(1).normal(0, 0.2, (2, 30))
    return offsets[line] + drifts[line] * x / 4000


@pytest.mark.accuracy
@pytest.mark.parametrize(("ties", "most"), [(False, 0.3), (True, 0.1)])
def test_offsets_and_drifts_go_with_or_without_ties(ties, most):
    found, errors = levelled(stripes, ties)
    flying = np.arange(21 * 101).reshape(21, -1)
    flying[1::2] = flying[1::2, ::-1]
    left, before = (np.diff(v[flying], axis=0).std() for v in (errors + found.corrections, errors))
    assert left < most * before
    assert abs(found.corrections.mean()) < 1e-12


@pytest.mark.accuracy
def test_level_lines_that_cross_at_different_heights_are_left_alone():
    assert np.abs(levelled(lambda x, line: 0 * x, True)[0].corrections[: 21 * 101]).max() < 0.01


@pytest.mark.accuracy
def test_one_bad_line_among_good_ones():
    found, errors = levelled(lambda x, line: 0.5 * (line == 9), False)
    assert (errors + found.corrections).std() < 0.15 * errors.std()
    assert abs(found.corrections[errors == 0].mean()) < 1e-3  # the good lines keep their datum
    assert re.search(r"rest: 9 by -0\.(49|5)\d*\. ", gross_lines(found, ""))


def test_one_sensors_rows_may_follow_the_others():
    x, y, _, line = np.tile(flown(ties=False), 2)
    sensor = np.arange(len(x)) >= len(x) // 2
    assert same_partition(lines_of(x, y + 15 * sensor, line).index, 2 * line + sensor)


@pytest.mark.accuracy
def test_a_step_between_two_days_goes():
    found, errors = levelled(lambda x, line: 0.1 * stripes(x, line) + 1.0 * (line > 12), False)
    assert [found.lines.names[index] for index in found.jumps] == ["13"]
    assert (errors + found.corrections).std() < 0.15 * errors.std()


@given(st.floats(0, 2 * np.pi), st.sampled_from([10, 40, 100]))
def test_lines_are_found_from_the_order_of_the_readings(angle, step):
    x, y, _, line = flown(step=step)
    wander = np.random.default_rng(0).normal(0, 1, len(x))
    turned = (x + 1j * (y + wander)) * np.exp(1j * angle)
    found = found_lines(np.arange(len(x)), np.column_stack([turned.real, turned.imag]), 200)
    assert np.mean(found.index + 1 == line) > 0.995


@pytest.mark.accuracy
def test_a_bend_along_one_line_goes():
    found, errors = levelled(lambda x, line: (line == 9) * ((x / 2000) ** 2 - 1 / 3), False)
    assert (errors + found.corrections).std() < 0.3 * errors.std()


def test_a_line_is_measured_from_its_middle_toward_the_east_or_the_north():
    x, y, _, line = flown()
    lines = lines_of(x, y, line)
    np.testing.assert_allclose(lines.along, np.where(line > 21, y - 7, x), atol=1e-6)
    np.testing.assert_allclose(lines.lengths, 4040, rtol=1e-3)  # 101 readings, 40 m apart


def test_crossovers_are_interpolated_on_both_lines():
    x, y, _, line = flown()
    misfits = crossover_misfits(
        lines_of(x, y, line), np.column_stack([x, y]), np.array([x + 2 * y, 3.0 * (line > 21)])
    )
    assert misfits.shape == (2, 60)  # the ties start just inside the first line
    assert np.allclose(np.abs(misfits), [[0], [3]], atol=1e-9)


@pytest.mark.accuracy
def test_the_table_the_residuals_and_the_report_tell_what_was_done(jobs):
    x, y, z, line = flown(step=200)
    values = core.Column("v", readings(x, y, z) + stripes(x, line.astype(int)))
    names = core.Column("line", [f"=L{n:g}" for n in line[:-1]] + [None])
    files = {"corrections": jobs.folder / "a.csv", "report": jobs.folder / "a.html"}
    made = core.fit_points(
        points(x, y, z),
        values,
        jobs.output,
        core.Gridding(120),
        lines=names,
        progress=jobs.progress,
        **files,
    )
    rows = list(csv.DictReader(files["corrections"].read_text().splitlines()))
    added = made["RESIDUALS"].columns["correction"]
    assert [row["line"] for row in rows] == [f"'=L{n}" for n in range(1, 25)]
    assert float(rows[1]["offset"]) == pytest.approx(added[line == 2].mean(), abs=1e-6)
    assert float(rows[1]["start"]) == pytest.approx(added[line == 2][-1], abs=1e-6)  # flown west
    assert float(rows[1]["drift"]) == pytest.approx(
        added[line == 2][0] - added[line == 2][-1], abs=1e-6
    )
    east, north = coordinates(jobs.output)
    left = read(jobs.output) - truth(east, north, 120)
    assert left.std() < 0.5 * stripes(x, line.astype(int)).std()
    before, after = re.search(
        r"by (\S+) RMS before levelling and by (\S+)", str(jobs.infos)
    ).groups()
    assert float(after) < 0.2 * float(before)
    assert "not levelled: 1 reading" in jobs.warnings[0]
    assert "crossovers, with their heights allowed for" in files["report"].read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"lines": core.Column("v", range(861))}, "does not number lines"),
        ({"lines": core.Column("v", [1] * 861)}, "does not number lines"),
        ({"lines": core.Column("v", [1, 2])}, "one value for each point"),
        ({"corrections": "a.csv"}, "Corrections come from levelling"),
    ],
)
def test_what_is_not_lines_is_refused(jobs, settings, words):
    x, y, z, _ = np.random.default_rng(0).permutation(flown(False, step=100), axis=1)
    with pytest.raises(core.RectharmError, match=words):
        core.fit_points(
            points(x, y, z), core.Column("v", readings(x, y, z)), jobs.output, **settings
        )
    assert not list(jobs.folder.iterdir())


@pytest.mark.accuracy
def test_ties_that_wander_do_not_pass_it_on_to_level_lines():
    x, y, z, line = flown()
    errors = 0.2 * np.sin(y / 400 + line) * (line > 21)
    survey = Readings(np.column_stack([x, y, z]), readings(x, y, z) + errors, np.ones(len(x)))
    found = level_lines(survey, lines_of(x, y, line), x == x, 200, (False,), SILENT)
    assert list(np.flatnonzero(found.lines.ties)) == [21, 22, 23]
    assert found.corrections[line <= 21].std() < 0.1 * errors[line > 21].std()
    assert (errors + found.corrections)[line > 21].std() < 0.3 * errors[line > 21].std()


def test_stations_are_not_taken_for_lines(jobs):
    x, y = np.random.default_rng(0).uniform(0, 3000, (2, 400))
    values = core.Column("v", readings(x, y, 100))
    with pytest.raises(core.RectharmError, match="no lines can be found"):
        core.fit_points(points(x, y, 100 + 0 * x), values, jobs.output, find_lines=True)


def same_partition(found, true, share=0.99):
    """Whether each found line is one true line, but for a few readings."""
    counts = np.unique([found, true], axis=1, return_counts=True)[1]
    largest = np.sort(counts)[::-1][: len(np.unique(true))]
    return len(np.unique(found)) == len(np.unique(true)) and largest.sum() > share * len(true)


@given(st.floats(0, 2 * np.pi), st.integers(0, 99), st.booleans())
def test_lines_are_found_in_shuffled_rows_and_under_numbers_that_restart(angle, seed, numbered):
    rng = np.random.default_rng(seed)
    x, y, _, line = rng.permutation(flown(), axis=1)
    turned = (x + 1j * y + rng.normal(0, 1, (len(x), 2)) @ [1, 1j]) * np.exp(1j * angle)
    plan = np.column_stack([turned.real, turned.imag])
    found = lines_of(*plan.T, line % 9) if numbered else found_lines(np.arange(len(x)), plan, 200)
    assert same_partition(found.index, line)


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("beside", [(0, 60), (60, 0), (30, 30)])
def test_sensors_that_take_turns_get_a_line_each(beside, numbered):
    x, y, _, line = flown(ties=False).repeat(2, axis=1)
    sensor = np.arange(len(x)) % 2
    plan = np.column_stack([x, y]) + np.outer(sensor, beside)
    found = lines_of(*plan.T, line) if numbered else found_lines(np.arange(len(x)), plan, 200)
    assert same_partition(found.index, 2 * line + sensor)
    np.testing.assert_array_equal(found.sensors[found.index], sensor)
    assert found.names[:2] == (["1/1", "1/2"] if numbered else ["1", "2"])


def told(jobs, x, y, z, values, **more):
    table = points(x, y, z)
    core.fit_points(table, core.Column("v", values), jobs.output, progress=jobs.progress, **more)
    return " ".join(jobs.infos)


@pytest.mark.accuracy
def test_a_heading_error_and_a_lag_are_found_and_logged(jobs):
    x, y, z, line = flown(ties=False, step=50, reach=1200)
    eastward = (-1) ** (line + 1)
    values = readings(x, y, z) + 0.3 * eastward
    log = told(jobs, x + 45 * eastward, y, z, values, lines=core.Column("line", line))
    heading = re.search(r"heading error is (\S+): lines that head toward 90° read", log)
    lag = re.search(r"lag is (\S+) m: each reading was logged that far ahead", log)
    assert float(heading[1]) == pytest.approx(0.3, rel=0.02)
    assert float(lag[1]) == pytest.approx(45, rel=0.1)
    assert (read(jobs.output) - truth(*coordinates(jobs.output), z.max())).std() < 0.03


@pytest.mark.accuracy
@pytest.mark.parametrize("ties", [False, True])
def test_a_dyke_along_the_lines_stays(jobs, ties):
    x, y, z, line = flown(ties, step=50, reach=1400)
    dyke = 3 * (160 / (z + 60 + 1j * (y - 30))).real
    values = core.Column("v", readings(x, y, z) + dyke)
    names = core.Column("line", line)
    made = core.fit_points(
        points(x, y, z), values, jobs.output, lines=names, progress=jobs.progress
    )
    assert made["RESIDUALS"].columns["correction"].std() < 0.05 * dyke.std()
    assert any("An anomaly runs along line 8" in words for words in jobs.warnings) != ties


@pytest.mark.accuracy
@pytest.mark.parametrize("size", [0, 1])
def test_stripes_are_pointed_out_if_no_levelling_was_asked_for(jobs, size):
    x, y, z, line = flown(ties=False, step=50, reach=1400)
    told(jobs, x, y, z, readings(x, y, z) + size * stripes(x, line.astype(int)))
    assert any("out of level" in words for words in jobs.warnings) == bool(size)


@pytest.mark.accuracy
def test_oblique_dykes_under_pairs_of_lines_are_no_lag():
    x, y, z, line = flown(ties=False, step=50)
    x, y, z, line = (each[line % 3 > 0] for each in (x, y, z, line))
    x = np.concatenate([np.sort(x[line == n])[:: 1 if n % 3 == 1 else -1] for n in np.unique(line)])
    values = sum(
        200 / (z + 100 + 1j * (x - y - start) / 2**0.5) for start in range(-3000, 3001, 900)
    )
    survey = Readings(np.column_stack([x, y, z]), values.real, np.ones(len(x)))
    found = level_lines(survey, lines_of(x, y, line), x == x, 400, (False,), SILENT)
    assert not found.moves.any()
