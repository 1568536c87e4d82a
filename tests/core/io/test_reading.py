"""Every form of one grid gives what a clean GeoTIFF gives, or a clear message."""

import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio import Affine
from scipy.io import netcdf_file

from rectharm.core import Rectangle, RectharmError, Source

from fields import misfit, ragged
from rasters import CELLS, UTM, Jobs, read, sample_values, write

pytestmark = pytest.mark.usefixtures("fixed_prior_in_module")

MISSING = ragged((40, 50))
VALUES = np.where(MISSING, np.nan, sample_values())
DEGREES = Affine(0.002, 0, 10, 0, -0.001, 60)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    jobs = Jobs(tmp_path_factory.mktemp("clean"))
    return jobs.gradients(write(jobs.folder / "in.tif", VALUES, nodata=np.nan), "DY DZ")


@pytest.fixture
def same(jobs, expected):
    def check(source, warning=None):
        jobs.warnings.clear()
        for key, result in jobs.gradients(source, "DY DZ").items():
            assert (np.isnan(result) == MISSING).all()
            assert misfit(result, expected[key], ~MISSING) < 1e-3
        assert [str(warning) in text for text in jobs.warnings] == [True] * bool(warning)

    return check


def filled(dummy, dtype="float32"):
    return np.where(MISSING, dummy, VALUES).astype(dtype)


def converted(folder, name, driver, **options):
    clean = write(folder / "clean.tif", filled(-99999), nodata=-99999)
    rasterio.shutil.copy(clean, folder / name, driver, strict=False, **options)
    return folder / name


def netcdf(path, transform, names=("x", "y"), ascending=True, units=None, variables="z"):
    x, y = transform * np.meshgrid(np.arange(50) + 0.5, np.arange(40) + 0.5)
    order = slice(None, None, -1 if ascending else 1)
    with netcdf_file(path, "w") as file:
        for name, values in zip(names, (x[0], y[order, 0])):
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
            if units:
                file.variables[name].units = units
        for index, name in enumerate(variables):
            file.createVariable(name, "f", names[::-1])[:] = VALUES[order] * (index + 1)
            file.variables[name]._FillValue = np.float32("nan")
    return path


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.nc", "netCDF"), ("a.ers", "ERS"), ("a.grd", "GS7BG"), ("a.grd", "GSBG"), ("a.grd", "GSAG"),
     ("a.asc", "AAIGrid"), ("a.vrt", "VRT"), ("a.gpkg", "GPKG"), ("a.bil", "EHdr")],
)  # fmt: skip
def test_formats(same, tmp_path, name, driver):
    same(converted(tmp_path, name, driver))


def test_the_order_of_rows_and_columns_changes_nothing(jobs, tmp_path):
    box = Rectangle(496e3, 6001e3, 498.5e3, 6003.5e3)
    expected = jobs.up(write(tmp_path / "a.tif", VALUES, nodata=np.nan), rectangle=box)
    turned = write(
        tmp_path / "b.tif", VALUES[::-1, ::-1], CELLS * Affine(-1, 0, 50, 0, -1, 40), nodata=np.nan
    )
    np.testing.assert_allclose(jobs.up(turned, rectangle=box)[::-1, ::-1], expected, atol=1e-5)


@pytest.mark.parametrize("ascending", [True, False])
def test_netcdf_rows_in_either_order(same, tmp_path, ascending):
    same(Source(netcdf(tmp_path / "a.nc", CELLS, ascending=ascending), crs=UTM))


@pytest.mark.parametrize("names", [("x", "y"), ("lon", "lat")])
@pytest.mark.parametrize("fault", ["transposed", "uneven"])
def test_netcdf_that_would_be_misplaced_is_refused(jobs, tmp_path, names, fault):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, count, unit in zip(names, (50, 40), ("degrees_east", "degrees_north")):
            file.createDimension(name, count)
            axis = file.createVariable(name, "d", (name,))
            axis[:] = 10 + np.arange(count) ** (1.2 if fault == "uneven" else 1) / 100
            if len(name) > 1:
                axis.units = unit
        order = names if fault == "transposed" else names[::-1]
        file.createVariable("z", "f", order)[:] = VALUES.T if fault == "transposed" else VALUES
    with pytest.raises(RectharmError, match="swapped" if fault == "transposed" else "regular grid"):
        jobs.up(Source(tmp_path / "a.nc", crs="EPSG:4326"))


