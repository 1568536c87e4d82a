"""Grids whose metadata or size once led to a wrong answer in silence."""

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS
from scipy.io import netcdf_file

from rectharm import core
from rectharm.core import RectharmError

from dipoles import UNDER
from fields import ISOLATED, centres, misfit
from rasters import LOCAL, UTM, bounds, centred, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres((40, 50), 200, 200)
FIELD, SLOPE = ISOLATED(X, Y), ISOLATED(X, Y, "z")
MAGNETISM = core.Magnetism(35, 10)


def netcdf(path, unit, length, crs):
    with netcdf_file(path, "w") as file:
        for name, places in (("x", X[0]), ("y", Y[::-1, 0])):
            file.createDimension(name, len(places))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = places / length, unit
            axis.standard_name = f"projection_{name}_coordinate"
        mapping = file.createVariable("mapping", "i", ())
        mapping.spatial_ref = mapping.crs_wkt = CRS(crs).to_wkt("WKT1_GDAL")
        values = file.createVariable("g", "d", ("y", "x"))
        values[:], values.grid_mapping = FIELD[::-1], "mapping"
    return path


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("unit", "length", "crs"),
    [("km", 1000, LOCAL), ("feet", 0.3048, LOCAL), ("km", 1000, LOCAL.replace("=m", "=km"))],
)
def test_axes_are_read_in_their_own_unit(jobs, tmp_path, unit, length, crs):
    slope = jobs.gradients(netcdf(tmp_path / "a.nc", unit, length, crs), "DZ")["DZ"]
    assert misfit(slope, SLOPE) < 0.03


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("unit", ["ft", "us-ft", "km"])
def test_our_own_netcdf_is_not_converted_again(jobs, tmp_path, unit):
    cell = (
        200
        / CRS(crs := LOCAL.replace("units=m", f"units={unit}")).axis_info[0].unit_conversion_factor
    )
    path = write(tmp_path / "in.tif", FIELD, centred(FIELD.shape, cell, cell), crs)
    if unit == "ft" and rasterio.env.GDALVersion.runtime() < rasterio.env.GDALVersion(3, 4):
        with pytest.raises(core.RectharmError, match="would lose the unit of its CRS"):
            core.continue_raster(path, 0, tmp_path / "a.nc")
        return
    core.continue_raster(path, 0, tmp_path / "a.nc")
    assert misfit(jobs.gradients(tmp_path / "a.nc", "DZ")["DZ"], SLOPE) < 0.03
    np.testing.assert_allclose(bounds(jobs.folder / "DZ.tif"), bounds(path))


@pytest.fixture
def labelled():
    xarray = pytest.importorskip("xarray")
    axes = {n: (n, v, {"units": "m"}) for n, v in (("y", Y[:, 0]), ("x", X[0]))}
    return xarray.DataArray(FIELD.copy(), axes, ("y", "x"))


@pytest.mark.usefixtures("fixed_prior")
def test_a_data_arrays_axes_are_read_in_their_own_unit(labelled, jobs):
    in_km = labelled.assign_coords(
        {n: (n, labelled[n].values / 1e3, {"units": "km"}) for n in "xy"}
    )
    slope = core.fit(in_km, crs=LOCAL, progress=jobs.progress).derivative("z")
    assert misfit(slope.values, SLOPE) < 0.03
    assert slope.x.equals(in_km.x)
    assert "cells of 200 m" in jobs.warnings[0]


@pytest.mark.usefixtures("fixed_prior")
def test_a_grid_mapping_that_was_left_behind_is_reported(labelled, jobs):
    core.fit(labelled.assign_attrs(grid_mapping="mercator"), crs=LOCAL, progress=jobs.progress)
    assert not jobs.warnings
    core.fit(labelled.assign_attrs(grid_mapping="mercator"), progress=jobs.progress)
    assert 'mapping "mercator", which was left behind' in jobs.warnings[0]


@pytest.mark.usefixtures("fixed_prior")
def test_a_data_array_keeps_its_no_data_value(labelled, tmp_path):
    labelled[:3, :3] = -9999
    made = core.fit(labelled.assign_attrs(_FillValue=-9999)).continued(100)
    assert np.isnan(made[:3, :3]).all()
    made.to_dataset(name="g").to_netcdf(tmp_path / "a.nc", engine="scipy")
    with netcdf_file(tmp_path / "a.nc", mmap=False) as file:
        assert file.variables["g"]._FillValue == file.variables["g"][0, 0] == -9999
    assert core.fit(made).continued(100).encoding["_FillValue"] == -9999
    as_nan = labelled.where(labelled > -9999).assign_attrs(_FillValue=np.nan)
    assert np.isnan(core.fit(as_nan).continued(100).attrs["_FillValue"])


