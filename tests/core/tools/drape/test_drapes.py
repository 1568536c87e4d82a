"""Continuation from and to uneven surfaces, from file to file."""

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio import Affine

from rectharm import core
from rectharm.core.harmonics.gains import low_pass
from rectharm.core.harmonics.series import Wavenumbers
from rectharm.core.numerics.krylov import gcr
from rectharm.core.tools.drape import continuation

from fields import CROWDED, ISOLATED, centres, misfit, ragged
from rasters import LOCAL, coordinates, read, write
from terrain import SHAPE, X, Y, hills, inside, local

pytestmark = pytest.mark.usefixtures("shared_priors")

GROUND = hills(X, Y)


def field(z, masses=ISOLATED):
    return masses(X, Y, height=z)


@pytest.fixture
def ground(tmp_path):
    return core.Surface(core.Source(local(tmp_path / "ground.tif", GROUND)))


@pytest.fixture
def run(tmp_path, jobs):
    def carry(job, values, *sides, rectangle=None, **more):
        path = values if not isinstance(values, np.ndarray) else local(tmp_path / "in.tif", values)
        selection = core.Selection(core.Source(path), rectangle)
        job(selection, *sides, jobs.output, **{"progress": jobs.progress, **more})
        return read(jobs.output)

    return carry


def assert_right(result, truth, within=0.01):
    """Inside to within that share, and on the rim no cell far off."""
    known = np.isfinite(result)
    assert misfit(result, truth, inside() & known) < within
    assert np.abs(result - truth)[known].max() < 6 * within * truth.std()


@pytest.mark.accuracy
@pytest.mark.parametrize("level", [400.0, 450.0, 200.0])
def test_drape_to_level_is_within_one_percent(run, ground, level):
    assert_right(run(core.drape_to_level, field(GROUND), ground, level), field(level))
    assert misfit(field(GROUND), field(level)) > 0.1


@pytest.mark.accuracy
@pytest.mark.parametrize("level", [0.0, 200.0, 400.0])
def test_level_to_drape_is_within_one_percent(run, ground, level):
    assert_right(run(core.level_to_drape, field(level), level, ground), field(GROUND))


@pytest.mark.accuracy
def test_a_high_level_is_as_good_as_from_a_level_survey(run, ground, jobs, tmp_path):
    draped = misfit(run(core.drape_to_level, field(GROUND), ground, 800.0), field(800.0))
    assert draped < 1.3 * misfit(jobs.up(local(tmp_path / "l.tif", field(200)), 600), field(800.0))


@pytest.mark.accuracy
def test_the_rim_does_not_ring_among_sources_all_around(run, ground):
    truth = field(400.0, CROWDED)
    error = run(core.drape_to_level, field(GROUND, CROWDED), ground, 400.0) - truth
    assert misfit(error + truth, truth, inside()) < 0.05
    for axis in (0, 1):  # ringing is error that changes sign from cell to cell
        assert np.abs(np.diff(error, 4, axis)).max() / 16 < 1e-3 * truth.std()