def test_netcdf_subdatasets_are_listed_and_can_be_chosen(jobs, same, tmp_path):
    path = netcdf(tmp_path / "a.nc", CELLS, variables="gh")
    with pytest.raises(RectharmError, match=r"several grids(?s:.*):g\n.*:h"):
        jobs.up(path)
    same(Source(f'NETCDF:"{path}":g', crs=UTM))


def test_a_zip_one_band_of_many_and_an_awkward_name(same, tmp_path):
    folder = tmp_path / "größe 重力 #1 50% a?b!c"
    folder.mkdir()
    path = write(folder / "поле {}.tif", np.stack([0 * VALUES, VALUES, -VALUES]), nodata=np.nan)
    same(Source(path, band=2))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(path, "in.tif")
    same(Source(f"/vsizip/{tmp_path}/a.zip/in.tif", band=2))


def test_packed_integers(same, tmp_path):
    packed = np.where(MISSING, -(2**31), np.round((VALUES - 3) / 1e-6)).astype("int32")
    with rasterio.open(write(tmp_path / "a.tif", packed, nodata=-(2**31)), "r+") as file:
        file.scales, file.offsets = [1e-6], [3]
    same(tmp_path / "a.tif")


def test_a_mask_band(same, tmp_path):
    with rasterio.open(write(tmp_path / "a.tif", filled(5)), "r+") as file:
        file.write_mask(~MISSING)
    same(tmp_path / "a.tif")


def test_no_data_that_the_user_states(same, tmp_path):
    same(Source(write(tmp_path / "a.tif", filled(-999.9)), no_data=((-999.9, -999.9),)))


@pytest.mark.parametrize("dummy", [np.nan, np.inf, -np.inf, -1e32, 3.4e38, -3.4e38, 1.70141e38])
def test_undeclared_dummies_are_gaps_with_a_warning(same, tmp_path, dummy):
    same(write(tmp_path / "a.tif", filled(dummy)), f"{MISSING.sum()} cells")


@pytest.mark.parametrize("dummy", [-9999, -99999, -9999.9])
def test_a_likely_dummy_is_warned_of(jobs, tmp_path, dummy):
    jobs.up(write(tmp_path / "a.tif", filled(dummy)))
    assert f"exactly {np.float32(dummy):.8g}, which probably means no data" in jobs.warnings[0]


@pytest.mark.parametrize(("dummy", "scale"), [(-9999, 0.01), (-(2**31), 1)])
def test_a_likely_dummy_among_integers_is_warned_of(jobs, tmp_path, dummy, scale):
    with rasterio.open(write(tmp_path / "a.tif", filled(dummy, "int32")), "r+") as file:
        file.scales, file.offsets = [scale], [500]
    jobs.up(tmp_path / "a.tif")
    assert "probably means no data" in jobs.warnings[0]


def test_coordinates_that_cannot_be_degrees_are_metres(same, tmp_path):
    same(write(tmp_path / "a.tif", VALUES, crs=None, nodata=np.nan), "taken as metres")


@pytest.mark.parametrize("names", [("lon", "lat"), ("longitude", "latitude")])
def test_axes_named_longitude_and_latitude_are_degrees(jobs, tmp_path, names):
    expected = jobs.up(write(tmp_path / "a.tif", VALUES, DEGREES, "EPSG:4326", np.nan))
    assert misfit(jobs.up(netcdf(tmp_path / "a.nc", DEGREES, names)), expected, ~MISSING) < 1e-4
    assert not jobs.warnings


