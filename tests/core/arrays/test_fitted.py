"""`core.fit` on each kind of grid, against closed-form fields."""

import logging
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from rectharm import core
from rectharm.core import RectharmError
from rectharm.core.harmonics.errors import simulation

from dipoles import UNDER, Dipoles, shape_error, unit
from fields import CROWDED, ISOLATED, Masses, centres, misfit, ragged
from rasters import LOCAL, Affine, centred, opened, read, write
from stations import places

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE, DX, DY = (50, 56), 180.0, 150.0
X, Y = centres(SHAPE, DX, DY)
GAPS = ragged(SHAPE)
VALUES = np.where(GAPS, np.nan, ISOLATED(X, Y))


@pytest.fixture(scope="module")
def field():
    return core.fit(VALUES, spacing=(DY, DX))


@pytest.fixture
def xarray():
    return pytest.importorskip("xarray")


def labelled(xarray, names=("northing", "easting"), y=Y[:, 0], x=X[0]):
    return xarray.DataArray(VALUES, dict(zip(names, (y, x))), names, attrs={"units": "mGal"})


def test_products_of_an_array_are_right_and_keep_its_gaps(field):
    x, y, z = (ISOLATED(X, Y, axis) for axis in "xyz")
    for made, truth, limit in [
        (field.continued(500), ISOLATED(X, Y, "", 500), 0.06),
        (field.continued(-150), ISOLATED(X, Y, "", -150), 0.01),
        (field.derivative("y"), y, 0.01),
        (field.derivative("zx", height=100), ISOLATED(X, Y, "xz", 100), 0.02),
        (field.downward_derivative(), -z, 0.03),
        (field.directional_derivative(30), 0.5 * x + 0.75**0.5 * y, 0.01),
        (field.horizontal_gradient(), np.hypot(x, y), 0.01),
        (field.total_gradient(), np.sqrt(x * x + y * y + z * z), 0.02),
        (field.residual(500), ISOLATED(X, Y) - ISOLATED(X, Y, "", 500), 0.06),
        (field.low_pass(1500) + field.high_pass(1500), ISOLATED(X, Y), 1e-3),
    ]:
        assert type(made) is np.ndarray
        assert (np.isnan(made) == GAPS).all()
        assert misfit(made, truth, ~GAPS) < limit
    assert misfit(field.filled(), ISOLATED(X, Y)) < 0.04


@pytest.mark.accuracy
def test_products_are_those_of_the_jobs_on_files(field, jobs, tmp_path):
    path = write(tmp_path / "in.tif", VALUES, centred(SHAPE, DX, DY), LOCAL)
    paths = {key: tmp_path / f"{key}.tif" for key in ("TILT_GRADIENT", "THETA", "AGC")}
    core.edge_maps(path, paths, height=100)
    made = field.tilt_gradient, field.theta, field.gain_control
    for method, path_made in zip(made, paths.values()):
        assert misfit(method(height=100), read(path_made), ~GAPS) < 0.01
    assert misfit(field.tilt(), jobs.gradients(path, "TILT")["TILT"], ~GAPS) < 0.01


@pytest.mark.accuracy
def test_magnetic_products():
    x, y = centres()
    anomaly, earth = UNDER(x, y, (50, 20)), (50, 20)
    field = core.fit(anomaly, 100, unit="nT")
    assert shape_error(field.reduced_to_pole(*earth), UNDER(x, y)) < 0.02
    assert shape_error(field.reduced_to_equator(*earth), UNDER(x, y, (0, 20))) < 0.02
    parts = field.magnetic_components(*earth)
    assert shape_error(sum(u * part for u, part in zip(unit(*earth), parts)), anomaly) < 0.01
    assert misfit(field.magnetic_amplitude(*earth), np.linalg.norm(parts, axis=0)) < 1e-6