@pytest.mark.accuracy
def test_one_drape_goes_to_another(run, ground, tmp_path):
    other = hills(Y, -X, 250)
    target = core.Surface(core.Source(local(tmp_path / "other.tif", other)), 220)
    flown = core.Surface(ground.source, 80)
    assert_right(run(core.drape_to_drape, field(GROUND + 80), flown, target), field(other + 220))


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_surface_to_itself_changes_nothing(run, ground):
    assert misfit(run(core.drape_to_drape, field(GROUND), ground, ground), field(GROUND)) < 2e-3


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_flat_surface_is_plain_continuation(run, jobs, tmp_path):
    flat = core.Surface(core.Source(local(tmp_path / "flat.tif", np.full(SHAPE, 1000.0))))
    result = run(core.drape_to_level, field(0.0), flat, 1300.0)
    assert misfit(result, jobs.up(tmp_path / "in.tif", 300)) < 1e-3


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_the_default_level_is_the_top_of_the_surface(run, ground, jobs):
    assert_right(
        run(core.drape_to_level, field(GROUND), ground, None), field(np.ceil(GROUND.max()))
    )
    assert not any("damped" in line for line in jobs.infos)
    assert not jobs.warnings


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_surface_in_degrees_and_feet_serves_a_ragged_survey(run, tmp_path, jobs):
    cells, shape = Affine(0.001, 0, 9.9, 0, -0.0006, 60.045), (150, 200)
    path = write(tmp_path / "dem.tif", np.zeros(shape, "float32"), cells, "EPSG:4326")
    x, y = Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True).transform(*coordinates(path))
    with rasterio.open(path, "r+") as file:
        file.write((hills(x, y) / 0.3048).astype("float32"), 1)
        file.set_band_unit(1, "ft")
    values = np.where(ragged(SHAPE), np.nan, field(GROUND + 50))
    result = run(core.drape_to_level, values, core.Surface(core.Source(path), 50), 450.0)
    np.testing.assert_array_equal(np.isnan(result), ragged(SHAPE))
    assert_right(result, field(450.0), 0.02)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_survey_in_degrees_is_carried_in_a_rectangle(run, ground, tmp_path):
    cells, shape = Affine(0.002, 0, 9.92, 0, -0.001, 60.034), (68, 80)
    path = write(tmp_path / "deg.tif", np.zeros(shape), cells * Affine.shear(1), "EPSG:4326")
    x, y = Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True).transform(*coordinates(path))
    write(path, ISOLATED(x, y, height=hills(x, y)), cells * Affine.shear(1), "EPSG:4326")
    box = core.Rectangle(-3000, -2500, 3000, 2500, LOCAL)
    result = run(core.drape_to_level, path, ground, 400.0, rectangle=box)
    to_local = Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True)
    x, y = to_local.transform(*coordinates(tmp_path / "out" / "continued.tif"))
    assert misfit(result, ISOLATED(x, y, height=400.0)) < 0.01


@pytest.mark.accuracy
@pytest.mark.parametrize("to_level", [True, False])
@pytest.mark.usefixtures("fixed_prior")
def test_small_voids_are_bridged_and_wide_ones_give_no_data(run, tmp_path, jobs, to_level):
    holed = GROUND.copy()
    holed[30:35, 40:46] = holed[:, 88:] = np.nan
    surface = core.Surface(core.Source(local(tmp_path / "holed.tif", holed)))
    if to_level:
        result, truth = run(core.drape_to_level, field(GROUND), surface, 400.0), field(400.0)
    else:
        result, truth = run(core.level_to_drape, field(0.0), 0.0, surface), field(GROUND)
    assert np.isfinite(result[:, :89]).all()
    assert np.isnan(result[:, 89:]).all()
    assert_right(result, truth, 0.015)
    assert ["interpolated on 110" in w or "near 880" in w for w in jobs.warnings[1:]] == [
        True,
        True,
    ]


@pytest.mark.accuracy
def test_noise_is_not_blown_up_on_the_way_down(run, ground):
    noisy = field(400.0) + np.random.default_rng(0).normal(0, 0.01 * field(400.0).std(), SHAPE)
    assert misfit(run(core.level_to_drape, noisy, 400.0, ground), field(GROUND)) < 0.05


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_failure_to_converge_is_an_error_and_leaves_no_file(run, ground, jobs, monkeypatch):
    monkeypatch.setattr(continuation, "MOST_STEPS", 0)
    with pytest.raises(core.RectharmError, match="does not converge"):
        run(core.drape_to_level, field(GROUND), ground, 400.0)
    assert not list(jobs.folder.iterdir())


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_an_overflow_is_not_convergence(bad):
    assert gcr(np.copy, np.full((4, 4), bad), 1e-3, 30, core.Progress())[0] is None


@pytest.mark.accuracy
def test_relief_of_half_the_width_is_carried_and_warned_of(run, tmp_path, jobs):
    slope = (X - X.min()) / 2
    path = core.Source(local(tmp_path / "slope.tif", slope))
    found = run(core.drape_to_drape, field(slope), core.Surface(path), core.Surface(path, 100))
    truth = field(slope + 100)
    # Doing nothing errs by 7.7%, and continuing as if the slope were level by 2.7%.
    assert misfit(found, truth) < 0.018
    assert np.abs(found - truth).max() < 0.075 * truth.std()
    assert any("steep" in warning for warning in jobs.warnings)


