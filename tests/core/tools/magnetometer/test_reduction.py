"""The diurnal and the IGRF come off readings in memory, and slips are caught."""

import datetime

import crew
import numpy as np
import pytest
from crew import HOUR, LEVEL, WATCH, WORK, stamps
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from rectharm import core
from rectharm.core.tools.magnetics.igrf import igrf_vectors

X, Y, Z, TOTAL, ANOMALY = crew.survey()
DAY = 24 * HOUR


def reduce(seconds=WORK, watch=WATCH, survey=None, **changed):
    """The columns, and the warnings by their kinds."""
    x, y, z, total, _ = survey or crew.survey(seconds)
    given = {"x": x, "y": y, "heights": z, "values": total, "times": stamps(seconds), "crs": 4326}
    if watch is not None:
        given |= {"base_times": stamps(watch), "base_values": crew.base(watch), "base_level": LEVEL}
    warnings = []
    made = core.reduce_magnetometer(**given | changed, progress=core.Progress(warn=warnings.append))
    return made, {each.kind: each for each in warnings}


def close(found, wanted, limit=0.02):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=limit)


def test_the_igrf_at_each_height_and_date_is_that_of_an_independent_synthesis():
    ppigrf = pytest.importorskip("ppigrf")
    dates = [datetime.datetime(1965, 1, 1), datetime.datetime(2027, 8, 3, 15)]
    lon, lat, km = np.random.default_rng(0).uniform([-180, -89, -4], [360, 89, 400], (30, 3)).T
    seconds = np.array(dates, "datetime64[s]").astype(float)[:, None]
    close(igrf_vectors(seconds, lon, lat, 1000 * km), ppigrf.igrf(lon, lat, km, dates), 0.01)


def test_the_igrf_is_smooth_at_a_pole_and_unknown_outside_its_years():
    field = np.linalg.norm(igrf_vectors([0, 0, 1e10], [0, 77, 0], [90, 89.9999, 0], 0), axis=0)
    close(field, [field[1], field[1], np.nan], 0.1)


def test_the_anomaly_is_recovered_with_no_warning():
    made, warnings = reduce()
    close(made["anomaly"], ANOMALY)
    close(made["diurnal"], crew.diurnal(WORK))
    assert not warnings


def test_the_level_is_by_default_the_median_of_the_record():
    made, _ = reduce(base_level=None)
    close(made["anomaly"], ANOMALY + np.median(crew.diurnal(WATCH)))


def test_with_no_base_only_the_igrf_comes_off_in_any_crs():
    x, y = Transformer.from_crs(4326, 32633, always_xy=True).transform(X, Y)
    made, _ = reduce(watch=None, x=x, y=y, crs=32633)
    close(made["anomaly"], ANOMALY + crew.diurnal(WORK))
    assert np.isnan(made["diurnal"]).all()


def test_the_secular_variation_comes_off_only_once():
    seconds, watch = (np.concatenate([each, each + 200 * DAY]) for each in (WORK, WATCH))
    assert crew.igrf(200 * DAY) - crew.igrf(0) > 20
    made, _ = reduce(seconds, watch, level_date="2021-05-12")
    close(made["anomaly"], crew.survey(seconds)[4], 0.05)


@pytest.mark.parametrize(
    "times",
    [
        stamps(WORK).astype(str),
        stamps(WORK).astype(object),
        stamps(WORK).astype("datetime64[ns]"),
        stamps(WORK).astype(float),
        [f"{each}+02:00" for each in stamps(WORK + 2 * HOUR)],
    ],
)
def test_times_may_be_of_any_kind(times):
    close(reduce(times=times)[0]["anomaly"], ANOMALY)


def test_one_date_serves_for_readings_of_any_shape():
    place = (each.reshape(12, 20) for each in (X, Y, TOTAL))
    made = core.reduce_magnetometer(*place, datetime.date(2021, 5, 12), Z.reshape(12, 20), crs=4326)
    close(made["igrf"], crew.igrf(WORK, X, Y, Z).reshape(12, 20), 0.05)


def test_three_components_make_a_total_field():
    parts = {"EAST": TOTAL * 2 / 7, "NORTH": TOTAL * 3 / 7, "UP": TOTAL * -6 / 7}
    made, _ = reduce(values=parts)
    close(made["total"], TOTAL)
    close(made["anomaly"], ANOMALY)


