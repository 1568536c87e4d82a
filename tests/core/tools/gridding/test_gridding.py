"""Gridding scattered readings, from a table to files."""

import csv
import lzma

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from rectharm import core
from rectharm.core.pipeline.normal_gravity import normal_gravity

import fields
from fields import misfit
from rasters import LOCAL, coordinates, read
from stations import SMOOTH, places, points

X, Y, Z = places(400)
VALUES = SMOOTH(X, Y, height=Z)
NOISY = VALUES + 0.02 * np.random.default_rng(1).normal(size=400)
ABOVE = fields.Masses.random(8, 6, 3000, (1200, 2000))


@pytest.fixture
def grid(jobs):
    def run(table=None, values=NOISY, more=None, **gridding):
        gridding = core.Gridding(**{"height": 300, "cell_size": 200, **gridding})
        table, values = table or points(X, Y, Z), core.Column("g", values)
        results = core.fit_points(
            table, values, jobs.output, gridding, progress=jobs.progress, **(more or {})
        )
        return results["RESIDUALS"].columns

    return run


def few(values=NOISY, count=60):
    """For a test of plumbing, which needs no accurate map."""
    return {"table": points(X[:count], Y[:count], Z[:count]), "values": values[:count]}


def error(path, truth=SMOOTH, inside=2500, band=1, crs=LOCAL):
    x, y = Transformer.from_crs(crs, LOCAL, always_xy=True).transform(*coordinates(path))
    return misfit(read(path, band), truth(x, y, height=300), (abs(x) < inside) & (abs(y) < inside))


@pytest.mark.accuracy
def test_eight_thousand_readings_give_the_level_grid_within_a_fraction_of_a_percent(grid, jobs):
    x, y, z = places(8000, reach=5000)
    grid(points(x, y, z), fields.CROWDED(x, y, height=z), cell_size=100)
    assert error(jobs.output, fields.CROWDED, 4000) < 0.0006
    assert error(jobs.output, fields.CROWDED, 5000) < 0.01
    assert not jobs.warnings


@pytest.mark.accuracy
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", LOCAL.replace("units=m", "units=us-ft")])
def test_any_crs_gives_cells_of_the_size_asked_for(grid, jobs, crs):
    x, y = Transformer.from_crs(LOCAL, crs, always_xy=True).transform(X, Y)
    grid(points(x, y, Z, crs), wavelength=800)
    assert error(jobs.output, crs=crs) < 0.01
    assert read(jobs.output).shape in [(rows, cols) for rows in (30, 31) for cols in (30, 31)]


@pytest.mark.accuracy
def test_across_the_antimeridian_and_onto_another_crs(grid, jobs):
    there = LOCAL.replace("lon_0=10", "lon_0=180")
    lon, lat = Transformer.from_crs(there, 4326, always_xy=True).transform(X, Y)
    grid(points(lon[:60], lat[:60], Z[:60], "EPSG:4326"), NOISY[:60])
    assert read(jobs.output).shape[1] < 33
    grid(
        points(lon, lat, Z, "EPSG:4326"),
        crs=there,
        wavelength=800,
        rectangle=core.Rectangle(-2000, -1000, 1000, 2000, there),
    )
    with rasterio.open(jobs.output) as file:
        assert file.bounds == pytest.approx((-2000, -1000, 1000, 2000))
    assert error(jobs.output) < 0.015