@pytest.mark.accuracy
@pytest.mark.parametrize(("relief", "within", "worst"), [(3000.0, 0.55, 5.5), (1000.0, 0.07, 0.6)])
def test_a_jagged_surface_is_carried_roughly_and_warned_of(
    run, tmp_path, jobs, relief, within, worst
):
    """Doing nothing errs by 443% and 112%, and a constant by 100%."""
    jagged, truth = np.random.default_rng(0).uniform(0, relief, SHAPE), field(relief)
    surface = core.Surface(core.Source(local(tmp_path / "jagged.tif", jagged)))
    found = run(core.drape_to_level, field(jagged), surface, relief)
    assert misfit(found, truth) < within
    assert np.abs(found - truth).max() < worst * truth.std()
    assert any("steep" in warning for warning in jobs.warnings)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_progress_only_rises_and_cancel_stops_the_iteration(run, ground, jobs):
    seen = []
    run(core.drape_to_level, field(GROUND), ground, 400.0, progress=core.Progress(seen.append))
    # How often a fit reports depends on the cores. The iteration reports every step.
    assert sum(0.4 < fraction < 0.8 for fraction in seen) >= 4
    assert seen[-1] >= 0.95
    assert (np.diff(seen) > -1e-9).all()
    jobs.output.unlink()
    seen.clear()
    stop = core.Progress(seen.append, is_cancelled=lambda: max(seen, default=0) > 0.5)
    with pytest.raises(core.Cancelled):
        run(core.drape_to_level, field(GROUND), ground, 400.0, progress=stop)
    assert not list(jobs.folder.iterdir())


@pytest.mark.usefixtures("fixed_prior")
@pytest.mark.parametrize(
    ("change", "clearance", "level", "message"),
    [
        (lambda z: np.where(X > 4000, -32768, z), 0, 400, "stands for no data"),
        (lambda z: z, np.nan, 400, "clearance is nan"),
        (lambda z: z, 0, np.inf, "height is inf"),
        (lambda z: z, 0, -9000, "survives"),
        (lambda z: z * np.nan, 0, 400, "no data"),
    ],
)
def test_bad_input_is_named(run, tmp_path, change, clearance, level, message):
    surface = core.Surface(core.Source(local(tmp_path / "z.tif", change(GROUND))), clearance)
    with pytest.raises(core.RectharmError, match=message):
        run(core.drape_to_level, field(GROUND), surface, level)


@pytest.mark.usefixtures("fixed_prior")
def test_the_surface_is_never_overwritten(tmp_path, ground):
    selection = core.Selection(core.Source(local(tmp_path / "in.tif", field(GROUND))))
    with pytest.raises(core.RectharmError):
        core.drape_to_level(selection, ground, 400.0, ground.source.path)
    np.testing.assert_allclose(read(ground.source.path), GROUND, atol=1e-4)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_coarser_surface_is_interpolated(run, tmp_path):
    coarse = local(tmp_path / "coarse.tif", hills(*centres((44, 54), 200, 200)), 200)
    surface = core.Surface(core.Source(coarse))
    assert_right(run(core.drape_to_level, field(GROUND), surface, 400.0), field(400.0))


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior", "two_draws")
def test_each_cell_has_the_error_of_a_level_at_its_own_height(tmp_path):
    values = field(0.0, CROWDED)[::4, ::4]
    path = local(tmp_path / "in.tif", values, 400)
    ramp = np.tile(np.linspace(100, 900, values.shape[1]), (len(values), 1))
    surface = local(tmp_path / "ramp.tif", ramp, 400)
    core.level_to_drape(path, 0.0, surface, tmp_path / "a.tif", error=tmp_path / "draped.tif")
    core.stack_heights(path, [100, 900], tmp_path / "b.tif", error=tmp_path / "level.tif")
    for column, band in ((0, 1), (-1, 2)):
        draped = read(tmp_path / "draped.tif")[:, column]
        level = read(tmp_path / "level.tif", band)[:, column]
        assert draped.mean() == pytest.approx(level.mean(), rel=0.2)


def test_downward_growth_never_undoes_a_low_pass():
    k = np.geomspace(0.02, 10, 50)
    gain = core.chain(low_pass(0.01, 8), continuation._rise(-800))
    assert gain(Wavenumbers(k, 0 * k)).max() < 1e-10
