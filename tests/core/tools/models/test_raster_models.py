"""Fitting a raster, and using the saved model."""

import csv

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio import Affine

from rectharm import core
from rectharm.core.datatypes.products import BASES, GRADIENTS

import fields
from fields import ISOLATED, misfit
from rasters import LOCAL, centred, coordinates, read, write
from stations import places, points

pytestmark = pytest.mark.usefixtures("shared_priors")

SHAPE = (41, 50)
X, Y = fields.centres(SHAPE, 200, 200)
VALUES = ISOLATED(X, Y) + 100 + 1e-4 * X


@pytest.fixture
def fit(tmp_path, jobs):
    def run(values=VALUES, transform=None, crs=LOCAL, rectangle=None, more=None, **expansion):
        source = write(
            tmp_path / "in.tif", values, transform or centred(SHAPE, 200, 200), crs, np.nan
        )
        core.fit_raster(
            core.Selection(core.Source(source), rectangle),
            tmp_path / "a.rha",
            expansion=core.Expansion(**expansion),
            coefficients=tmp_path / "a.csv",
            residual=tmp_path / "residual.tif",
            progress=jobs.progress,
            **(more or {}),
        )
        return tmp_path / "a.rha"

    return run


@pytest.fixture
def evaluate(tmp_path, jobs):
    def run(**settings):
        core.evaluate_model(tmp_path / "a.rha", jobs.output, progress=jobs.progress, **settings)
        return read(jobs.output)

    return run


def table(folder):
    with (folder / "a.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {key: np.array([float(row[key] or 0) for row in rows]) for key in rows[0]}


def from_table(t, x, y, z):
    """Haines's equation 23, written out."""
    kx, ky = t["kx"] * x[..., None], t["ky"] * y[..., None]
    shapes = [f(kx) * g(ky) for g in (np.cos, np.sin) for f in (np.cos, np.sin)]
    total = t["level"][0] + t["slope_x"][0] * x + t["slope_y"][0] * y + t["slope_z"][0] * z
    for letters, side, sign in (("ABCD", "z_internal", -1), ("EFGH", "z_external", 1)):
        if side in t:
            fall = np.exp(sign * np.hypot(t["kx"], t["ky"]) * (z - t[side][0]))
            total = total + sum(shape @ (t[k] * fall) for k, shape in zip(letters, shapes))
    return total


DEGREES = Affine(0.004, 0, 9.9, 0, -0.002, 60.04)
SOUTH_UP = Affine(200, 0, -5000, 0, 200, -4100)


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("transform", "crs"),
    [
        (None, LOCAL),
        (SOUTH_UP, LOCAL),
        (Affine.rotation(30) * SOUTH_UP, LOCAL),
        (DEGREES * Affine.scale(3), "EPSG:4326"),
    ],
)
def test_a_saved_model_gives_what_the_one_step_jobs_give(
    fit, evaluate, jobs, tmp_path, transform, crs
):
    fit(np.where(fields.ragged(SHAPE), np.nan, VALUES), transform, crs)
    wanted = jobs.gradients(tmp_path / "in.tif", "DX DYZ TILT", height=200, z_down=True)
    for key, values in wanted.items():
        found = evaluate(product=key, height=200, z_down=True)
        np.testing.assert_allclose(found, values, atol=1e-4 * np.nanstd(values))
    lower = jobs.up(tmp_path / "in.tif", -150)
    np.testing.assert_allclose(evaluate(height=-150), lower, atol=1e-3)


@pytest.mark.accuracy
def test_every_product_at_points_of_their_own_heights(fit):
    model = fit(ISOLATED(X, Y), more={"height": 1000})
    x, y, z = places(200, heights=(-100, 500))
    for key, product in GRADIENTS.items():
        if product.derivative:
            found = core.sample_model(model, points(x, y, z + 1000), product=key).columns[
                key.lower()
            ]
            assert misfit(found, ISOLATED(x, y, product.derivative, z)) < 0.04, key


@pytest.mark.accuracy
def test_points_and_grids_in_another_crs(fit, evaluate, jobs):
    model = fit(ISOLATED(X, Y))
    to_local = Transformer.from_crs("EPSG:32633", LOCAL, always_xy=True)
    found = evaluate(product="DX", height=100, crs="EPSG:32633", cell_size=130, reach=0)
    east, north = coordinates(jobs.output)
    x, y = to_local.transform(east, north)
    step = np.subtract(to_local.transform(east + 1, north), (x, y))  # turned by over four degrees
    truth = sum(
        part * ISOLATED(x, y, axis, 100) for part, axis in zip(step / np.hypot(*step), "xy")
    )
    assert east[0, 1] - east[0, 0] == 130
    assert misfit(found, truth, np.isfinite(found)) < 0.005
    assert (np.isfinite(found) == ((abs(x) < 5000) & (abs(y) < 4100))).all()

    x, y, z = places(50)
    lon, lat = Transformer.from_crs(LOCAL, 4326, always_xy=True).transform(x, y)
    found = core.sample_model(model, points(lon + 360, lat, z, "EPSG:4326")).columns["model"]
    assert misfit(found, ISOLATED(x, y, height=z)) < 0.01