@pytest.mark.accuracy
def test_flight_lines_are_averaged_and_the_model_gives_the_residuals(grid, jobs, tmp_path):
    x, y = (
        v.ravel() for v in np.meshgrid(np.arange(-3000, 3000, 10.0), np.arange(-3000, 3001, 400.0))
    )
    z = 150 + 100 * np.sin(x / 900 + y / 700)
    values = SMOOTH(x, y, height=z) + 0.05 * np.random.default_rng(0).normal(size=len(x))
    files = {"model": tmp_path / "a.rha", "report": tmp_path / "a.html", "unit": "nT"}
    residuals = grid(points(x, y, z, name="<i>"), values, files, height=None, cell_size=None)[
        "residual"
    ]
    assert any("means of close neighbours" in line for line in jobs.infos)
    assert any("cells of 100 m at a height of 250 m" in line for line in jobs.infos)
    assert residuals.std() == pytest.approx(0.05, rel=0.05)
    assert f"The residuals are {np.sqrt(np.mean(residuals**2)):.3g} nT RMS." in jobs.infos
    sampled = core.sample_model(files["model"], points(x, y, z))
    np.testing.assert_allclose(values - sampled.columns["model"], residuals, atol=1e-6)
    assert sampled.unit == "nT"
    page = files["report"].read_text()
    assert (page.count("<img"), "<i>" in page) == (3, False)


def test_cells_far_from_any_reading_are_empty(grid, jobs):
    kept = np.flatnonzero((X < 0) | (Y < 0))[:90]
    grid(points(X[kept], Y[kept], Z[kept]), NOISY[kept], reach=500)
    x, y = coordinates(jobs.output)
    nearest = np.hypot(x[..., None] - X[kept], y[..., None] - Y[kept]).min(axis=2)
    assert (np.isfinite(read(jobs.output)) == (nearest < 500))[abs(nearest - 500) > 1].all()


@pytest.mark.accuracy
def test_outliers_are_resisted_and_otherwise_pointed_out(grid, jobs):
    wrong = np.arange(400) % 25 == 0
    spoilt = NOISY + wrong * np.random.default_rng(2).choice([-1, 1], 400) * 3 * VALUES.std()
    grid(values=spoilt)
    assert error(jobs.output) > 0.05
    assert "`robust`" in jobs.warnings[-1]
    weights = grid(values=spoilt, robust=True)["weight"]
    assert error(jobs.output) < 0.01
    np.testing.assert_array_equal(np.flatnonzero(weights < 0.1), np.flatnonzero(wrong))


@pytest.mark.accuracy
def test_uncertainties_weigh_the_readings(grid, jobs):
    sigmas = np.where(np.arange(400) % 2, 0.02, 2.0)
    values = VALUES + sigmas * np.random.default_rng(3).normal(size=400)
    grid(values=values, more={"uncertainties": core.Column("sigma", sigmas)})
    weighed = error(jobs.output)
    grid(values=values)
    assert weighed < 0.015 < 0.05 < error(jobs.output)


def test_a_given_noise_and_wavelength_are_used(grid, jobs):
    grid(**few(), noise=0.5, wavelength=1500)
    with rasterio.open(jobs.output) as file:
        assert (file.tags()["RECTHARM_NOISE"], file.tags()["RECTHARM_SHORTEST_WAVELENGTH_M"]) == (
            "0.5",
            "1500",
        )


@pytest.mark.accuracy
def test_nulls_duplicates_and_text_change_nothing_and_are_counted(grid, jobs):
    grid(**few())
    clean = read(jobs.output)
    texts = [repr(value).replace(".", ",") for value in NOISY[:60].tolist()]
    x, y, z = ([*v[:60], *v[:3], 1.0, 2.0] for v in (X, Y, Z))
    x[-1] = np.nan
    residuals = grid(points(x, y, z), [*texts, *texts[:3], None, "1"])["residual"]
    np.testing.assert_allclose(read(jobs.output), clean, atol=1e-4)
    np.testing.assert_array_equal(residuals[-5:], [*residuals[:3], np.nan, np.nan])
    log = "\n".join(jobs.infos)
    for words in (
        "63 with a decimal comma",
        "3 exact duplicates",
        '1 NULL or empty value of "g"',
        "1 feature with no place",
    ):
        assert words in log


@pytest.mark.accuracy
@pytest.mark.parametrize("values", [np.zeros(400), np.full(400, 5e4), 3 + 1e-3 * X])
def test_a_constant_or_a_plane_comes_back(grid, jobs, values):
    assert np.abs(grid(**few(values, 120))["residual"]).max() < 5e-3
    assert np.isfinite(read(jobs.output)).all()