@pytest.fixture(scope="module")
def reduced(tmp_path_factory):
    """A grid that was reduced to the pole, and then continued."""
    folder = tmp_path_factory.mktemp("reduced")
    survey = write(folder / "tmi.tif", UNDER(X, Y, (35, 10)), crs=UTM, unit="nT")
    core.reduce_to_pole(survey, MAGNETISM, folder / "rtp.tif")
    core.continue_raster(folder / "rtp.tif", 50, folder / "up.tif")
    return folder


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize("name", ["rtp.tif", "up.tif"])
def test_the_standard_maps_do_not_reduce_a_grid_twice(jobs, reduced, name):
    for magnetism, warned in ((None, []), (MAGNETISM, ["reduced-already"])):
        core.standard_maps(
            reduced / name, {"FIELD": jobs.output}, magnetism, progress=jobs.progress
        )
        assert misfit(read(jobs.output), read(reduced / name)) < 1e-4
        assert [each.kind for each in jobs.warnings] == warned


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
@pytest.mark.parametrize("job", [core.reduce_to_pole, core.reduce_to_equator, core.pseudogravity])
def test_a_reduced_grid_takes_only_a_vertical_field(jobs, reduced, job):
    with pytest.raises(RectharmError, match=r"reduced to the pole already.*inclination of 90"):
        job(reduced / "up.tif", MAGNETISM, jobs.output)
    job(reduced / "up.tif", core.Magnetism(90, 0), jobs.output)
    assert np.isfinite(read(jobs.output)).all()


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_data_array_remembers_that_it_is_reduced(labelled):
    higher = core.fit(core.fit(labelled).reduced_to_pole(35, 10)).continued(50)
    with pytest.raises(RectharmError, match="reduced to the pole already"):
        core.fit(higher).reduced_to_pole(35, 10)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_only_the_rectangle_counts_as_far_from_soundings(jobs, tmp_path):
    x, y = centres((60, 60), 6e3, 6e3)
    path = write(tmp_path / "g.tif", ISOLATED(x / 40, y / 40), centred(x.shape, 6e3, 6e3), LOCAL)
    east, north = (each[24:36, 24:36].ravel() for each in (x, y))
    depths = core.Column("z", -4000 + 100 * np.sin(east / 2e4))
    soundings = core.Soundings(core.Points(east, north, LOCAL), depths)
    for half, warned in ((36e3, False), (170e3, True)):
        area = core.Selection(core.Source(path), core.Rectangle(-half, -half, half, half))
        core.predict_bathymetry(area, jobs.output, soundings=soundings, progress=jobs.progress)
        assert any("from any sounding" in each for each in jobs.warnings) == warned


@pytest.fixture(scope="module")
def rough():
    values = np.random.default_rng(0).normal(size=(150, 160)).cumsum(0).cumsum(1)
    return core.fit_grid(core.Grid(values, 1, 1))


@pytest.mark.accuracy
@given(st.integers(5, 60), st.integers(5, 60), st.sampled_from([0, 1.5]))
def test_a_gain_that_passes_one_wave_gives_that_wave(rough, row, col, height):
    series = rough.series
    waves = series.wavenumbers()
    kx, ky = waves.x[0, col], waves.y[row, 0]

    def narrow(k):
        return 1.0 * (np.hypot(k.x - kx, k.y - ky) < 1e-4)

    gain = core.chain(core.continuation(height), narrow) if height else narrow
    rows, cols = np.indices(rough.shape)
    wave = 2 * (series.coefficients[row, col] * np.exp(1j * (kx * cols - ky * rows))).real
    assert misfit(rough.evaluate(gain), wave * np.exp(-height * np.hypot(kx, ky))) < 0.01


@pytest.mark.accuracy
def test_a_hand_sample_gives_the_maps_of_a_survey():
    def maps(cell):
        fit = core.fit(UNDER(X, Y, (35, 10)) + 500 + X / 100, cell)
        return [
            fit.reduced_to_pole(35, 10),
            fit.reduced_to_equator(35, 10),
            fit.vertical_integral() / cell,
            fit.derivative("x") * cell,
        ]

    survey = maps(200)
    for cell in (1e-3, 1e-6):
        for small, large in zip(maps(cell), survey):
            assert misfit(small, large) < 0.01
