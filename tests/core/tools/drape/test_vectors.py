"""Three components on a noisy surface, and the Hilbert transform."""

from functools import cache

import numpy as np
import pytest
from pyproj import Transformer
from rasterio import Affine

from rectharm import core
from rectharm.core.tools.drape.cauchy import continue_cauchy

from fields import CROWDED, ISOLATED, misfit
from rasters import LOCAL, centred, coordinates, read, write
from terrain import SHAPE, X, Y, attraction, hills, inside, local

pytestmark = pytest.mark.usefixtures("shared_priors")

GROUND = hills(X, Y)
ON_GROUND = attraction(ISOLATED, X, Y, GROUND)[:3]
KEYS = ("EAST", "NORTH", "UP")


def spoilt(share, of_surface=None):
    """The field and the surface with errors of this share of each, and those errors' sizes."""
    rng = np.random.default_rng(5)
    sizes = share * ON_GROUND[2].std(), (of_surface or share) * GROUND.std()
    field = ON_GROUND + rng.normal(0, sizes[0], ON_GROUND.shape)
    return field, GROUND + rng.normal(0, sizes[1], SHAPE), sizes


@cache
def fitted(share, of_surface):
    field, heights, sizes = spoilt(share, of_surface)
    *models, surface = (core.fit_grid(core.Grid(v, 100, 100)) for v in (*field, heights))
    return models, surface, (heights.min(), heights.max()), sizes


def error_of(share, level=200.0, of_surface=None, **more):
    models, surface, bounds, sizes = fitted(share, of_surface)
    found = continue_cauchy(models, surface, bounds, level, *sizes, **more).model.evaluate()
    return misfit(found, attraction(ISOLATED, X, Y, level)[2], inside())


@pytest.mark.accuracy
def test_the_error_falls_to_zero_with_the_noise_of_field_and_surface():
    errors = [error_of(share) for share in (0.1, 0.03, 0.01, 0.0)]
    assert errors == sorted(errors, reverse=True)
    assert errors[0] > 5 * errors[-1]
    assert errors[-1] < 0.002


@pytest.mark.accuracy
@pytest.mark.parametrize("level", [0.0, 350.0])
def test_skipping_the_smoothing_does_worse(level):
    assert error_of(0.03, level, 0.25) < 0.7 * error_of(0.03, level, 0.25, beta=0.0)


@pytest.fixture
def run(tmp_path, jobs):
    def continued(field, heights, level, transform=None, **more):
        cells = transform or centred(SHAPE)
        path = write(tmp_path / "field.tif", np.asarray(field), cells, LOCAL)
        surface = core.Surface(core.Source(write(tmp_path / "ground.tif", heights, cells, LOCAL)))
        east, north, up = (core.Source(path, band) for band in (1, 2, 3))
        outputs = {key: jobs.folder / f"{key}.tif" for key in KEYS}
        given = core.Selection(up), east, north, surface, level, outputs
        core.continue_vectors(*given, progress=jobs.progress, **more)
        return np.array([read(path) for path in outputs.values()])

    return continued


@pytest.mark.accuracy
@pytest.mark.parametrize("level", [-100.0, 200.0, 1000.0])
def test_exact_data_among_sources_all_around_does_not_blow_up(run, level):
    found = run(attraction(CROWDED, X, Y, GROUND)[:3], GROUND, level)
    truth = attraction(CROWDED, X, Y, level)
    assert misfit(found[2], truth[2], inside()) < 0.03
    assert_close(found[:2], truth, 0.04)


@pytest.mark.accuracy
def test_a_flat_surface_is_continued_down(run):
    found = run(attraction(ISOLATED, X, Y, 0.0)[:3], np.zeros(SHAPE), -100.0)
    assert_close(found, attraction(ISOLATED, X, Y, -100.0), 0.01)


def assert_close(found, truth, within):
    for one, other in zip(found, truth):
        assert misfit(one, other, inside()) < within


