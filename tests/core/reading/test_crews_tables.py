"""Tables as field crews and their instruments write them."""

import gzip

import numpy as np
import pytest
from pyproj import CRS, Transformer

from rectharm import core
from rectharm.core import RectharmError, TableFile
from rectharm.core.cli import main
from rectharm.core.io.text import decoding
from rectharm.core.io.text.numbers import read_lengths
from rectharm.core.io.text.times import read_times, time_columns
from rectharm.core.io.text.xyz_grid import read_xyz
from rectharm.core.runtime.progress import SILENT

# Whole tenths of a minute, so that every spelling is exact. One latitude is under a degree.
TENTHS = np.random.default_rng(2).integers([42000, 300], [42600, 900], (12, 2))
LON, LAT = TENTHS.T / 600
UTM = np.array(Transformer.from_crs(4326, 32719, always_xy=True).transform(-LON, -LAT))


class Angle:
    def __init__(self, tenths):
        self.d = tenths // 600
        self.m = tenths % 600 // 10
        self.s = 6 * (tenths % 10)
        self.minutes = tenths % 600 / 10
        self.degrees = tenths / 600


def rows(form):
    places = enumerate(zip(TENTHS.tolist(), UTM.T))
    filled = (
        form.format(x=Angle(x), y=Angle(y), e=e, n=n, i=i, v=i * i % 7 + 0.5)
        for i, ((x, y), (e, n)) in places
    )
    return "".join(f"{row}\n" for row in filled)


@pytest.fixture
def read(tmp_path, jobs):
    def table(content, name="a.txt", **settings):
        (tmp_path / name).write_text(content, "utf-8")
        return core.read_table(TableFile(tmp_path / name, **settings), jobs.progress)

    return table


DEGREES = "{x.degrees},{y.degrees},{v}"
SPELLINGS = {
    "marks": "lon,lat,v\n" + rows("""{x.d}°{x.m}'{x.s}"W,{y.d}°{y.m}'{y.s}"S,{v}"""),
    "spaces": "lon,lat,v\n" + rows("-{x.d} {x.m} {x.s},-{y.d} {y.m} {y.s},{v}"),
    "words": "lon lat v\n" + rows("{x.d}d{x.m}m{x.s}sW {y.d}:{y.minutes}S {v}"),
    "letters": "lon,lat,v\n" + rows("{x.degrees}W,S{y.degrees},{v}"),
    "letters and no header": rows("{y.d}°{y.minutes}'S {x.d}°{x.minutes}'W {v}"),
    "columns": "lat,N/S,lon,E/W,v\n" + rows("{y.degrees},S,{x.degrees},W,{v}"),
    "columns apart": "lon,lat,v,lat_hem,lon_hem\n" + rows(DEGREES + ",South,West"),
    "names": "Longitude (°W),lat_south,v\n" + rows(DEGREES),
    "names and signs": "lon (W),lat (S),v\n" + rows("-{x.degrees},-{y.degrees},{v}"),
    "units": "lon,lat,v\ndeg W,degrees_south,mGal\n" + rows(DEGREES),
    "minutes": "LONDEG,LONMIN,LATDEG,LATMIN,v\n"
    + rows("-{x.d},{x.minutes},-{y.d},{y.minutes},{v}"),
    "seconds": "lon,min,sec,EW,lat,min,sec,NS,v\n"
    + rows("{x.d}°,{x.m}',{x.s},W,{y.d},{y.m},{y.s} s,S,{v}"),
    "stated packing": "lon,lat,v\ndd.mmss,dd.mmss,nT\n"
    + rows("-{x.d}.{x.m:02}{x.s:02},-{y.d}.{y.m:02}{y.s:02},{v}"),
    "NMEA": rows(
        "$GPGGA,1230{i:02},{y.d:02}{y.minutes:07.4f},S,{x.d:03}{x.minutes:07.4f},W,1,08,0.9,{v},M,"
        "46.9,M,,*47\n$GPVTG,54.7,T,34.4,M,5.5,N,10.2,K*48"
    ),
    "exponents": "GPSLON GPSLAT v\n" + rows("-{x.degrees:.12f}D+00 -{y.degrees:.12f}d0 {v}"),
    "touching": "v lon lat\n" + rows("{v} -{x.degrees:.12f}-{y.degrees:.12f}"),
    "CG-5": "/\tLONG:\t70.2 W\nLine\t1.000N\n/---LAT----LONG---GRAV.-SD.\n"
    + rows("-{y.degrees} -{x.degrees} {v} 0.02"),
    "GEM": "/Gem Systems GSM-19\n/ID 1 file 24survey.wg  02VIII12\n/X Y nT time\nline  000017\n"
    + rows("-{y.degrees:011.7f} -{x.degrees:011.7f} {v} 1159{i:02}.0"),
    "Sensys": "Sensor ID  Latitude [°]  Longitude [°]  Total field [nT]\n"
    + rows("1  -{y.degrees}  -{x.degrees}  {v}"),
}


