"""Filters and derivatives against closed forms, from file to file."""

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from rasterio import Affine
from scipy import special

from rectharm import core
from rectharm.core.harmonics.series import Wavenumbers
from rectharm.core.numerics.trend import trend_of
from rectharm.core.tools.filters.options import SHAPES, parse_heights
from rectharm.core.tools.filters.passes import stripes

from fields import CROWDED, ISOLATED, centres, misfit, ragged
from rasters import LOCAL, centred, coordinates, read, write
from terrain import SHAPE, X, Y, inside

pytestmark = pytest.mark.usefixtures("shared_priors")

FIELD, GAPS = ISOLATED(X, Y), ragged(SHAPE)
DEGREES = Affine(0.002, 0, 9.9, 0, -0.001, 60.04) * Affine.shear(2)


@pytest.fixture
def select(tmp_path):
    def selection(values, cells=None, crs=LOCAL, **more):
        cells = cells or centred(SHAPE)
        if callable(values):
            path = write(tmp_path / "in.tif", np.zeros(SHAPE), cells, crs)
            values = values(
                *Transformer.from_crs(crs, LOCAL, always_xy=True).transform(*coordinates(path))
            )
        return core.Selection(core.Source(write(tmp_path / "in.tif", values, cells, crs)), **more)

    return selection


def both(job, jobs, *given, keys=("OUTPUT", "REMOVED"), **more):
    made = job(*given, {key: jobs.folder / f"{key}.tif" for key in keys}, **more)
    return [read(made[key].path) for key in keys]


def bell(width, wavelength=0.0):
    """A Gaussian hill, after the Gaussian low pass."""
    squared = width**2 + 2 * np.log(2) * (wavelength / (2 * np.pi)) ** 2
    return width**2 / squared * np.exp(-(X**2 + Y**2) / (2 * squared))


@pytest.mark.accuracy
def test_a_gaussian_low_pass_widens_a_bell_and_keeps_a_plane_and_the_gaps(select, jobs):
    plane = 50 + X / 5000
    values = np.where(GAPS, np.nan, bell(400) + plane)
    kept, removed = both(core.pass_filter, jobs, select(values), core.Pass(2000))
    assert misfit(kept - plane, bell(400, 2000), ~GAPS) < 0.01
    np.testing.assert_allclose(kept + removed, values, atol=1e-9)


@pytest.mark.accuracy
@pytest.mark.parametrize("shape", ["butterworth", "cosine"])
def test_a_band_pass_picks_one_wave_of_three(select, jobs, shape):
    long, middle, short = (np.sin(2 * np.pi * (0.8 * X + 0.6 * Y) / w) for w in (6000, 1000, 250))
    keep = core.Pass(500, 2000, shape)
    assert (
        misfit(
            both(core.pass_filter, jobs, select(9 + long + middle + short), keep)[0],
            middle,
            inside(),
        )
        < 0.02
    )


@given(st.sampled_from(list(SHAPES)), st.floats(1, 1e6), st.integers(1, 64), st.floats(0.01, 2))
def test_every_shape_falls_from_one_through_a_half_to_zero(shape, cut, order, roll_off):
    k = 2 * np.pi / cut * np.array([0, 0.5, 1, 2, 1e4], "float32")
    gains = core.Pass(cut, None, shape, order, roll_off)(Wavenumbers(k, 0 * k))
    np.testing.assert_allclose(gains[::2], [1, 0.5, 0], atol=1e-3)
    assert (np.diff(gains) <= 0).all()


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("azimuth", "cells", "crs"),
    [
        (90, None, LOCAL),
        (30, Affine.rotation(20) * centred(SHAPE), LOCAL),
        (0, DEGREES, "EPSG:4326"),
    ],
)
def test_stripes_go_and_the_geology_stays(select, jobs, azimuth, cells, crs):
    def corrugation(x, y):
        across = x * np.cos(np.radians(azimuth)) - y * np.sin(np.radians(azimuth))
        return np.sin(across / 90) + np.cos(across / 70 + 1)

    clean = read(select(CROWDED, cells, crs).source.path)
    selection = select(lambda x, y: CROWDED(x, y) + corrugation(x, y), cells, crs)
    kept, _ = both(core.directional_filter, jobs, selection, azimuth, spacing=250)
    assert np.std((kept - clean)[inside()]) < 0.07
    assert np.std(kept - clean) < 0.25