@pytest.mark.accuracy
def test_magnetic_products_of_a_remanent_dipole():
    x, y = centres((40, 40))
    dipole = Dipoles(np.array([[100.0, -50, 400, 1e8]]))
    earth = (60, 10)
    rocks = (35, 70)
    field = core.fit(dipole(x, y, earth, rocks), 100, unit="nT")
    gravity = field.pseudogravity(*earth, magnetisation=rocks, ratio=250)
    assert shape_error(gravity, dipole.gravity(x, y, 250)) < 0.1
    distance = np.sqrt((x - 100) ** 2 + (y + 50) ** 2 + 400**2)
    assert misfit(field.source_strength(*earth), 300 * 1e8 / distance**4) < 0.02


@pytest.mark.accuracy
def test_products_of_a_vertical_derivative_give_back_the_field_and_its_slopes():
    field = core.fit(ISOLATED(X, Y, "z"), (DY, DX))
    east, north = field.horizontal_components()
    assert misfit(east, ISOLATED(X, Y, "x")) < 0.05
    assert misfit(north, ISOLATED(X, Y, "y")) < 0.05
    assert shape_error(field.vertical_integral(), ISOLATED(X, Y)) < 0.2


@pytest.mark.accuracy
def test_products_of_a_cylinder_that_runs_north():
    cylinder = 1e3 * 600 / (X**2 + 600**2)
    field = core.fit(cylinder, (DY, DX))
    assert np.nanmedian(field.spi_depth(index=1)) == pytest.approx(600, rel=0.1)
    assert misfit(field.without_stripes(90), cylinder) < 0.1
    assert field.without_stripes(0).std() < 0.3 * cylinder.std()


@pytest.mark.accuracy
def test_euler_and_worms_find_a_mass_in_the_arrays_own_coordinates():
    mass = Masses(np.array([[900.0, -450, 600, 1e7]]))
    field = core.fit(mass(X, Y)[::-1], (DY, DX), origin="lower")
    found, place = field.euler(2), (900 - X.min(), -450 - Y.min())
    assert np.c_[found["x"], found["y"], found["depth"]] == pytest.approx(
        np.array([[*place, 600]]), abs=10
    )
    (ring,) = field.worms([200]).shapes
    assert np.hypot(*(ring - place).T) == pytest.approx(400, abs=25)


@pytest.mark.accuracy
def test_the_spectrum_gives_the_depth_of_a_layer_of_sources():
    k = 2 * np.pi * np.hypot(np.fft.fftfreq(128, 100)[:, None], np.fft.rfftfreq(128, 100))
    white = np.fft.rfft2(np.random.default_rng(0).normal(size=(128, 128)))
    found = core.fit(np.fft.irfft2(white * np.exp(-250 * k)), 100).spectrum(shortest=400)
    assert found.segments[-1].depth == pytest.approx(250, rel=0.1)


@pytest.mark.accuracy
@settings(max_examples=2)
@given(st.sampled_from([-9999, 1e20, 0]), st.sampled_from(["float32", "float64"]))
def test_a_masked_array_is_not_fitted_with_its_fill_values(fill, dtype):
    masked = np.ma.masked_array(np.where(GAPS, fill, VALUES).astype(dtype), GAPS)
    made = core.fit(masked, (DY, DX)).continued(500)
    assert (made.mask == GAPS).all()
    assert made.dtype == dtype
    low = core.fit_grid(core.Grid(masked, DX, DY)).evaluate(core.continuation(500))
    for values in (made.data, low):
        assert misfit(values, ISOLATED(X, Y, "", 500), ~GAPS) < 0.06


@pytest.mark.accuracy
@pytest.mark.parametrize("form", ["plain", "south first", "kilometres", "transposed with a band"])
def test_a_data_array_comes_back_on_its_own_coordinates(xarray, field, form):
    grid = labelled(xarray)
    if form == "kilometres":
        grid = labelled(xarray, ("y", "x"), Y[:, 0] / 1000, X[0] / 1000)
        grid.x.attrs["units"] = grid.y.attrs["units"] = "km"
    elif form != "plain":
        grid = grid[::-1] if form == "south first" else grid[::-1, ::-1].T.expand_dims("band")
    made = core.fit(grid.assign_coords(upward=80.0)).derivative("y", height=100)
    assert (made.dims, made.units, float(made.upward)) == (grid.dims, "mGal/m", 180)
    made = made.squeeze() if form != "kilometres" else made.rename(x="easting", y="northing")
    made = made.transpose("northing", "easting").sortby(["northing", "easting"])[::-1]
    assert misfit(made.values, field.derivative("y", height=100), ~GAPS) < 1e-3


