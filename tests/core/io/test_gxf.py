import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import CRS

from rectharm.core import RectharmError, Source
from rectharm.core.io.gxf.reading import read_gxf

from fields import ragged
from rasters import CELLS, UTM, read, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

VALUES = np.where(ragged((40, 50)), np.nan, sample_values())
# Each SENSE's rows, from the corner at which it starts and the way that it runs.
STORED = {
    1: VALUES[::-1],
    -1: VALUES[::-1].T,
    2: VALUES.T,
    -2: VALUES,
    3: VALUES[:, ::-1],
    -3: VALUES[:, ::-1].T,
    4: VALUES[::-1, ::-1].T,
    -4: VALUES[::-1, ::-1],
}


def gxf(path, stored=STORED[1], body=None, encoding="ascii", **more):
    head = {"POINTS": stored.shape[1], "ROWS": len(stored), "PTSEPARATION": 100}
    head |= {"RWSEPARATION": 100, "XORIGIN": 495050, "YORIGIN": 6000050, "DUMMY": -1e32, **more}
    fives = np.nan_to_num(stored.astype(float), nan=-1e32).reshape(-1, 5)
    body = body or "\n".join(" ".join(f"{value:.9g}" for value in five) for five in fives)
    text = "".join(f"#{key}\n{value}\n" for key, value in head.items()) + f"#GRID\n{body}\n"
    path.write_text(text, encoding)
    return str(path)


@pytest.mark.parametrize("sense", STORED)
def test_every_order_of_storage(tmp_path, sense):
    grid = read_gxf(gxf(tmp_path / "a.gxf", STORED[sense], SENSE=sense))
    np.testing.assert_array_equal(grid.values, VALUES)
    assert grid.transform.numbers == CELLS[:6]


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_the_result_is_that_of_a_geotiff_even_from_a_zip(jobs, tmp_path, encoding):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(gxf(tmp_path / "a.gxf", encoding=encoding, ROTATION=0), "a.gxf")
    expected = jobs.up(write(tmp_path / "a.tif", VALUES, nodata=np.nan))
    for path in (tmp_path / "a.gxf", f"/vsizip/{tmp_path}/a.zip/a.gxf"):
        np.testing.assert_array_equal(jobs.up(Source(path, crs=UTM)), expected)
    assert not jobs.warnings


def test_scale_rotation_and_units(jobs, tmp_path):
    more = {"TRANSFORM": '0.5, 5000, "nT"', "ROTATION": 90, "UNIT_LENGTH": "ft,0.3048"}
    result = jobs.up(gxf(tmp_path / "a.gxf", **more), 0)
    np.testing.assert_allclose(result, VALUES / 2 + 5000, atol=2e-3)
    assert "30.48 x 30.48 m" in jobs.infos[0]
    with rasterio.open(jobs.output) as file:
        assert file.units == ("nT",)
        assert file.xy(39, 1) == pytest.approx((495050, 6000150))


def test_compressed_values_agree_with_gdal(tmp_path):
    body = '%&%\'""%(!!\n$ a comment\n&%""%)\'~'  # 1, 2, three gaps; 90, four of 269
    path = gxf(tmp_path / "a.gxf", np.zeros((2, 5)), body, GTYPE=2, TRANSFORM="0.5 3")
    expected = np.array([[90, 269, 269, 269, 269], [1, 2, np.nan, np.nan, np.nan]]) / 2 + 3
    np.testing.assert_array_equal(read_gxf(path).values, expected)
    gxf(
        tmp_path / "a.gxf",
        np.zeros((2, 5)),
        body.replace("$ a comment\n", ""),
        GTYPE=2,
        TRANSFORM="0.5 3",
    )
    np.testing.assert_array_equal(read(path), expected)


@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.995])
def test_a_truncated_file_is_refused_by_name(jobs, tmp_path, kept):
    path = tmp_path / "a.gxf"
    gxf(path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(RectharmError, match=r'"a\.gxf" is cut short'):
        jobs.up(path)


@pytest.mark.accuracy
def test_a_real_file_reads_as_it_does_in_gdal(data):
    path = str(data / "blanca-magnetic.gxf")
    grid = read_gxf(path)
    np.testing.assert_array_equal(grid.values, read(path))
    with rasterio.open(path) as file:
        assert grid.transform.numbers == file.transform[:6]
    assert CRS(grid.crs).to_epsg(100) == 26713