@pytest.mark.accuracy
@pytest.mark.parametrize(("level", "within"), [(500.0, 0.05), (200.0, 0.03), (-100.0, 0.05)])
def test_all_components_reach_a_level_with_errors_estimated(run, jobs, level, within):
    found = run(*spoilt(0.01)[:2], level)
    assert_close(found, attraction(ISOLATED, X, Y, level), within)
    assert not any("components" in warning for warning in jobs.warnings)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_z_down_and_a_uniform_field_pass_through(run):
    uniform = np.array([20.0, -300.0, 5000.0])[:, None, None]
    flip = np.array([1, 1, -1])[:, None, None]
    found = run(ON_GROUND * flip + uniform, GROUND, 400.0, z_down=True)
    assert_close((found - uniform) * flip, attraction(ISOLATED, X, Y, 400.0), 0.02)


@pytest.mark.accuracy
@pytest.mark.parametrize(
    "turn", [Affine.rotation(30), Affine.shear(10)], ids=["rotated", "sheared"]
)
@pytest.mark.usefixtures("fixed_prior")
def test_components_follow_the_crs_and_not_the_rows(run, turn):
    cells = turn * centred(SHAPE)
    x, y = cells * np.meshgrid(np.arange(SHAPE[1]) + 0.5, np.arange(SHAPE[0]) + 0.5)
    found = run(attraction(ISOLATED, x, y, hills(x, y))[:3], hills(x, y), 400.0, cells)
    assert_close(found, attraction(ISOLATED, x, y, 400.0), 0.025)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_a_wrong_sign_is_refused_and_a_swap_is_warned_of(run, jobs):
    with pytest.raises(core.RectharmError, match="`z_down`"):
        run(ON_GROUND, GROUND, 400.0, z_down=True)
    run(ON_GROUND[[1, 0, 2]], GROUND, 400.0)
    assert any("swapped" in warning for warning in jobs.warnings)


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_one_component_in_another_unit_is_warned_of(run, jobs):
    run(ON_GROUND * np.array([1e-3, 1, 1])[:, None, None], GROUND, 400.0)
    assert any("one unit" in warning for warning in jobs.warnings)


def test_one_band_given_twice_is_refused(jobs):
    up, east, ground = (
        core.Source("a.tif"),
        core.Source("b.tif"),
        core.Surface(core.Source("c.tif")),
    )
    with pytest.raises(core.RectharmError, match="same band"):
        core.continue_vectors(core.Selection(up), east, east, ground, 0.0, {"UP": jobs.output})


@pytest.mark.usefixtures("fixed_prior")
def test_a_negative_surface_error_is_refused(run):
    with pytest.raises(core.RectharmError, match="surface's error"):
        run(ON_GROUND, GROUND, 400.0, surface_error=-1)


def hilbert(path, jobs, **more):
    outputs = {key: jobs.folder / f"{key}.tif" for key in KEYS[:2]}
    core.hilbert_transform(core.Selection(core.Source(path)), outputs, **more)
    return [read(path) for path in outputs.values()]


@pytest.mark.accuracy
@pytest.mark.parametrize("z_down", [False, True])
def test_hilbert_gives_horizontal_derivatives_from_the_vertical_one(tmp_path, jobs, z_down):
    vertical = ISOLATED(X, Y, "z") * (-1 if z_down else 1)
    found = hilbert(local(tmp_path / "z.tif", vertical), jobs, z_down=z_down, height=100.0)
    for values, axis in zip(found, "xy"):
        assert misfit(values, ISOLATED(X, Y, axis, 100.0)) < 0.015


@pytest.mark.accuracy
@pytest.mark.usefixtures("fixed_prior")
def test_hilbert_works_on_resampled_cells(tmp_path, jobs):
    cells = Affine(0.002, 0, 9.9, 0, -0.001, 60.04) * Affine.shear(2)
    path = write(tmp_path / "deg.tif", np.zeros(SHAPE), cells, "EPSG:4326")
    x, y = Transformer.from_crs("EPSG:4326", LOCAL, always_xy=True).transform(*coordinates(path))
    found = hilbert(write(path, ISOLATED(x, y, "z"), cells, "EPSG:4326"), jobs)
    for values, axis in zip(found, "xy"):
        assert misfit(values, ISOLATED(x, y, axis)) < 0.015
