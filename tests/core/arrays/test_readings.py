"""`core.fit_readings`, against closed-form fields and against `core.fit_points`."""

import flights
import numpy as np
import pytest
from pyproj import Transformer

from rectharm import core
from rectharm.core import RectharmError
from rectharm.core.arrays import from_readings
from rectharm.core.pipeline.normal_gravity import normal_gravity

from fields import Masses, misfit
from rasters import LOCAL, coordinates, read
from stations import SMOOTH, places, points, write_csv

X, Y, Z = places(300, heights=(1000, 1300))
GROUND = 1000  # the height from which the masses' depths are measured
TO_DEGREES = Transformer.from_crs(LOCAL, 4326, always_xy=True)
LON, LAT = TO_DEGREES.transform(X, Y)


def truth(x, y, z, axes=""):
    return SMOOTH(x, y, axes, z - GROUND)


VALUES = truth(X, Y, Z)


def error_of(made, axes="", sign=1):
    """On every cell that has a value, at the height that the map itself states."""
    known = np.isfinite(made.values)
    assert known.mean() > 0.95
    return misfit(made.values, sign * truth(made.x, made.y, made.level, axes), known)


@pytest.fixture(scope="module")
def field():
    return core.fit_readings(X, Y, VALUES, heights=Z, crs=LOCAL, unit="mGal")


@pytest.fixture
def as_read(monkeypatch):
    """Stops `fit_readings` before its fit, and gives what it would have fitted."""

    class ReadError(Exception):
        pass

    def stop(survey, gridding, lines, title, unit, anomaly, progress):
        raise ReadError(survey, unit)

    def run(*arguments, **keywords):
        with pytest.raises(ReadError) as stopped:
            core.fit_readings(*arguments, **keywords)
        survey, unit = stopped.value.args
        return np.column_stack([survey.places, survey.per_point(survey.given)[0]]), unit

    monkeypatch.setattr(from_readings, "fit_point_survey", stop)
    return run


def test_maps_lie_at_the_highest_reading_and_are_right_to_their_edges(field):
    assert field.level == Z.max()
    assert isinstance(field, core.FittedGrid)
    for made, rise, unit, axes, sign, limit in [
        (field.grid(), 0, "mGal", "", 1, 0.005),
        (field.continued(500), 500, "mGal", "", 1, 0.02),
        (field.continued(-250), -250, "mGal", "", 1, 0.01),
        (field.derivative("x"), 0, "mGal/m", "x", 1, 0.02),
        (field.derivative("yz", height=100, z_down=True), 100, "mGal/m^2", "yz", -1, 0.05),
        (field.downward_derivative(), 0, "mGal/m", "z", -1, 0.02),
        (field.grid(field.level + 50, product="DY", cell_size=330), 50, "mGal/m", "y", 1, 0.04),
    ]:
        assert (made.level, made.unit) == (field.level + rise, unit)
        assert error_of(made, axes, sign) < limit


def test_samples_are_right_at_their_own_heights_and_keep_their_shape(field):
    x, y, z = places(120, seed=5, heights=(1000, 1800)).reshape(3, 10, 12)
    assert misfit(field.sample(x, y, z), truth(x, y, z)) < 0.01
    assert misfit(field.sample(x, y), truth(x, y, field.level)) < 0.01
    assert misfit(field.sample(x, y, z, product="DZ", z_down=True), -truth(x, y, z, "z")) < 0.02
    lon, lat = TO_DEGREES.transform(x, y)
    np.testing.assert_allclose(field.sample(lon, lat, z, crs=4326), field.sample(x, y, z), 1e-6)
    assert field.sample(0, 0).shape == ()
    with pytest.warns(core.RectharmWarning, match="1 point is more than"):
        assert list(np.isnan(field.sample([0, 9000, np.nan], 0))) == [False, True, True]


