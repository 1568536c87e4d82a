"""A magnetometer's readings and their base, from files."""

import crew
import numpy as np
import pytest
from crew import HOUR, LEVEL, WATCH, WORK

from rectharm import core
from rectharm.core.cli import main

ANOMALY = crew.survey()[4]


@pytest.fixture
def reduce(tmp_path):
    def run(readings=(), base=(), **settings):
        path = crew.write_readings(tmp_path / "air.csv", **dict(readings))
        if base is not None:
            settings |= {"base": crew.write_base(tmp_path / "base.csv", **dict(base))}
            settings |= {"base_level": LEVEL}
        table = core.TableFile(path, height_field="alt")
        return core.magnetic_anomaly(table, "mag", **settings).columns["anomaly"]

    return run


@pytest.mark.parametrize(
    ("readings", "base", "settings"),
    [
        ({}, {}, {}),
        ({"date": None}, {}, {"date": "2021-05-12"}),
        ({}, {"date": None}, {}),
        ({}, {"date": None, "time": crew.clock(WATCH - 12 * HOUR)["time"]}, {"clock_offset": -12}),
        ({}, {"date": None, "time": None, "t": crew.stamps(WATCH)}, {"base_time_field": "t"}),
        ({}, {"nT": None, "WICZ": 44e3 + 0 * WATCH, "WICF": crew.base()}, {}),
        (
            {"date": ["12/05/2021"] * len(WORK)},
            {"date": ["05/12/2021"] * len(WATCH)},
            {"day_first": "yes", "base_day_first": False},
        ),
    ],
)
def test_dates_times_and_the_bases_field_are_found_or_given(reduce, readings, base, settings):
    np.testing.assert_allclose(reduce(readings, base, **settings), ANOMALY, atol=0.02)


@pytest.mark.parametrize(
    ("readings", "base", "settings", "words"),
    [
        ({"date": None}, {}, {}, "date of the survey"),
        ({"date": None}, {}, {"date": "2021"}, "whole date"),
        ({"time": None}, {}, {}, "no times of day"),
        ({}, {"time": None}, {}, "base has no times"),
        ({"date": ["12/05/2021"] * len(WORK)}, {}, {}, "`day_first`"),
        (crew.clock(WORK + (WORK > 11 * HOUR) * 24 * HOUR), {"date": None}, {}, "more than a day"),
        ({}, {"other": crew.base() + 9}, {}, "which column"),
        ({}, None, {"base_field": "nT"}, "no base"),
    ],
)
def test_what_is_missing_is_asked_for(reduce, readings, base, settings, words):
    with pytest.raises(core.RectharmError, match=words):
        reduce(readings, base, **settings)


def test_with_no_base_an_unreadable_time_only_warns(reduce):
    with pytest.warns(core.RectharmWarning, match="date alone"):
        found = reduce({"time": ["soon"] * len(WORK)}, None)
    np.testing.assert_allclose(found, ANOMALY + crew.diurnal(WORK), atol=0.05)


def test_the_report_cannot_replace_the_base(reduce, tmp_path):
    with pytest.raises(core.RectharmError, match="is the input"):
        reduce(report=tmp_path / "base.csv")


@pytest.mark.accuracy
def test_the_command_writes_the_table_and_a_report_that_names_the_gaps(tmp_path):
    values = np.where(abs(WATCH - 12 * HOUR) < 900, 99999, crew.base())
    readings = crew.write_readings(tmp_path / "a&b.csv")
    base = crew.write_base(tmp_path / "base.csv", nT=values)
    words = "--field mag --height-field alt --date-field date --time-field time"
    words += f" --base-level {LEVEL}"
    files = [readings, str(tmp_path / "out.csv"), "--report", str(tmp_path / "r.html")]
    assert main(["magneticanomaly", *files, "--base", base, *words.split()]) == 0
    found = core.read_table(tmp_path / "out.csv").column("anomaly").values
    wanted = np.where(abs(WORK - 12 * HOUR) < 880, np.nan, ANOMALY)
    np.testing.assert_allclose(found, wanted, atol=0.2)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "a&amp;b" in page
    assert "<td>2021-05-12 11:45:00</td><td>30 min</td>" in page