@pytest.mark.accuracy
def test_a_little_beyond_the_data_and_no_farther(fit, evaluate, jobs):
    model = fit(fields.CROWDED(X, Y))
    found = evaluate(rectangle=core.Rectangle(-7000, -2000, 7000, 2000))
    x, y = coordinates(jobs.output)
    assert (np.isfinite(found) == (abs(x) < 5850)).all()
    assert misfit(found, fields.CROWDED(x, y), (abs(x) > 5000) & (abs(x) < 5400)) < 0.1
    far = core.Points([0, 5500, 9000, np.nan], [0, 0, 0, 0], LOCAL)
    values = core.sample_model(model, far, progress=jobs.progress).columns["model"]
    assert list(np.isfinite(values)) == [True, True, False, False]
    assert "1 point is more than 820 m" in jobs.warnings[-1]


@pytest.mark.accuracy
@pytest.mark.parametrize("basis", BASES)
def test_each_basis_passes_through_the_data_and_its_table_is_the_model(
    fit, evaluate, tmp_path, basis
):
    fit(basis=basis, more={"height": 50})
    assert np.abs(read(tmp_path / "residual.tif")).max() < 1e-9
    t, cells = table(tmp_path), np.s_[::5, ::7]
    # Above the survey, the shortest waves share their aliases' gain, which the table leaves out.
    for height, tolerance in ((50, 1e-5), (200, 5e-3)):
        found = from_table(t, X[cells] + 5000, Y[cells] + 4100, height)
        np.testing.assert_allclose(found, evaluate(height=height)[cells], atol=tolerance)
    present = {"cosine": "A", "sine": "D", "cosine+mixed": "ABC"}.get(basis, "ABCD")
    assert "".join(letter for letter in "ABCD" if t[letter].any()) == present


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("basis", "letter", "shape"),
    [
        ("cosine", "A", (np.cos, np.cos)),
        ("sine", "D", (np.sin, np.sin)),
        ("periodic", "B", (np.sin, np.cos)),
    ],
)
@pytest.mark.parametrize("least_squares", [False, True])
def test_one_term_comes_back_as_its_coefficient(fit, tmp_path, basis, letter, shape, least_squares):
    values = 7 * shape[0](4 * np.pi * (X + 5000) / 10_000) * shape[1](2 * np.pi * (Y + 4100) / 8200)
    fit(values, basis=basis, order=5, least_squares=least_squares)
    t, order = table(tmp_path), (2, 1) if basis == "periodic" else (4, 2)
    wanted = 7.0 * ((t["m"] == order[0]) & (t["n"] == order[1]))
    np.testing.assert_allclose(t[letter], wanted, atol=1e-6)
    assert max(t["m"].max(), t["n"].max()) == 5


@pytest.mark.usefixtures("fixed_prior")
def test_a_shortest_wavelength_holds_in_every_direction(fit, tmp_path):
    fit(wavelength=1500)
    t = table(tmp_path)
    assert 1500 <= 2 * np.pi / np.hypot(t["kx"], t["ky"]).max() < 1520
    for k in (t["kx"], t["ky"]):
        step = k[k > 0].min()
        assert k.max() <= 2 * np.pi / 1500 < k.max() + step
    assert 0.001 < read(tmp_path / "residual.tif").std() / VALUES.std() < 0.2


@pytest.mark.accuracy
def test_plain_least_squares_fits_closely_and_is_said_to_continue_badly(
    fit, evaluate, jobs, tmp_path
):
    fit(fields.CROWDED(X, Y), order=10)
    loose = read(tmp_path / "residual.tif").std()
    assert not jobs.warnings
    fit(fields.CROWDED(X, Y), order=10, least_squares=True)
    assert read(tmp_path / "residual.tif").std() < loose
    assert "continues badly" in jobs.warnings[0]
    assert misfit(evaluate(height=400), fields.CROWDED(X, Y, height=400)) > 1


@pytest.mark.usefixtures("fixed_prior")
def test_the_reach_is_in_metres_on_uneven_cells(fit, jobs):
    model = fit(transform=centred(SHAPE, 400, 100))  # which reaches 10,000 m east and 2,050 m north
    around = core.Points([0, 0, 10_250, 10_600], [2300, 2650, 0, 0], LOCAL)
    found = core.sample_model(model, around, reach=300, progress=jobs.progress).columns["model"]
    assert list(np.isfinite(found)) == [True, False, True, False]


@pytest.mark.usefixtures("fixed_prior")
def test_a_model_of_absolute_gravity_falls_at_the_normal_gradient(fit, evaluate):
    fit(np.full(SHAPE, 981_900.0))
    np.testing.assert_allclose(evaluate(height=100), 981_900 - 30.84, rtol=0, atol=0.02)
    np.testing.assert_allclose(evaluate(product="DZ", z_down=True), 0.3084, atol=2e-4)


