"""Dates and times, as crews and their instruments write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rectharm.core import Column, RectharmError
from rectharm.core.io.text.times import read_times, time_columns
from rectharm.core.runtime.progress import SILENT


def unix(*parts):
    return (datetime(*parts) - datetime(1970, 1, 1)).total_seconds()


def read(date=None, time=None, name="time", day=None, day_first=None, progress=SILENT):
    dates = None if date is None else Column("date", date)
    return read_times(dates, None if time is None else Column(name, time), day, day_first, progress)


@pytest.mark.parametrize(
    "date",
    [
        *("2021-06-19", "2021/ 6/19", "19/06/2021", "6/19/2021", "19.06.21", "19-Jun-2021"),
        *("June 19 2021", "Sat, Jun 19th, 2021", "19 VI 21", "19VI21", "2021-170", "19062021"),
        *("20210619", "2021-06-19T00:00:00", 20210619.0, 2021170.0, 44366.0, 2021.465),
    ],
)
def test_a_date_alone_is_taken_at_noon(date):
    times = read([date, "NULL"])
    assert np.array_equal(times.seconds, [unix(2021, 6, 19, 12), np.nan], equal_nan=True)
    assert times.dated
    assert not times.timed


@pytest.mark.parametrize(
    ("name", "time"),
    [
        *(("time", text) for text in ("13:30", "13:30:00,0", "1:30 PM", "13.30.00", "13h30")),
        *(("time", text) for text in ("2021-06-19T09:30-04:00", "20210619T133000Z", "133000.0")),
        *(("time", number) for number in (13.5, 0.5625, 1624109400.0, 1624109400e3)),
        ("time", 20210619133000.0),
        ("time", "1899/12/30 13:30:00"),
        ("datetime", 44366.5625),
        ("time (s)", 48600.0),
        ("time_hhmm", 1330.0),
        ("time (hh.mm)", 13.3),
        ("Timestamp [ms]", 48600e3),
        ("gps_time_sow", 6 * 86400 + 48600.0),
    ],
)
def test_a_time_in_any_spelling(name, time):
    assert read(["2021-06-19"], [time], name).seconds.tolist() == [unix(2021, 6, 19, 13, 30)]


def test_the_values_tell_hhmmss_from_seconds():
    assert read(time=np.array([83058.0, 83059, 83100, 83101])).seconds[0] == 30658
    assert read(time=np.array([83058.0, 83059, 83060, 83061])).seconds[0] == 83058
    serial = 44366.5 + np.arange(5) / 1440
    assert read(time=serial).seconds[1] == unix(2021, 6, 19, 12, 1)


def test_midnight():
    clock = ["11:59 pm", "24:00", "", "12:01 am"]
    assert np.array_equal(read(time=clock).seconds, [86340, 86400, np.nan, 86460], equal_nan=True)
    assert not read(time=clock).dated
    assert read(time=clock, day="2021-06-19").seconds[-1] == unix(2021, 6, 20, 0, 1)


@pytest.mark.parametrize(
    ("given_as", "words"),
    [
        ({"date": ["12/05/2021", "11/05/2021"]}, "`day_first`"),
        ({"date": ["01082007"]}, "`day_first`"),
        ({"date": ["13/05/2021", "05/14/2021", "14/05/2021"]}, "05/14/2021, which is no date"),
        ({"date": ["05/14/2021"], "day_first": True}, "no date with the day first"),
        ({"date": ["21/05/13", "21/05/14"]}, "year could come first"),
        ({"date": ["soon"]}, 'Row 1 of "date" has "soon"'),
        ({"time": [45010.0, 45020.0]}, "seconds or hhmmss"),
        ({"time": [12.3, 12.45]}, "hours or hh.mm"),
        ({"time": [1.3e9], "name": "gps_time"}, "from 1980"),
        ({"date": ["2021-06-19"], "time": ["2021-07-19 12:00"]}, "Correct one"),
    ],
)
def test_what_has_two_readings_or_none_is_asked(given_as, words):
    with pytest.raises(RectharmError, match=words):
        read(**given_as)


def test_a_day_that_does_not_exist_is_left_out(jobs):
    times = read(["2021-02-27", "2021-02-28", "2021-02-29"], progress=jobs.progress)
    assert np.isnan(times.seconds).tolist() == [False, False, True]
    assert "Row 3" in jobs.warnings[0]


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["x", "Date", "Time", "time_zone"], ("Date", "Time")),
        (["TIME", "DEC.TIME+DATE", "DATE"], ("DATE", "TIME")),
        (["date_time", "datum"], (None, "date_time")),
        (["Timestamp [ms]", "GPSTime", "GPSDate"], ("GPSDate", "GPSTime")),
        (["date", "time", "utc_date", "utc_time"], ("utc_date", "utc_time")),
        (["update", "travel_time"], (None, None)),
    ],
)
def test_columns_are_found_by_name(names, found):
    assert time_columns(names) == found


SPELLINGS = {
    "%Y-%m-%dT%H:%M:%S.%fZ": None,
    "%d/%m/%Y %H:%M:%S": True,
    "%m/%d/%y %I:%M:%S %p": False,
    "%d-%b-%Y %H:%M:%S": None,
    "%B %d, %Y %H:%M:%S": None,
    "%Y-%j %H:%M:%S": None,
    "%Y%m%d%H%M%S": None,
}


@pytest.mark.parametrize("form", SPELLINGS)
@given(st.lists(st.integers(0, 2_500_000_000), min_size=1, max_size=5))
def test_any_moment_comes_back(form, seconds):
    texts = [
        (datetime(1970, 1, 1) + timedelta(seconds=each + 1)).strftime(form) for each in seconds
    ]
    times = read(time=texts, day_first=SPELLINGS[form])
    assert not times.timed or times.seconds.tolist() == [each + 1 for each in seconds]
