"""Grids that are stored as text, whose numbers the core reads itself."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import damaged

from rectharm.core import RectharmError, Source, Window
from rectharm.core.io.opening import open_source

from rasters import UTM, read, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

VALUES = (50_000 + 100 * sample_values((12, 15)).astype(float) / sample_values().max()).round(2)
VALUES[3, 4:6] = np.nan
X, Y = np.meshgrid(495_050 + 100 * np.arange(15), 6_003_950 - 100 * np.arange(12))
HEADER = "ncols 15\nnrows 12\nxllcorner 495000\nyllcorner 6002800\ncellsize 100\n"


def block(form="{:.2f}", gap="-9999", values=VALUES, between=" "):
    rows = (between.join(gap if np.isnan(v) else form.format(v) for v in row) for row in values)
    return "\n".join(rows) + "\n"


def table(form="{x} {y} {v}", gap="NaN", order=1):
    cells = list(zip(X.ravel(), Y.ravel(), block(gap=gap, between="\n").split("\n")))[::order]
    return "".join(form.format(x=x, y=y, v=v) + "\n" for x, y, v in cells)


ESRI = HEADER + "NODATA_value -9999\n" + block()
SURFER = "DSAA\n15 12\n495050 496450\n6002850 6003950\n0 1\n"
GRASS = "north: 6004000\nsouth: 6002800\neast: 496500\nwest: 495000\nrows: 12\ncols: 15\n"
FORMS = {
    "esri.asc": ESRI,
    "marked.asc": "\ufeff# Total field\n" + ESRI,
    "thousands.asc": HEADER + block("{:,.2f}", "*"),
    "commas.asc": HEADER + block(gap="NaN").replace(".", ","),
    "surfer.grd": SURFER + block(gap="1.70141e38", values=VALUES[::-1]),
    "grass.txt": GRASS + block(gap="*"),
    "upward.xyz": table(order=-1),
    "titled.xyz": "\ufeff# Total field, 2021\n" + table(gap="*"),
    "left_out.xyz": re.sub(".*NaN\n", "", table()),
    "blank.csv": "tmi,northing,easting\n" + table("{v},{y},{x}", ""),
    "value_first.xyz": table("{v} {x} {y}"),
}


def grid(path, content=None, crs=UTM):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    with open_source(Source(path, crs=crs)) as file:
        whole = Window(0, 0, *file.shape)
        return np.where(file.read_mask(1, whole), file.read(1, whole), np.nan), file.transform


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_cells(tmp_path, name):
    values, transform = grid(tmp_path / name, FORMS[name])
    assert np.array_equal(values, VALUES, equal_nan=True)
    assert (*transform * (0, 0), *transform * (15, 12)) == (495_000, 6_004_000, 496_500, 6_002_800)


def test_a_large_level_costs_no_precision(jobs, tmp_path):
    anomaly = (sample_values((12, 15)) / sample_values().max()).astype(float).round(4)
    (tmp_path / "a.asc").write_text(HEADER + block("{:.4f}", values=anomaly + 700_000))
    expected = jobs.up(write(tmp_path / "a.tif", anomaly))
    assert jobs.up(Source(tmp_path / "a.asc", crs=UTM)) - 700_000 == pytest.approx(
        expected, abs=1e-5
    )
    assert read(jobs.output).shape == (12, 15)


def test_coordinates_rounded_to_four_decimals(tmp_path):
    rows, cols = np.indices(VALUES.shape)
    cells = np.column_stack([27 + cols.ravel() / 60, -25 - rows.ravel() / 60, VALUES.ravel()])
    np.savetxt(tmp_path / "a.xyz", cells, "%.4f")
    values, transform = grid(tmp_path / "a.xyz", crs="EPSG:4326")
    assert np.array_equal(values, VALUES, equal_nan=True)
    assert transform * (14.5, 11.5) == pytest.approx((27 + 14 / 60, -25 - 11 / 60), abs=2e-5)


def test_a_column_among_several_is_never_picked_silently(tmp_path):
    with pytest.raises(RectharmError, match="several columns") as asked:
        grid(tmp_path / "a.xyz", "x y height tmi\n" + table("{x} {y} 300 {v}"))
    *_, height, tmi = str(asked.value).splitlines()
    assert (grid(height)[0] == 300).all()
    assert np.array_equal(grid(tmi)[0], VALUES, equal_nan=True)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.asc", ESRI.replace("ncols 15", "ncols 14"), "holds 180 values, and its header says 14"),
        ("a.asc", ESRI.replace("ncols 15", "ncols 2000000000"), "holds 180 values"),
        ("a.asc", ESRI.replace("cellsize 100", ""), "lacks a size, a corner or a cell size"),
        ("a.asc", HEADER + block(gap="lost"), 'holds "lost"'),
        ("a.asc", "", "is empty"),
        ("a.xyz", table(gap="lost"), 'holds "lost"'),
        ("a.xyz", table() + "495050 6003950 1\n", "several values for one cell"),
        ("a.xyz", table().replace("495150", "495110"), "do not lie on a regular grid"),
    ],
    ids=range(8),
)
def test_what_cannot_be_read_one_way_is_refused(tmp_path, name, content, words):
    with pytest.raises(RectharmError, match=words):
        grid(tmp_path / name, content)


@pytest.mark.accuracy
@settings(max_examples=4 * settings.default.max_examples)
@given(st.sampled_from(sorted(FORMS)), st.data())
def test_a_damaged_grid_is_read_or_refused_and_never_crashes(tmp_path_factory, name, data):
    content = data.draw(damaged(FORMS[name].encode()))
    with suppress(RectharmError):
        values, transform = grid(tmp_path_factory.mktemp("damaged") / name, content)
        assert values.size <= 100 * VALUES.size
        assert np.isfinite(transform * (1, 1)).all()