@pytest.mark.accuracy
def test_regional_and_residual_sum_to_the_data(select, jobs):
    keys = "REGIONAL", "RESIDUAL"
    regional, residual = both(core.separate_regional, jobs, select(FIELD), keys=keys, height=200)
    assert misfit(regional, ISOLATED(X, Y, height=200)) < 0.02
    np.testing.assert_allclose(regional + residual, FIELD, atol=1e-9)
    bowl = np.where(GAPS, np.nan, 5e4 + X * Y / 1e6 - Y**2 / 3e6)
    _, residual = both(core.separate_regional, jobs, select(bowl), keys=keys, order=2)
    assert np.abs(residual[~GAPS]).max() < 1e-6


@pytest.mark.accuracy
@given(st.integers(0, 4), st.integers(0, 99))
def test_a_trend_is_that_of_least_squares(order, seed):
    values = np.where(GAPS, np.nan, np.random.default_rng(seed).normal(size=SHAPE))[::4, ::4]
    known, x, y = np.isfinite(values), X[::4, ::4] / 5e3, Y[::4, ::4] / 5e3
    terms = np.array([(x**i * y**j)[known] for i in range(order + 1) for j in range(order + 1 - i)])
    truth = np.linalg.lstsq(terms.T, values[known], rcond=None)[0] @ terms
    np.testing.assert_allclose(trend_of(values, order)[known], truth, atol=1e-8)


def along(axes, x, y):
    """At an azimuth of 30 degrees."""
    first, *rest = axes.partition("a")[::2]
    if "a" not in axes:
        return ISOLATED(x, y, axes)
    return 0.5 * along(f"{first}x{rest[0]}", x, y) + 0.75**0.5 * along(f"{first}y{rest[0]}", x, y)


@pytest.mark.accuracy
@pytest.mark.parametrize(
    ("axes", "degrees"), [("a", False), ("aa", False), ("z", False), ("zz", False), ("az", True)]
)
def test_derivatives_along_an_azimuth(select, jobs, axes, degrees):
    where = (DEGREES, "EPSG:4326") if degrees else ()
    truth = read(select(lambda x, y: along(axes, x, y), *where).source.path)
    orders = {"vertical": axes.count("z"), "horizontal": axes.count("a"), "azimuth": 30}
    core.derivative_raster(select(ISOLATED, *where), jobs.output, **orders)
    assert misfit(read(jobs.output), truth) < 0.02


@pytest.mark.accuracy
def test_a_half_derivative_of_a_bell(select, jobs):
    made = core.derivative_raster(select(bell(300)), jobs.output, vertical=0.5)["OUTPUT"]
    shape = special.hyp1f1(1.25, 1, -(X**2 + Y**2) / (2 * 300**2))
    assert misfit(read(made.path), (2 / 300**2) ** 0.25 * special.gamma(1.25) * shape) < 0.02
    assert (made.unit, made.title) == ("1/m^0.5", "in 0.5VD")


@pytest.mark.accuracy
def test_the_integral_undoes_the_derivative(select, jobs):
    core.integrate_vertically(select(-ISOLATED(X, Y, "z")), jobs.output, z_down=True)
    error = read(jobs.output) - FIELD
    assert (error - trend_of(error, 1)).std() < 0.03 * FIELD.std()