def test_a_saved_field_gives_the_same_maps(field, tmp_path):
    model = field.save(tmp_path / "a.rha")
    core.evaluate_model(model, tmp_path / "a.tif", product="TILT", height=field.level + 100)
    tilt = field.tilt(height=100)
    np.testing.assert_allclose(read(tmp_path / "a.tif"), tilt.values, atol=1e-4)
    np.testing.assert_array_equal(read(tilt.save(tmp_path / "b.tif")), tilt.values)
    np.testing.assert_allclose(coordinates(tmp_path / "b.tif"), [tilt.x, tilt.y])


@pytest.mark.accuracy
def test_other_products_come_from_the_grid_on_the_level(field):
    assert error_of(field.directional_derivative(90, height=100), "x") < 0.03
    assert error_of(field.continued(100, noise=1e-3)) < 0.02
    assert error_of(field.downward_derivative(2, noise=1e-3), "zz") < 0.1
    whole = field.low_pass(2000).values + field.high_pass(2000).values
    np.testing.assert_allclose(whole, field.grid().values, atol=1e-3 * VALUES.std())


@pytest.mark.accuracy
def test_euler_finds_a_mass_in_the_readings_coordinates_and_below_the_level():
    mass = Masses(np.array([[900.0, -450, 800, 1e7]]))
    field = core.fit_readings(X + 5e5, Y, mass(X, Y, "", Z - GROUND), Z, crs="metres")
    found = field.euler(2)
    place = found["x"][0], found["y"][0], field.level - found["depth"][0]
    assert place == pytest.approx((500_900, -450, GROUND - 800), abs=30)


@pytest.mark.accuracy
def test_it_is_the_fit_of_fit_points_and_writes_nothing(tmp_path, monkeypatch):
    x, y, z, line = flights.flown(spacing=400, step=100)
    values = flights.readings(x, y, z) + 0.1 * np.sin(line * 2)
    values[7] = np.nan
    sigmas = 1 + np.arange(len(x)) % 3
    gridding = core.Gridding(height=250, cell_size=150, reach=160)
    monkeypatch.chdir(tmp_path)
    field = core.fit_readings(
        x, y, values, z, crs=LOCAL, gridding=gridding, uncertainties=sigmas, lines=line
    )
    made = field.grid()
    sigma = field.error.grid()
    assert list(tmp_path.iterdir()) == []
    written = core.fit_points(
        points(x, y, z),
        core.Column("g", values),
        "a.tif",
        gridding,
        uncertainties=core.Column("sigma", sigmas),
        lines=core.Column("line", line),
        error="error.tif",
    )
    assert made.level == 250
    assert np.isnan(made.values).any()
    np.testing.assert_allclose(made.values, read("a.tif"), atol=1e-6)
    np.testing.assert_allclose(sigma.values, read("error.tif"), rtol=1e-5)
    np.testing.assert_allclose(field.residuals, written["RESIDUALS"].columns["residual"])
    np.testing.assert_allclose(field.corrections, written["RESIDUALS"].columns["correction"])
    levelled = values + field.corrections
    np.testing.assert_allclose(levelled - field.sample(x, y, z), field.residuals, atol=1e-4)
    assert np.corrcoef(np.nan_to_num(field.corrections), np.sin(line * 2))[0, 1] < -0.7


@pytest.mark.accuracy
def test_lines_are_found_from_the_order_of_the_readings():
    x, y, z, line = flights.flown(spacing=400, step=100)
    offsets = 0.1 * np.sin(line * 2)
    values = flights.readings(x, y, z) + offsets
    field = core.fit_readings(x, y, values, z, crs="metres", find_lines=True)
    assert np.std(field.corrections + offsets) < 0.5 * offsets.std()


@pytest.mark.accuracy
def test_readings_in_degrees_are_differentiated_per_metre():
    field = core.fit_readings(LON, LAT, VALUES, Z, crs="EPSG:4326")
    for axes in "xyz":
        made = field.derivative(axes)
        x, y = TO_DEGREES.transform(made.x, made.y, direction="INVERSE")
        known = np.isfinite(made.values)
        assert misfit(made.values, truth(x, y, made.level, axes), known) < 0.03
    assert (
        misfit(-field.directional_derivative(180).values, truth(x, y, Z.max(), "y"), known) < 0.03
    )
    assert misfit(field.sample(LON, LAT, Z + 200), truth(X, Y, Z + 200)) < 0.01