@pytest.mark.parametrize("form", SPELLINGS)
def test_every_spelling_gives_the_same_places_and_so_does_its_import(read, jobs, tmp_path, form):
    points = read(SPELLINGS[form]).points(jobs.progress)
    assert np.allclose([points.x, points.y], [-LON, -LAT], 0, 1e-7)
    assert points.crs == "EPSG:4326"
    assert not jobs.warnings
    assert not main(["importtable", str(tmp_path / "a.txt"), str(tmp_path / "b.csv")])
    again = core.read_table(tmp_path / "b.csv").points()
    assert np.allclose([again.x, again.y], [-LON, -LAT], 0, 1e-7)


def test_north_and_east_are_no_header_and_a_heading_is_no_hemisphere(read, jobs):
    points = read("lat,NS,lon,EW,v\n" + rows("{y.degrees},N,{x.degrees},E,{v}")).points()
    assert np.allclose([points.x, points.y], [LON, LAT])
    points = read("lon_W84,lat,heading,v\n" + rows("{x.degrees},{y.degrees},S,{v}")).points()
    assert np.allclose([points.x, points.y], [LON, LAT])
    assert ["not taken as the hemisphere" in each for each in jobs.warnings] == [True]


def test_numbers_that_are_run_together_with_no_other_sign_are_warned_of(read, jobs):
    table = read("lon,lat,v\n" + rows("{x.d}{x.m:02}{x.s:02},{y.d}{y.m:02}{y.s:02},{v}"))
    assert np.allclose([table.points().x, table.points().y], [LON, LAT])
    assert "minutes and seconds run together" in jobs.warnings[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("lon,lat,v\n" + rows("{x.degrees}O,{y.degrees}S,{v}"), "Oeste or Ost"),
        ("lon,lat,v\n" + rows("{y.degrees}S,{x.degrees}W,{v}"), "taken as x, but has S"),
        ("lon (W),lat,v\n-1,1,1\n" + rows(DEGREES), "both signs"),
        ("lon,lon_min,lat,v\n" + rows("{x.d},75,{y.d},{v}"), "no angle"),
        ("x,y,z\nm,m,m\n" + rows(DEGREES) + "x,y,z\nm,m,ft\n" + rows(DEGREES), "line 16 in ft"),
    ],
    ids=range(5),
)
def test_what_has_two_readings_is_refused(read, content, words):
    with pytest.raises(RectharmError, match=words):
        read(content).points()


@pytest.mark.parametrize("mark", ["", "/ "])
def test_a_second_header_is_followed(read, jobs, mark):
    table = read(f"{mark}x y a b\n" + rows("{e} {n} 1 2") + f"{mark}b x y\n" + rows("2 {e} {n}"))
    assert table.column("b").values.tolist() == [2] * 24
    assert table.column("x").values.tolist() == 2 * UTM[0].tolist()
    assert np.isnan(table.column("a").values[12:]).all()
    assert ['lacks "a"' in each for each in jobs.warnings] == [True]


def test_positive_numbers_that_touch_are_parted_at_the_widths_of_other_rows(read):
    values = [5.25, 1234.5, 7.5, 9.25, 4321.25]
    table = read("x y v\n" + "".join(f"{i:6.1f}{i:6.1f}{v:7.2f}\n" for i, v in enumerate(values)))
    assert table.column("v").values.tolist() == values
    assert read("x y depth\n" + rows("{e} {n} 0.5-1.0")).column("depth").values[0] == "0.5-1.0"


def test_implied_decimals_of_fortran(read, tmp_path, jobs):
    fields = "x:F6.1", "y:F6.1", "v:F7.2:NULL=-99999"
    (tmp_path / "a.dfn").write_text("".join(f"DEFN 1 ST=RECD,RT=;{each}\n" for each in fields))
    table = read("   1.0   2.0  12345\n   3.0     4    -50\n   5.0   6.0 -99999\n", "a.dat")
    assert np.array_equal(table.column("v").values, [123.45, -0.5, np.nan], equal_nan=True)
    assert table.column("y").values.tolist() == [2, 4, 6]
    assert ["12345 is read as 123.45" in each for each in jobs.warnings] == [True]