@pytest.mark.accuracy
def test_a_data_array_in_degrees_is_differentiated_per_metre(xarray):
    lat, lon = 60 + Y[:, 0] / 111_400, 10 + X[0] / 55_800
    x, y = Transformer.from_crs(4326, LOCAL, always_xy=True).transform(*np.meshgrid(lon, lat))
    named = xarray.DataArray(ISOLATED(x, y), {"lat": lat, "lon": lon}, ("lat", "lon"))
    mapped = named.rename(lat="y", lon="x").assign_coords(spatial_ref=0)
    mapped.spatial_ref.attrs["crs_wkt"] = CRS(4326).to_wkt()
    for grid in (named, mapped):
        assert misfit(core.fit(grid).derivative("z").values, ISOLATED(x, y, "z")) < 0.02
    with pytest.raises(RectharmError, match="could be degrees or metres"):
        core.fit(mapped.drop_vars("spatial_ref"))


@pytest.mark.usefixtures("fixed_prior")
def test_a_packed_data_array_is_decoded(xarray):
    packed = labelled(xarray).copy(data=np.where(GAPS, -1, (VALUES + 100) / 0.5))
    packed.attrs.update(scale_factor=0.5, add_offset=-100, _FillValue=-1)
    np.testing.assert_allclose(core.fit(packed).continued(0), VALUES, atol=1e-3)


@pytest.mark.accuracy
def test_a_continental_field_is_gridded_as_it_is_differentiated(tmp_path):
    cells = Affine(0.5, 0, 0, 0, -0.4, 50)
    path = write(tmp_path / "in.tif", ISOLATED(X, Y), cells, "EPSG:4326")
    with pytest.warns(core.RectharmWarning, match="continental"):
        field = core.fit(path)
    assert misfit(field.grid(product="DZ").values, field.derivative("z").values) < 1e-3


def test_a_data_array_that_cannot_be_placed_is_refused(xarray):
    grid = labelled(xarray)
    for bad, more, words in [
        (grid.to_dataset(name="g"), {}, "one of its variables: g"),
        (xarray.concat([grid, grid], "time"), {}, "Select one grid"),
        (xarray.DataArray(VALUES), {}, "no numbers for coordinates"),
        (grid.drop_isel(easting=9), {}, "not evenly spaced"),
        (grid, {"spacing": 50}, "150 by 180 apart"),
    ]:
        with pytest.raises(RectharmError, match=words):
            core.fit(bad, **more)


def test_a_path_gives_a_raster_on_the_files_own_cells(tmp_path):
    south_up = Affine(DX, 0, X.min() - DX / 2, 0, DY, Y.min() - DY / 2)
    path = write(tmp_path / "in.tif", VALUES[::-1], south_up, LOCAL, np.nan, unit="mGal")
    made = core.fit(path).derivative("y")
    assert misfit(np.asarray(made)[::-1], ISOLATED(X, Y, "y"), ~GAPS) < 0.01
    for file in (made.save(tmp_path / "out.tif"), os.fspath(made)):
        np.testing.assert_array_equal(read(file), made.values)
        with opened(file) as raster:
            assert (raster.transform.e, raster.bands[0].unit) == (DY, "mGal/m")
    with pytest.raises(RectharmError, match="which is the input"):
        made.save(path)