@pytest.mark.parametrize(
    ("projection", "datum", "code"),
    [
        ("GEODETIC", "GDA94", 4283),
        ("GEODETIC", "WGS84", 4326),
        ("MGA54", "GDA94", 28354),
        ("NUTM09", "NAD83", 26909),
    ],
)
def test_er_mappers_own_names_for_a_crs(jobs, tmp_path, projection, datum, code):
    cells = DEGREES if projection == "GEODETIC" else CELLS
    jobs.up(
        write(tmp_path / "a.ers", None, cells, None, driver="ERS", proj=projection, datum=datum)
    )
    with rasterio.open(jobs.output) as file:
        assert file.crs.to_epsg() == code


def test_axes_in_kilometres(same, jobs, tmp_path):
    same(netcdf(tmp_path / "a.nc", Affine(0.1, 0, 3, 0, -0.1, 8), units="km"))
    again = Jobs(tmp_path)
    again.up(jobs.folder / "DY.tif")  # the result remembers its unit
    assert "100 x 100 m" in again.infos[0]


def test_ambiguous_coordinates_must_be_stated(jobs, tmp_path):
    path = netcdf(tmp_path / "a.nc", DEGREES)
    with pytest.raises(RectharmError, match="could be degrees or metres"):
        jobs.up(path)
    jobs.up(Source(path, crs="EPSG:4326"))
    assert "111.67 x 111.41 m" in jobs.infos[0]


def test_a_crs_that_does_not_fit_the_coordinates(jobs, tmp_path):
    with pytest.raises(RectharmError, match="latitudes would be 6000050"):
        jobs.up(write(tmp_path / "a.tif", crs="EPSG:4326"))
    jobs.up(write(tmp_path / "b.tif", transform=DEGREES), 0.001)
    assert "look like them" in jobs.warnings[0]


def test_what_is_not_a_field_is_refused(jobs, tmp_path):
    image = np.zeros((3, 20, 20), "uint8")
    with rasterio.open(write(tmp_path / "palette.tif", image[0]), "r+") as file:
        file.write_colormap(1, {0: (9, 9, 9, 255)})
    (tmp_path / "text.tif").write_text("not a raster")
    for source, complaint in (
        (write(tmp_path / "rgb.tif", image), "colour image"),
        (tmp_path / "palette.tif", "colour image"),
        (write(tmp_path / "complex.tif", VALUES.astype("complex64")), "complex"),
        (write(tmp_path / "bare.tif", transform=None, crs=None), "regular grid"),
        (Source(write(tmp_path / "one.tif"), band=2), "no band 2"),
        (tmp_path / "text.tif", "not a raster"),
    ):
        with pytest.raises(RectharmError, match=complaint):
            jobs.up(source)


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [("a.tif", "GTiff", {}), ("a.tif", "GTiff", {"compress": "deflate"}), ("a.nc", "netCDF", {}),
     ("a.nc", "netCDF", {"format": "NC4"}), ("a.ers", "ERS", {}), ("a.bil", "EHdr", {}),
     ("a.dat", "ENVI", {}), ("a.grd", "GS7BG", {}), ("a.grd", "GSAG", {}), ("a.asc", "AAIGrid", {}),
     ("a.sdat", "SAGA", {}), ("a.gpkg", "GPKG", {})],
)  # fmt: skip
@pytest.mark.parametrize("kept", [0.5, 0.95])
def test_a_truncated_file_is_refused_by_name(jobs, tmp_path, name, driver, options, kept):
    path = converted(tmp_path, name, driver, **options)
    values = path.with_suffix("") if driver == "ERS" else path
    values.write_bytes(values.read_bytes()[: int(kept * values.stat().st_size)])
    with pytest.raises(RectharmError, match=rf"{name}.*cut short"):
        jobs.up(path)


def test_a_vrt_whose_source_is_gone_is_refused(jobs, tmp_path):
    path = converted(tmp_path, "a.vrt", "VRT")
    (tmp_path / "clean.tif").unlink()
    with pytest.raises(RectharmError, match=r"clean\.tif"):
        jobs.up(path)


def test_the_files_own_no_data_can_be_disowned(jobs, tmp_path):
    values = sample_values().round()
    path = write(tmp_path / "a.tif", values, nodata=0)
    assert np.isnan(read(path)).any()
    np.testing.assert_allclose(jobs.up(Source(path, file_no_data=False), 0), values, atol=1e-4)
