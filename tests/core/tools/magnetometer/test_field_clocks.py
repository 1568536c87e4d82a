"""Clocks and base records as crews deliver them: zones, AM and PM, and a sensor that stops."""

import crew
import numpy as np
import pytest
from crew import HOUR, LEVEL, WATCH, WORK

from rectharm import core
from rectharm.core.tools.magnetometer.frozen import frozen_spans, rounding_of

ANOMALY = crew.survey()[4]


def spelt(seconds, form):
    return [each.item().strftime(form) for each in crew.stamps(seconds)]


def clock(name, seconds, form="%H:%M:%S"):
    return {"time": None, name: spelt(seconds, form)}


@pytest.fixture
def errors(tmp_path, jobs):
    def run(readings=(), base=(), above="", **settings):
        path = crew.write_readings(tmp_path / "air.csv", **dict(readings))
        record = tmp_path / "base.csv"
        crew.write_base(record, **dict(base))
        record.write_text(above + record.read_text())
        table = core.TableFile(path, height_field="alt")
        settings |= {"base": record, "base_level": LEVEL, "progress": jobs.progress}
        return core.magnetic_anomaly(table, "mag", **settings).columns["anomaly"] - ANOMALY

    return run


ON_UTC = clock("time (UTC)", WORK)
AHEAD = clock("time (UTC+1)", WATCH + HOUR)


@pytest.mark.parametrize(
    ("readings", "base", "settings", "warning"),
    [
        (ON_UTC, AHEAD, {}, "taken as 1 h"),
        (ON_UTC, AHEAD, {"clock_offset": 1}, ""),
        (ON_UTC, clock("time", WATCH + HOUR), {"above": "/UTC+01\n"}, "taken as 1 h"),
        (clock("time", WORK, "%H:%M:%SZ"), clock("time GMT-03:30", WATCH - 12600), {}, "-3.5 h"),
        (ON_UTC, clock("time (UTC+1)", WATCH), {"clock_offset": 0}, "0 h is used"),
        ({}, clock("time (UTC+1)", WATCH), {}, "on one clock"),
        (clock("time", WORK + HOUR, "%H:%M:%S+01:00"), {}, {}, "converted to UTC"),
        (ON_UTC, clock("local time", WATCH), {}, "on one clock"),
        (ON_UTC, {}, {}, ""),
        ({}, clock("time", WATCH, "%I:%M:%S") | {"half": spelt(WATCH, "%p")}, {}, ""),
        ({}, clock("time", WATCH, "%I%M%S") | {"half": spelt(WATCH, "%p")}, {}, ""),
        ({}, {"shift": ["PM"] * len(WATCH)}, {}, ""),
        (clock("time", WORK, "%H.%M%S"), clock("time (hh.mmss)", WATCH, "%H.%M%S"), {}, ""),
        ({"time": WORK / HOUR}, {"time": WATCH / HOUR}, {}, ""),
        ({"date": None, "year": spelt(WORK, "%Y"), "doy": spelt(WORK, "%j")}, {}, {}, ""),
        ({"date": None} | {n: spelt(WORK, f"%{n[0]}") for n in ("day", "month", "yr")}, {}, {}, ""),
    ],
)
def test_the_times_are_read_as_they_were_meant(errors, jobs, readings, base, settings, warning):
    assert np.abs(errors(readings, base, **settings)).max() < 0.02
    assert len(jobs.warnings) == bool(warning)
    assert warning in "".join(jobs.warnings)


def test_a_clock_of_twelve_hours_with_no_am_or_pm_is_warned_of(errors, jobs):
    errors({}, clock("time", WATCH, "%I:%M:%S"))
    assert "from 12:59 to 01:00" in jobs.warnings[0]


def test_too_few_times_to_tell_hours_from_hh_mmss_are_asked_about(errors):
    with pytest.raises(core.RectharmError, match=r"hours or hh\.mmss"):
        errors({"time": [9.3045] * len(WORK)})


@pytest.mark.parametrize("stop", [12 * HOUR, 24 * HOUR])
def test_a_frozen_base_is_a_named_gap(errors, jobs, stop):
    values = crew.base().round(2)
    frozen = (WATCH >= 11 * HOUR) & (stop > WATCH)
    values[frozen] = values[frozen][0]
    found = errors({}, {"nT": values})
    assert np.isnan(found[(WORK > 11.1 * HOUR) & (stop - 60 > WORK)]).all()
    assert np.nanmax(np.abs(found)) < 0.2
    assert "frozen" in jobs.warnings[0]
    assert "11:00:00" in jobs.warnings[0]
    assert "moved" not in "".join(jobs.warnings)


@pytest.mark.parametrize("step", [0.1, 1, 5])
def test_a_rounded_base_on_a_quiet_day_is_not_frozen(step):
    seconds = np.arange(0, 24 * HOUR, 10.0)
    noise = np.random.default_rng(0).normal(0, 0.02, len(seconds))
    values = step * np.round((LEVEL + 8 * np.sin(seconds / 13751) + noise) / step)
    assert not frozen_spans(seconds, values, rounding_of(values))