@pytest.mark.accuracy
def test_two_sigmas_hold_the_error_of_a_filter_and_of_a_derivative(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", simulation.FEWEST_DRAWS)
    truth = CROWDED(X, Y)
    noise = 0.01 * truth.std() * np.random.default_rng(0).normal(size=SHAPE)
    field = core.fit(truth + noise, (DY, DX))
    assert field.noise == pytest.approx(noise.std(), rel=0.25)
    wide = CROWDED(*centres((150, 168), DX, DY))
    k = np.hypot(np.fft.fftfreq(150, DY)[:, None], np.fft.rfftfreq(168, DX))
    low = np.fft.irfft2(np.fft.rfft2(wide) * np.exp2(-((1500 * k) ** 2)))[50:100, 56:112]
    slope = 0.5 * CROWDED(X, Y, "x") + 0.75**0.5 * CROWDED(X, Y, "y")
    for name, value, exact in (
        ("high_pass", 1500, truth - low),
        ("directional_derivative", 30, slope),
    ):
        sigma = getattr(field.error, name)(value)
        assert 0.88 < np.mean(np.abs(getattr(field, name)(value) - exact) < 2 * sigma) < 0.99


@pytest.mark.accuracy
def test_an_array_is_sampled_and_gridded_in_its_own_coordinates_and_on_its_datum(tmp_path):
    field = core.fit(ISOLATED(X, Y), (DY, DX), unit="mGal", level=700)
    x, y, z = places(100, heights=(-100, 300))
    east = x - X.min()
    north = y - Y.min()
    assert misfit(field.sample(east, north, z + 700), ISOLATED(x, y, "", z)) < 0.01
    np.testing.assert_allclose(field.grid().values, ISOLATED(X, Y), atol=1e-6)
    np.testing.assert_allclose(field.grid(900).values, field.continued(200), atol=1e-4)

    made = field.grid(800, product="DZ", cell_size=400, z_down=True)
    assert (made.level, made.unit, made.x[0, 1] - made.x[0, 0]) == (800, "mGal/m", 400)
    assert misfit(made.values, -ISOLATED(made.x + X.min(), made.y + Y.min(), "z", 100)) < 0.03
    model = field.save(tmp_path / "a.rha")
    found = core.sample_model(model, core.Points(east, north, "metres", z + 700)).columns["model"]
    np.testing.assert_array_equal(found, field.sample(east, north, z + 700))


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_map_keeps_its_level_and_its_place_when_it_is_fitted_again(xarray, tmp_path):
    path = write(tmp_path / "in.tif", ISOLATED(X, Y), centred(SHAPE, DX, DY), LOCAL, unit="nT")
    field = core.fit(path, level=100)
    higher = field.continued(200)
    assert (higher.level, field.regional(200).level, core.fit(higher).level) == (300, 100, 300)
    again = core.fit(higher.to_xarray())
    assert (again.level, again.grid().unit) == (300, "nT")
    assert again.sample(10, 60, crs=4326) == pytest.approx(again.sample(0, 0))
    np.testing.assert_allclose(again.sample(X, Y), higher.values, atol=1e-6)
    assert float(core.fit(higher.to_xarray(), level=50).continued(10).upward) == 60


def test_warnings_are_pythons_and_the_log_is_a_logger(field, caplog):
    with caplog.at_level(logging.INFO), pytest.warns(core.RectharmWarning, match="further down"):
        field.continued(-1200)
    assert "damped to hold down" in caplog.text


def test_bad_arguments_name_the_remedy(field):
    for call, words in [
        (lambda: core.fit(VALUES), "Give their `spacing`"),
        (lambda: core.fit(VALUES, (-50, 50)), 'origin="lower"'),
        (lambda: core.fit(VALUES[0], 50), "rows and columns"),
        (lambda: core.fit(VALUES * 1j, 50), "real numbers"),
        (lambda: core.fit(VALUES * np.nan, 50), "no data"),
        (lambda: core.fit(VALUES, 50, crs=4326), "has no coordinates"),
        (lambda: core.fit(VALUES, 50, level=np.nan), "number of metres"),
        (lambda: core.fit("absent.tif"), "does not exist"),
        (lambda: field.continued("500"), "Give a number"),
        (lambda: field.derivative("w"), "names no derivative"),
        (lambda: field.reduced_to_pole(date=2010), "CRS"),
        (lambda: field.error.residual(order=2), "has no error map"),
    ]:
        with pytest.raises(RectharmError, match=words):
            call()