def test_normal_gravity_is_that_of_wgs84():
    assert normal_gravity(np.array([0, 90]), 0) == pytest.approx(
        [978032.53359, 983218.49378], abs=1e-4
    )
    assert np.diff(normal_gravity(45, np.array([0, 1])))[0] == pytest.approx(-0.3086, abs=1e-4)


@pytest.mark.accuracy
def test_absolute_gravity_is_restored_or_left_as_the_anomaly(grid, jobs, tmp_path):
    def normal(x, y, height):
        return normal_gravity(
            Transformer.from_crs(LOCAL, 4326, always_xy=True).transform(x, y)[1], height
        )

    grid(values=NOISY + normal(X, Y, Z), more={"model": tmp_path / "a.rha"})
    assert (
        error(jobs.output, lambda x, y, height: SMOOTH(x, y, height=height) + normal(x, y, height))
        < 0.01
    )
    with rasterio.open(jobs.output) as file:
        assert file.dtypes == ("float64",)  # float32 has steps of 0.06 mGal there
    slope = core.sample_model(tmp_path / "a.rha", points(X, Y, Z), product="DZ").columns["dz"]
    assert misfit(slope + 0.30845, SMOOTH(X, Y, "z", Z)) < 0.1
    grid(values=NOISY + normal(X, Y, Z), more={"anomaly": True})
    assert error(jobs.output) < 0.01


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"table": points(X[:5], Y[:5], Z[:5]), "values": NOISY[:5]}, "Only 5 points"),
        ({"table": points(X, 2 * X, Z)}, "along one line"),
        ({"table": points(np.append(X[1:], 4e5), Y, Z)}, "1 reading far from all"),
        (
            {"table": points(np.append(X[:39], 4e5), Y[:40], Z[:40]), "values": NOISY[:40]},
            "far from all the others, as at 400000",
        ),
        ({"table": points(np.append(X[20:], X[:20] + 1e5), Y, Z)}, "20 readings far from all"),
        ({"table": points(X * np.nan, Y, Z)}, "No feature .* is a single point"),
        ({"table": points(X, Y, Z, "metres"), "crs": "EPSG:4326"}, "tied to the Earth"),
        ({"table": points(X, Y, Z, "EPSG:4326")}, "not swapped"),
        ({"table": points(X / 100, Y / 100, Z, None)}, "degrees or metres"),
        ({"table": points(X, Y, [None] * 400)}, "heights .* missing"),
        ({"values": NOISY[:9]}, "9 values for 400"),
        ({"more": {"uncertainties": core.Column("s", np.zeros(400))}}, "zero or negative"),
        ({"more": {"anomaly": True}}, "not absolute gravity"),
        ({"cell_size": -1}, "positive"),
        ({"cell_size": 0.001}, "memory"),
        ({"memory": 10}, "memory"),
        ({**few(), "height": -1e5}, "Nothing of"),
        ({"rectangle": core.Rectangle(1e5, 1e5, 2e5, 2e5)}, "Only 0 points"),
        ({"table": points(X, Y, 0 * Z), "sources": "both"}, "cannot separate"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(grid, jobs, given, words):
    with pytest.raises(core.RectharmError, match=words):
        grid(**given)
    assert not list(jobs.folder.iterdir())


def test_cancel_leaves_nothing(jobs):
    seen = []
    progress = core.Progress(seen.append, is_cancelled=lambda: bool(seen) and seen[-1] > 0.4)
    table = points(X[:60], Y[:60], Z[:60])
    with pytest.raises(core.Cancelled):
        core.fit_points(table, core.Column("g", NOISY[:60]), jobs.output, progress=progress)
    assert not list(jobs.folder.iterdir())


def vectors(jobs, components, outputs, table=None, sources="internal", **more):
    noise = 1e-5 * np.random.default_rng(0).normal(size=400)
    columns = {key: core.Column(key, values + noise) for key, values in components.items()}
    paths = {key: jobs.folder / f"{key}.tif" for key in outputs.split()}
    gridding = core.Gridding(300, 200, sources=sources)
    core.fit_vectors(
        table or points(X, Y, Z), columns, paths, gridding, progress=jobs.progress, **more
    )
    return paths


def along(axis, field=SMOOTH, sign=1):
    return lambda x, y, height: sign * field(x, y, axis, height)


AXES = {"EAST": "x", "NORTH": "y", "UP": "z"}


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("given", "within"), [("EAST NORTH UP", 0.01), ("EAST NORTH", 0.1), ("UP", 0.1)]
)
def test_any_components_give_all_three_and_the_potential(jobs, given, within):
    components = {key: SMOOTH(X, Y, AXES[key], Z) for key in given.split()}
    paths = vectors(jobs, components, "POTENTIAL EAST NORTH UP", unit="nT")
    for key, axis in {**AXES, "POTENTIAL": ""}.items():
        x, y = coordinates(paths[key])
        left = (read(paths[key]) - SMOOTH(x, y, axis, 300))[3:-3, 3:-3]
        scale = SMOOTH(x, y, axis, 300).std()
        assert (np.abs(left).mean() if key in given else left.std()) < scale * (
            0.01 if key in given else within * 1.5
        )
    with rasterio.open(paths["POTENTIAL"]) as potential, rasterio.open(paths["UP"]) as up:
        assert (potential.units, up.units) == (("nT*m",), ("nT",))


