"""A base station's record, which has times and values but no coordinates."""

import numpy as np
import pytest

from rectharm import core
from rectharm.core.io.text.times import read_times, time_columns
from rectharm.core.runtime.progress import SILENT

START = np.datetime64("2021-06-19T07:59:50")
WHEN = START + 3 * np.arange(8)
FIELD = 52000 + 0.25 * np.arange(8)
GEM = "Gem Systems GSM-19T 4046488 v7.0 6 V 2019\nID 1 file 01survey.b   {}\ndatum  54000.00\n"
IAGA = """\
 Format                 IAGA-2002                                    |
 Geodetic Latitude      45.403                                       |
 Geodetic Longitude     284.448                                      |
 # Latitude and longitude were surveyed                              |
DATE       TIME         DOY     ABCX      ABCY      ABCZ      ABCF   |
"""


def rows(form, when=WHEN):
    return "".join(form.format(t=t.item(), v=v) + "\n" for t, v in zip(when, FIELD))


def commented(text):
    return "".join(f"/{line}\n" for line in text.splitlines())


def record(tmp_path, content):
    (tmp_path / "base.txt").write_text(content)
    table = core.read_table(tmp_path / "base.txt")
    date, time = (name and table.column(name) for name in time_columns(list(table.columns)))
    return table, read_times(date, time, table.day, None, SILENT).seconds


GEM_ROWS = "{t:%H%M%S}.0  {v:.2f} 99"
RECORDS = {
    "one stamp": ("nT", "time,nT\n" + rows("{t:%Y-%m-%d %H:%M:%S},{v}")),
    "decimal commas": ("F", "Date;Time;F\n" + rows("{t:%d/%m/%Y;%H:%M:%S};{v}").replace(".", ",")),
    "a title": ("F", "Base 2 of 3\nDate: 2021/ 6/19\ntime F\n" + rows("{t:%H:%M:%S} {v}")),
    "no header": ("column_3", rows("{t:%Y-%m-%d %H:%M:%S} {v}")),
    "old GEM": ("nT", GEM.format("19 VI21") + "\n" + rows(GEM_ROWS)),
    "new GEM": ("nT", commented(GEM.format("19 VI 21") + "UTC+01\ntime nT sq") + rows(GEM_ROWS)),
    "listed names": (
        "F",
        commented(GEM.format("19 VI 21") + "= time:time:ID\n= F:real\n= signal:real")
        + rows("{t:%H:%M:%S}.0  {v:.2f} 99"),
    ),
    "IAGA": ("ABCF", IAGA + rows("{t:%Y-%m-%d %H:%M:%S}.000 170  18000.00 -40.00 88888.00 {v}")),
}


@pytest.mark.parametrize("form", RECORDS)
def test_every_record_gives_the_same_times_and_values(tmp_path, form):
    name, content = RECORDS[form]
    table, seconds = record(tmp_path, content)
    assert seconds.tolist() == WHEN.astype(float).tolist()
    assert list(table.column(name).values) == FIELD.tolist()


def test_the_eights_and_nines_of_an_observatory_are_no_values(tmp_path):
    table, _ = record(tmp_path, RECORDS["IAGA"][1].replace("52000.25", "99999.00"))
    assert np.isnan(table.column("ABCZ").values).all()
    assert np.flatnonzero(np.isnan(table.column("ABCF").values)).tolist() == [1]


@pytest.mark.parametrize("written", [str, commented])
def test_each_record_in_a_dump_has_its_own_date_and_passes_midnight(tmp_path, written):
    late = np.datetime64("2021-06-22T23:59:50") + 3 * np.arange(8)
    first = written(GEM.format("19 VI 21")) + rows(GEM_ROWS)
    second = written(GEM.format("22 VI 21")) + rows(GEM_ROWS, late)
    _, seconds = record(tmp_path, first + second)
    assert seconds.tolist() == np.append(WHEN, late).astype(float).tolist()


def test_a_stated_date_with_two_readings_is_asked_about(tmp_path):
    with pytest.raises(core.RectharmError, match="day or the month could come first"):
        record(tmp_path, "Date: 03/06/2021\ntime,F\n" + rows("{t:%H:%M:%S},{v}"))
