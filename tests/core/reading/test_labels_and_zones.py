"""Labels, impossible angles and map zones, none of which may change in silence."""

import pytest

from rectharm import core
from rectharm.core.io.text.portable import portable_columns


@pytest.fixture
def read(tmp_path, jobs):
    def run(header, rows, crs=None):
        (tmp_path / "t.csv").write_text("\n".join([header, *rows]) + "\n")
        return core.read_table(core.TableFile(tmp_path / "t.csv", crs=crs), jobs.progress)

    return run


def test_labels_stay_as_written_however_late_they_come(read):
    rows = ["1E1,10.1,7,500000,7000000,1.10"] * 2500 + ["001E1,10.10,8,500001,7000001,1.1"]
    table = read("station,Line_No,id,x,y,g", rows, "EPSG:32719")
    columns = portable_columns(table)
    assert columns["station"][-2:] == ["1E1", "001E1"]
    assert columns["Line_No"][-2:] == table.column("line_no").values[-2:] == ["10.1", "10.10"]
    assert list(columns["id"][-2:]) == [7, 8]
    assert set(columns["g"]) == {1.1}


def test_only_rounding_leaves_sixty_minutes(read, jobs):
    angles = ["33 59 60", "33 60 00", "34 00 00", "33 60 10", "33 61 10"]
    table = read("lat,lon,g", [f"{each} S,70 20 10 W,1" for each in angles])
    assert table.column("lat").values == [-34, -34, -34, "33 60 10 S", "33 61 10 S"]
    assert "2 such rows" in jobs.warnings[0]


@pytest.mark.parametrize(
    ("zones", "crs", "warned"),
    [("54 55", "EPSG:28354", 1), ("54H 55H", "EPSG:32754", 1), ("54 54", "EPSG:28354", 0)],
)
def test_rows_of_another_zone_are_warned_of(read, jobs, zones, crs, warned):
    read("zone,easting,northing,g", [f"{zone},790000,7000000,1" for zone in zones.split()], crs)
    assert ["is 55 in 1 row" in each for each in jobs.warnings] == [True] * warned