@pytest.mark.accuracy
def test_components_along_true_north_and_downward(jobs):
    east, north = Transformer.from_crs(LOCAL, 32633, always_xy=True).transform(X, Y)
    components = {
        key: along(axis, sign=-1 if axis == "z" else 1)(X, Y, Z) for key, axis in AXES.items()
    }
    table = points(east, north, Z, "EPSG:32633")
    paths = vectors(jobs, components, "EAST UP", table, z_down=True, true_north=True)
    assert error(paths["EAST"], along("x"), crs="EPSG:32633") < 0.01
    assert error(paths["UP"], along("z", sign=-1), crs="EPSG:32633") < 0.01


@pytest.mark.accuracy
def test_internal_and_external_parts_are_separated_on_one_level(jobs):
    signs = {"x": 1, "y": 1, "z": -1}
    components = {k: SMOOTH(X, Y, a, 300) + signs[a] * ABOVE(X, Y, a, 300) for k, a in AXES.items()}
    paths = vectors(jobs, components, "INTERNAL EXTERNAL", points(X, Y, 0 * Z + 300), "both")
    x, y = coordinates(paths["INTERNAL"])
    for band, axis in enumerate("xyz", 2):
        for key, truth in (
            ("INTERNAL", SMOOTH(x, y, axis, 300)),
            ("EXTERNAL", signs[axis] * ABOVE(x, y, axis, 300)),
        ):
            assert (read(paths[key], band) - truth)[4:-4, 4:-4].std() < 0.15 * truth.std()
    assert not jobs.warnings
    del components["UP"]
    with pytest.raises(core.RectharmError, match="cannot separate internal from external"):
        vectors(jobs, components, "INTERNAL", points(X, Y, 0 * Z), "both")


@pytest.mark.accuracy
def test_real_stations_of_absolute_gravity_are_predicted(data, jobs, tmp_path):
    with lzma.open(data / "southern-africa-gravity.csv.xz", "rt") as file:
        table = np.array(list(csv.reader(file))[1:], float)
    table = table[(abs(table[:, 0] - 28) < 2) & (abs(table[:, 1] + 25) < 1.5)]
    held, model = np.arange(len(table)) % 10 == 0, tmp_path / "a.rha"
    kept, values = points(*table[~held, :3].T, "EPSG:4326"), core.Column("g", table[~held, 3])
    core.fit_points(kept, values, jobs.output, model=model)
    found = core.sample_model(model, points(*table[held, :3].T, "EPSG:4326")).columns["model"]
    anomaly = table[held, 3] - normal_gravity(*table[held, 1:3].T)
    assert np.std(found - table[held, 3]) < 0.35 * anomaly.std()
