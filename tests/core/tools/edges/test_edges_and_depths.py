"""Edge maps, worms and Euler's depths against closed-form fields."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prisms import prism_sum
from pyproj import Transformer
from rasterio import Affine

from rectharm import core
from rectharm.core.errors import RectharmError
from rectharm.core.numerics.contours import zero_contour
from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.edges.edge_maps import edge_recipe, tilt_gradient
from rectharm.core.tools.edges.noise_levels import noise_level

from fields import ISOLATED, Masses, centres, misfit, ragged
from rasters import LOCAL, Jobs, centred, read, write

pytestmark = pytest.mark.usefixtures("shared_priors")

X, Y = centres()
EAST, NORTH, DEPTH = -730.0, 420.0, 600.0
MASS = Masses(np.array([[EAST, NORTH, DEPTH, 1e7]]))
TO_LOCAL = Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True)


def dipole(x, y):
    """The total-field anomaly at an inclination of 53 degrees."""
    u, v, w = x - EAST, y - NORTH, DEPTH
    squared = u * u + v * v + w * w
    return 1e11 * (3 * (0.36 * u + 0.48 * v - 0.8 * w) ** 2 / squared - 1) / squared**1.5


@pytest.fixture(scope="module")
def prism():
    """3 x 2 km, from 100 to 400 m down, in mGal."""
    return 1e5 * prism_sum(0, 0, 3000, 2000, -100, -400, np.array([300.0]), (X, Y), 0)


def survey(folder, field, case="plain"):
    cells, crs, (x, y) = centred(X.shape), LOCAL, (X, Y)
    if case == "degrees":
        cells, crs = Affine(0.002, 0, 9.9, 0, -0.0008, 60.032), "EPSG:4326"
    if case == "turned":
        cells = Affine.rotation(30) * centred(X.shape, 90, -110)
    x, y = cells * np.meshgrid(np.arange(100) + 0.5, np.arange(80) + 0.5)
    values = field(*(TO_LOCAL.transform(x, y) if case == "degrees" else (x, y)))
    if case == "regional":
        values = values + 5000 + 2e-3 * x
    if case == "gaps":
        values[ragged(X.shape)] = np.nan
    if case == "noise":
        values = values + np.random.default_rng(0).normal(0, 0.005 * np.ptp(values), X.shape)
    path = write(folder / "survey.tif", values.astype("float32"), cells, crs)
    box = core.Rectangle(-3000, -2500, 2500, 3000) if case == "rectangle" else None
    return core.Selection(core.Source(path), box)


def in_metres(shape, case):
    return np.column_stack(TO_LOCAL.transform(*shape.T)) if case == "degrees" else shape


CASES = ["plain", "regional", "gaps", "degrees", "turned", "rectangle", "noise"]


@pytest.fixture
def _fixed_prior_for_geometry(request, case):
    """These cases are about where the cells lie. The others estimate their priors."""
    if case in ("degrees", "turned", "rectangle"):
        request.getfixturevalue("fixed_prior")


@pytest.mark.accuracy
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("field", "index"), [(MASS, 2), (dipole, 3)], ids=["mass", "dipole"])
@pytest.mark.usefixtures("_fixed_prior_for_geometry")
def test_euler_finds_one_source_within_two_percent(tmp_path, field, index, case):
    found = core.euler_depths(survey(tmp_path, field, case), index)
    (depth,), (error,) = found.columns["depth"], found.columns["depth_err"]
    assert depth == pytest.approx(DEPTH, rel=0.02)
    assert abs(depth - DEPTH) < 3 * error + 1
    assert in_metres(found.shapes[0], case)[0] == pytest.approx([EAST, NORTH], abs=15)


@pytest.mark.accuracy
@pytest.mark.parametrize("index", [0, 1])
def test_euler_follows_a_straight_contact_or_dyke(tmp_path, index):
    def field(x, y):
        across = 0.8 * x + 0.6 * y
        return 1e5 * 300 / (across**2 + 300**2) if index else 100 * np.arctan(across / 300)

    found = core.euler_depths(survey(tmp_path, field), index)
    assert len(found.shapes) > 10
    assert np.median(found.columns["depth"]) == pytest.approx(300, rel=0.02)
    assert np.median(np.abs(np.concatenate(found.shapes) @ [0.8, 0.6])) < 10


@pytest.mark.accuracy
@pytest.mark.parametrize("deviation", [0, 1])
def test_noise_and_flat_ground_have_no_worms_or_sources(tmp_path, deviation):
    said = []
    flat = survey(tmp_path, lambda x, y: np.random.default_rng(1).normal(7, deviation, x.shape))
    progress = core.Progress(warn=said.append)
    assert not core.trace_worms(flat, progress=progress).shapes
    assert not core.euler_depths(flat, 1, progress=progress).shapes
    assert sum(line.startswith("No ") for line in said) == 2


@pytest.mark.accuracy
@pytest.mark.parametrize("deviation", [0, 0.1])
def test_a_regional_slope_has_no_worms(tmp_path, deviation):
    def slope(x, y):
        return 0.0137 * x + 0.003 * y + np.random.default_rng(1).normal(7, deviation, x.shape)

    assert not core.trace_worms(survey(tmp_path, slope)).shapes


@pytest.mark.accuracy
@pytest.mark.parametrize("case", ["plain", "degrees", "turned", "gaps"])
@pytest.mark.usefixtures("_fixed_prior_for_geometry")
def test_worms_of_a_point_mass_are_rings_of_half_its_distance(tmp_path, case):
    found = core.trace_worms(survey(tmp_path, MASS, case), [100, 600])
    assert found.columns["height"].tolist() == [100, 600]
    for shape, height, strength, length in zip(found.shapes, *found.columns.values()):
        radius, (x, y) = (DEPTH + height) / 2, (in_metres(shape, case) - [EAST, NORTH]).T
        assert np.hypot(x, y) == pytest.approx(radius, abs=8)
        assert length == pytest.approx(2 * np.pi * radius, rel=0.02)
        assert strength == pytest.approx(MASS(EAST - radius, NORTH, "x", height), rel=0.02)
        assert (x[:-1] * y[1:] < y[:-1] * x[1:]).all()  # clockwise, so the high is on the right


@pytest.mark.accuracy
@pytest.mark.parametrize("case", ["plain", "noise"])
def test_worms_outline_a_prism(tmp_path, prism, case):
    found = core.trace_worms(survey(tmp_path, lambda x, y: prism, case))
    assert found.columns["height"].tolist() == [100, 200, 400]
    x, y = np.abs(found.shapes[0].T)
    assert x[y < 500] == pytest.approx(1500, abs=25)
    assert y[x < 1000] == pytest.approx(1000, abs=25)


def maps(folder, selection, **more):
    paths = {key: folder / f"{key}.tif" for key in ("TILT_GRADIENT", "THETA", "AGC")}
    core.edge_maps(selection, paths, **more)
    return [read(path) for path in paths.values()]


@pytest.mark.accuracy
def test_tilt_gradient_and_theta(tmp_path):
    def tilt(x, y):
        east, north, up = (ISOLATED(x, y, axis, 100) for axis in "xyz")
        return np.degrees(np.arctan2(-up, np.hypot(east, north)))

    slope = np.hypot(tilt(X + 0.5, Y) - tilt(X - 0.5, Y), tilt(X, Y + 0.5) - tilt(X, Y - 0.5))
    exact = SimpleNamespace(in_frame=lambda axes, progress: ISOLATED(X, Y, axes, 100))
    assert misfit(tilt_gradient(exact, SILENT), slope) < 1e-3
    gradient, theta, _ = maps(tmp_path, survey(tmp_path, ISOLATED), height=100)
    # Far from the sources each is a ratio of tiny gradients, which unseen ground decides.
    over_sources = np.hypot(X, Y) < 2500
    assert misfit(gradient, slope, over_sources) < 0.05
    assert misfit(theta, np.cos(np.radians(tilt(X, Y))), over_sources) < 0.05
    plain = Jobs(tmp_path).gradients(tmp_path / "survey.tif", "TILT", height=100)["TILT"]
    assert theta == pytest.approx(np.cos(np.radians(plain)), abs=1e-5)


@pytest.mark.accuracy
def test_gain_control_evens_out_amplitudes_and_keeps_gaps(tmp_path):
    def waves(x, y):
        return 500 + 0.01 * y + np.exp(x / 3000) * np.sin(x / 130 + y / 200)

    results = maps(tmp_path, survey(tmp_path, waves, "gaps"))
    assert all((np.isnan(result) == ragged(X.shape)).all() for result in results)
    for part in (X < -2500, abs(X) < 1000, X > 2500):
        assert np.nanstd(results[2][part]) == pytest.approx(1, abs=0.25)
    assert edge_recipe(["AGC"], 0, None, 2000).reach == 1500


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda s: core.euler_depths(s, float("nan")), "structural index"),
        (lambda s: core.euler_depths(s, 1, window=120), "at least 500 m"),
        (lambda s: core.euler_depths(s, 1, tolerance=0), "uncertainty"),
        (lambda s: core.trace_worms(s, [float("inf")]), "height"),
        (lambda s: core.trace_worms(s, weakest=-1), "strength"),
        (lambda s: core.edge_maps(s, {"AGC": "never.tif"}, window=-5), "window"),
    ],
)
def test_bad_settings_are_refused(tmp_path, job, words):
    with pytest.raises(RectharmError, match=words):
        job(survey(tmp_path, MASS))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10_000))
def test_a_contour_lies_on_zero_and_uses_each_step_once(seed):
    values = np.random.default_rng(seed).normal(size=(7, 9))
    values[3, seed % 9] = np.nan
    contour = zero_contour(values)
    assert contour.sample(values) == pytest.approx(0, abs=1e-9)
    lines = contour.lines(np.ones(len(contour.start), bool))
    steps = sorted(step for line in lines for step in zip(line, line[1:]))
    assert steps == sorted(zip(contour.start, contour.end))


@pytest.mark.accuracy
def test_gain_control_takes_off_a_gaussian_mean_of_half_the_window(tmp_path):
    def waves(x, y):
        return np.sin(x / 400) + np.sin(y / 100)

    gained = maps(tmp_path, survey(tmp_path, waves), window=1000)[2][15:-15, 15:-15]
    long, short = (np.mean(gained * wave[15:-15, 15:-15]) for wave in (waves(X, 0), waves(0, Y)))
    assert long / short == pytest.approx(1 - np.exp(-((500 / 400) ** 2) / 2), abs=0.08)


@pytest.mark.parametrize(("order", "integral"), [(0, 1 / 4), (1, 3 / 8), (2, 15 / 8)])
def test_the_level_of_white_noise_from_a_height(order, integral):
    """Its variance is noise² cell² / 2π times ∫ k^(2 order + 1) exp(-2 k height) dk."""
    model = SimpleNamespace(prior=None, radial_prior=(np.geomspace(1e-6, 0.04, 2000), None))
    field = SimpleNamespace(
        fit=SimpleNamespace(native_model=model), noise=3.0, cell=100.0, height=400.0, damping=None
    )
    expected = 3 * 100 * np.sqrt(integral / (2 * np.pi)) / 400 ** (order + 1)
    assert noise_level(field, order) == pytest.approx(expected, rel=1e-3)
