"""Tables of readings, as they are delivered."""

import gzip
import lzma
import re
from contextlib import suppress

import numpy as np
import pytest
import tables
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS
from tables import NAMES, NUMBERS, ROWS, text

from rectharm import core
from rectharm.core import RectharmError, TableFile
from rectharm.core.cli import main
from rectharm.core.io.formats import as_text
from rectharm.core.io.text import decoding
from rectharm.core.io.text.numbers import read_numbers
from rectharm.core.reading.table_coordinates import read_places

from rasters import read

CLEAN = text()
EUROPEAN = text(separator=";").replace(".", ",")
SPACED = text([row[1:] for row in ROWS], NAMES[1:], "   ")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def readings(jobs):
    """The usable rows of a file, as a job would have them."""

    def found(path, height="elevation", value="value", **settings):
        table = core.read_table(TableFile(path, height_field=height, **settings), jobs.progress)
        places = read_places(table.points(jobs.progress), 0, jobs.progress)
        values = read_numbers(table.column(value), len(places), jobs.progress)
        rows = np.column_stack([places, values])
        return rows[np.isfinite(rows).all(axis=1)]

    return found


FORMS = {
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.replace("Hill", "Höhe").encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "european": EUROPEAN,
    "excel's separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": re.sub("[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "quoted thousands": re.sub(r",1(\d{3}\.\d),", r',"1,\1",', CLEAN),
    "title": "Survey of 2021, sheet 2\n\n" + CLEAN + "\nChecked against the field book\n",
    "units": CLEAN.replace("value\n", "value\n,deg,deg,m,mGal\n"),
    "header again": CLEAN.replace("Hill 30,", ",".join(NAMES) + "\nHill 30,"),
    "line end in a name": CLEAN.replace("Hill 3,", '"Hill\n3",'),
    "stray quote": CLEAN.replace("Hill 3,", '"Hill 3,'),
    "separator at the end": CLEAN.replace("\n", ",\n"),
    "wide digits": CLEAN.replace("27.", "\uff12\uff17\uff0e"),
    "other order": text([row[::-1] for row in ROWS], NAMES[::-1]),
    "spaces": SPACED,
    "commented header": "# " + SPACED,
    "geosoft": tables.geosoft(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_readings(saved, readings, jobs, form):
    assert np.array_equal(readings(saved(FORMS[form])), NUMBERS)
    assert not jobs.warnings
    assert all(word in " ".join(jobs.infos) for word in ("separator", "header on", '"longitude"'))


@pytest.mark.parametrize(("ending", "packer"), [("gz", gzip), ("xz", lzma)])
def test_compressed_text(saved, readings, ending, packer):
    assert np.array_equal(readings(saved(packer.compress(CLEAN.encode()), f"a.{ending}")), NUMBERS)


def test_the_lines_of_a_geosoft_file_become_columns(saved):
    columns = core.read_table(saved(tables.geosoft(), "a.xyz")).columns
    assert columns["line"] == ["1010"] * 40 + ["20.1"] * 21
    assert columns["line_type"] == ["Line"] * 40 + ["Tie"] * 21


def test_gdf2_has_its_widths_nulls_units_and_crs_from_its_side_files(saved, readings, jobs):
    saved(tables.DEFINITION, "a.dfn"), saved(CRS(4148).to_wkt("WKT1_ESRI"), "a.prj")
    path = saved(tables.gdf2() + "1010 ", "a.dat")
    assert np.array_equal(readings(path), NUMBERS)
    assert ["last record" in warning for warning in jobs.warnings] == [True]
    table = core.read_table(path.with_suffix(".dfn"))
    assert table.column("VALUE").unit == "mGal"
    assert "Hartebeesthoek" in CRS(table.points().crs).name


def test_a_gdf2_definition_that_does_not_fit_is_refused(saved):
    saved(tables.DEFINITION.replace("I4", "I5"), "a.dfn")
    with pytest.raises(RectharmError, match="belong together"):
        core.read_table(saved(tables.gdf2(), "a.dat"))


def test_a_workbook_and_the_choice_of_its_sheet(tmp_path, readings):
    pytest.importorskip("osgeo", reason="pip cannot install GDAL's own bindings")
    sheets = {"notes": [["Read me"]], "stations": [["Survey", 2021], [], *tables.SHEET]}
    assert np.array_equal(readings(tables.workbook(tmp_path / "a.xlsx", sheets)), NUMBERS)
    path = tables.workbook(tmp_path / "b.xlsx", {**sheets, "repeats": tables.SHEET[:10]})
    with pytest.raises(RectharmError, match="`sheet`, from: stations, repeats"):
        readings(path)
    assert np.array_equal(readings(path, sheet="Repeats"), NUMBERS[:9])


def test_each_choice_can_be_made_by_the_user(saved, readings):
    content = "1:2:3:4:5\n" + text(
        names=["имя", "долг", "шир", "высота", "поле"], separator=":"
    ).replace(".", ",")
    stated = {"encoding": "cp1251", "separator": ":", "decimal": ",", "header_row": 2}
    path = saved(content.encode("cp1251"))
    found = readings(
        path, "высота", "поле", x_field="долг", y_field="шир", crs="EPSG:4326", **stated
    )
    assert np.array_equal(found, NUMBERS)


def test_a_table_with_no_header_is_warned_of(saved, readings, jobs):
    path = saved(text([row[1:] for row in ROWS], None))
    assert np.array_equal(readings(path, "column_3", "column_4", crs="EPSG:4326"), NUMBERS)
    assert "first column is taken as x" in jobs.warnings[0]


WHOLE = [[*row[:3], f"{float(row[3]):,.0f}", row[4]] for row in ROWS]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text(WHOLE), "has 6 fields, and the header has 5"),
        (text([[cell.replace(",", ".") for cell in row] for row in WHOLE]), "mark thousands"),
        (CLEAN.replace("station", "lon"), "could be x: lon, longitude"),
        (CLEAN.replace("itude", "ing"), "`y_field`, from: station, longing"),
        (CLEAN.replace("value", "g"), 'no column "value". Choose from: station'),
        ("", "no rows of numbers"),
        (bytes(range(256)), "not text"),
    ],
    ids=range(7),
)
def test_what_has_two_readings_or_none_is_asked_by_name(saved, readings, content, words):
    with pytest.raises(RectharmError, match=words):
        readings(saved(content))