@pytest.mark.accuracy
def test_filling_keeps_the_data_and_extends_a_south_up_raster(select, jobs):
    cells = centred(SHAPE) * Affine(1, 0, 0, 0, -1, SHAPE[0])
    selection = select(np.where(GAPS, np.nan, FIELD)[::-1], cells)
    core.fill_gaps(selection, jobs.output, extension=500)
    filled, (x, y) = read(jobs.output)[::-1], centres((90, 110))
    np.testing.assert_allclose([v[::-1] for v in coordinates(jobs.output)], [x, y], atol=1e-6)
    np.testing.assert_array_equal(filled[5:-5, 5:-5][~GAPS], FIELD[~GAPS])
    assert misfit(filled, ISOLATED(x, y)) < 0.07


@pytest.mark.accuracy
def test_a_stack_has_a_named_band_for_each_height(select, jobs):
    core.stack_heights(select(FIELD), [300, 0, -100], jobs.output, product="DX")
    with rasterio.open(jobs.output) as file:
        assert file.descriptions == ("d/dx, up 300 m", "d/dx, up 0 m", "d/dx, down 100 m")
        for band, height in zip(file.read(), (300, 0, -100)):
            assert misfit(band, ISOLATED(X, Y, "x", height)) < 0.02


@pytest.mark.parametrize(
    ("text", "heights"),
    [
        ("100 250.5\t-1e2", [100, 250.5, -100]),
        ("100,200,500", [100, 200, 500]),
        ("[100, 200]", [100, 200]),
        ("0:300:100; 1000,", [0, 100, 200, 300, 1000]),
        ("\N{MINUS SIGN}50\N{NO-BREAK SPACE}50", [-50, 50]),
    ],
)
def test_heights_are_read(text, heights):
    assert parse_heights(text) == heights


@pytest.mark.parametrize("text", ["1,5 2,5", "1,000", "2,5;", "5:1:1", "1:5:0", "1:5", "nan", "9m"])
def test_doubtful_heights_are_refused(text):
    with pytest.raises(core.RectharmError, match="decimal point"):
        parse_heights(text)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda s, out: core.Pass(), "shortest or the longest"),
        (lambda s, out: core.Pass(900, 300), "Swap"),
        (lambda s, out: core.pass_filter(s, core.Pass(0.02), {"OUTPUT": out}), "in metres"),
        (lambda s, out: core.directional_filter(s, np.nan, {"OUTPUT": out}), "azimuth"),
        (lambda s, out: core.directional_filter(s, 0, {"OUTPUT": out}, spacing=0.2), "metres"),
        (lambda s, out: core.separate_regional(s, {"RESIDUAL": out}, height=-5), "from above"),
        (lambda s, out: core.separate_regional(s, {"RESIDUAL": out}, order=9), "0 to 8"),
        (lambda s, out: core.derivative_raster(s, out), "orders"),
        (lambda s, out: core.fill_gaps(s, out, extension=1e6), "Give less"),
        (lambda s, out: core.stack_heights(s, [], out), "heights"),
        (lambda s, out: core.stack_heights(s, [100, -9000], out), "survives"),
    ],
)
def test_bad_settings_are_named_and_write_nothing(select, jobs, job, message):
    with pytest.raises(core.RectharmError, match=message):
        job(select(FIELD), jobs.output)
    assert not list(jobs.folder.iterdir())


def test_stripes_are_halved_at_the_width_and_at_four_line_spacings():
    azimuths = np.radians([120, 130, 110, 30, 120])  # of the waves, which run across the stripes
    k = 2 * np.pi / np.array([100, 100, 100, 100, 1000])
    gain = stripes(np.radians(30), np.radians(10), 250)
    found = gain(Wavenumbers(k * np.sin(azimuths), k * np.cos(azimuths)))
    assert found == pytest.approx([1, 0.5, 0.5, 0, 0.5], abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [("gaussian", 2**-1.5625), ("butterworth", 1 / (1 + 1.25**8)), ("cosine", (1 - 0.5**0.5) / 2)],
)
def test_each_shape_follows_its_formula_beyond_the_cut(shape, expected):
    k = np.array([1.25 * 2 * np.pi / 1000])
    assert core.Pass(1000, None, shape)(Wavenumbers(k, 0 * k)) == pytest.approx(expected)