def test_a_zone_that_the_degrees_contradict(read, tmp_path, jobs):
    content = "x,y,lon,lat\n" + rows("{e},{n},-{x.degrees},-{y.degrees}")
    assert np.allclose(read(content, crs="EPSG:32719").points(jobs.progress).x, UTM[0])
    assert not jobs.warnings
    (tmp_path / "a.prj").write_text(CRS(32718).to_wkt())
    assert np.allclose(read(content).points(jobs.progress).x, -LON)
    assert np.allclose(read(content, crs="EPSG:32718").points(jobs.progress).x, UTM[0])
    assert ["disagree" in each for each in jobs.warnings] == [True, True]


def test_tilts_are_no_coordinates(read):
    names = "/X\tY\tLatUser\tLonUser\tLatGPS\tLonGPS\n"
    for places in ("1\t1\t-{y.degrees}\t-{x.degrees}", "-{y.degrees}\t-{x.degrees}\t--\t--"):
        table = read(names + rows("{v}\t-{i}\t" + places), crs="EPSG:32719")
        assert np.allclose(table.points().x, -LON)


def test_rows_between_fixes_are_placed_by_their_time(read, jobs):
    times = np.array([100, 150, 400, 1100, 1300, 2100, 2200, 9000, 9100])
    fixed = np.isin(times, [100, 1100, 2100, 9000])
    track = np.array([times, 20 + times / 1e6, 50 - times / 1e6, 100 + times / 100])
    written = track * [np.ones(9), fixed, fixed, fixed]
    lines = "".join(";".join(map(str, row)) + "\n" for row in written.T.tolist())
    table = read("Timestamp [ms];lon;lat;Altitude [m]\n" + lines)
    track[1:, [6, 8]] = np.nan
    assert np.allclose(list(table.columns.values()), track, 1e-12, equal_nan=True)
    assert ["Left out 2 rows" in each for each in jobs.warnings] == [True]


def test_the_origin_of_a_local_grid_is_a_place(read):
    lines = "".join(f"1230{i:02}.0 {i // 3:05}W {i % 3:05}.00N 5.1\n" for i in range(9))
    points = read("time line station nT\n" + lines).points()
    assert np.array_equal([-points.x, points.y], np.divmod(np.arange(9), 3))


def test_an_import_keeps_the_crs_the_chosen_columns_the_units_and_the_date(read, tmp_path):
    head = "Date: 2021-05-12\nx,y,p,q,h,g,time\nm,m,km,km,ft,um/s2,ms\n"
    (tmp_path / "a.txt").write_text(head + rows("1,2,{v},{i},100,5,{i}500"))
    given = ["--x-field=p", "--y-field=q", "--crs=EPSG:32719"]
    assert not main(["importtable", str(tmp_path / "a.txt"), str(tmp_path / "b.csv"), *given])
    table = core.read_table(tmp_path / "b.csv")
    assert table.points().crs == "EPSG:32719"
    assert np.allclose(table.points().y, 1000 * np.arange(12))
    assert np.allclose(read_lengths(table.column("h_ft"), 12, SILENT), 30.48)
    assert table.column("g").unit == "um/s2"
    date, time = map(table.column, time_columns(list(table.columns)))
    midnight = np.datetime64("2021-05-12T00:00:00").astype(float)
    assert np.allclose(read_times(date, time, None, None, SILENT).seconds - midnight, np.r_[0.5:12])


def test_a_grid_across_greenwich_and_one_that_may_be_transposed(tmp_path, jobs):
    cells = "".join(f"{x % 360} {y} {x}\n" for y in (50, 51, 52) for x in range(-2, 3))
    (tmp_path / "a.xyz").write_text("lon lat v\n" + cells)
    grid = read_xyz(str(tmp_path / "a.xyz"), None, None, jobs.progress)
    assert grid.values.tolist() == [[-2, -1, 0, 1, 2]] * 3
    assert grid.transform * (0.5, 0.5) == (-2, 52)
    (tmp_path / "a.xyz").write_text("".join(f"{x} {y} 1\n" for x in range(4) for y in range(4)))
    read_xyz(str(tmp_path / "a.xyz"), None, None, jobs.progress)
    assert ["transposed" in each for each in jobs.warnings] == [True]


def test_what_is_too_large_is_refused_unread(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("x,y\n" + "1" * (decoding.LONGEST_LINE + 1))
    with pytest.raises(RectharmError, match="a line of over 1 MB"):
        core.read_table(tmp_path / "a.csv")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 500))
    monkeypatch.setattr(decoding, "LARGEST", 1000)
    monkeypatch.setattr(decoding, "open_bytes", None)
    for name in ("a.csv", "a.csv.gz"):
        with pytest.raises(RectharmError, match="MB of text"):
            core.read_table(tmp_path / name)