@pytest.mark.parametrize(
    ("name", "units"), [("elevation_ft", ""), ("Height (feet)", ""), ("z", ",deg,deg,ft,mGal\n")]
)
def test_heights_in_feet(saved, readings, name, units):
    content = CLEAN.replace("elevation", name).replace("value\n", f"value\n{units}")
    assert readings(saved(content), name)[:, 2] == pytest.approx(0.3048 * NUMBERS[:, 2])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,27,-25,900,-999.99", "dummy for no data"),
        ("a,27,-25,-9999,1", "dummy for no data"),
        ("a,0,0,900,1", "dummy for a coordinate"),
        ("a,-999.99,-25,900,1", "dummy"),
        ("Mean,27,-25,900,1", "labelled as a total"),
        (",{:.5f},{:.5f},{:.1f},{:.3f}".format(*NUMBERS.sum(axis=0)), "total of the other rows"),
    ],
)
def test_a_row_that_is_no_reading_is_named_for_what_it_is(saved, readings, jobs, row, words):
    assert np.array_equal(readings(saved(CLEAN + row)), NUMBERS)
    assert [words in warning for warning in jobs.warnings] == [True]


@pytest.mark.parametrize("form", [r"(\1)", r"\1-"])
def test_negatives_as_accountants_write_them(saved, readings, jobs, form):
    assert np.array_equal(readings(saved(re.sub(r"-([\d.]+)", form, CLEAN))), NUMBERS)
    assert "taken as negative" in jobs.warnings[0]


