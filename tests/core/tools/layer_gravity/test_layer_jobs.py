"""Layers and geoids from file to file."""

import numpy as np
import pytest
import rasterio
from prisms import prism_sum
from pyproj import Geod, Proj
from rasterio import Affine

from rectharm import core

from fields import ISOLATED, centres, misfit
from rasters import LOCAL, centred, coordinates, read, write
from terrain import X, Y, hills, local

pytestmark = pytest.mark.usefixtures("shared_priors")

GROUND, SOME = hills(X, Y), np.s_[::13, ::11]
# Compensated masses, whose geoid dies away inside the grid. A bare mass's is mostly beyond it.
GEOID, GRAVITY = ISOLATED(X, Y) / 1000, -ISOLATED(X, Y, "z") * 9.8062e2  # m and mGal


def stating(path, unit):
    with rasterio.open(path, "r+") as file:
        file.units = (unit,)
    return core.Source(path)


def layer(jobs, *given, **more):
    core.layer_gravity(*given, jobs.output, progress=jobs.progress, **more)
    return read(jobs.output)


@pytest.mark.accuracy
def test_rasters_on_other_grids_in_other_units_and_with_gaps(jobs, tmp_path):
    top = GROUND.copy()
    top[30:40, 30:50] = np.nan
    x, y = centres((50, 60), 200, 200)
    bottom = stating(local(tmp_path / "b.tif", -20 + x / 1e4, 200), "km")
    density = stating(local(tmp_path / "d.tif", 2.5 + y / 2e4, 200), "g/cm³")
    found = layer(jobs, core.Source(local(tmp_path / "t.tif", top)), bottom, density, 500)
    truth = prism_sum(X, Y, 100, 100, top, X / 10 - 20e3, 2500 + Y / 20, (X[SOME], Y[SOME]), 500)
    assert misfit(found[SOME], truth * 1e5, np.isfinite(top[SOME])) < 1e-3
    assert (np.isnan(found) == np.isnan(top)).all()
    assert "200 cells" in jobs.warnings[0]


@pytest.mark.accuracy
@pytest.mark.parametrize("clearance", [0, 300, 2000])
def test_a_layer_in_degrees(jobs, tmp_path, clearance):
    top = hills(*centres((40, 50), 300, 300), 1500).astype("float32")
    path = write(tmp_path / "t.tif", top, Affine(0.02, 0, 9.5, 0, -0.01, 60.2), "EPSG:4326")
    lon, lat = coordinates(path)
    geod, height, truth = Geod(ellps="WGS84"), float(top.max()) + clearance, []
    dx, dy = geod.inv(lon, lat, lon + 0.02, lat)[2], geod.inv(lon, lat, lon, lat + 0.01)[2]
    for at in zip(lon[::13, ::7].flat, lat[::13, ::7].flat):
        x, y = Proj(proj="tmerc", lon_0=at[0], lat_0=at[1], ellps="WGS84")(lon, lat)
        truth.append(prism_sum(x, y, dx, dy, top, 0, 2670, (0, 0), height) * 1e5)
    found = layer(jobs, core.Source(path), 0, 2670, height)[::13, ::7]
    assert misfit(found.ravel(), np.array(truth)) < 0.01


@pytest.mark.accuracy
def test_a_rectangle_feels_all_of_the_layer(jobs, tmp_path):
    top = core.Source(local(tmp_path / "t.tif", hills(*centres((20, 700)))))
    whole = layer(jobs, top, -3000, 2670, 500, product="geoid")
    box = core.Rectangle(-35_000, -1000, -34_000, 1000)
    part = layer(jobs, top, -3000, 2670, 500, product="geoid", rectangle=box)
    assert part == pytest.approx(whole[:, :10], rel=1e-5)


def test_bad_layers_are_refused(jobs, tmp_path):
    top = core.Source(local(tmp_path / "t.tif", GROUND))
    holed = core.Source(local(tmp_path / "h.tif", np.where(X > 0, GROUND, -9999)))
    for given, words in [
        ((100, 0, 2670, 500), "all numbers"),
        ((top, 0, 2670, 100), "inside the layer"),
        ((top, np.nan, 2670, 500), "Give a number"),
        ((holed, 0, 2670, 500), "no data"),
        ((top, 0, 1e6, 500), "no rock"),
    ]:
        with pytest.raises(core.RectharmError, match=words):
            layer(jobs, *given)
    assert not jobs.output.exists()
    with pytest.raises(core.RectharmError):
        core.layer_gravity(500, top, 2670, 500, top.path)
    assert read(top.path) == pytest.approx(GROUND, abs=1e-3)