@pytest.mark.accuracy
def test_a_uniform_gradient_separates_from_the_height_of_the_survey(fit, evaluate, tmp_path):
    slope = write(tmp_path / "dz.tif", ISOLATED(X, Y, "z") + 0.01, centred(SHAPE, 200, 200), LOCAL)
    fit(ISOLATED(X, Y), sources="both", more={"gradient": core.Source(slope), "height": 500})
    assert misfit(evaluate(), ISOLATED(X, Y)) < 3e-3
    assert misfit(evaluate(height=600), ISOLATED(X, Y, "", 100) + 1) < 0.01


@pytest.mark.accuracy
def test_external_sources_fade_downward(fit, evaluate):
    fit(ISOLATED(X, Y), sources="external")
    assert misfit(evaluate(height=-300), ISOLATED(X, Y, height=300)) < 0.02
    assert misfit(evaluate(product="DZ"), -ISOLATED(X, Y, "z")) < 0.03


@pytest.mark.accuracy
@pytest.mark.parametrize("degrees", [False, True])
def test_a_measured_gradient_separates_the_two_sides(fit, evaluate, tmp_path, degrees):
    above, (x, y), where = (
        fields.Masses.random(7, 6, 2000, (600, 900)),
        (X, Y),
        (centred(SHAPE, 200, 200), LOCAL),
    )
    if degrees:
        where = Affine(0.004, 0, 9.9, 0, -0.002, 80.041), "EPSG:4326"
        local = LOCAL.replace("=60", "=80")
        x, y = coordinates(
            write(
                tmp_path / "cells.tif",
                X,
                where[0] * Affine.translation(-100, 0) * Affine.scale(5, 1),
                where[1],
            )
        )
        where = where[0] * Affine.translation(-100, 0) * Affine.scale(5, 1), where[1]
        x, y = Transformer.from_crs(4326, local, always_xy=True).transform(x, y)
    slope = write(tmp_path / "dz.tif", ISOLATED(x, y, "z") - above(x, y, "z"), *where)
    fit(ISOLATED(x, y) + above(x, y), *where, sources="both", more={"gradient": core.Source(slope)})
    assert misfit(evaluate(part="internal", product="DZ"), ISOLATED(x, y, "z")) < 0.05
    assert misfit(evaluate(part="external", product="DZ"), -above(x, y, "z")) < 0.05
    assert misfit(evaluate(), ISOLATED(x, y) + above(x, y)) < 3e-3
    assert set("ABCDEFGH") < set(table(tmp_path))


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(("factor", "words"), [(1000, "unit per metre"), (-1, "1VD")])
def test_a_gradient_per_kilometre_or_downward_is_pointed_out(fit, jobs, tmp_path, factor, words):
    slope = write(
        tmp_path / "dz.tif", factor * ISOLATED(X, Y, "z"), centred(SHAPE, 200, 200), LOCAL
    )
    fit(sources="both", more={"gradient": core.Source(slope)})
    assert words in jobs.warnings[0]


@pytest.mark.usefixtures("fixed_prior")
def test_a_rectangle_is_the_models_own_grid(fit, evaluate, jobs):
    fit(rectangle=core.Rectangle(-2000, -1100, 1000, 1500), basis="cosine")
    found = evaluate()
    with rasterio.open(jobs.output) as file:
        assert file.bounds == (-2000, -1100, 1000, 1500)
    np.testing.assert_allclose(found, VALUES[13:26, 15:30], atol=1e-9)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sources": "both"}, "cannot separate"),
        ({"basis": "bessel"}, "Choose from"),
        ({"order": 0}, "whole number"),
        ({"wavelength": 1e5}, "leaves no term"),
        ({"wavelength": np.nan}, "number of metres"),
        ({"order": 40, "least_squares": True}, "up to order 20"),
    ],
)
def test_a_fit_that_cannot_be_made_leaves_nothing(fit, tmp_path, settings, words):
    with pytest.raises(core.RectharmError, match=words):
        fit(**settings)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.tif", "out"]


@pytest.mark.usefixtures("fixed_prior")
def test_what_a_model_cannot_give_is_refused(fit, evaluate, jobs):
    fit()
    for settings, words in (
        ({"height": -9000}, "Nothing of"),
        ({"height": np.nan}, "number of metres"),
        ({"part": "external"}, "no external sources"),
        ({"product": "DQ"}, "no product"),
        ({"reach": 1e6}, "This model goes from"),
        ({"cell_size": 0}, "positive number"),
        ({"cell_size": 1e-3}, "memory"),
        ({"rectangle": core.Rectangle(5e4, 5e4, 6e4, 6e4)}, "outside the data"),
    ):
        with pytest.raises(core.RectharmError, match=words):
            evaluate(**settings)
    assert not list(jobs.folder.iterdir())


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_the_report_keeps_the_name_as_text(tmp_path):
    source = core.Source(write(tmp_path / "in.tif"), name="<b>$x^$</b>")
    core.fit_raster(core.Selection(source), tmp_path / "a.rha", report=tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "&lt;b&gt;$x^$" in page
    assert "<b>" not in page
    assert page.count("<img") == 3
