"""The sea floor from gravity, from file to file."""

import re
from functools import partial

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from rectharm import core
from rectharm.core.runtime.progress import SILENT
from rectharm.core.tools.bathymetry import inversion
from rectharm.core.tools.bathymetry.resolution import creased_below

from fields import misfit, ragged
from oceans import CELL, DENSITY, LONGEST, Azores, X, Y, attraction_of, low_pass, seamounts, trials
from rasters import LOCAL, Jobs, read
from terrain import local

pytestmark = pytest.mark.usefixtures("shared_priors")

FLOOR, GRAVITY, GEOID = seamounts()
REGIONAL = low_pass(FLOOR, LONGEST, CELL, CELL)
NOISY = GRAVITY + np.random.default_rng(0).normal(0, 1.5, X.shape)


def predicted(jobs, values=GRAVITY, regional=REGIONAL, settings=(), **more):
    inputs = jobs.folder.parent
    source = core.Source(local(inputs / "in.tif", values, CELL), name="<in>")
    if regional is not None:
        more["regional"] = core.Source(local(inputs / "regional.tif", regional, CELL))
    more["settings"] = core.SeaFloor(**{"longest": LONGEST, **dict(settings)})
    core.predict_bathymetry(core.Selection(source), jobs.output, progress=jobs.progress, **more)
    return read(jobs.output)


@pytest.fixture
def run(jobs):
    with trials(250, 500):
        yield partial(predicted, jobs)


@pytest.fixture(scope="module")
def from_gravity(tmp_path_factory):
    """The job that ran on clean gravity with the defaults."""
    jobs = Jobs(tmp_path_factory.mktemp("gravity") / "out")
    jobs.folder.mkdir()
    predicted(jobs)
    return jobs


def tracks(values=FLOOR, step=9):
    on = np.zeros(X.shape, bool)
    on[3::step] = on[:, 3::step] = True
    return core.Soundings(core.Points(X[on], Y[on], LOCAL), core.Column("z", values[on]))


def setting(jobs, name):
    with rasterio.open(jobs.output) as file:
        return float(file.tags()[f"RECTHARM_{name}"])


@pytest.mark.accuracy
@pytest.mark.parametrize("geoid", [False, True])
def test_seamounts_are_recovered_edges_included(run, jobs, geoid, from_gravity):
    if geoid:
        run(GEOID, geoid=True)
    else:
        jobs = from_gravity
    assert misfit(read(jobs.output), FLOOR) < 0.05
    assert misfit(REGIONAL, FLOOR) > 0.4
    assert setting(jobs, "ELASTIC_THICKNESS_M") > 15e3
    assert not jobs.warnings


@pytest.mark.accuracy
def test_parkers_higher_terms_matter(run, monkeypatch, from_gravity):
    iterated = misfit(read(from_gravity.output), FLOOR)
    monkeypatch.setattr(inversion.Inversion, "_higher", lambda *_: 0.0)
    assert misfit(run(), FLOOR) > 1.5 * iterated


@pytest.mark.accuracy
def test_noise_is_damped_and_thresholds_suit_lone_seamounts(run):
    fourier, sparse = (misfit(run(NOISY, settings={"sparse": s}), FLOOR) for s in (False, True))
    assert sparse < fourier < 0.15


@pytest.mark.accuracy
def test_a_regional_that_was_never_smoothed_is_not_counted_twice(run, jobs):
    assert misfit(run(regional=FLOOR), FLOOR) < 0.05
    assert "is smoothed" in jobs.warnings[0]


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_geoid_given_as_gravity_is_warned_of(run, jobs):
    run(GEOID)
    assert "Check the input's unit" in jobs.warnings[-1]


@pytest.mark.accuracy
def test_gaps_stay_and_depths_may_be_positive(run):
    gaps = ragged(X.shape)
    found = run(np.where(gaps, np.nan, GRAVITY), -REGIONAL, positive_down=True)
    np.testing.assert_array_equal(np.isnan(found), gaps)
    assert misfit(found, FLOOR, ~gaps) < 0.05


@pytest.mark.accuracy
@pytest.mark.parametrize("regional", [None, REGIONAL])
def test_soundings_give_the_regional_and_the_density(run, jobs, regional):
    assert misfit(run(0.8 * GRAVITY, regional, soundings=tracks()), FLOOR) < 0.06
    assert setting(jobs, "DENSITY") == pytest.approx(0.8 * DENSITY, rel=0.04)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_soundings_that_ignore_the_gravity_set_no_density(run, jobs):
    run(regional=None, soundings=tracks(np.random.default_rng(0).normal(-4000, 50, X.shape), 18))
    assert setting(jobs, "DENSITY") == DENSITY
    assert "do not follow" in jobs.warnings[0]


