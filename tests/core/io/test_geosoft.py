import contextlib

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS

from rectharm.core import RectharmError, Source, import_geosoft
from rectharm.core.cli import main
from rectharm.core.io.geosoft.reading import read_grid

from rasters import coordinates, grid_bytes, read, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

VALUES = sample_values()


def describe(grid, projection):
    grid.with_name(grid.name + ".xml").write_text(
        '<m><geosoft xmlns="http://www.geosoft.com/schema/geo"><dataset>'
        '<lineage><projection type="PROJECTED" wellknown_epsg="3857"/></lineage>'
        f"<georeference>{projection}</georeference></dataset></geosoft></m>"
    )


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "a.grd").write_bytes(grid_bytes())
    return tmp_path / "a.grd"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("compressed", [False, True])
def test_values_and_cells_in_either_order(grid, order, compressed):
    grid.write_bytes(grid_bytes(order, 90, compressed))
    whole = read_grid(grid)
    values, transform = whole.values, whole.transform
    np.testing.assert_array_equal(values, VALUES)
    assert transform * (0.5, 39.5) == pytest.approx((495050, 6000050))
    assert transform * (1.5, 38.5) == pytest.approx((495050 - 50, 6000050 + 100), abs=1e-6)


@pytest.mark.parametrize(
    ("projection", "code", "metres"),
    [
        ('<projection type="PROJECTED" wellknown_epsg="32633"/>', 32633, 1),
        ('<projection type="PROJECTED" name="WGS 84 / UTM zone 33N"/>', 32633, 1),
        ('<projection name="UTM"><units name="m" unit_scale="1"/></projection>', None, 1),
        (
            '<projection wellknown_epsg="32633"><units name="ft" unit_scale=".3"/></projection>',
            None,
            0.3,
        ),
    ],
)
def test_the_crs_comes_from_the_xml_beside_the_grid(grid, projection, code, metres):
    describe(grid, projection)
    with rasterio.open(import_geosoft(grid, grid.with_suffix(".tif")).path) as file:
        crs = CRS(file.crs.to_wkt())
    assert crs.to_epsg() == code
    assert crs.axis_info[0].unit_conversion_factor == pytest.approx(metres)


def test_a_damaged_xml_is_named_and_can_be_overruled(grid, jobs):
    describe(grid, "<projection")
    with pytest.raises(RectharmError, match=r"a\.grd\.xml.*damaged"):
        jobs.up(grid)
    assert jobs.up(Source(grid, crs="EPSG:32633")).shape == VALUES.shape


def test_the_command_line_reads_a_grid_directly(grid, jobs, tmp_path):
    describe(grid, '<projection type="PROJECTED" wellknown_epsg="32633"/>')
    assert main(["continue", str(grid), str(tmp_path / "a.tif"), "--height", "300"]) == 0
    clean = write(tmp_path / "clean.tif", VALUES, rasterio.Affine(100, 0, 495000, 0, -50, 6002025))
    np.testing.assert_array_equal(read(tmp_path / "a.tif"), jobs.up(clean))
    assert main(["continue", str(grid), str(grid), "--height", "300"]) == 1


@pytest.mark.accuracy
@settings(max_examples=300)
@given(
    st.booleans(),
    st.one_of(st.integers(0, 75), st.integers(512, 600)),
    st.binary(min_size=1, max_size=8),
)
def test_a_damaged_header_gives_a_grid_or_a_message(tmp_path_factory, compressed, at, damage):
    path, data = (
        tmp_path_factory.getbasetemp() / "damaged.grd",
        bytearray(grid_bytes(compressed=compressed)),
    )
    data[at : at + len(damage)] = damage
    path.write_bytes(data)
    with contextlib.suppress(RectharmError):
        whole = read_grid(path)
        values, transform = whole.values, whole.transform
        assert np.isfinite(transform.numbers).all()
        assert not transform.is_degenerate
        if at >= 512 and compressed:
            np.testing.assert_array_equal(values, VALUES)


@settings(max_examples=100)
@given(st.booleans(), st.floats(0, 1, exclude_max=True))
def test_a_grid_cut_anywhere_is_refused_by_name(tmp_path_factory, compressed, share):
    path, data = tmp_path_factory.getbasetemp() / "cut.grd", grid_bytes(compressed=compressed)
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(RectharmError, match=r'"cut\.grd".*cut short'):
        read_grid(path)


@pytest.mark.parametrize(
    "form", ["byte", "short", "long", "float", "double", "compress", "order", "rotate"]
)
def test_grids_written_by_oasis_montaj(data, tmp_path, form):
    result = import_geosoft(data / "geosoft" / f"om_{form}.grd", tmp_path / "a.tif").path
    tolerance = {"byte": 0.11, "short": 4e-4}.get(form, 1e-5)
    np.testing.assert_allclose(
        read(result), read(data / "geosoft" / "om_expected.nc"), atol=tolerance
    )
    x, y = coordinates(result)
    extent = (1, 67.435, -48.5, 17.569) if form == "rotate" else (1, 50, -24, 24)
    assert (x.min(), x.max(), y.min(), y.max()) == pytest.approx(extent, abs=1e-3)


def test_the_real_truncated_grid_is_refused_and_the_described_one_runs(data, jobs):
    with pytest.raises(RectharmError, match=r'"incomplete_grid\.grd".*cut short'):
        jobs.up(data / "geosoft" / "incomplete_grid.grd")
    assert np.isfinite(jobs.up(data / "geosoft" / "om_float.grd", 2)).sum() == 1795