def test_a_density_in_grams_and_an_empty_layer_get_warnings(jobs, tmp_path):
    top = core.Source(local(tmp_path / "t.tif", GROUND))
    assert not layer(jobs, top, top, 2.67, 500).any()
    assert ["g/cm³" in jobs.warnings[0], "is zero" in jobs.warnings[1]] == [True, True]


@pytest.mark.accuracy
@pytest.mark.parametrize(("unit", "size"), [("m", 1), ("cm", 100)])
def test_geoid_to_gravity(jobs, tmp_path, unit, size):
    geoid = stating(local(tmp_path / "n.tif", GEOID * size), unit)
    assert core.geoid_to_gravity(core.Selection(geoid), jobs.output)["OUTPUT"].unit == "mGal"
    assert misfit(read(jobs.output), GRAVITY) < 0.03


@pytest.mark.accuracy
@pytest.mark.parametrize(("unit", "size"), [("mGal", 1), ("µm/s²", 10), ("m s-2", 1e-5)])
def test_gravity_to_geoid_up_to_a_plane(jobs, tmp_path, unit, size):
    gravity = stating(local(tmp_path / "g.tif", GRAVITY * size), unit)
    core.gravity_to_geoid(core.Selection(gravity), jobs.output)
    plane = np.column_stack([X.ravel(), Y.ravel(), np.ones(X.size)])
    error = (read(jobs.output) - GEOID).ravel()
    error -= plane @ np.linalg.lstsq(plane, error, rcond=None)[0]
    assert error.std() < 0.05 * GEOID.std()


@pytest.mark.usefixtures("fixed_prior")
def test_a_tilted_geoid_is_deflected_downhill(jobs, tmp_path):
    path = write(tmp_path / "n.tif", 40 + 1e-5 * Y, centred(X.shape), LOCAL)
    core.deflections(core.Selection(core.Source(path)), {"NORTH": jobs.output})
    assert read(jobs.output) == pytest.approx(np.full(X.shape, -2.06265), rel=1e-3)


@pytest.mark.usefixtures("fixed_prior")
def test_gravity_is_not_taken_for_a_geoid(jobs, tmp_path):
    gravity = stating(local(tmp_path / "g.tif", GRAVITY), "mGal")
    with pytest.raises(core.RectharmError, match="no unit of geoid"):
        core.deflections(core.Selection(gravity), {"EAST": jobs.output})


@pytest.mark.parametrize(
    ("product", "z_down", "kernel", "factor"),
    [
        ("geoid", False, "potential", 1 / 9.8062),
        ("gradient", False, "gradient", 1e5),
        ("gradient", True, "gradient", -1e5),
    ],
)
def test_each_product_has_its_unit_and_sign(jobs, tmp_path, product, z_down, kernel, factor):
    x, y = centres((14, 23))
    top = hills(x, y)
    source = core.Source(local(tmp_path / "t.tif", top))
    found = layer(jobs, source, 0, 2670, 600, product=product, z_down=z_down)
    truth = prism_sum(x, y, 100, 100, top, 0, 2670, (x[SOME], y[SOME]), 600, kernel)
    assert found[SOME] == pytest.approx(truth * factor, rel=3e-3)


@pytest.mark.accuracy
def test_gravity_gives_both_deflections_up_to_a_constant(jobs, tmp_path):
    gravity = stating(local(tmp_path / "g.tif", GRAVITY), "mGal")
    outputs = {key: jobs.folder / f"{key}.tif" for key in ("EAST", "NORTH")}
    core.deflections(core.Selection(gravity), outputs, quantity="gravity")
    for path, axis in zip(outputs.values(), "xy"):
        truth = -206_265 * ISOLATED(X, Y, axis) / 1000
        assert (read(path) - truth).std() < 0.03 * truth.std()