@pytest.mark.accuracy
def test_normal_gravity_is_in_the_vertical_derivative_but_does_not_swamp_the_tilt(field):
    absolute = core.fit_readings(X, Y, VALUES + normal_gravity(LAT, Z), Z, crs=LOCAL)
    for z_down, gradient in ((False, -0.3083), (True, 0.3083)):
        slopes = [each.derivative(z_down=z_down).values for each in (absolute, field)]
        assert np.nanmedian(slopes[0] - slopes[1]) == pytest.approx(gradient, abs=2e-4)
    assert np.nanmedian(np.abs(absolute.tilt().values - field.tilt().values)) < 5
    anomaly = core.fit_readings(X, Y, VALUES + normal_gravity(LAT, Z), Z, crs=LOCAL, anomaly=True)
    assert error_of(anomaly.grid()) < 0.005


@pytest.mark.accuracy
def test_the_error_holds_the_truth_and_grows_in_a_gap():
    kept = np.hypot(X, Y) > 1100
    noise = 0.02 * VALUES.std() * np.random.default_rng(1).normal(size=len(X))
    gridding = core.Gridding(reach=1500)
    field = core.fit_readings(
        *np.array([X, Y, VALUES + noise, Z])[:, kept], crs=LOCAL, gridding=gridding
    )
    assert field.noise == pytest.approx(noise.std(), rel=0.3)
    for height in (0, -200):
        made = field.continued(height)
        sigma = field.error.continued(height)
        scores = (made.values - truth(made.x, made.y, made.level)) / sigma.values
        assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.2
    distance = np.hypot(made.x, made.y)
    among = (distance > 1500) & (distance < 2500)
    assert sigma.values[distance < 400].mean() > 2 * sigma.values[among].mean()
    np.testing.assert_allclose(field.error.sample(made.x, made.y, made.level), sigma.values, 1e-6)


def test_what_a_field_of_readings_cannot_give_is_refused(field):
    for call, words in [
        (lambda: field.error.derivative("z"), "ignore the gaps"),
        (lambda: field.error.low_pass(2000), "ignore the gaps"),
        (lambda: field.error.continued(100, noise=1), "with no `noise`"),
        (lambda: field.continued(-9000), "Nothing of"),
        (lambda: field.continued(np.nan), "number of metres"),
        (lambda: field.sample(LON + 1e5, LAT), "Check the points' CRS"),
        (lambda: field.sample(X, Y[:5]), r"shapes \(300,\), \(5,\)"),
        (lambda: field.sample([], []), "No point has a place"),
        (lambda: field.sample(0, 0, product="DQ"), "no product"),
        (lambda: field.save("a.tif"), r"End it with \.rha"),
    ]:
        with pytest.raises(RectharmError, match=words):
            call()


def test_a_height_on_another_datum_is_warned_of(field):
    with pytest.warns(core.RectharmWarning, match="on the model's datum") as caught:
        field.sample(0, 0, 5000)
    assert caught[0].message.kind == "too-high"


def test_lists_masks_and_meshes_are_read_alike(as_read):
    wanted = np.column_stack([X, Y, Z, VALUES])
    np.testing.assert_array_equal(as_read(X, Y, VALUES, Z, crs="metres")[0], wanted)
    wanted[3, 3] = np.nan
    listed = [None if np.isnan(value) else value for value in wanted[:, 3]]
    masked = np.ma.masked_array(VALUES, np.isnan(wanted[:, 3]))
    for x, y, values, z in [
        (list(X), tuple(Y), listed, [repr(float(height)) for height in Z]),
        [each.reshape(15, 20) for each in (X, Y, masked, Z)],
    ]:
        np.testing.assert_array_equal(as_read(x, y, values, z, crs="metres")[0], wanted)
    assert set(as_read(X, Y, VALUES, 80, crs="metres")[0][:, 2]) == {80}