@pytest.mark.parametrize(("unit", "size"), [("pT", 1e-3), ("µT", 1e3), ("gauss", 1e5)])
def test_another_unit_is_converted_and_is_warned_of_unless_it_is_stated(unit, size):
    made, warnings = reduce(values=TOTAL / size, base_values=crew.base() / size)
    close(made["anomaly"], ANOMALY)
    assert unit in warnings["unit"]
    made, warnings = reduce(values=core.Column(f"mag ({unit})", TOTAL / size))
    close(made["anomaly"], ANOMALY)
    assert not warnings


def test_dropouts_get_no_anomaly_even_if_they_are_most_of_the_readings():
    total = TOTAL.copy()
    total[:150] = 0
    total[[160, 170, 180]] = 99999, 99999.99, 12.5
    made, warnings = reduce(values=total)
    close(made["anomaly"], np.where(total == TOTAL, ANOMALY, np.nan))
    assert "dummy" in warnings


def test_a_local_grid_takes_the_igrf_of_its_location():
    made, warnings = reduce(x=X * 1000, y=Y * 1000, crs="metres", location=(16, 48))
    close(made["igrf"], crew.igrf(WORK, 16, 48, Z))
    assert not warnings


@given(st.integers(0, len(WATCH) - 3), st.integers(1, 2), st.floats(30, 5e4), st.booleans())
def test_a_spike_of_the_base_is_dropped_wherever_it_is(start, length, size, up):
    values = crew.base()
    values[start : start + length] += size if up else -size
    made, warnings = reduce(base_values=values)
    close(made["anomaly"], ANOMALY, 0.05)
    assert warnings.keys() & {"spike", "dummy"}


def test_strong_pulsations_are_no_spikes():
    def stormy(seconds):
        return 15 * np.sin(seconds / 8) * np.exp(-(((seconds - 9.5 * HOUR) / 200) ** 2))

    watch = np.arange(9 * HOUR, 10 * HOUR)
    base = crew.base(watch, stormy)
    made, warnings = reduce(WORK[:50], watch, crew.survey(WORK[:50], stormy), base_values=base)
    close(made["diurnal"], stormy(WORK[:50]))
    assert not warnings


def test_a_short_gap_is_bridged_and_a_long_one_is_named():
    watch = WATCH[(abs(WATCH - 10 * HOUR) >= 120) & (abs(WATCH - 12 * HOUR) >= 900)]
    made, warnings = reduce(watch=watch)
    close(made["anomaly"], np.where(abs(WORK - 12 * HOUR) < 880, np.nan, ANOMALY), 0.2)
    assert "2021-05-12 11:45:00 to 12:15:00" in warnings["gaps"]
    assert np.isfinite(reduce(watch=watch, max_gap=31)[0]["anomaly"]).all()


def test_a_base_that_is_read_each_hour_is_interpolated():
    made, warnings = reduce(watch=WATCH[::180])
    close(made["diurnal"], np.interp(WORK, WATCH[::180], crew.diurnal(WATCH[::180])))
    assert list(warnings) == ["weak-data"]


def test_the_base_may_be_in_any_order_and_repeat_itself():
    watch = np.random.default_rng(0).permutation(np.tile(WATCH, 2))
    close(reduce(watch=watch)[0]["anomaly"], ANOMALY)


@pytest.mark.parametrize("moved", ["daily", "2021-05-13", "2021-05-13 08:00:00"])
def test_a_base_that_was_moved_is_noticed_and_gets_a_level_for_each_place(moved):
    seconds, watch = (np.concatenate([each, each + DAY]) for each in (WORK, WATCH))
    values = crew.base(watch) + 340 * (watch > DAY)
    _, warnings = reduce(seconds, watch, base_values=values, base_level=None)
    assert "nT at 2021-05-13 08:00:00" in warnings["mismatch"]
    made, warnings = reduce(seconds, watch, base_values=values, base_level=None, base_moved=moved)
    close(made["anomaly"], crew.survey(seconds)[4], 1)
    assert not warnings