@pytest.mark.accuracy
def test_wild_soundings_are_named_and_the_rest_honoured_where_gravity_is_blind(run, jobs, tmp_path):
    # Drifts of sediment, of which the gravity knows nothing.
    floor = FLOOR + ndimage.gaussian_filter(np.random.default_rng(2).normal(0, 400, X.shape), 1.5)
    told = floor.copy()
    told[12, 17] = -1234
    with trials(400, 1000):  # the error map is made of their misses
        found = run(NOISY, None, soundings=tracks(told), error=tmp_path / "error.tif")
    miss, error = np.abs(found - floor), read(tmp_path / "error.tif")
    assert f"1 cell (-1234 m at {X[12, 17]:.0f}, {Y[12, 17]:.0f})" in jobs.warnings[-1]
    assert miss[12, 17] < 50
    assert np.median(miss[3::9]) < 1
    assert error[3::9].mean() < error[7::9].mean() / 3
    assert 0.8 < np.mean(miss[7::9] < 2 * error[7::9]) < 0.995  # midway between the tracks
    assert 0.9 < np.sqrt(np.mean((miss / error)[7::9] ** 2)) < 1.6
    assert setting(jobs, "HELD_OUT_RMS_M") == pytest.approx(np.sqrt(np.mean(miss**2)), rel=0.6)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_noisy_soundings_are_averaged(run):
    told = FLOOR + np.random.default_rng(1).normal(0, 100, X.shape)
    with trials(400, 1000):  # fewer do not tell the noise from the shortest waves
        assert np.std(run(regional=None, soundings=tracks(told)) - FLOOR) < 30


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_gravity_of_buried_rock_leaves_no_mark(run):
    slope = -4000 + 0.005 * X + 200 * np.sin(Y / 30e3)
    assert np.abs(run(regional=None, soundings=tracks(slope)) - slope).max() < 10


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_regional_that_cannot_be_bettered_is_kept(run):
    told = FLOOR + np.random.default_rng(1).normal(0, 100, X.shape)
    assert np.std(run(NOISY, FLOOR, soundings=tracks(told, 30)) - FLOOR) < 15


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_misplaced_gravity_is_warned_of_and_left_where_it_is(run, jobs):
    north_east = (-6, 4)
    found = run(ndimage.shift(GRAVITY, north_east, order=0, mode="nearest"))
    assert "moved 8000 m west and 12000 m south" in jobs.warnings[0]
    relief = ndimage.shift(FLOOR - REGIONAL, north_east, order=0, mode="nearest")
    assert np.corrcoef((found - REGIONAL).ravel(), relief.ravel())[0, 1] > 0.9


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_gravity_that_contradicts_the_regional_is_warned_of(run, jobs):
    run(-0.3 * GRAVITY)
    assert "does not follow the regional" in jobs.warnings[0]


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_an_interpolated_geoid_is_warned_of(run, jobs):
    coarse = ndimage.map_coordinates(GEOID[::4, ::4], np.indices(X.shape) / 4, None, 1, "nearest")
    run(coarse, geoid=True)
    (warning,) = jobs.warnings
    assert "interpolated from coarser cells" in warning
    wavelength = float(re.search(r"shorter than (\d+) m", warning)[1])
    assert 4 * CELL < wavelength < 12 * CELL


def test_a_fabric_along_one_axis_is_not_taken_for_creases():
    rng = np.random.default_rng(0)
    ridges = ndimage.gaussian_filter(rng.normal(size=(200, 200)), (6, 1))
    ridges += rng.normal(0, 1e-3, ridges.shape)
    assert creased_below(ridges, CELL, CELL) is None


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.accuracy
def test_the_report_scores_a_reference_that_changes_nothing(run, jobs, tmp_path):
    pytest.importorskip("matplotlib")
    reference, report = core.Source(local(tmp_path / "z.tif", FLOOR, CELL)), tmp_path / "r.html"
    found = run(NOISY, reference=reference, report=report)
    np.testing.assert_array_equal(found, run(NOISY))
    text = report.read_text(encoding="utf-8")
    assert f"reference is {np.sqrt(np.mean((found - FLOOR) ** 2)):.1f} m" in text
    assert ("Hypsometry" in text, "<in>" in text) == (True, False)


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"regional": None}, "mean depth"),
        ({"regional": -REGIONAL}, "`positive_down`"),
        ({"regional": REGIONAL / 1000}, "kilometres"),
        ({"soundings": tracks(-FLOOR)}, "`positive_down`"),
        ({"soundings": tracks(FLOOR * np.where(X > 88e3, 1, 9))}, "under 30 cells"),
        ({"settings": {"density": 1.77}}, "kg/m³"),
        ({"settings": {"longest": 160}}, "in metres"),
        ({"settings": {"thickness": 15}}, "in metres"),
        ({"geoid": True}, "unit"),
        ({"error": "error.tif"}, "needs soundings"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(run, jobs, given, message):
    with pytest.raises(core.RectharmError, match=message):
        run(**given)
    assert not list(jobs.folder.iterdir())


@pytest.mark.accuracy
def test_the_azores_are_predicted_to_200_metres(data, tmp_path):
    azores = Azores(data / "azores-geoid.nc", data / "azores-bathymetry.nc", tmp_path)
    assert azores.rms(azores.smooth) == pytest.approx(328, abs=1)
    assert azores.rms(azores.predict(regional=azores.regional)) < 190


@pytest.mark.accuracy
def test_a_lone_steep_seamount_is_recovered(run, jobs):
    floor = -5000 + 3500 * np.exp(-(X**2 + Y**2) / (2 * 4e3**2))
    found = run(attraction_of(floor)[0], low_pass(floor, LONGEST, CELL, CELL))
    assert misfit(found, floor) < 0.1
    assert not jobs.warnings


def test_the_iteration_settles_where_a_shoal_makes_it_overshoot():
    true, slope = np.arange(9.0).reshape(3, 3), np.full((3, 3), 0.2)
    slope[1, 1] = -9
    found, _ = inversion.fixed_point(
        lambda sheet: true + slope * (sheet - true), true + 0.1, np.s_[:, :], SILENT
    )
    np.testing.assert_allclose(found, true, atol=0.02)