@pytest.mark.parametrize(
    ("unit", "crs", "factor"),
    [
        ("km", "EPSG:32735", 1000),
        ("ft", "metres", 0.3048),
        ("ft", "EPSG:2227", 1),
        ("km", None, 1000),
    ],
)
def test_coordinates_in_another_unit_than_the_crs(saved, unit, crs, factor):
    path = saved(CLEAN.replace("longitude,latitude", f"x_{unit},Northing ({unit})"))
    points = core.read_table(TableFile(path, crs=crs)).points()
    assert np.column_stack([points.x, points.y]) == pytest.approx(factor * NUMBERS[:, :2], rel=1e-9)


def test_a_reading_of_nines_among_its_like_is_kept(jobs):
    values = [*np.linspace(-1500, 1500, 50), -999.99, 999.9]
    assert read_numbers(core.Column("v", values), 52, jobs.progress).tolist() == values


def test_the_limits_of_size(saved, monkeypatch):
    with pytest.raises(RectharmError, match="over 10,000 columns"):
        core.read_table(saved(("1," * 10_001 + "1\n") * 2))
    monkeypatch.setattr(decoding, "LARGEST", 1000)
    with pytest.raises(RectharmError, match="MB of text"):
        core.read_table(saved(gzip.compress(CLEAN.encode()), "a.csv.gz"))


@pytest.mark.accuracy
def test_a_job_and_the_command_take_a_path(saved, tmp_path):
    x, y, z, values = NUMBERS.T
    a, b, c = (tmp_path / f"{name}.tif" for name in "abc")
    core.fit_points(
        core.Points(x, y, "EPSG:4326", core.Column("z", z)), core.Column("v", values), a
    )
    path = saved(tables.geosoft(), "a.xyz")
    core.fit_points(TableFile(path, height_field="elevation"), "value", b)
    assert not main(["importtable", str(path), str(copy := tmp_path / "copy.csv")])
    assert not main(["fitpoints", str(copy), str(c), "--field=value", "--height-field=elevation"])
    assert all(np.allclose(read(a), read(other), atol=1e-4, equal_nan=True) for other in (b, c))


def test_text_that_a_spreadsheet_would_run_stays_text():
    formulas, others = ["=1+1", "@SUM(1)", "-a", "+1+1", "\t=1"], ["-1.5", "+2e-3", "-", "a=1", ""]
    assert [as_text(each) for each in formulas + others] == ["'" + f for f in formulas] + others


FILES = {
    "a.csv": CLEAN,
    "b.csv": EUROPEAN,
    "c.xyz": tables.geosoft(),
    "d.dat": tables.gdf2(),
    "d.dfn": tables.DEFINITION,
}


@settings(max_examples=5 * settings.default.max_examples)
@given(st.sampled_from(sorted(FILES)), st.data())
def test_a_damaged_table_is_read_or_refused_and_never_crashes(tmp_path_factory, name, data):
    folder = tmp_path_factory.mktemp("damaged")
    for each, content in FILES.items():
        (folder / each).write_bytes(content.encode())
    (folder / name).write_bytes(data.draw(tables.damaged(FILES[name].encode())))
    with suppress(RectharmError):
        table = core.read_table(folder / name)
        assert {len(values) for values in table.tidied().values()} == {len(table.points().x)}


@given(st.integers(0, len(ROWS) - 1), st.sampled_from(['"', "x", ";", "#", " ", ","]), st.data())
def test_damage_to_one_row_never_changes_another(tmp_path_factory, index, junk, data):
    lines = CLEAN.splitlines()
    at = data.draw(st.integers(0, len(line := lines[index + 1])))
    lines[index + 1] = line[:at] + junk + line[at:]
    path = tmp_path_factory.mktemp("row") / "a.csv"
    path.write_text("\n".join(lines))
    with suppress(RectharmError):
        table = core.read_table(path)
        rows = list(zip(table.points().x, table.points().y))
        assert all((x, y) in rows for x, y in np.delete(NUMBERS[:, :2], index, axis=0))