def test_a_step_of_the_base_is_named_until_it_is_given_as_a_move():
    given = {"base_values": crew.base() + 25 * (WATCH >= 11 * HOUR), "base_level": None}
    assert "at 2021-05-12 11:00:00" in reduce(**given)[1]["mismatch"]
    made, warnings = reduce(**given, base_moved="2021-05-12 11:00:00")
    close(made["diurnal"], crew.diurnal(WORK), 1)
    assert not warnings


def test_a_clock_that_is_hours_out_is_refused_until_its_offset_is_given():
    ahead = stamps(WATCH + 10 * HOUR)
    with pytest.raises(core.RectharmError, match="clock offset of 9 to 11 h"):
        reduce(base_times=ahead)
    close(reduce(base_times=ahead, clock_offset=10)[0]["anomaly"], ANOMALY)


@pytest.mark.parametrize("hours", [-3.5, 0, 2])
def test_the_fields_own_changes_show_the_offset_when_the_base_runs_all_day(hours):
    walk = np.cumsum(np.random.default_rng(1).normal(0, 0.05, DAY))
    seconds, watch = np.arange(9 * HOUR, 13 * HOUR, 20), np.arange(0, DAY, 20)
    survey = crew.survey(seconds, walk.__getitem__, size=2)
    base = {"base_times": stamps(watch + hours * HOUR), "base_values": LEVEL + walk[watch]}
    if hours:
        with pytest.raises(core.RectharmError, match=f"{hours} to follow the data"):
            reduce(seconds, watch, survey, **base)
        assert "recur" in reduce(seconds, watch, survey, **base, clock_offset=0)[1]["mismatch"]
    assert not reduce(seconds, watch, survey, **base, clock_offset=hours or None)[1]


@pytest.mark.parametrize(
    ("changed", "kind", "words"),
    [
        ({"heights": None}, "heights", "sea level"),
        ({"y": -Y, "watch": None}, "mismatch", "from the IGRF"),
        ({"base_level": 0}, "mismatch", "goes into the anomaly"),
        ({"base_values": crew.diurnal(WATCH), "base_level": 0}, "unit", "variation"),
        ({"base_values": crew.base() - 27_000, "base_level": None}, "mismatch", "total field"),
        ({"base_values": crew.base() + WATCH % 40}, "noise", "one fixed sensor"),
        ({"base_times": stamps(WATCH + 2 * HOUR)}, "mismatch", "clock offset of"),
        ({"watch": None, "clock_offset": 1}, "unused-setting", "no base"),
        ({"watch": None, "times": stamps(WORK - (WORK < 33e3) * 7168 * DAY)}, "mismatch", "2001"),
    ],
)
def test_what_is_doubtful_is_warned_of(changed, kind, words):
    assert words in reduce(**changed)[1][kind]


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"values": ANOMALY}, "anomaly already"),
        ({"values": ANOMALY / 5 + 48.6}, "anomaly already"),
        ({"unit": "pT"}, "give its unit"),
        ({"unit": "mGal"}, "no unit"),
        ({"values": {"EAST": TOTAL}}, "all three"),
        ({"crs": "metres"}, "where on Earth"),
        ({"crs": "+proj=longlat +R=3396190"}, "not of the Earth"),
        ({"heights": Z * 1e4}, "in metres"),
        ({"times": stamps(WORK + 4000 * DAY)}, "IGRF covers"),
        ({"times": stamps(WORK).astype("datetime64[D]")}, "no times of day"),
        ({"times": crew.clock(WORK)["time"]}, "no dates"),
        ({"base_times": stamps(WATCH + 30 * DAY)}, "none of the readings"),
        ({"base_times": None}, "or neither"),
        ({"base_values": 0 * WATCH}, "no readings"),
        ({"base_values": [1, 2]}, "one each"),
        ({"base_times": stamps(WATCH[0] + (WATCH - WATCH[0]) % (3 * HOUR))}, "two records"),
        ({"base_moved": "Tuesday", "base_level": None}, "cannot be read"),
        ({"base_moved": "2021-06-01", "base_level": None}, "outside its record"),
        ({"base_moved": "daily"}, "level for each place"),
        ({"max_gap": 0}, "above 0"),
        ({"clock_offset": np.nan}, "in hours"),
    ],
)
def test_what_cannot_be_right_is_refused(changed, words):
    with pytest.raises(core.RectharmError, match=words):
        reduce(**changed)