def test_a_tables_columns_are_converted_from_the_units_that_they_state(as_read, tmp_path):
    header = "x_km y_km height_ft g"
    table = core.read_table(write_csv(tmp_path / "a.csv", header, X / 1e3, Y / 1e3, Z / 0.3048, X))
    x, y, heights, values = map(table.column, header.split())
    found = as_read(x, y, values, heights, crs="metres")[0]
    np.testing.assert_allclose(found, np.column_stack([X, Y, Z, X]))


def test_columns_of_pandas_and_xarray_are_used_as_they_are(as_read):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("xarray")
    wanted = np.column_stack([X, Y, Z, VALUES])
    wanted[3, 3] = np.nan
    frame = pandas.DataFrame(wanted, np.arange(len(X))[::-1], ["x", "y", "height_ft", "g"])
    dataset = frame.to_xarray()
    dataset["g"].attrs["units"] = "nT"
    for table, unit in ((frame.astype({"g": "Float64"}), ""), (dataset, "nT")):
        with pytest.warns(core.RectharmWarning, match="Multiply it by 0.3048") as caught:
            found = as_read(table.x, table.y, table.g, table.height_ft, crs="metres")
        assert [each.message.kind for each in caught if hasattr(each.message, "kind")] == ["unit"]
        np.testing.assert_array_equal(found[0], wanted)
        assert found[1] == unit
    with pytest.raises(RectharmError, match=r"xarray\.broadcast"):
        core.fit_readings(dataset.x, dataset.y.rename(index="row"), dataset.g, crs="metres")


def test_coordinates_are_never_guessed_in_silence(as_read):
    with_dummy = np.append(LON[1:], -99999)
    for x, y in ((LON, LAT), (LAT, LON + 120), (with_dummy, LAT), (X / 100, Y / 100)):
        with pytest.raises(RectharmError, match=r"could be degrees or metres\. Give `crs`"):
            core.fit_readings(x, y, VALUES)
    with pytest.warns(core.RectharmWarning, match=r"taken as metres\. Give `crs`"):
        as_read(X, Y, VALUES)
    with pytest.warns(core.RectharmWarning, match="look like them"):
        as_read(LON, LAT, VALUES, crs=32633)
    lon = core.Column("longitude", LON)
    lat = core.Column("latitude", LAT)
    for x, y, crs, words in [
        (lon, lat, "metres", "seems to be in degrees"),
        (lat, lon, 4326, "longitude first"),
        (X, Y, 4326, "has a latitude of"),
    ]:
        with pytest.raises(RectharmError, match=words):
            core.fit_readings(x, y, VALUES, crs=crs)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"values": VALUES[:-1]}, r"`values` \(299,\)"),
        ({"heights": Z[:, None]}, r"`heights` \(300, 1\)"),
        ({"uncertainties": 0.1}, "one value for every reading"),
        ({"uncertainties": 0 * X}, "zero or negative"),
        ({"values": "gravity"}, r"`values` is 'gravity'.*table\.column"),
        ({"values": VALUES * 1j}, "real numbers"),
        ({"values": ["granite"] * len(X)}, "does not hold numbers"),
        ({"values": VALUES * np.nan}, "Only 0 points"),
        ({"x": None}, "`x` is None"),
        ({"x": X * np.nan}, "both an x and a y"),
        ({"x": [], "y": [], "values": []}, "no readings"),
        ({"y": X}, "along one line"),
        ({"heights": np.nan}, "missing or absurd"),
        ({"crs": "UTM"}, "is not known"),
        ({"anomaly": True}, "not absolute gravity"),
        ({"gridding": core.Gridding(drape=True)}, "one level"),
        ({"gridding": core.Gridding(sources="external")}, "below the readings"),
        ({"gridding": core.Gridding(cell_size=-1)}, "positive number"),
    ],
)
def test_bad_readings_name_the_cause_and_the_remedy(change, words):
    with pytest.raises(RectharmError, match=words):
        core.fit_readings(**{"x": X, "y": Y, "values": VALUES, "crs": "metres", **change})
